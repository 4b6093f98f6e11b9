"""Detections that were saved in a file: MOTChallenge's det.txt, or a table with a header."""

import logging
import math
from bisect import bisect_left
from collections import defaultdict
from pathlib import Path

import numpy as np

from ...detectors import DetectedObjects
from ...errors import InputError
from ..box_rows import box_rows, has_named_columns
from ..tables import NumberTable

_NO_SCORE = -1.0  # MOTChallenge's value for an unused column.
_NOTHING = DetectedObjects(np.zeros((0, 4)), np.zeros(0), [])

log = logging.getLogger(__name__)


class DetectionFile:
    """The detections of one recording, by frame index.

    A file lists no frame in which the detector found nothing, and none that the detector skipped.
    To tell those apart, the detector is assumed to have run at the file's usual interval.

    Args:
        path: The file.

    Attributes:
        last_frame: The index of the last frame that has a detection.

    Raises:
        InputError: The file is missing, empty or malformed.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._found = _read(path)
        self._frames = sorted(self._found)
        self.last_frame = self._frames[-1]
        gaps = sorted(np.diff(self._frames).tolist())
        self._interval = gaps[(len(gaps) - 1) // 2] if gaps else 0

    def at(self, index: int) -> DetectedObjects | None:
        """Return the detections of frame `index`, or None if the detector skipped that frame."""
        if index in self._found:
            return self._found[index]
        after = bisect_left(self._frames, index)
        if not after or not self._interval:
            return None
        due = (index - self._frames[after - 1]) % self._interval == 0
        just_late = after < len(self._frames) and self._frames[after] - index < self._interval
        return _NOTHING if due and not just_late else None


def _read(path: Path) -> dict[int, DetectedObjects]:
    table = NumberTable(path, 'detections file')
    if not table.rows:
        raise InputError(f'{path} holds no detections')
    named, frames = has_named_columns(table), defaultdict(list)
    for row in box_rows(table):
        with table.at_line(row.line):
            text = row.fields.get('score', row.fields.get('confidence'))
            score = table.number(text) if text else _NO_SCORE
            if not math.isfinite(score):
                raise InputError(f'the score is {score}')
        name = row.fields.get('class', '') if named else ''
        frames[row.frame].append((row.box, 1.0 if score == _NO_SCORE else score, name))
    found = {}
    for frame, rows in frames.items():
        boxes, scores, names = zip(*rows, strict=True)
        found[frame] = DetectedObjects(np.array(boxes), np.array(scores), list(names))
    every_score = np.concatenate([objects.scores for objects in found.values()])
    if every_score.min() < 0 or every_score.max() > 1:
        log.warning(
            '%s has scores from %g to %g; they are clipped to the range from 0 to 1',
            *(path, every_score.min(), every_score.max()),
        )
    return found
