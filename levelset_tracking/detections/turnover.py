"""Decides which of a detector's targets are retired, and whether there is room for new ones."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

from ..limits import MAX_TARGETS
from .record import Record


class Turnover(NamedTuple):
    """The changes to the set of targets after one round of detections."""

    retired: list[int]  # The ids of the targets to remove.
    doubted: list[int]  # The ids of the targets to suspend, because they probably do not exist.
    room: int  # How many targets may start afterwards. Suspended targets give way to them.


def turnover(
    records: Mapping[int, Record], now: float, retire_after: float | None, limit: int | None
) -> Turnover:
    """Decide which targets go, and how many may come.

    Args:
        records: The record of each target by id, after this round's matches and misses.
        now: The time, in seconds of tracking.
        retire_after: Seconds without a match after which a target is retired. None keeps all.
        limit: The largest number of targets that the detector may have started, or None.
    """
    active = {number: record for number, record in records.items() if not record.suspended}
    retired, doubted = [], []
    if retire_after is not None:
        retired = [n for n, record in records.items() if record.is_retired(now - retire_after)]
        doubted = [n for n, record in active.items() if record.existence < 0 and n not in retired]
    staying = [record for n, record in active.items() if n not in retired + doubted]
    return Turnover(retired, doubted, room(staying, limit))


def room(records: Collection[Record], limit: int | None) -> int:
    """Return how many targets a detector may start beside those with these `records`."""
    started = sum(record.from_detector for record in records)
    allowed = math.inf if limit is None else limit - started
    return math.ceil(max(min(MAX_TARGETS - len(records), allowed), 0))


def most_dispensable(records: Mapping[int, Record]) -> int | None:
    """Return the id of the detector's suspended target that is least likely to exist, if any."""
    spare = [n for n, record in records.items() if record.from_detector and record.suspended]
    return min(spare, key=lambda number: records[number].existence, default=None)
