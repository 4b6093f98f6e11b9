"""How the cost of a frame grows. Needs a quiet machine.

python -m benchmarks.speed.scaling --data FOLDER
"""

import time
from typing import Any

import cv2
import numpy as np

from benchmarks.common import data_parser, markdown, sequences
from levelset_tracking import Tracker, warm_up

NAMES = ['bear', 'car-turn', 'hike', 'swing', 'tennis']
FRAMES = 30


def frame_times(
    images: list[np.ndarray],
    mask: np.ndarray,
    height: int = 480,
    targets: int = 1,
    tiled: bool = False,
    hidden: bool = False,
    **settings: Any,
) -> list[float]:
    """Milliseconds for each frame. A `tiled` frame is ten copies of the scene, for ten targets.

    If the target is `hidden`, the later frames show only their top edge, enlarged.
    """

    def shown(image: np.ndarray) -> np.ndarray:
        image = cv2.resize(image, (round(height * 16 / 9), height))
        return np.vstack([np.hstack([image] * 5)] * 2) if tiled else image

    follow, first = Tracker(**settings), shown(mask * np.uint8(255)) > 127
    rows, columns = np.indices(first.shape)
    tiles = rows // height * 5 + columns // round(height * 16 / 9)
    for tile in range(targets):
        follow.add(shown(images[0]), mask=first & (tiles == tile))
    follow._share_out(wait=True)  # A worker process takes seconds to start, once.
    times = []
    for image in map(shown, images[1:]):
        if hidden:
            image = cv2.resize(image[: height // 8], image.shape[1::-1])
        start = time.perf_counter()
        follow.update(image)
        times.append(1000 * (time.perf_counter() - start))
    return times


def main() -> None:
    clips = sequences(data_parser(__doc__).parse_args().data, NAMES)
    footage = [([clip.frame(i) for i in range(FRAMES)], clip.mask(0)) for clip in clips]
    warm_up()
    tiled = {'tiled': True, 'height': 216}
    # Each group's first case is what the others are compared with.
    groups = [
        {
            '480p': {},
            'one thread': {'threads': 1},
            '1080p': {'height': 1080},
            'ten times the particles': {'particles': 160},
            'searching': {'hidden': True},
        },
        {
            'one target in a tiled 1920x432': tiled,
            'ten targets': {**tiled, 'targets': 10},
            'ten targets, one core': {**tiled, 'targets': 10, 'threads': 1},
        },
    ]
    cases = {name: changes for group in groups for name, changes in group.items()}
    times = {name: [] for name in cases}
    for clip in footage:
        for name, changes in cases.items():
            times[name] += frame_times(*clip, **{'threads': 2, **changes})
    rows = []
    for group in groups:
        usual = np.median(times[next(iter(group))])
        for name in group:
            median, p99 = np.percentile(times[name], [50, 99])
            rows.append([name, f'{median:.1f}', f'{median / usual:.2f}', f'{p99 / usual:.1f}'])
    print(markdown(['`pf`', 'Median ms', 'Ratio', 'p99, as that ratio'], rows))


if __name__ == '__main__':
    main()
