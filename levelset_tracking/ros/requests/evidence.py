"""Gives another node's findings to `Tracker.associate`, each on the frame it was made on."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np
from rclpy.node import Node

from ...errors import InputError
from ...tracker import Tracker
from ..inputs.camera import CameraInput
from ..inputs.detector import DetectorSubscription
from ..inputs.frame_buffer import BufferedFrame
from ..inputs.subscription import MatchedSubscription
from ..messages import nanoseconds
from ..outputs.diagnostics import Diagnostics
from ..outputs.events import Events
from .cuts import Cuts
from .late_frames import DecodedFrames

QUEUE = 10
_MAX_STARTS = 2  # new targets from one message, since each delays the next frame


class AssociatedInput(ABC):
    """Keeps in `classes` those of the targets that it started."""

    # For messages: what one message holds, one of its items, its sender, and the count of refusals.
    contents: str
    item: str
    sender: str
    refusals: str
    subscription: MatchedSubscription | DetectorSubscription

    def __init__(
        self,
        node: Node,
        options: Mapping[str, Any],
        tracker: Tracker,
        camera: CameraInput,
        classes: dict[int, str],
        diagnostics: Diagnostics,
        events: Events,
        cuts: Cuts | None,
    ) -> None:
        self._node, self._options, self._tracker = node, options, tracker
        self._buffer, self._decoder = camera.buffer, camera.decoder
        self._camera, self._cuts = camera, cuts
        self._classes, self._diagnostics, self._events = classes, diagnostics, events
        self._waiting: deque[Any] = deque(maxlen=QUEUE)  # for frames that are still to be tracked
        self._latest: tuple[BufferedFrame, np.ndarray] | None = None
        self._enabled = True

    def tracked(self, frame: BufferedFrame, image: np.ndarray) -> None:
        """Notes the frame that was just tracked, and applies what waited for it."""
        self._latest = frame, image
        if not self._camera.behind:  # waiting frames come first
            self._apply_due()

    def enable(self, enabled: bool) -> None:
        """False drops every message."""
        self._enabled = enabled
        if not enabled:
            self._latest = None
            self._waiting.clear()

    @abstractmethod
    def _findings(
        self, message: Any, frame: BufferedFrame, size: tuple[int, int]
    ) -> dict[str, Any]:
        """The arguments of `Tracker.associate`, for a picture of (width, height)."""

    @abstractmethod
    def _count(self, message: Any) -> None:
        """Notes a message in the diagnostics."""

    def _delay(self) -> float:
        """Seconds by which a message's stamp is after its frame's."""
        return 0.0

    def _receive(self, message: Any) -> None:
        self._admit(message)
        self._apply_due()

    def _admit(self, message: Any) -> None:
        self._count(message)
        if self._enabled and not self._camera.choice.is_other(message.header.frame_id):
            self._waiting.append(message)

    def _apply_due(self) -> None:
        """Only the newest message whose frame has been tracked, since it needs least replay."""
        if self._latest is None:
            return
        for message, _ in islice(iter(self.subscription.take, None), QUEUE):
            self._admit(message)
        due = [m for m in self._waiting if not self._latest[0].precedes(self._frame_stamp(m))]
        if not due:
            return
        for message in due:
            self._waiting.remove(message)
        try:
            self._apply(due[-1], *self._latest)
        except InputError as error:
            self._diagnostics.warn(self.refusals, f'refused a message of {self.contents}: {error}')
        except Exception as error:  # one message must not cost a robot its tracker
            self._diagnostics.warn('tracker_errors', f'failed on {self.contents}: {error!r}')

    def _frame_stamp(self, message: Any, unstamped: int = 0) -> int:
        """The stamp of the message's frame in nanoseconds, or 0. `unstamped` stands in for none."""
        stamp = stamp_of(message) or unstamped
        return stamp and max(stamp - round(self._delay() * 1e9), 1)

    def _apply(self, message: Any, latest: BufferedFrame, latest_image: np.ndarray) -> None:
        stamp = self._frame_stamp(message, latest.nanoseconds)
        frame = self._buffer.frame_at(stamp) if stamp else latest
        if frame is None:
            raise InputError("no frame has its stamp: give it the image's header")
        if frame.serial > latest.serial:
            frame = latest
        image = latest_image if frame is latest else self._decoder.decode(frame.message)
        if image.shape[:2] != latest_image.shape[:2]:
            raise InputError('the resolution has changed since its frame')
        findings = self._findings(message, frame, (image.shape[1], image.shape[0]))
        later = [f for f in self._buffer.frames if f.tracked and f.serial > frame.serial]
        before = set(self._tracker.ids)
        for number in self._classes.keys() - before:
            del self._classes[number]
        names: dict[int | None, str | None] = {}
        try:
            ids = self._tracker.associate(
                image,
                **findings,
                stamp=frame.seconds,
                since=DecodedFrames(later, self._decoder),
                limit=min(self._options['detection_limit'], len(self._classes) + _MAX_STARTS),
                retire_after=self._options['retire_after'] or None,
            )
            names = dict(zip(ids, findings.get('classes', ()), strict=False))
            for new, box in zip(ids, findings['boxes'], strict=True):
                if self._cuts and new and new not in before and 'masks' not in findings:
                    self._cuts.request(new, {'box': box}, frame)
        finally:  # a refused box leaves the targets that were started before it
            self._note_changes(before, names, stamp_of(message))

    def _note_changes(
        self, before: set[int], names: Mapping[int | None, str | None], stamp: int
    ) -> None:
        say, now = self._node.get_logger().info, set(self._tracker.ids)
        for number in sorted(before - now):
            say(f'retired target {number}: the {self.sender} no longer sees it')
            self._events.send('removed', f'the {self.sender} no longer sees it', number, stamp)
        for number in sorted(now - before):
            name = self._classes[number] = names.get(number) or ''
            cause = f'from a {self.item}' + f' of class {name}' * bool(name)
            say(f'added target {number} {cause}')
            self._events.send('added', cause, number, stamp)


def stamp_of(message: Any) -> int:
    """Nanoseconds, or 0. Some detectors stamp each detection and not the array."""
    stamped = (
        m for m in (message, *getattr(message, 'detections', ())[:1]) if hasattr(m, 'header')
    )
    stamps = (nanoseconds(m.header.stamp) for m in stamped)
    return next(filter(None, stamps), 0)
