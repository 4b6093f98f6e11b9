"""Break each mechanism of the default path in turn: a figure should fall, and a test fail.

python -m benchmarks.accuracy.ablations --data FOLDER [--seeds 1] [--only NAME ...]
    [--figures J ...]
"""

import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from benchmarks.accuracy import crowds
from benchmarks.accuracy.long import Variant
from benchmarks.common import Clip, data_parser, make_tracker, markdown, parallel_map, sequences
from levelset_tracking.appearance.colours import Colours
from levelset_tracking.appearance.model import ObjectModel
from levelset_tracking.appearance.support import Support
from levelset_tracking.contour.curve import Curve
from levelset_tracking.detections import association
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.filters.cloud import Cloud
from levelset_tracking.filters.pf import ParticleFilter
from levelset_tracking.filters.template import Template
from levelset_tracking.regions.pixels import PixelModel
from levelset_tracking.targets import group, peaks
from levelset_tracking.targets.position.mixture import Mixture

TESTS = [
    Path(__file__).parents[2] / 'test/core' / f'test_{name}.py' for name in ('identity', 'learning')
]
# Outlines; one person followed in a crowd; all of them, with a detector twice a second.
FIGURES = 'J', 'box', 'IDF1'


def wrapped(owner: object, name: str, wrapper: Callable[..., object]) -> object:
    """Return a patch that calls `wrapper` with the original function and its arguments."""
    original = getattr(owner, name)
    return patch.object(owner, name, lambda *arguments: wrapper(original, *arguments))


def skipped(owner: object, name: str) -> list[object]:
    return [wrapped(owner, name, lambda *_: None)]


def emptied(update: Callable[..., object], *arguments: object) -> object:
    estimate = update(*arguments)
    return replace(estimate, curve=Curve(np.full_like(estimate.curve.phi, -3), estimate.curve.grid))


def in_full_view(_: object, corners: np.ndarray, *__: object) -> np.ndarray:
    return np.ones(len(corners))


def forgetful(start: Callable[..., None], mixture: Mixture, box: object, tuning: object) -> None:
    start(mixture, box, tuning._replace(distractors=0.0, lookalike_share=0.0, margin=-99.0))


PATCHES = {
    'nothing': [],
    'empty-curve': [wrapped(ParticleFilter, 'update', emptied)],
    'inverted-weights': [
        wrapped(Cloud, 'weigh', lambda f, cloud, logs, *rest: f(cloud, -logs, *rest))
    ],
    'no-occlusion': [
        wrapped(peaks, 'unoccluded', in_full_view),
        *(wrapped(module, 'exposure', in_full_view) for module in (group, association)),
    ],
    'no-distractors': [wrapped(Mixture, '__init__', forgetful)],
    'no-pixel-learning': skipped(PixelModel, 'learn'),
    'no-hog-learning': skipped(ObjectModel, '_learn_filters'),
    'no-colour-learning': skipped(Colours, 'learn'),
    'no-support-learning': skipped(Support, 'learn'),
    'no-template-learning': skipped(Template, 'learn'),
}


def run(job: tuple[str, Callable[..., list], tuple]) -> list:
    name, function, arguments = job
    for each in PATCHES[name]:
        each.start()
    try:
        return function(arguments)
    finally:
        patch.stopall()


def outlines(job: tuple[Clip, int]) -> list[list[float]]:
    clip, tracker = job[0], make_tracker('pf', seed=job[1])
    tracker.add(clip.frame(0), mask=clip.mask(0), stamp=0)
    masks = (
        (tracker.update(clip.frame(i), i / 24)[0].mask, clip.mask(i))
        for i in range(1, len(clip) - 1)
    )
    return [[np.mean([overlap(*pair) for pair in masks])]]


def figure(name: str, kind: str, data: Path, seeds: int) -> str:
    """Measure one of FIGURES while the mechanism `name` is broken."""
    if kind == 'J':
        jobs = [(name, outlines, (clip, seed)) for clip in sequences(data) for seed in range(seeds)]
    else:
        folders = sorted(path.parent for path in data.glob('crowds/*/people.csv'))
        mode = 'twice' if kind == 'IDF1' else 'follow'
        jobs = [
            (name, crowds.run, (f, 'plain', Variant(), mode, seed))
            for f in folders
            for seed in range(seeds)
        ]
    return f'{np.vstack(parallel_map(run, jobs)).mean(axis=0)[0]:.3f}'


def failures(name: str) -> str:
    """Count the tests that fail while `name` is broken. They run in a process of their own."""
    arguments = ['-q', '--tb=no', *map(str, TESTS)]
    script = (
        f'import benchmarks.accuracy.ablations as a; a.run(({name!r}, a.pytest.main, {arguments}))'
    )
    result = subprocess.run(
        [sys.executable, '-c', script],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        check=False,
    )
    if 'passed' not in result.stdout and 'failed' not in result.stdout:
        sys.exit(f'pytest {pytest.__version__} did not run:\n{result.stdout}{result.stderr}')
    return str(result.stdout.count('\nFAILED'))


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--seeds', type=int, default=1)
    parser.add_argument('--only', nargs='+', choices=PATCHES, default=list(PATCHES))
    parser.add_argument('--figures', nargs='*', choices=FIGURES, default=FIGURES)
    options = parser.parse_args()
    print(markdown(['Broken', *options.figures, 'Failing tests'], []), end='')
    for name in options.only:
        row = [figure(name, kind, options.data, options.seeds) for kind in options.figures]
        print(f'| {" | ".join([name, *row, failures(name)])} |', flush=True)


if __name__ == '__main__':
    main()
