"""Each paper's own claim, as an ablation under its config/paper settings.

python benchmarks/claims.py [--seeds 10] [--data FOLDER]
"""

import argparse
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from common import markdown, parallel_map, sequences

from levelset_tracking import ShapeModel, Tracker
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.evaluation.scenes import make_scene
from levelset_tracking.recordings.config import read_config
from levelset_tracking.shapes import lle
from levelset_tracking.shapes.distance import ShapeSet
from levelset_tracking.shapes.model import shape_of_mask


@dataclass(frozen=True)
class Arm:
    """One side of an ablation. With `examples`, shapes are learned from another seed's truth."""

    config: str
    changes: dict[str, Any] = field(default_factory=dict)
    examples: int = 0

    def but(self, **changes: Any) -> 'Arm':
        return Arm(self.config, {**self.changes, **changes}, self.examples)


# The papers learn the dynamics of each video beforehand. Under jitter they are a wide random walk.
SHAKEN = {'position_noise': 0.6, 'momentum': 0, 'window_margin': 2, 'window_pixels': 12_000}
PF, UKF, CONTOUR, GATE = Arm('pf'), Arm('ukf', examples=8), Arm('contour'), Arm('gate')
DISTRIBUTION, SHAPES = Arm('distribution_pf'), Arm('shape_pf', examples=30)
CLAIMS = [
    (
        '`pf` against `contour`',
        'jitter',
        PF.but(**SHAKEN, template_weight=0),
        CONTOUR.but(**SHAKEN),
    ),
    ('template weighting, on and off', 'pole', PF, PF.but(template_weight=0)),
    (
        'centroid penalty, on and off',
        'lookalike',
        DISTRIBUTION,
        DISTRIBUTION.but(centroid_weight=0),
    ),
    (
        'distribution against Chan-Vese',
        'two_tone',
        DISTRIBUTION,
        DISTRIBUTION.but(region='chan_vese'),
    ),
    ('gate, on and off', 'camouflage', GATE, GATE.but(gate=False)),
    ('`ukf` against `contour`', 'walkers', UKF, CONTOUR),
    ('`ukf` against `pf`', 'walkers', UKF, PF.but(template_weight=0, window_pixels=12_000)),
    ('LLE prior, on and off', 'pole', SHAPES, SHAPES.but(shape_weight=0)),
    ('LLE prior, on and off', 'articulated', SHAPES, SHAPES.but(shape_weight=0)),
]


def run(job: tuple[str, Arm, int]) -> tuple[float, float, float]:
    """Mean J of target 1, its J over the last ten frames, and the median ms a frame."""
    name, arm, seed = job
    scene, model = make_scene(name, seed), None
    if arm.examples:
        other = make_scene(name, seed + 1000)
        picks = np.linspace(0, len(other) - 1, arm.examples).astype(int)
        model = ShapeModel.learn((other.whole(i) == 1 for i in picks), modes=6)
    settings = {**read_config(f'paper/{arm.config}'), **arm.changes, 'seed': seed, 'threads': 1}
    tracker = Tracker(shape_model=model, **settings)
    tracker.add(scene.frame(0), mask=scene.labels(0) == 1)
    rows = []
    for i in range(1, len(scene)):
        frame, start = scene.frame(i), time.perf_counter()
        (track,) = tracker.update(frame)
        spent = time.perf_counter() - start
        rows.append((overlap(track.mask, scene.labels(i) == 1), 1000 * spent))
    j, ms = np.transpose(rows)
    return float(j.mean()), float(j[-10:].mean()), float(np.median(ms))


def reconstruct(job: tuple[Path, int]) -> tuple[float, float]:
    """J of unseen silhouettes rebuilt by LLE and by PCA, each with six coefficients."""
    data, seed = job
    rng, scores = np.random.default_rng(seed), []
    for sequence in sequences(data, ['breakdance-flare', 'dance-jump', 'hike', 'lucia', 'tennis']):
        masks = [sequence.mask(i) for i in rng.permutation(len(sequence))]
        model = ShapeModel.learn(masks[::2], modes=6)
        unseen = np.stack([shape_of_mask(mask, model.shapes[0]) for mask in masks[1::2]])
        near, _ = lle.nearest(ShapeSet(unseen), model.examples, 6)
        by_lle = lle.mix(lle.lle_weights(unseen, near, model.shapes), near, model.shapes)
        by_pca = model.rebuild(model.project(unseen))
        for shape, *rebuilt in zip(unseen, by_lle, by_pca, strict=True):
            scores.append([overlap(shape > 0, guess > 0) for guess in rebuilt])
    return tuple(np.mean(scores, axis=0))


def compare(first: np.ndarray, second: np.ndarray) -> list[str]:
    """Both arms' mean J with its standard deviation over seeds, and how often the first won."""
    means = [f'{j.mean():.3f} ± {j.std():.3f}' for j in (first, second)]
    return [*means, f'{np.count_nonzero(first > second)}/{len(first)}']


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seeds', type=int, default=10)
    parser.add_argument('--data', type=Path, help='the folder that holds davis/')
    options = parser.parse_args()
    seeds, rows = range(options.seeds), []
    jobs = [(scene, arm, seed) for _, scene, *arms in CLAIMS for arm in arms for seed in seeds]
    results = np.reshape(parallel_map(run, jobs), (len(CLAIMS), 2, len(seeds), 3))
    for (claim, scene, *_), (a, b) in zip(CLAIMS, results, strict=True):
        ending = f'{a[:, 1].mean():.2f} / {b[:, 1].mean():.2f}'
        cost = f'{np.median(a[:, 2]) / np.median(b[:, 2]):.2f}'
        rows.append([claim, scene, *compare(a[:, 0], b[:, 0]), ending, cost])
    if options.data:
        j = np.transpose(parallel_map(reconstruct, [(options.data, seed) for seed in seeds]))
        rows.append(['LLE against PCA', 'unseen DAVIS silhouettes', *compare(*j), '', ''])
    else:
        print('No --data: LLE against PCA on real silhouettes is left out.')
    header = ['Claim', 'Scene', 'J, first', 'J, second', 'Wins', 'J at the end', 'Cost ratio']
    print(markdown(header, rows))


if __name__ == '__main__':
    main()
