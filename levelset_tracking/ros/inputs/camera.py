"""The tracker's image subscription. It takes the newest frames, and reports stream faults."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.subscription import Subscription
from sensor_msgs.msg import CompressedImage, Image

from ...errors import InputError
from ...recordings.sources.camera_choice import CameraChoice
from ..outputs.diagnostics import Diagnostics
from .bridge import BridgedDecoder
from .frame_buffer import BufferedFrame, FrameBuffer, is_blank
from .frame_loss import FrameLoss
from .subscription import MatchedSubscription
from .transports import TRANSPORTS, split_transport

_QUEUE = 10
_CATCH_UP = 6  # The largest number of waiting frames that are answered in a row.
_IMAGE_TYPES = {'sensor_msgs/msg/Image': '', 'sensor_msgs/msg/CompressedImage': ' (compressed)'}


class CameraInput:
    """The subscription to the camera. Of the waiting frames, it passes on the newest valid one.

    Args:
        node: The tracker node.
        options: The node's parameters.
        diagnostics: Receives the counts and warnings.
        on_frame: Called with the frame, the decoded image, and the time by `time.monotonic` at
            which work on the frame began.

    Attributes:
        buffer: The recent frames.
        choice: Selects one camera if several publish on the topic.
        decoder: Converts messages to images.
        base_topic: The resolved image topic, without a transport's suffix.
        catches_up: If the caller sets this, a few older waiting frames are passed on too, in order.
        behind: During `on_frame`, the number of frames that still wait after the current frame.
        late: During `on_frame`, whether more than one frame was waiting.
        silent: Whether no frame has come for `frame_timeout` seconds.
    """

    def __init__(
        self,
        node: Node,
        options: Mapping[str, Any],
        diagnostics: Diagnostics,
        on_frame: Callable[[BufferedFrame, np.ndarray, float], None],
    ) -> None:
        self._node, self._options = node, options
        self._diagnostics, self._on_frame = diagnostics, on_frame
        self.buffer = FrameBuffer()
        self.choice = CameraChoice()
        self.decoder = BridgedDecoder()
        self.base_topic, self._named_transport = split_transport(node.resolve_topic_name('image'))
        self.silent = self.catches_up = self.late = False
        self.behind = 0
        self._last_arrival = time.monotonic()
        self._loss = FrameLoss()
        self._stamp: int | None = None
        self._size: tuple[int, ...] | None = None
        self.subscription = self._subscribe(options)

    def resubscribe(self, options: Mapping[str, Any]) -> None:
        """Subscribe again, with the `qos` and `image_transport` in the parameters `options`."""
        self.subscription.close()
        self._loss = FrameLoss()
        self.subscription = self._subscribe(options)

    def _subscribe(self, options: Mapping[str, Any]) -> MatchedSubscription:
        resolve = self._node.resolve_topic_name
        suffix = TRANSPORTS[self._named_transport] or TRANSPORTS[options['image_transport']]
        kind, topic = CompressedImage if suffix else Image, 'image' + suffix
        # As in image_transport, remapping `image` moves `image/compressed` with it.
        if suffix and resolve(topic) == resolve(topic, only_expand=True):
            topic = self.base_topic + suffix
        has_info = hasattr(Subscription, 'CallbackType')  # Humble passes only the message.
        callback = self._receive if has_info else lambda message: self._receive(message, None)
        return MatchedSubscription(
            self._node, kind, topic, callback, depth=_QUEUE, qos=options['qos']
        )

    def _receive(self, message: Any, info: Any) -> None:
        began = time.monotonic()
        arrivals = [(message, info)]
        while len(arrivals) <= _QUEUE and (arrival := self.subscription.take()):
            arrivals.append(arrival)
        waiting = [self._admit(*arrival) for arrival in arrivals if self._is_ours(arrival[0])]
        self.late = len(waiting) > 1
        taken: list[tuple[BufferedFrame, np.ndarray]] = []
        while waiting and len(taken) < (_CATCH_UP if self.catches_up else 1):
            if (image := self._decode(frame := waiting.pop())) is not None:
                taken.append((frame, image))
        self._dropped(len(waiting), 'the tracker is slower than the camera, and takes the newest')
        while taken:
            self.behind = len(taken) - 1
            self._on_frame(*taken.pop(), began)
        self.buffer.trim(self._options['history_megabytes'])
        self._last_arrival = time.monotonic()

    def _is_ours(self, message: Any) -> bool:
        choice, frame_id, warn = self.choice, message.header.frame_id, self._diagnostics.warn
        before = choice.name
        if not choice.takes(message.header, time.monotonic(), self._options['frame_timeout']):
            warn('other_camera_frames', choice.complaint(self.subscription.topic, frame_id))
            self._loss = FrameLoss()  # The gap in the sequence numbers is not a loss.
            return False
        if before not in (None, choice.name):
            warn('camera_restarts', f'frame_id {before!r} has stopped; going on with {frame_id!r}')
        return True

    def _admit(self, message: Any, info: Any) -> BufferedFrame:
        frame, warn = self.buffer.append(message), self._diagnostics.warn
        self._diagnostics.counts['frames_received'] += 1
        sequence = (info or {}).get('publication_sequence_number')
        gap = self._loss.missed_before(sequence, frame.nanoseconds, self._options['frame_timeout'])
        # Sequence numbers and stamps from several publishers interleave, so gaps mean nothing.
        if gap and self._node.count_publishers(self.subscription.topic) > 1:
            gap = 0
        if gap < 0 or (self.silent and self._stamp is not None):
            warn('camera_restarts', 'the camera is sending again')
        self._dropped(gap, 'they were lost on the way, or overflowed the queue')
        if self._stamp is not None:
            if frame.nanoseconds == 0:
                warn('zero_stamps', 'a frame has a zero stamp')
            elif frame.nanoseconds == self._stamp:
                warn('repeated_stamps', 'a frame repeats the stamp of the one before')
            elif frame.nanoseconds < self._stamp:
                back = (self._stamp - frame.nanoseconds) / 1e9
                warn('time_jumps', f'time jumped back by {back:.3f} s; the targets are kept')
        self._stamp, self.silent = frame.nanoseconds, False
        return frame

    def _dropped(self, count: int, why: str) -> None:
        if count > 0:
            self._diagnostics.warn('frames_dropped', f'dropped frames: {why}', count)

    def _decode(self, frame: BufferedFrame) -> np.ndarray | None:
        try:
            image = self.decoder.decode(frame.message)
        except InputError as error:
            self._diagnostics.warn('bad_frames', f'skipped a frame: {error}')
            self.buffer.discard(frame)
            return None
        size = image.shape[1::-1]
        if self._size not in (None, size):
            sizes = ' to '.join(f'{w}x{h}' for w, h in (self._size or size, size))
            self._diagnostics.warn('resolution_changes', f'the resolution changed from {sizes}')
        self._size = size
        if is_blank(image):
            self._diagnostics.warn('blank_frames', 'a frame is blank')
        return image

    def watch(self) -> None:
        """Match the camera's QoS, and warn if no frames come. Call this about once a second."""
        self.subscription.refresh()
        quiet = time.monotonic() - self._last_arrival
        if quiet > self._options['frame_timeout']:
            topic = self.subscription.topic
            text = f'no frames on {topic} for {quiet:.0f} s; {self._other_topics()}'
            self._diagnostics.warn('camera_silences', text, times=int(not self.silent))
            self.silent = True

    def _other_topics(self) -> str:
        own = self._node.get_fully_qualified_name() + '/'
        found = [
            name + _IMAGE_TYPES[kind]
            for name, kinds in sorted(self._node.get_topic_names_and_types())
            for kind in kinds
            if kind in _IMAGE_TYPES
            and not name.startswith(own)
            and any(p.topic_type == kind for p in self._node.get_publishers_info_by_topic(name))
        ]
        if not found:
            return 'no image topic is published: check the camera and ROS_DOMAIN_ID'
        return f'image topics: {", ".join(found)}. Remap `image`, or set image_transport or qos'
