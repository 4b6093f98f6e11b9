"""J, F and the worth of confidence and covariance on DAVIS, from the first frame alone.

python -m benchmarks.accuracy.davis --data FOLDER [--seeds 3] [--ablations] [--only PATTERN]
"""

import re
from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np
from scipy.stats import chi2

from benchmarks.common import (
    Clip,
    data_parser,
    make_tracker,
    markdown,
    parallel_map,
    roc_area,
    sequences,
)
from levelset_tracking import Tracker
from levelset_tracking.evaluation.metrics import boundary_match, overlap
from levelset_tracking.settings import FILTERS

FPS = 24
LIGHT_FRAME = 10  # The first frame in the changed light.
# Gains on blue, green and red, by the frames since then.
LIGHTS = {
    'white balance step': lambda since: (0.8, 1.0, 1.2),
    'light halved in a second': lambda since: (0.5 ** min((since + 1) / FPS, 1),) * 3,
    'light stepped by 1.8': lambda since: (1.8,) * 3,
}


@dataclass(frozen=True)
class Variant:
    """A tracker and an input to score. `changes` are settings or tuned constants."""

    config: str = 'pf'
    changes: dict[str, Any] = field(default_factory=dict)
    box: bool = False
    grey: int | None = None  # The first frame that is grey.
    light: str | None = None
    stride: int = 1
    boundary: bool = False  # Whether to score F, which takes longer than tracking.


VARIANTS = {
    **{f'`{name}`': Variant(name, boundary=name == 'pf') for name in FILTERS},
    '`config/fast.yaml`': Variant('fast'),
    '`pf` from a box': Variant(box=True),
    '`pf` on grey frames': Variant(grey=0),
    '`pf`, colour turning grey': Variant(grey=LIGHT_FRAME),
    '`pf` on every third frame': Variant(stride=3),
    **{f'`pf`, {name}': Variant(light=name) for name in LIGHTS},
}
ABLATIONS = {
    'all parts': Variant(),
    'no whole-object likelihood': Variant(changes={'likelihood_weight': 0}),
    'no flow or camera motion': Variant(changes={'flow': False}),
    'no motion cue': Variant(changes={'motion_weight': 0}),
    'no background subtraction': Variant(changes={'cues.background': 0}),
    'no anchor': Variant(changes={'anchor_weight': 0}),
    'no local contrast': Variant(changes={'cues.local_contrast': 0}),
    'no distractor map': Variant(changes={'cues.distractor': 0}),
    'no refinement': Variant(changes={'refine_steps': 0}),
}


def shown(frame: np.ndarray, index: int, variant: Variant) -> np.ndarray:
    """Return the frame with this variant's change of light or colour."""
    if variant.light and index >= LIGHT_FRAME:
        frame = cv2.transform(frame, np.diag(LIGHTS[variant.light](index - LIGHT_FRAME)))
    grey = variant.grey is not None and index >= variant.grey
    return cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) if grey else frame


def run(job: tuple[Clip, list[Variant], int]) -> list[list[np.ndarray]]:
    """Track one sequence once for each variant and seed."""
    clip, variants, seeds = job
    frames, masks = ([read(i) for i in range(len(clip))] for read in (clip.frame, clip.mask))
    return [
        [
            follow(make_tracker(v.config, seed=seed, **v.changes), frames, masks, v)
            for seed in range(seeds)
        ]
        for v in variants
    ]


def follow(
    tracker: Tracker, frames: list[np.ndarray], masks: list[np.ndarray], variant: Variant
) -> np.ndarray:
    """Return each scored frame's J, F, confidence, and squared Mahalanobis centroid error."""
    first = masks[0].view(np.uint8)
    start = {'box': cv2.boundingRect(first)} if variant.box else {'mask': first}
    tracker.add(shown(frames[0], 0, variant), stamp=0, **start)
    rows = []
    for i in range(variant.stride, len(frames) - 1, variant.stride):
        (track,), truth = tracker.update(shown(frames[i], i, variant), i / FPS), masks[i]
        sums, distance = cv2.moments(truth.view(np.uint8)), np.nan
        if sums['m00']:
            error = np.array([sums['m10'], sums['m01']]) / sums['m00'] - (track.x, track.y)
            distance = error @ np.linalg.solve(track.covariance, error)
        f = boundary_match(track.mask, truth) if variant.boundary else np.nan
        rows.append((overlap(track.mask, truth), f, track.confidence, distance))
    return np.array(rows)


def summarise(runs: list[np.ndarray], held_out: np.ndarray) -> list[str]:
    """Return one row of the table, from the runs of every seed and sequence."""
    j, f = np.reshape([rows[:, :2].mean(axis=0) for rows in runs], (-1, len(held_out), 2)).T
    overlaps, _, confidence, distance = np.concatenate(runs).T
    roc = roc_area(confidence, overlaps >= 0.5)
    inside = np.mean(distance[~np.isnan(distance)] < chi2.ppf(0.95, 2))
    means = [f'{part.mean():.3f}'.replace('nan', '') for part in (f, j[~held_out], j[held_out])]
    return [f'{j.mean():.3f} ± {j.mean(axis=0).std():.3f}', *means, f'{roc:.2f}', f'{inside:.0%}']


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--seeds', type=int, default=3)
    parser.add_argument('--ablations', action='store_true', help='switch off one part at a time')
    parser.add_argument('--only', default='', help='a pattern that the names of rows must match')
    options = parser.parse_args()
    clips, rows = sequences(options.data), []
    held_out = np.arange(len(clips)) % 3 == 2
    variants = ABLATIONS if options.ablations else VARIANTS
    variants = {name: v for name, v in variants.items() if re.search(options.only, name)}
    results = parallel_map(run, [(clip, list(variants.values()), options.seeds) for clip in clips])
    for n, name in enumerate(variants):
        runs = [result[n][seed] for seed in range(options.seeds) for result in results]
        rows.append([name, *summarise(runs, held_out)])
    header = ['', 'J', 'F', 'J, tuning', 'J, held out', 'ROC area', 'In 95% ellipse']
    print(markdown(header, rows))


if __name__ == '__main__':
    main()
