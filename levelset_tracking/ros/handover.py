"""Adds each requested target on the frame it was meant for."""

from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..limits import MAX_TARGETS
from ..recordings.pixels import FrameDecoder
from ..tracker import Tracker
from .health import Health
from .history import History, Shot, is_blank
from .requests import Request

_SECOND = 10**9
_NEAR = _SECOND // 2  # a stamp this close to a frame's belongs to that frame
_JUST_MISSED = _SECOND // 10  # the oldest frame kept will do for one this much older
_AHEAD = 2 * _SECOND  # a stamp further in the future is from another clock


class Handover:
    """Holds requests until a frame arrives, then adds their targets just before its update."""

    def __init__(self, history: History, decoder: FrameDecoder, health: Health) -> None:
        self._history, self._decoder, self._health = history, decoder, health
        self.pending: list[Request] = []
        self._updated = 0  # serial of the last frame that the tracker was given

    def request(self, request: Request) -> None:
        if len(self.pending) >= MAX_TARGETS:
            raise InputError(f'{MAX_TARGETS} requests, the limit, are waiting for a frame')
        request.after = self._history.serial
        self.pending.append(request)

    def apply(self, tracker: Tracker, now: Shot, image: np.ndarray) -> list[str]:
        """Adds what is due before `now` is tracked, and returns a line for each new target."""
        added = []
        due = [r for r in self.pending if not 0 < r.stamp - now.nanoseconds < _AHEAD or not r.stamp]
        for request in due if due and not is_blank(image) else ():
            self.pending = [other for other in self.pending if other is not request]
            try:
                start = self._start_of(request, now)
                for target in request.targets:
                    frames = self._frames_from(start, now, image)
                    first, stamp = next(frames, (image, now.seconds))
                    new = tracker.add(first, stamp=stamp, since=frames, **target)
                    added.append(f'added target {new} from {request.name}')
            except InputError as error:
                if request.required:
                    raise InputError(f'{request.name}: {error}') from error
                self._health.warn('refused_requests', f'refused the {request.name}: {error}')
        self._updated = now.serial
        return added

    def _start_of(self, request: Request, now: Shot) -> Shot:
        shots = self._history.shots
        if request.stamp:
            nearest = min(reversed(shots), key=lambda shot: abs(shot.nanoseconds - request.stamp))
            off = request.stamp - nearest.nanoseconds
            if nearest is shots[0] and self._history.has_forgotten and off < -_JUST_MISSED:
                raise InputError(
                    f'its frame is {-off / 1e9:.2f} s older than the oldest kept: '
                    'raise history_megabytes, or send it without a stamp'
                )
            if abs(off) <= _NEAR:
                return nearest
            self._health.warn(
                'misdated_requests',
                f'no frame has the stamp of the {request.name}: it is taken as unstamped',
            )
        # The frame that the user was looking at, unless the stream has broken off since.
        seen, *later = [shot for shot in shots if shot.serial >= request.after] or [now]
        if seen.serial == request.after and later:
            return seen if 0 < later[0].nanoseconds - seen.nanoseconds <= _SECOND else later[0]
        return seen

    def _frames_from(
        self, start: Shot, now: Shot, image: np.ndarray
    ) -> Iterator[tuple[np.ndarray, float]]:
        """The first usable frame from `start` on, then those up to the last one tracked.

        They are decoded one at a time: a history of JPEGs would be gigabytes as pixels.
        """
        begun = False
        for shot in list(self._history.shots):
            if start.serial <= shot.serial < now.serial and (
                shot.serial <= self._updated or not begun
            ):
                try:
                    frame = self._decoder.decode(shot.message)
                except InputError:
                    continue  # skipped when it came, so never checked
                if begun or (not is_blank(frame) and frame.shape[:2] == image.shape[:2]):
                    begun = True
                    yield frame, shot.seconds
