"""The running targets of one tracker: starting, stepping, correcting and removing them."""

from collections.abc import Iterable
from contextlib import AbstractContextManager

import cv2
import numpy as np

from .budget import Budget
from .clock import Clock
from .control import Control
from .detections.masks import DETAIL_TIME, MaskGate, detailed
from .detections.record import Record
from .detections.replay import Frames, Replay, Replays
from .imaging.checks import checked_frame
from .imaging.view import Picture
from .selection.first_outline import Selection
from .settings import Settings
from .shapes.model import ShapeModel
from .targets.corrections import resume
from .targets.group import Member, step_all, step_alone
from .targets.past import Past
from .targets.target import Target
from .threads import thread_count, using_threads
from .track import Track
from .tuning import Tuning
from .warming import load_listed
from .workers.pool import balance
from .workers.residents import Resident, call_each

TimedFrames = Iterable[tuple[np.ndarray, float | None]]


class Roster:
    """The running targets, each with its record. `Tracker` checks all input before it gets here.

    Args:
        settings: The tracker's settings.
        shapes: The shape model for new targets, or None.
        tuning: The tuned constants.
        replays: Runs corrections that refer to earlier frames.

    Attributes:
        members: The targets, by rising id. A target may be held by a worker process.
        records: By id, each target's recent history and its standing with the detector.
        time: Seconds of tracking so far. Unlike a stamp, this time never jumps or runs backward.
        budget: The frame budget of the last frame.
    """

    def __init__(
        self, settings: Settings, shapes: ShapeModel | None, tuning: Tuning, replays: Replays
    ) -> None:
        self.settings, self.shapes, self.tuning, self.replays = settings, shapes, tuning, replays
        self.members: dict[int, Member] = {}
        self.records: dict[int, Record] = {}
        self.clock, self.time, self.budget = Clock(), 0.0, Budget()
        # By id, the frame and mask that a target was selected with, until the next step.
        self._selected: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._last_frame: np.ndarray | None = None  # Kept only while workers hold targets.

    def start(
        self,
        number: int,
        frame: np.ndarray,
        first: Selection,
        stamp: float | None,
        since: TimedFrames = (),
        origin: tuple[np.ndarray, float] | None = None,
    ) -> None:
        """Start a target, and bring it up to date.

        Args:
            number: The target's id.
            frame: The image in which the target was selected.
            first: The target's mask and box in that image.
            stamp: The time of that image, in seconds.
            since: The (image, stamp) pairs that came after that image.
            origin: The (3, 3) affine map that the target reports for `frame`, and that map's
                root-mean-square error in pixels. By default, `frame` is the map's origin.
        """
        target = Target(number, Picture(frame), first, self.settings, self.shapes, self.tuning)
        if origin:
            target.state.rebase(*origin)
        with self._threads():
            clock, behind = _catch_up(target, stamp, since, self.settings)
        if not behind:
            self._keep_selected(number, frame, first.mask)
        if not self.members:
            self.clock = clock
        record = self.records[number] = Record(gate=_gate(first))
        record.note(Past.of(target, self.clock.stamp))
        self.members = dict(sorted({**self.members, number: Resident(target)}.items()))
        self.share_out()

    def remove(self, number: int) -> None:
        """Drop the target with the id `number`."""
        del self.members[number], self.records[number]
        self._selected.pop(number, None)
        self.replays.cancel(number)

    def configure(self, settings: Settings) -> None:
        """Give changed `settings` to all targets."""
        self.settings = settings
        for number in self.members:
            self._configure(number)

    def step(
        self, picture: Picture, stamp: float | None, control: Control | None, budget: Budget
    ) -> list[Track]:
        """Take all targets through one frame. The clock must have ticked for that frame.

        Args:
            picture: The frame.
            stamp: The frame's time in seconds.
            control: What is known of the camera's motion and of the targets in 3D, or None.
            budget: Decides whose outlines are measured.

        Returns:
            The tracks, by rising id.
        """
        members, records, frame = self.members, self.records, picture.image
        still = {members[n]: m for n, (f, m) in self._selected.items() if np.array_equal(f, frame)}
        self._selected.clear()
        self.budget = budget
        self.share_out()
        self.recover()
        pasts = {member: records[number].at(None) for number, member in members.items()}
        due = [members[number] for number in budget.turns(records, self.time)]
        with self._threads():
            results = step_all(pasts, picture, self.clock.stamp, control, still, due)
        self.time += picture.elapsed
        self.replays.append(frame, stamp)
        shared = any(member.worker or member.stale for member in members.values())
        self._last_frame = frame.copy() if shared else None
        for track, past in results.values():
            records[track.id].note(past)
            if records[track.id].ends_detail(self.time):
                self._configure(track.id)
        return [track for track, _ in results.values()]

    def correct(
        self, number: int, frame: np.ndarray, given: Selection, stamp: float | None, since: Frames
    ) -> None:
        """Put a target at a selection, and bring the target up to date.

        Args:
            number: The target's id.
            frame: The newest image, or an earlier one.
            given: The target's mask and box in that image.
            stamp: The time of that image, in seconds.
            since: The (image, stamp) pairs that came after that image.
        """
        self._replay(number, frame, given, stamp, since, detail=False)
        self.records[number].gate = _gate(given)

    def weigh_mask(
        self, number: int, frame: np.ndarray, given: Selection, stamp: float | None, since: Frames
    ) -> None:
        """Correct a target by a segmenter's mask, unless the mask seems partial or merged.

        The arguments are those of `correct`.
        """
        pasts = {n: record.at(stamp) for n, record in self.records.items()}
        own, gate = pasts.pop(number), self.records[number].gate
        if gate.admits(given.mask, own, pasts.values(), self.time):
            self._replay(number, frame, given, stamp, since, detail=True)

    def catch_up(self, numbers: list[int], stamp: float | None, since: Frames) -> None:
        """Bring targets that a late detection has put back in an earlier frame up to date.

        Args:
            numbers: The targets' ids.
            stamp: The time of the earlier frame, in seconds.
            since: The (image, stamp) pairs that came after that frame.
        """
        call_each(_catch_up, {self.members[n]: () for n in numbers}, stamp, since, self.settings)
        for number in numbers:
            self._note(number)

    def suspend(self, number: int) -> None:
        """Report the target `number` as lost, and stop looking for it."""
        self.members[number].call(Target.suspend)
        self._note(number)

    def recover(self) -> None:
        """Bring the targets of a worker that has died up to their last recorded state."""
        for number, member in self.members.items():
            if not member.worker and member.stale:
                self._configure(number)
                # Without a last frame, the target has not been stepped since it was moved.
                if self._last_frame is not None:
                    resume(member.local, self.records[number].at(None), Picture(self._last_frame))
                member.stale = False

    def share_out(self, wait: bool = False) -> None:
        """Share the targets among worker processes. With `wait`, wait for starting workers too."""
        loads = {self.members[n]: load for n, load in self.budget.loads(self.records).items()}
        balance(loads, thread_count(self.settings.threads), load_listed, wait)

    def _note(self, number: int) -> None:
        """Add the target's present state to its record."""
        self.records[number].note(self.members[number].call(Past.of, self.clock.stamp))

    def _replay(
        self,
        number: int,
        frame: np.ndarray,
        given: Selection,
        stamp: float | None,
        since: Frames,
        detail: bool,
    ) -> None:
        """Correct a copy of the target, which replaces the target once it has caught up."""

        def finish(corrected: Target, pasts: list[Past]) -> None:
            record = self.records[number]
            record.detailed_until = self.time + DETAIL_TIME if detail else None
            self.members[number] = Resident(corrected)
            self._configure(number)
            self._selected.pop(number, None)
            if len(pasts) == 1:
                self._keep_selected(number, frame, given.mask)
            for past in pasts[:-1]:
                record.note(past)
            self._note(number)

        self.recover()
        settings = detailed(self.settings) if detail else self.settings
        live, past = self.members[number], self.records[number].at(stamp)
        self.replays.add(Replay(number, live, settings, past, frame, given, stamp, since, finish))

    def _configure(self, number: int) -> None:
        """Give a target the settings, in their detailed form if it has just had a mask."""
        plain = self.records[number].detailed_until is None
        settings = self.settings if plain else detailed(self.settings)
        self.members[number].call(Target.configure, settings)

    def _keep_selected(self, number: int, frame: np.ndarray, mask: np.ndarray) -> None:
        """Remember a selection. Targets that were selected in one frame share one copy of it."""
        same = (kept for kept, _ in self._selected.values() if np.array_equal(kept, frame))
        kept = next(same, None)
        self._selected[number] = frame.copy() if kept is None else kept, mask

    def _threads(self) -> AbstractContextManager[None]:
        """Apply the setting `threads` to OpenCV and, inside the context, to the kernels."""
        threads = self.settings.threads
        if threads and cv2.getNumThreads() != threads:
            cv2.setNumThreads(threads)
        return using_threads(threads)


def _catch_up(
    target: Target, stamp: float | None, since: TimedFrames, settings: Settings
) -> tuple[Clock, bool]:
    """Step `target` through the frames `since`. Return their clock, and whether there were any."""
    clock, behind = Clock(stamp), False
    for image, time in since:
        elapsed, behind = clock.tick(time, settings.frame_rate), True
        step_alone(target, Picture(checked_frame(image), elapsed))
    return clock, behind


def _gate(given: Selection) -> MaskGate:
    return MaskGate(int(np.count_nonzero(given.mask)) if given.trust else None)
