"""Asks the node's segmenter for each new target's mask, and applies the mask when it arrives."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import cv2
import numpy as np

from ...detections.replay import Replay, Replays
from ...segmenters.process import SegmenterProcess
from ...selection.first_outline import segmented
from ...track import Status, Track
from ...tracker import Tracker
from ..inputs.camera import CameraInput
from ..inputs.frame_buffer import BufferedFrame
from ..outputs.diagnostics import Diagnostics
from .late_frames import DecodedFrames, Trail

_FRESH = 2.0  # Seconds. A request that has waited longer is moved to the newest frame.


@dataclass
class _SegmenterRequest:
    """A target that needs a mask. `prompt` is the box or point in `frame` that started it."""

    id: int
    prompt: Mapping[str, Any]
    frame: BufferedFrame
    made: float = field(default_factory=time.monotonic)


@dataclass
class _SegmenterJob:
    """A request that the segmenter is working on, with the frames that have come since."""

    request: _SegmenterRequest
    image: np.ndarray
    trail: Trail
    answer: Future


class Cuts:
    """The queue of segmentation requests. Creating it starts the segmenter's process.

    Every call comes from the node's single thread, and no call waits for the segmenter.

    Args:
        options: The node's parameters.
        tracker: The tracker whose targets are corrected.
        replays: The corrections that are still catching up with the newest frame.
        diagnostics: Receives counts and warnings.
        say: Writes one line to the log.

    Attributes:
        state: 'loading', and later 'ready' or 'failed'.
    """

    def __init__(
        self,
        options: Mapping[str, Any],
        tracker: Tracker,
        replays: Replays,
        diagnostics: Diagnostics,
        say: Callable[[str], object],
    ) -> None:
        self._options, self._tracker = options, tracker
        self._diagnostics, self._say = diagnostics, say
        self._process = SegmenterProcess(
            options['segmenter'], options['segmenter_timeout'], background=True
        )
        self._loading = _in_thread(self._process.wait)
        self._waiting: list[_SegmenterRequest] = []
        self._job: _SegmenterJob | None = None
        self._replays = replays
        self._replaying: dict[Replay, float] = {}  # When each was requested.
        self.state = 'loading'

    def request(self, id: int, prompt: Mapping[str, Any], frame: BufferedFrame) -> None:
        """Queue a new target. A target from a mask or a polygon needs no segmentation.

        Args:
            id: The target's id.
            prompt: The keyword argument of `Tracker.add` that started the target, such as `box`.
            frame: The frame in which the target was added.
        """
        if self.state != 'failed' and prompt.keys() & {'box', 'point'}:
            self._waiting.append(_SegmenterRequest(id, prompt, frame))

    def tracked(
        self, camera: CameraInput, frame: BufferedFrame, image: np.ndarray, tracks: Sequence[Track]
    ) -> None:
        """Apply a finished mask, and send the next request. Call it after every frame.

        Args:
            camera: The recent frames and their decoder.
            frame: The frame that was just tracked.
            image: That frame's pixels.
            tracks: That frame's tracks.
        """
        self.watch()
        self._report_replayed()
        if job := self._job:
            job.trail.append(frame)
            if job.answer.done():
                self._job = None
                self._apply(job, DecodedFrames(job.trail.frames, camera.decoder))
        self._waiting = [request for request in self._waiting if request.id in self._tracker.ids]
        seen = {track.id: track for track in tracks if track.status == Status.TRACKING}
        request = next((request for request in self._waiting if request.id in seen), None)
        if request and self.state == 'ready' and not self._job:
            self._waiting = [other for other in self._waiting if other is not request]
            if (
                time.monotonic() - request.made > _FRESH
                or request.frame not in camera.buffer.frames
            ):
                request.prompt, request.frame = _prompt(request.prompt, seen[request.id]), frame
            own = image if request.frame is frame else camera.decoder.decode(request.frame.message)
            later = [
                f for f in camera.buffer.frames if f.tracked and f.serial > request.frame.serial
            ]
            answer = _in_thread(partial(segmented, own, self._process.cut, **request.prompt))
            self._job = _SegmenterJob(
                request, own, Trail(later, self._options['history_megabytes']), answer
            )

    def watch(self) -> None:
        """Report the end of loading, and any failure. Call it regularly, also without frames."""
        if self.state == 'loading' and self._loading.done():
            if error := self._loading.exception():
                self._fail(error)
            else:
                self.state = 'ready'
                self._say(f'loaded the segmenter {self._options["segmenter"]}')
        if self._job and self._job.answer.done() and (error := self._job.answer.exception()):
            self._job = None
            self._fail(error)

    def close(self) -> None:
        """End the segmenter's process."""
        self._process.close()

    def _apply(self, job: _SegmenterJob, since: DecodedFrames) -> None:
        request = job.request
        if error := job.answer.exception():
            self._fail(error)
        elif (given := job.answer.result()) is None:
            self._say(
                f'target {request.id} keeps its own cut: it is tiny, or no answer fitted its box'
            )
        elif request.id in self._tracker.ids:
            self._tracker.correct(
                request.id, job.image, stamp=request.frame.seconds, since=since, _given=given
            )
            if replay := self._replays.get(request.id):
                self._replaying[replay] = request.made

    def _report_replayed(self) -> None:
        for replay, made in list(self._replaying.items()):
            number = replay.id
            if self._replays.get(number) is not replay:
                del self._replaying[replay]
            if replay.finished:
                self._diagnostics.counts['segmenter_cuts'] += 1
                seconds = time.monotonic() - made
                self._say(f'the segmenter cut target {number} after {seconds:.1f} s')

    def _fail(self, error: BaseException) -> None:
        if not self._process.alive:
            self.state, self._waiting = 'failed', []
        self._diagnostics.warn('segmenter_errors', f'{error}; tracking goes on without it')


def _prompt(first: Mapping[str, Any], track: Track) -> dict[str, Any]:
    """Return the same kind of prompt as `first`, at the current position of `track`."""
    if 'box' in first:
        return {'box': track.box}
    depths = cv2.distanceTransform(track.mask.view(np.uint8), cv2.DIST_L2, 3)
    return {'point': cv2.minMaxLoc(depths)[3]}


def _in_thread(work: Callable[[], Any]) -> Future:
    """Run `work` in a daemon thread. An executor's thread would delay the program's exit."""
    future: Future = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
