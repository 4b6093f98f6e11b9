"""Time a frame beside other trackers, in one run on the same frames. Needs a quiet machine.

python -m benchmarks.speed.frame_time --data FOLDER [--nano FOLDER] [--frames N] [--only NAME ...]
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from benchmarks.common import data_parser, markdown, sequences, videos
from benchmarks.peers import add_nano_option, box_trackers
from levelset_tracking import Tracker, warm_up
from levelset_tracking.recordings.config import read_config
from levelset_tracking.settings import FILTERS


def ours(config: str, frame: np.ndarray, start: dict[str, Any]) -> Callable[[np.ndarray], Any]:
    tracker = Tracker(**read_config(config))
    tracker.add(frame, **start)
    return tracker.update


def footage(data: Path, count: int) -> Iterator[tuple[str, list[np.ndarray], dict[str, Any]]]:
    """Yield each sequence's data set, its first `count` frames, and its first mask or box."""
    for clip in sequences(data):
        yield 'DAVIS', [clip.frame(i) for i in range(min(count, len(clip)))], {'mask': clip.mask(0)}
    for video in videos(data):
        yield 'long', video.frames(count), {'box': video.truth[0]}


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--frames', type=int, default=45, help='of each sequence')
    parser.add_argument('--only', nargs='+', default=[*FILTERS, 'fast'], help='configs to time')
    add_nano_option(parser)
    options = parser.parse_args()
    warm_up()
    peers, times = box_trackers(options.nano), defaultdict(lambda: defaultdict(list))
    for kind, frames, start in footage(options.data, options.frames):
        box = start.get('box') or cv2.boundingRect(start['mask'].view(np.uint8))
        # All methods take their turn on one sequence, so a slow spell of the machine hits all.
        for name in (*peers, *options.only):
            update = peers[name](frames[0], box) if name in peers else ours(name, frames[0], start)
            spent = []
            for frame in frames[1:]:
                began = time.perf_counter()
                update(frame)
                spent.append(1000 * (time.perf_counter() - began))
            times[name][kind].append(spent)

    def median(name: str, kind: str) -> float:
        return float(np.median(np.concatenate(times[name][kind])))

    rows = []
    for name, kinds in times.items():
        spent = np.concatenate([run for runs in kinds.values() for run in runs])
        row = [name, *(f'{median(name, kind):.1f}' for kind in kinds)]
        row += [' / '.join(f'{median(p, k) / median(name, k):.2f}' for k in kinds) for p in peers]
        rows.append([*row, f'{np.percentile(spent, 99) / np.median(spent):.1f}'])
    ratios = [f"Times {peer}'s speed, DAVIS / long" for peer in peers]
    print(markdown(['', 'Median ms, DAVIS', 'Median ms, long', *ratios, 'p99 / median'], rows))


if __name__ == '__main__':
    main()
