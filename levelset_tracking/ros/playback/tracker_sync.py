"""Keeps the player in step with the trackers that subscribe to it."""

import time
from collections.abc import Callable, Sequence
from functools import partial

from builtin_interfaces.msg import Time
from rclpy.client import Client
from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import Image, PointCloud2
from std_srvs.srv import Trigger

from ...errors import InputError

_CONNECT_SECONDS = 0.5  # Our side of a connection can be ready before the other side.
_RETRY_SECONDS = 10.0  # The time between log lines, and between repeats of an unanswered frame.


class TrackerSync:
    """Waits for trackers to connect, and for their answers.

    Every method that waits returns False if the player is stopped meanwhile, and otherwise True.

    Args:
        node: The player node.
        images: The player's image publisher.
        spin: Serves ROS for at most the given seconds, and returns False once the node is stopped.
    """

    def __init__(self, node: Node, images: Publisher, spin: Callable[[float], bool]) -> None:
        self._node, self._images, self._spin = node, images, spin
        self._answers: dict[str, Time | None] = {}
        self._finishers: dict[str, Client] = {}

    def connect(self, names: Sequence[str], trackers_needed: bool) -> bool:
        """Wait for the trackers, and subscribe to their answers.

        Args:
            names: The tracker nodes to wait for. If it is empty, the first ones found are taken.
            trackers_needed: If this is false and `names` is empty, any subscriber ends the wait.
        """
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
            self._finishers[name] = self._node.create_client(Trigger, f'{name}/finish_results')
        return self.pause(_CONNECT_SECONDS)

    def wait_for(self, names: Sequence[str]) -> bool:
        """Wait until the nodes `names`, such as a detector, have subscribed to the images."""
        wanted = {self._node.resolve_topic_name(name, only_expand=True) for name in names}
        text = f'waiting for {", ".join(sorted(wanted))} on {self._images.topic_name}'
        return self.until(lambda: wanted <= self._subscribers(), text)

    def finish_results(self) -> bool:
        """Tell each tracker that writes results that the recording has ended.

        Raises:
            InputError: A tracker could not write all of its results.
        """
        problems = []
        for name, client in self._finishers.items():
            if client.service_is_ready():
                reply = client.call_async(Trigger.Request())
                if not self.until(reply.done, f'waiting for {name} to finish its results'):
                    return False
                if not (response := reply.result()).success:
                    problems.append(f'{name} {response.message}')
        if problems:
            raise InputError('; '.join(problems))
        return True

    def send_targets(self, labels: Image) -> bool:
        """Send the label image `labels` to every tracker, as its initial targets."""
        senders = [self._node.create_publisher(Image, f'{n}/init/mask', 1) for n in self._answers]
        text = 'waiting for the trackers to take targets'
        if not self.until(lambda: all(s.get_subscription_count() for s in senders), text):
            return False
        self.pause(_CONNECT_SECONDS)
        for sender in senders:
            sender.publish(labels)
        return self.pause(_CONNECT_SECONDS)

    def send_frame(self, send: Callable[[], None], stamp: Time) -> bool:
        """Send a frame and wait for every tracker's answer.

        Args:
            send: Publishes the frame. It is called again if an answer is overdue, for the case
                that a tracker has restarted.
            stamp: The frame's stamp, which the answers carry.
        """
        self._answers = dict.fromkeys(self._answers)
        send()
        return self.until(
            lambda: all(answer == stamp for answer in self._answers.values()),
            'waiting for the trackers to answer a frame',
            retry=send,
        )

    def pause(self, seconds: float) -> bool:
        """Serve ROS for `seconds`."""
        end = time.monotonic() + seconds
        while (going := self._spin(end - time.monotonic())) and time.monotonic() < end:
            pass
        return going

    def _on_answer(self, name: str, tracks: PointCloud2) -> None:
        self._answers[name] = tracks.header.stamp

    def _subscribers(self) -> set[str]:
        readers = self._node.get_subscriptions_info_by_topic(self._images.topic_name)
        return {f'{reader.node_namespace.rstrip("/")}/{reader.node_name}' for reader in readers}

    def _trackers(self) -> set[str]:
        topics = {topic for topic, _ in self._node.get_topic_names_and_types()}
        return {name for name in self._subscribers() if f'{name}/tracks' in topics}

    def until(
        self, done: Callable[[], object], text: str, retry: Callable[[], None] | None = None
    ) -> bool:
        """Serve ROS until a condition holds.

        Args:
            done: The condition.
            text: The line to log each time that the wait is overdue.
            retry: A function to call each time that the wait is overdue.
        """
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
