"""Keeps the player in step with the trackers that subscribe to it."""

import time
from collections.abc import Callable, Sequence
from functools import partial

from builtin_interfaces.msg import Time
from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import Image, PointCloud2

_CONNECT_SECONDS = 0.5  # our side of a connection can be ready before theirs
_RETRY_SECONDS = 10.0  # between log lines, and between repeats of an unanswered frame


class TrackerSync:
    """Waits for trackers to connect, and for their answers. Waits return False if stopped."""

    def __init__(self, node: Node, images: Publisher, spin: Callable[[float], bool]) -> None:
        self._node, self._images, self._spin = node, images, spin
        self._answers: dict[str, Time | None] = {}

    def connect(self, names: Sequence[str], trackers_needed: bool) -> bool:
        """Waits for the trackers `names`; with none named, for any tracker or any subscriber."""
        wanted = {self._node.resolve_topic_name(name, only_expand=True) for name in names}

        def present() -> bool:
            if wanted or trackers_needed:
                return bool(found := self._trackers()) and wanted <= found
            return self._images.get_subscription_count() > 0

        who = ', '.join(sorted(wanted)) or ('a tracker' if trackers_needed else 'a subscriber')
        if not self.until(present, f'waiting for {who} on {self._images.topic_name}'):
            return False
        for name in wanted or self._trackers():
            self._answers[name] = None
            callback = partial(self._on_answer, name)
            self._node.create_subscription(PointCloud2, f'{name}/tracks', callback, 10)
        return self.pause(_CONNECT_SECONDS)

    def send_targets(self, labels: Image) -> bool:
        """Sends the targets in `labels` to every tracker."""
        senders = [self._node.create_publisher(Image, f'{n}/init/mask', 1) for n in self._answers]
        text = 'waiting for the trackers to take targets'
        if not self.until(lambda: all(s.get_subscription_count() for s in senders), text):
            return False
        self.pause(_CONNECT_SECONDS)
        for sender in senders:
            sender.publish(labels)
        return self.pause(_CONNECT_SECONDS)

    def send_frame(self, send: Callable[[], None], stamp: Time) -> bool:
        """Sends a frame and waits for every answer. A tracker that restarted gets it again."""
        self._answers = dict.fromkeys(self._answers)
        send()
        return self.until(
            lambda: all(answer == stamp for answer in self._answers.values()),
            'waiting for the trackers to answer a frame',
            retry=send,
        )

    def pause(self, seconds: float) -> bool:
        end = time.monotonic() + seconds
        while (going := self._spin(end - time.monotonic())) and time.monotonic() < end:
            pass
        return going

    def _on_answer(self, name: str, tracks: PointCloud2) -> None:
        self._answers[name] = tracks.header.stamp

    def _trackers(self) -> set[str]:
        readers = self._node.get_subscriptions_info_by_topic(self._images.topic_name)
        names = {f'{reader.node_namespace.rstrip("/")}/{reader.node_name}' for reader in readers}
        topics = {topic for topic, _ in self._node.get_topic_names_and_types()}
        return {name for name in names if f'{name}/tracks' in topics}

    def until(
        self, done: Callable[[], object], text: str, retry: Callable[[], None] | None = None
    ) -> bool:
        """Spins until `done`. While that is overdue, it logs `text` and calls `retry`."""
        overdue = time.monotonic() + _RETRY_SECONDS
        while not done():
            if not self._spin(0.05):
                return False
            if time.monotonic() > overdue and not done():
                overdue = time.monotonic() + _RETRY_SECONDS
                self._node.get_logger().info(text)
                if retry:
                    retry()
        return True
