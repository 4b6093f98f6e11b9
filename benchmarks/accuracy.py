"""J, F and the worth of confidence and covariance on DAVIS, from the first frame alone.

python benchmarks/accuracy.py --data FOLDER [--seeds 3] [--ablations]
"""

from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np
from common import Clip, data_parser, markdown, parallel_map, sequences
from scipy.stats import chi2, mannwhitneyu

from levelset_tracking import ShapeModel, Tracker
from levelset_tracking.evaluation.metrics import boundary_match, overlap
from levelset_tracking.recordings.config import read_config
from levelset_tracking.regions import adaptive, appearance
from levelset_tracking.settings import FILTERS

MODULES = {'ELSEWHERE': appearance, **dict.fromkeys(['STILL', 'DECOY', 'SHARP', 'LOCAL'], adaptive)}
CUES = {name: getattr(module, name) for name, module in MODULES.items()}


@dataclass(frozen=True)
class Variant:
    """`changes` are settings, or in capitals one of CUES."""

    config: str = 'pf'
    changes: dict[str, Any] = field(default_factory=dict)
    box: bool = False
    grey: bool = False
    truth_model: bool = False  # Learn shapes from every tenth true mask.
    skip_tenths: bool = False  # Leave those frames out of the score.


VARIANTS = {
    **{f'`{name}`': Variant(name) for name in FILTERS},
    '`config/fast.yaml`': Variant('fast'),
    '`pf` from a box': Variant(box=True),
    '`pf` on grey frames': Variant(grey=True),
    **{
        f'`{name}`, {kind}': Variant(name, truth_model=model, skip_tenths=True)
        for name in ('ukf', 'shape_pf')
        for kind, model in (('shapes online (*)', False), ('shapes from the truth (*)', True))
    },
}
ABLATIONS = {
    'no flow or camera motion': Variant(changes={'flow': False}),
    'no motion cues': Variant(changes={'motion_weight': 0, 'STILL': 0.0}),
    'no anchor': Variant(changes={'anchor_weight': 0}),
    'grey frames, no anchor': Variant(changes={'anchor_weight': 0}, grey=True),
    'no colours from beyond the window': Variant(changes={'ELSEWHERE': 0.0}),
    'no local contrast': Variant(changes={'LOCAL': 0.0}),
    'no decoy memory': Variant(changes={'DECOY': 0.0}),
    'no edge-aware smoothing': Variant(changes={'SHARP': 1.0}),
    'no pull from filter and template': Variant(changes={'prior_weight': 0}),
    'no refinement': Variant(changes={'refine_steps': 0}),
    'no recovery': Variant(changes={'recover': False}),
    '`contour`, no recovery': Variant('contour', {'recover': False}),
    '`contour`, no flow or camera motion': Variant('contour', {'flow': False}),
}


def run(job: tuple[Clip, Variant, int]) -> list[np.ndarray]:
    """One `follow` for each seed."""
    clip, variant, seeds = job
    frames, masks = ([read(i) for i in range(len(clip))] for read in (clip.frame, clip.mask))
    if variant.grey:
        frames = [cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) for frame in frames]
    settings = {**read_config(variant.config), **variant.changes}
    for name, usual in CUES.items():
        setattr(MODULES[name], name, settings.pop(name, usual))
    model = ShapeModel.learn(filter(np.any, masks[::10])) if variant.truth_model else None
    trackers = (Tracker(shape_model=model, seed=seed, **settings) for seed in range(seeds))
    return [follow(tracker, frames, masks, variant) for tracker in trackers]


def follow(
    tracker: Tracker, frames: list[np.ndarray], masks: list[np.ndarray], variant: Variant
) -> np.ndarray:
    """For each scored frame: J, F, confidence, and the centroid's squared Mahalanobis error."""
    first = masks[0].view(np.uint8)
    tracker.add(frames[0], **({'box': cv2.boundingRect(first)} if variant.box else {'mask': first}))
    rows = []
    for i in range(1, len(frames) - 1):
        (track,), truth = tracker.update(frames[i]), masks[i]
        if variant.skip_tenths and i % 10 == 0:
            continue
        sums, distance = cv2.moments(truth.view(np.uint8)), np.nan
        if sums['m00']:
            error = np.array([sums['m10'], sums['m01']]) / sums['m00'] - (track.x, track.y)
            distance = error @ np.linalg.solve(track.covariance, error)
        scores = overlap(track.mask, truth), boundary_match(track.mask, truth)
        rows.append((*scores, track.confidence, distance))
    return np.array(rows)


def summarise(runs: list[np.ndarray], held_out: np.ndarray) -> list[str]:
    """One row of the table, from the runs of every seed and sequence."""
    j, f = np.reshape([rows[:, :2].mean(axis=0) for rows in runs], (-1, len(held_out), 2)).T
    overlaps, _, confidence, distance = np.concatenate(runs).T
    good, bad = confidence[overlaps >= 0.5], confidence[overlaps < 0.5]
    roc = mannwhitneyu(good, bad).statistic / (len(good) * len(bad))
    inside = np.mean(distance[~np.isnan(distance)] < chi2.ppf(0.95, 2))
    means = [f'{part.mean():.3f}' for part in (f, j[~held_out], j[held_out])]
    return [f'{j.mean():.3f} ± {j.mean(axis=0).std():.3f}', *means, f'{roc:.2f}', f'{inside:.0%}']


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--seeds', type=int, default=3)
    parser.add_argument('--ablations', action='store_true', help='switch off one part at a time')
    options = parser.parse_args()
    clips, rows = sequences(options.data), []
    held_out = np.arange(len(clips)) % 3 == 2
    for name, variant in (ABLATIONS if options.ablations else VARIANTS).items():
        results = parallel_map(run, [(clip, variant, options.seeds) for clip in clips])
        runs = [result[seed] for seed in range(options.seeds) for result in results]
        rows.append([name, *summarise(runs, held_out)])
    header = ['', 'J', 'F', 'J, tuning', 'J, held out', 'ROC area', 'In 95% ellipse']
    print(markdown(header, rows))


if __name__ == '__main__':
    main()
