"""How the cost of a frame grows, and where it goes. Needs a quiet machine.

python benchmarks/scaling.py --data FOLDER
"""

import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from common import data_parser, markdown, sequences

from levelset_tracking import Tracker, tracker, warm_up
from levelset_tracking.filters.pf import ParticleFilter
from levelset_tracking.regions.adaptive import Adaptive
from levelset_tracking.targets import follower
from levelset_tracking.targets.target import Target

NAMES = ['bear', 'car-turn', 'hike', 'swing', 'tennis']
FRAMES = 30
STAGES = {
    'camera motion': [(Target, 'predict')],
    'window': [(follower, 'window'), (follower, 'best_shift')],
    'optical flow': [(follower, 'measure_motion')],
    'image energy': [(Adaptive, 'observe')],
    'particles': [(ParticleFilter, 'update')],
    'refinement': [(follower, '_refined')],
    'learning and pose': [(Target, '_learn')],
    'mask and outlines': [(tracker, 'make_patch'), (tracker, 'make_track')],
}


def frame_times(
    images: list[np.ndarray], mask: np.ndarray, height: int = 480, targets: int = 1, **settings: Any
) -> list[float]:
    """Milliseconds for each frame. Several targets are copies of the scene, side by side."""

    def shown(image: np.ndarray) -> np.ndarray:
        image = cv2.resize(image, (round(height * 16 / 9), height))
        return np.vstack([np.hstack([image] * 5)] * (targets // 5)) if targets > 1 else image

    follow, first = Tracker(**settings), shown(mask * np.uint8(255)) > 127
    rows, columns = np.indices(first.shape)
    tiles = rows // height * 5 + columns // round(height * 16 / 9)
    for tile in range(targets):
        follow.add(shown(images[0]), mask=first & (tiles == tile))
    times = []
    for image in map(shown, images[1:]):
        start = time.perf_counter()
        follow.update(image)
        times.append(1000 * (time.perf_counter() - start))
    return times


def timed(function: Callable, stage: str, totals: Counter) -> Callable:
    def wrapper(*arguments: Any) -> Any:
        start = time.perf_counter()
        result = function(*arguments)
        totals[stage] += 1000 * (time.perf_counter() - start)
        return result

    return wrapper


def main() -> None:
    clips = sequences(data_parser(__doc__).parse_args().data, NAMES)
    footage = [([clip.frame(i) for i in range(FRAMES)], clip.mask(0)) for clip in clips]
    warm_up()
    cases = {
        '480p, one target, 30 particles, two threads': {},
        'one thread': {'threads': 1},
        '1080p': {'height': 1080},
        '300 particles': {'particles': 300},
        '300 particles, one thread': {'particles': 300, 'threads': 1},
        '10 targets': {'targets': 10},
    }
    times = {name: [] for name in cases}
    for clip in footage:
        for name, changes in cases.items():
            times[name] += frame_times(*clip, **{'threads': 2, **changes})
    medians = [np.median(spent) for spent in times.values()]
    rows = [
        [n, f'{ms:.1f}', f'{ms / medians[0]:.2f}'] for n, ms in zip(cases, medians, strict=True)
    ]
    print(markdown(['`pf`', 'Median ms', 'Ratio'], rows))

    totals = Counter()
    for stage, places in STAGES.items():
        for owner, name in places:
            setattr(owner, name, timed(getattr(owner, name), stage, totals))
    whole = sum(sum(frame_times(*clip)) for clip in footage)
    totals['priors, identity, confidence and search'] = whole - sum(totals.values())
    print(
        markdown(['Stage', 'Share'], [[name, f'{ms / whole:.0%}'] for name, ms in totals.items()])
    )


if __name__ == '__main__':
    main()
