"""The text files of a run, tracks.csv and mot.txt, which have one line per target and frame."""

import os
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path

from ...depth import Track3D
from ...track import NUMBERS, Status
from .step import Step

# The columns in metres were released directly after `height`, so newer fields follow them.
_END = NUMBERS.index('height') + 1
_BEFORE_METRES, _AFTER_METRES = NUMBERS[2:_END], NUMBERS[_END:]
_METRES = tuple(f'{name}_{axis}' for name in ('position', 'velocity') for axis in 'xyz')

Row = Iterable[object]


def track_columns(metres: bool) -> Row:
    """Return the header row of tracks.csv, with the columns in metres if `metres` is true."""
    return 'frame', 'stamp', 'id', 'status', *_BEFORE_METRES, *_METRES * metres, *_AFTER_METRES


def track_rows(step: Step, metres: bool) -> Iterator[Row]:
    """Yield the rows of tracks.csv for `step`, in the order of `track_columns(metres)`."""
    stamp = f'{Decimal(step.frame.nanoseconds).scaleb(-9):f}'
    tracks_3d = {track.id: track for track in step.tracks_3d}
    for track in step.tracks:
        numbers = [getattr(track, name) for name in _BEFORE_METRES]
        if metres:
            located = tracks_3d.get(track.id) or Track3D(track.id, track.status)
            numbers += [*located.position, *located.velocity]
        numbers += [getattr(track, name) for name in _AFTER_METRES]
        yield step.frame.index, stamp, int(track.id), int(track.status), *map(float, numbers)


def mot_rows(step: Step) -> Iterator[Row]:
    """Yield a MOTChallenge row for each target of `step` that is not lost.

    That format counts frames and pixels from 1. Its last three values are unused, and are -1.
    """
    for track in step.tracks:
        if track.status != Status.LOST:
            numbers = track.left + 1, track.top + 1, track.width, track.height, track.confidence
            yield step.frame.index + 1, track.id, *(f'{n:.3f}' for n in numbers), -1, -1, -1


class RowFile:
    """A new file of comma-separated numbers, from which a half-written frame can be removed.

    Args:
        path: The file, which must not exist yet.
    """

    def __init__(self, path: Path) -> None:
        self._file = open(path, 'xb', buffering=0)  # noqa: SIM115
        self._committed = 0

    def append(self, rows: Iterable[Row]) -> None:
        """Write `rows` at the end of the file. Raises OSError if they do not all fit."""
        data = ''.join(','.join(map(str, row)) + '\n' for row in rows).encode()
        while data:
            data = data[self._file.write(data) :]

    def commit(self) -> None:
        """Mark the rows that were appended so far as complete."""
        self._committed = self._file.tell()

    def close(self) -> None:
        """Remove the rows that were not committed, and close the file."""
        with self._file:
            os.ftruncate(self._file.fileno(), self._committed)
