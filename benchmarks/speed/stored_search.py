"""The CPU time of searching for one loaded target at 640x480, as a multiple of tracking it.

python -m benchmarks.speed.stored_search --data FOLDER

One tracker follows the target. Another has loaded the target, and sees frames of another video, in
which it finds nothing. The two take turns, in blocks of ten frames.
"""

import tempfile
import time
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import data_parser, make_tracker, markdown, videos
from levelset_tracking import Status, Tracker

NAMES = 'otb-coke', 'otb-girl2', 'otb-lemming', 'thermal-birds', 'vot-book'  # All are 640x480.
TAUGHT, TIMED, BLOCK = 60, 60, 10  # Frames.


def seconds(tracker: Tracker, frames: list[np.ndarray], status: Status) -> list[float]:
    """Return the CPU time of each of the `frames` in which the target has this `status`."""
    times = []
    for frame in frames:
        start = time.process_time()
        (track,) = tracker.update(frame)
        times += [time.process_time() - start] * (track.status == status)
    return times


def main() -> None:
    clips, rows = {v.name: v for v in videos(data_parser(__doc__).parse_args().data)}, []
    others = [cv2.resize(frame, (640, 480)) for frame in clips['vot-car'].frames(TIMED)]
    for name in NAMES:
        frames, follower, seeker = (
            clips[name].frames(TAUGHT + TIMED),
            *map(make_tracker, ['pf'] * 2),
        )
        follower.add(frames[0], box=clips[name].truth[0])
        seconds(follower, frames[:TAUGHT], Status.TRACKING)
        with tempfile.TemporaryDirectory() as folder:
            follower.save(1, Path(folder) / 'target.npz')
            seeker.load(Path(folder) / 'target.npz')
        tracking, searching = [], []
        for start in range(0, TIMED, BLOCK):
            tracking += seconds(follower, frames[TAUGHT + start :][:BLOCK], Status.TRACKING)
            searching += seconds(seeker, others[start:][:BLOCK], Status.LOST)
        costs = 1000 * np.mean(tracking), 1000 * np.mean(searching)
        rows.append([name, *(f'{value:.1f}' for value in (*costs, costs[1] / costs[0]))])
    print(markdown(['Video', 'Tracking (ms)', 'Searching (ms)', 'Ratio'], rows))


if __name__ == '__main__':
    main()
