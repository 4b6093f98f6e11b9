"""The common part of the topics on which another node sends its boxes or masks."""

from abc import ABC, abstractmethod
from collections import deque
from itertools import islice
from typing import Any

import numpy as np

from ...errors import InputError
from ..inputs.detector import DetectorSubscription
from ..inputs.frame_buffer import BufferedFrame
from ..inputs.subscription import MatchedSubscription
from ..messages import nanoseconds
from .association import Association

QUEUE = 10
_MAX_DELAY = 60.0  # Seconds. A message that seems to be later is stamped by another clock.
_DELAY_MARGIN = 1.5  # The frame history covers this multiple of the longest recent delay.


class AssociatedInput(ABC):
    """A topic of findings. Each message is applied to the frame that it was made on.

    Args:
        association: Passes the findings to the tracker.

    Attributes:
        contents: What one message holds, for the log, such as 'boxes'.
        item: What one finding is called, for the log.
        sender: What the other node is called, for the log.
        refusals: The count in /diagnostics for refused messages.
        subscription: The subscription, which the subclass creates.
    """

    contents: str
    item: str
    sender: str
    refusals: str
    subscription: MatchedSubscription | DetectorSubscription

    def __init__(self, association: Association) -> None:
        self._association, self._options = association, association.options
        self._camera, self._diagnostics = association.camera, association.diagnostics
        self._waiting: deque[Any] = deque(maxlen=QUEUE)  # Their frames are not tracked yet.
        self._delays: deque[float] = deque(maxlen=QUEUE)  # Of the recent messages, in seconds.
        self._latest: tuple[BufferedFrame, np.ndarray] | None = None
        self._enabled = True
        self._zero_header: Any = None  # The header of a frame with a zero stamp, if there was one.
        self._answered = False  # Whether a message has been applied yet.

    def tracked(self, frame: BufferedFrame, image: np.ndarray) -> None:
        """Apply the messages that waited for `frame`, which was just tracked and shows `image`."""
        self._latest = frame, image
        if not frame.nanoseconds and frame.message.header.frame_id:
            self._zero_header = frame.message.header
        if not self._camera.behind:  # Waiting frames come first.
            self._apply_due()

    def enable(self, enabled: bool) -> None:
        """Accept messages if `enabled` is true, and otherwise drop every message."""
        self._enabled = enabled
        if not enabled:
            self._latest = None
            self._waiting.clear()

    @abstractmethod
    def _findings(
        self, message: Any, frame: BufferedFrame, size: tuple[int, int]
    ) -> dict[str, Any]:
        """Return the arguments of `Tracker.associate`, for an image of `size` (width, height)."""

    @abstractmethod
    def _count(self, message: Any) -> None:
        """Count a received message in the diagnostics."""

    def _stamp_offset(self) -> float:
        """Return the seconds by which a message's stamp is later than its frame's stamp."""
        return 0.0

    def _receive(self, message: Any) -> None:
        self._admit(message)
        self._apply_due()

    def _admit(self, message: Any) -> None:
        self._count(message)
        if self._enabled and not self._camera.choice.is_other(message.header.frame_id):
            self._waiting.append(message)

    def _apply_due(self) -> None:
        """Apply only the newest message whose frame is tracked, because it needs least replay."""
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
        except Exception as error:  # One message must not cost a robot its tracker.
            self._diagnostics.warn('tracker_errors', f'failed on {self.contents}: {error!r}')

    def _frame_stamp(self, message: Any, unstamped: int = 0) -> int:
        """Return the stamp of the message's frame in nanoseconds. `unstamped` replaces a zero."""
        stamp = stamp_of(message) or unstamped
        return stamp and max(stamp - round(self._stamp_offset() * 1e9), 1)

    def _apply(self, message: Any, latest: BufferedFrame, latest_image: np.ndarray) -> None:
        stamp = self._frame_stamp(message, latest.nanoseconds)
        # A zero stamp usually means "the latest frame". But a video or a simulation starts at
        # zero, so a first message with that frame's header is the answer to that frame.
        if stamp and not self._answered and message.header == self._zero_header:
            stamp = stamp_of(message) or 1
        self._answered = True
        self._size_history((latest.nanoseconds - stamp) / 1e9)
        frame = self._camera.buffer.frame_at(stamp) if stamp else latest
        if frame is None:
            raise InputError("no frame has its stamp: give it the image's header")
        if frame.serial > latest.serial:
            frame = latest
        image = latest_image if frame is latest else self._camera.decoder.decode(frame.message)
        if image.shape[:2] != latest_image.shape[:2]:
            raise InputError('the resolution has changed since its frame')
        findings = self._findings(message, frame, (image.shape[1], image.shape[0]))
        self._association.apply(findings, frame, image, stamp_of(message), self.sender, self.item)

    def _size_history(self, delay: float) -> None:
        """Keep enough frames for the next message, if it is about as late as the recent ones."""
        if 0 <= delay <= _MAX_DELAY:
            self._delays.append(delay)
            megabytes = self._options['history_megabytes'] * self._options['history_growth']
            self._camera.buffer.hold(_DELAY_MARGIN * max(self._delays), megabytes)


def stamp_of(message: Any) -> int:
    """Return a message's stamp in nanoseconds, or 0. Some detectors stamp only each detection."""
    stamped = (
        m for m in (message, *getattr(message, 'detections', ())[:1]) if hasattr(m, 'header')
    )
    stamps = (nanoseconds(m.header.stamp) for m in stamped)
    return next(filter(None, stamps), 0)
