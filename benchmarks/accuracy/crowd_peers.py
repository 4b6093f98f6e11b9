"""norfair and ByteTrack, as functions from a frame's detections to its boxes by id.

They need `pip install norfair 'supervision<0.28'`; the newest supervision has no ByteTrack. They
see each frame's detections before they answer.
"""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from benchmarks.common import Box

Peer = Callable[[np.ndarray | None], dict[int, Box]]  # None is a frame that had no detector.


def _norfair(gate: float, seconds: float, rate: float, interval: int) -> Peer:
    from norfair import Detection, Tracker

    hits = max(round(seconds * rate), 2 * interval + 1)
    tracker = Tracker('iou', gate, hit_counter_max=hits, initialization_delay=min(2, hits - 1))

    def step(rows: np.ndarray | None) -> dict[int, Box]:
        boxes = [] if rows is None else rows[:, :4].reshape(-1, 2, 2).cumsum(axis=1)
        found = tracker.update([Detection(box) for box in boxes], period=interval)
        return {t.id: (*t.estimate[0], *(t.estimate[1] - t.estimate[0])) for t in found}

    return step


def _bytetrack(score: float, gate: float, rate: float, interval: int) -> Peer:
    from supervision import ByteTrack, Detections

    tracker = ByteTrack(score, 60, gate, frame_rate=round(rate / interval))
    last: dict[int, Box] = {}

    def step(rows: np.ndarray | None) -> dict[int, Box]:
        nonlocal last
        if rows is not None:
            corners = rows[:, :4].reshape(-1, 2, 2).cumsum(axis=1).reshape(-1, 4)
            found = tracker.update_with_detections(Detections(corners, confidence=rows[:, 4]))
            boxes = zip(found.tracker_id, found.xyxy, strict=True)
            last = {int(n): (*box[:2], *(box[2:] - box[:2])) for n, box in boxes}
        return last

    return step


# Each is reported at the best of these settings.
PEERS = {
    'norfair': [partial(_norfair, *each) for each in product((0.6, 0.8, 0.95), (0.3, 0.7, 1.5))],
    'ByteTrack': [
        partial(_bytetrack, *each) for each in product((0.5, 0.7, 0.85), (0.7, 0.8, 0.95))
    ],
}
