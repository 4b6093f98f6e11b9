"""Replay: late evidence goes to a copy of its target, which then catches up with the present."""

import time
from collections.abc import Callable, Sequence
from copy import deepcopy

import numpy as np

from ..clock import Clock
from ..imaging.checks import checked_frame
from ..imaging.view import Picture
from ..settings import Settings
from ..targets.group import Member, step_alone
from ..targets.past import Past
from ..targets.selection import Selection
from ..targets.target import Target
from ..threads import using_threads
from ..track import Status

Frames = Sequence[tuple[np.ndarray, float | None]]

_UNTHINNED = 16  # Frames behind, beyond which a deferred replay takes every second one.
_LEAST_STEPS = 2  # For each new frame, so that a deferred replay gains on the camera.


class Replay:
    """`given` in `frame`, at `stamp`, where `live` was at `past`; then the frames `since`.

    The copy has `settings`. `finish` gets it, and its past in each frame of the replay.
    """

    target: Target  # The copy, once it has started.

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
        self._taken = 0  # Frames of `_since`, then of `newer`, that it has passed.

    @property
    def started(self) -> bool:
        return bool(self._pasts)

    @property
    def behind(self) -> int:
        """Frames between the copy and the present."""
        return len(self._since) + len(self.newer) - self._taken

    def step(self, stride: int = 1) -> None:
        """Apply the evidence, the first time; later, go on by `stride` frames."""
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
        self._finish(self.target, self._pasts)
        self.finished = True

    def _start(self) -> None:
        """Place, pose and velocity go back to that frame. What was learned since is kept."""
        self.target, past = self.live.call(deepcopy), self._past
        self.target.configure(self._settings)
        self.target.correct(Picture(self._frame), self._given, past if self.behind else None)


class Replays:
    """Runs each replay at once; or, if `deferred`, a little in each call of `work`."""

    def __init__(self, deferred: bool = False) -> None:
        self._deferred = deferred
        self._waiting: dict[int, Replay] = {}  # By id, oldest first.

    def add(self, replay: Replay) -> None:
        """It takes the place of an earlier one for its target."""
        if self._deferred:
            self._waiting[replay.id] = replay
            return
        while not replay.started or replay.behind:
            replay.step()
        replay.finish()

    def get(self, number: int) -> Replay | None:
        """That target's replay, until it has ended."""
        return self._waiting.get(number)

    def is_busy(self, number: int) -> bool:
        """Whether that target's replay is under way. Frequent masks would never let it end."""
        return number in self._waiting and self._waiting[number].started

    def append(self, frame: np.ndarray, stamp: float | None) -> None:
        """The live targets have gone on to this frame."""
        for replay in self._waiting.values():
            replay.newer.append((frame, stamp))

    def cancel(self, number: int) -> None:
        self._waiting.pop(number, None)

    def work(self, deadline: float) -> None:
        """Go on until `deadline`, by time.monotonic. A replay that raises is dropped."""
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
