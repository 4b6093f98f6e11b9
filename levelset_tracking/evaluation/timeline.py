"""The course of one run: each target's status over time, and the time that each frame took."""

from array import array
from dataclasses import dataclass

from ..recordings.results import Step
from ..track import Status


@dataclass
class StatusSpan:
    """The frames from `first` to `last`, both included, in which a target had one `status`."""

    first: int
    last: int
    status: Status


class Timeline:
    """A compact record of one run. Call `add` with each step.

    Attributes:
        frames: The index of each frame that was tracked.
        ms: The duration of `Tracker.update` in each of those frames, or NaN for the first.
        spans: Each target's spans of equal status, by target id.
    """

    def __init__(self) -> None:
        self.frames, self.ms = array('l'), array('f')
        self.spans: dict[int, list[StatusSpan]] = {}

    def add(self, step: Step) -> None:
        """Record the statuses and the duration of `step`."""
        index = step.frame.index
        self.frames.append(index)
        self.ms.append(float('nan') if step.ms is None else step.ms)
        for track in step.tracks:
            spans = self.spans.setdefault(track.id, [])
            if spans and spans[-1].status == track.status and spans[-1].last == index - 1:
                spans[-1].last = index
            else:
                spans.append(StatusSpan(index, index, Status(track.status)))

    def statuses_at(self, index: int) -> dict[int, Status]:
        """Return the status of each target that existed in frame `index`, by target id."""
        spans = ((id, span) for id, spans in self.spans.items() for span in spans)
        return {id: span.status for id, span in spans if span.first <= index <= span.last}

    def status_fractions(self) -> dict[str, float | None]:
        """Return the fraction of all tracks that were `tracking`, `occluded` and `lost`."""
        counts = dict.fromkeys(Status, 0)
        for span in (span for spans in self.spans.values() for span in spans):
            counts[span.status] += span.last - span.first + 1
        total = sum(counts.values())
        return {s.name.lower(): count / total if total else None for s, count in counts.items()}
