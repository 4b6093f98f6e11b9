"""The frame budget: which outlines are measured when there is no time to measure all."""

from collections.abc import Mapping
from dataclasses import dataclass

from .detections.record import Record
from .track import Status

_GROWTH = 0.25  # Outlines that the budget gains with each frame that did not have to wait.
_HEAVIEST = 5.0  # Cost of an outlined target, as a multiple of the cost of a filtered-only one.
_DECREASE = 0.7  # Factor by which the budget shrinks when frames have had to wait.


@dataclass
class Budget:
    """The number of outlines to measure per frame. It grows additively and shrinks by a factor.

    Attributes:
        outlines: The number of targets whose outlines are measured in each frame.
        pinned: The primary target's id. The value 0 means the lowest id that is not lost.
        behind: Whether later frames are waiting. Only the primary target is outlined then.
    """

    outlines: float = float('inf')
    pinned: int = 0
    behind: bool = False

    def adapt(self, late: bool, targets: int) -> None:
        """Adjust the budget after a frame.

        Args:
            late: Whether frames had to wait.
            targets: The number of targets.
        """
        if late:
            self.outlines = max(_DECREASE * min(self.outlines, targets), 2)
        else:
            self.outlines += _GROWTH

    def turns(self, records: Mapping[int, Record], now: float) -> list[int]:
        """Choose the targets to outline in this frame, and note the time in their records.

        Args:
            records: The targets' records, by id.
            now: The tracking time in seconds.

        Returns:
            The primary target's id, then the ids of the targets that have waited longest.
        """
        awake, primary = _awake(records), self._primary(records)
        awake.sort(key=lambda number: (number != primary, records[number].outlined))
        due = awake[: 1 if self.behind else int(min(self.outlines, len(awake)))]
        for number in due:
            records[number].outlined = now
        return due

    def loads(self, records: Mapping[int, Record]) -> dict[int, float]:
        """Estimate each target's mean cost per frame, for sharing the targets among processes.

        Args:
            records: The targets' records, by id.

        Returns:
            The relative cost by id. Suspended targets are left out.
        """
        loads = dict.fromkeys(_awake(records), 1.0)
        if (primary := self._primary(records)) in loads:
            loads[primary] = min(max(len(loads) / self.outlines, 1), _HEAVIEST)
        return loads

    def _primary(self, records: Mapping[int, Record]) -> int:
        """Return the primary target's id, or 0 if there is none."""
        seen = (n for n, record in records.items() if record.at(None).status != Status.LOST)
        return self.pinned or min(seen, default=0)


def _awake(records: Mapping[int, Record]) -> list[int]:
    """Return the ids of the targets that are not suspended."""
    return [number for number, record in records.items() if not record.suspended]
