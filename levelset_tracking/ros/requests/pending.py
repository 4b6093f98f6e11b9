"""Adds each requested target on the frame that the request was made on."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...errors import InputError
from ...limits import MAX_TARGETS
from ...tracker import Tracker
from ..inputs.camera import CameraInput
from ..inputs.frame_buffer import BufferedFrame, is_blank
from ..outputs.diagnostics import Diagnostics
from ..outputs.events import Events
from ..tracking.depth_history import DepthHistory
from .cuts import Cuts
from .duplicates import Duplicates, RequestedTarget
from .requests import Request

_SECOND = 10**9


class PendingTargets:
    """Holds requests until a frame arrives, and adds their targets just before it is tracked.

    Args:
        tracker: The node's tracker.
        camera: The recent frames and their decoder.
        depths: The depth of those frames, which improves the initial outline.
        duplicates: Recognises requests for targets that exist already.
        diagnostics: Receives counts and warnings.
        events: Reports what became of each request.
        cuts: The queue of the segmenter, or None.

    Attributes:
        requests: The waiting requests, oldest first.
    """

    def __init__(
        self,
        tracker: Tracker,
        camera: CameraInput,
        depths: DepthHistory,
        duplicates: Duplicates,
        diagnostics: Diagnostics,
        events: Events,
        cuts: Cuts | None,
    ) -> None:
        self._tracker, self._duplicates, self._diagnostics = tracker, duplicates, diagnostics
        self._buffer, self._decoder = camera.buffer, camera.decoder
        self._depths, self._events, self._cuts = depths, events, cuts
        self.requests: list[Request] = []
        self._updated = 0  # The serial of the last frame that the tracker has received.

    def add(self, request: Request) -> None:
        """Queue `request`. Raise InputError if too many requests are waiting."""
        if len(self.requests) >= MAX_TARGETS:
            raise InputError(f'{MAX_TARGETS} requests, the limit, are waiting for a frame')
        request.after = self._buffer.serial
        self.requests.append(request)

    def apply(self, now: BufferedFrame, image: np.ndarray, allow_duplicates: bool) -> list[str]:
        """Add the targets of the requests that are due.

        Args:
            now: The frame that is about to be tracked.
            image: That frame's pixels. On a blank image, all requests keep waiting.
            allow_duplicates: Whether a request for an existing target adds another target.

        Returns:
            One line for the log for each new target.

        Raises:
            InputError: A target that was given at launch cannot be added.
        """
        added = []
        due = [request for request in self.requests if not now.precedes(request.stamp)]
        for request in due if due and not is_blank(image) else ():
            self.requests = [other for other in self.requests if other is not request]
            try:
                for number in self._add_targets(request, now, image, allow_duplicates):
                    added.append(f'added target {number} from {request.name}')
                    self._events.send('added', f'from {request.name}', number, request.stamp)
            except InputError as error:
                self._events.send('refused', str(error), stamp=request.stamp)
                if request.required:
                    raise InputError(f'{request.name}: {error}') from error
                self._diagnostics.warn('refused_requests', f'refused the {request.name}: {error}')
        self._updated = now.serial
        return added

    def _add_targets(
        self, request: Request, now: BufferedFrame, image: np.ndarray, allow_duplicates: bool
    ) -> Iterator[int]:
        """Add the targets of one request, and yield the id of each new target."""
        tracker, start = self._tracker, self._start_of(request, now)
        frames_from_start = partial(self._frames_from, start, now, image)
        # The targets of one request are meant to be different ones, as are those given at launch.
        earlier = [] if allow_duplicates or request.required else tracker.ids
        own = next(self._usable_frames(start, now, image))[1]  # The frame that they start on.
        depth = self._depths.at(own, image)
        for target in request.targets:
            candidate = RequestedTarget(
                target, start, frames_from_start, tracker.settings.threads, depth
            )
            if number := self._duplicates.find(candidate, earlier):
                text = f'added nothing from {request.name}: it is target {number} already'
                self._diagnostics.note('duplicate_requests', text)
                self._events.send(
                    'refused', f'it is target {number} already', number, request.stamp
                )
            else:
                frames = frames_from_start()
                first, stamp = next(frames)
                number = tracker.add(first, stamp=stamp, since=frames, depth=depth, **target)
                if self._cuts:
                    self._cuts.request(number, target, own)
                yield number
            self._duplicates.answered(candidate, number, now)

    def _start_of(self, request: Request, now: BufferedFrame) -> BufferedFrame:
        frames = self._buffer.frames
        if request.stamp:
            if nearest := self._buffer.frame_at(request.stamp):
                return nearest
            self._diagnostics.warn(
                'misdated_requests',
                f'no frame has the stamp of the {request.name}: it is taken as unstamped',
            )
        # Take the frame that the user was looking at, unless the stream has broken off since.
        seen, *later = [frame for frame in frames if frame.serial >= request.after] or [now]
        if seen.serial == request.after and later:
            return seen if 0 < later[0].nanoseconds - seen.nanoseconds <= _SECOND else later[0]
        return seen

    def _frames_from(
        self, start: BufferedFrame, now: BufferedFrame, image: np.ndarray
    ) -> Iterator[tuple[np.ndarray, float]]:
        """Yield the frames of `_usable_frames` as the (image, stamp) pairs that a tracker takes."""
        return ((pixels, frame.seconds) for pixels, frame in self._usable_frames(start, now, image))

    def _usable_frames(
        self, start: BufferedFrame, now: BufferedFrame, image: np.ndarray
    ) -> Iterator[tuple[np.ndarray, BufferedFrame]]:
        """Yield the first usable frame from `start` on, and the later ones that were tracked.

        If there is no such frame, yield `now`. The frames are decoded one at a time, because a
        buffer of JPEG images would take gigabytes as pixels.
        """
        begun = False
        for buffered in list(self._buffer.frames):
            if start.serial <= buffered.serial < now.serial and (
                buffered.serial <= self._updated or not begun
            ):
                try:
                    frame = self._decoder.decode(buffered.message)
                except InputError:
                    continue  # The frame was skipped on arrival, so it was never checked.
                if begun or (not is_blank(frame) and frame.shape[:2] == image.shape[:2]):
                    begun = True
                    yield frame, buffered
        if not begun:
            yield image, now
