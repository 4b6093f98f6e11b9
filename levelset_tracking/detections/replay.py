"""Applies a late mask to a copy of its target, which then catches up with the current frame."""

import time
from collections.abc import Callable, Sequence
from copy import deepcopy

import numpy as np

from ..clock import Clock
from ..imaging.checks import checked_frame
from ..imaging.view import Picture
from ..selection.first_outline import Selection
from ..settings import Settings
from ..targets.corrections import correct
from ..targets.group import Member, step_alone
from ..targets.past import Past
from ..targets.target import Target
from ..threads import using_threads
from ..track import Status

Frames = Sequence[tuple[np.ndarray, float | None]]  # Images, each with its time in seconds.

_UNTHINNED = 16  # A deferred replay that is more frames behind than this skips every second frame.
_LEAST_STEPS = 2  # The least number of steps per new frame, so that a deferred replay catches up.


class Replay:
    """The correction of one target in an earlier frame, and the tracking from there to the present.

    Args:
        number: The target's id.
        live: The target, which continues to be tracked during the replay.
        settings: The settings for the copy.
        past: The target's state in the frame of the correction.
        frame: The image (H, W, 3) of that frame.
        given: The corrected outline and its box.
        stamp: The time of that frame in seconds, or None.
        since: The frames that have followed that frame, oldest first.
        finish: Is called at the end with the copy, and with its state in each replayed frame.
    """

    target: Target  # The copy of the target. It exists after the first step.

    def __init__(
        self,
        number: int,
        live: Member,
        settings: Settings,
        past: Past,
        frame: np.ndarray,
        given: Selection,
        stamp: float | None,
        since: Frames,
        finish: Callable[[Target, list[Past]], None],
    ) -> None:
        self.id, self.live, self.finished = number, live, False
        self.newer: list[tuple[np.ndarray, float | None]] = []  # Frames that came after `since`.
        self._past, self._frame, self._given, self._finish = past, frame, given, finish
        self._clock, self._since, self._settings = Clock(stamp), since, settings
        self._pasts: list[Past] = []
        self._taken = 0  # Number of frames of `_since` and `newer` that the copy has passed.

    @property
    def started(self) -> bool:
        """Whether the copy has been made and corrected."""
        return bool(self._pasts)

    @property
    def behind(self) -> int:
        """The number of frames by which the copy is behind the present."""
        return len(self._since) + len(self.newer) - self._taken

    def step(self, stride: int = 1) -> None:
        """Apply the correction in the first call. In later calls, advance by `stride` frames."""
        with using_threads(self._settings.threads):
            if self.started:
                self._taken += stride
                index = self._taken - 1 - len(self._since)
                image, stamp = self._since[self._taken - 1] if index < 0 else self.newer[index]
                elapsed = self._clock.tick(stamp, self._settings.frame_rate / stride)
                step_alone(self.target, Picture(checked_frame(image), elapsed))
            else:
                self._start()
        self._pasts.append(Past.of(self.target, self._clock.stamp))

    def finish(self) -> None:
        """Pass the copy and its states to the callback `finish`, and mark the replay finished."""
        self._finish(self.target, self._pasts)
        self.finished = True

    def _start(self) -> None:
        """Copy the live target, and correct the copy. See `corrections.correct`."""
        self.target, past = self.live.call(deepcopy), self._past
        self.target.configure(self._settings)
        correct(self.target, Picture(self._frame), self._given, past if self.behind else None)


class Replays:
    """The queue of replays, with at most one replay for each target.

    Args:
        deferred: Whether replays advance a little in each call of `work`. Otherwise `add` runs each
            replay to its end.
    """

    def __init__(self, deferred: bool = False) -> None:
        self._deferred = deferred
        self._waiting: dict[int, Replay] = {}  # By id, oldest first.

    def add(self, replay: Replay) -> None:
        """Run `replay`, or queue it in place of any earlier replay of the same target."""
        if self._deferred:
            self._waiting[replay.id] = replay
            return
        while not replay.started or replay.behind:
            replay.step()
        replay.finish()

    def get(self, number: int) -> Replay | None:
        """Return the unfinished replay of the target with id `number`, or None."""
        return self._waiting.get(number)

    def is_busy(self, number: int) -> bool:
        """Return whether the target with id `number` has a replay that has started.

        If every new mask replaced such a replay, frequent masks would never let a replay finish.
        """
        return number in self._waiting and self._waiting[number].started

    def append(self, frame: np.ndarray, stamp: float | None) -> None:
        """Give every queued replay a frame that the live targets have just processed.

        Args:
            frame: The image (H, W, 3).
            stamp: The time of the frame in seconds, or None.
        """
        for replay in self._waiting.values():
            replay.newer.append((frame, stamp))

    def cancel(self, number: int) -> None:
        """Drop any queued replay of the target with id `number`."""
        self._waiting.pop(number, None)

    def work(self, deadline: float) -> None:
        """Advance the queued replays, oldest first. A replay that raises an exception is dropped.

        Args:
            deadline: The value of `time.monotonic()` at which to stop. A minimum of work is done
                even after the deadline.
        """
        steps = 0
        while self._waiting and (steps < _LEAST_STEPS or time.monotonic() < deadline):
            number, replay = next(iter(self._waiting.items()))
            steps += 1 if replay.started else _LEAST_STEPS  # Learning a mask takes longer.
            try:
                replay.step(1 + (replay.behind > _UNTHINNED))
            except Exception:
                self.cancel(number)
                raise
            if not replay.behind:
                self.cancel(number)
                # Across skipped frames the copy may lose a target that the live one has held.
                held = replay.live.call(Past.of, None).status == Status.TRACKING
                if replay.target.state.status == Status.TRACKING or not held:
                    replay.finish()
