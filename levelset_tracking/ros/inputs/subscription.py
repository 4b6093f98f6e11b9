"""A subscription that hears every publisher of a topic, whichever quality of service it offers."""

import inspect
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from .duplicates import DuplicateFilter

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble has the class in another module.
    from rclpy.qos_event import SubscriptionEventCallbacks

RELIABILITY = {'reliable': ReliabilityPolicy.RELIABLE, 'best_effort': ReliabilityPolicy.BEST_EFFORT}
_HAS_INFO = hasattr(Subscription, 'CallbackType')  # Humble passes only the message to a callback.
_IDLE_REFRESHES = 5  # Number of refreshes without a publisher, after which a reader is closed.


def published_types(node: Node, topic: str) -> set[str]:
    """Return the types, such as sensor_msgs/msg/Image, that are published on a topic.

    Args:
        node: Any node.
        topic: The resolved name of the topic.
    """
    return {publisher.topic_type for publisher in node.get_publishers_info_by_topic(topic)}


def wrong_type(topic: str, sent: set[str], wanted: str) -> str:
    """Return the warning for a topic with the wrong type. DDS itself gives no such warning.

    Args:
        topic: The resolved name of the topic.
        sent: The types that are published.
        wanted: The type that the node reads.
    """
    return f'{topic} has the type {", ".join(sorted(sent))}, but the node reads {wanted} there'


class _Policy(NamedTuple):
    """The quality of service of one reader. Readers are served in descending order of this."""

    reliable: bool
    latched: bool


class MatchedSubscription:
    """A subscription that loses no message when publishers of different kinds come and go.

    A reliable reader loses no large image, but cannot hear a best-effort publisher. Replacing a
    reader would lose the messages that are on their way. So one reliable reader stays open, other
    readers are added while some publisher needs them, and each message is delivered once.

    Args:
        node: The node that subscribes.
        message_type: The class of the messages.
        topic: The topic's name before remapping.
        callback: Receives each message, and rclpy's message info if it needs a second argument.
        depth: The length of the queue.
        qos: 'auto', or 'reliable' or 'best_effort' to use only that reliability.
        latched: Whether to fetch also the messages that publishers have kept for late subscribers.
        only_latched: Whether to use only a reliable, transient-local reader, as tf2 does for
            /tf_static.

    Attributes:
        topic: The resolved name of the topic.
    """

    def __init__(
        self,
        node: Node,
        message_type: type,
        topic: str,
        callback: Callable[..., None],
        *,
        depth: int = 100,
        qos: str = 'auto',
        latched: bool = False,
        only_latched: bool = False,
    ) -> None:
        self._node, self._type, self._name, self._depth = node, message_type, topic, depth
        self._callback, self._wants_info = callback, _needs_two_arguments(callback)
        self._latched, self._adapts = latched, qos == 'auto' and not only_latched
        self.topic: str = node.resolve_topic_name(topic)
        self._permanent = _Policy(qos != 'best_effort', only_latched)
        self._readers: dict[_Policy, Any] = {}
        self._idle: dict[_Policy, int] = {}  # Refreshes since a publisher last needed each reader.
        self._inbox: deque[tuple[Any, Any]] = deque()
        # A latched reader that opens later replays messages that have been delivered already.
        self._duplicates = DuplicateFilter(2 * depth) if latched else None
        self._open(self._permanent)
        self.refresh()

    @property
    def reliable(self) -> bool:
        """Whether all current publishers are heard reliably."""
        return all(policy.reliable for policy in self._readers if not self._idle[policy])

    def refresh(self) -> None:
        """Open and close readers to match the publishers. Call this about once a second."""
        if not self._readers:
            return
        if self._duplicates and len(self._readers) == 1 and not self._latched:
            self._fetch(self._permanent)  # It may hold copies of a closed reader's last messages.
            self._duplicates = None
        offers = [p.qos_profile for p in self._node.get_publishers_info_by_topic(self.topic)]
        needed = {self._permanent, *map(self._policy_for, offers)}
        for policy in needed:
            self._open(policy)
        for policy in self._readers.keys() - needed:
            self._idle[policy] += 1
            if self._idle[policy] >= _IDLE_REFRESHES:
                self._fetch(self._permanent)
                self._fetch(policy)
                self._node.destroy_subscription(self._readers.pop(policy))
        self._deliver()

    def type_fault(self) -> str | None:
        """Return a warning if only other message types are published on the topic."""
        sent = published_types(self._node, self.topic)
        ours = f'{self._type.__module__.partition(".")[0]}/msg/{self._type.__name__}'
        return wrong_type(self.topic, sent, ours) if sent and ours not in sent else None

    def take(self) -> tuple[Any, Any] | None:
        """Return the next waiting message and its info, or None, without the executor's help."""
        for policy in sorted(self._readers, reverse=True):
            while not self._inbox and self._read(policy):
                pass
        return self._inbox.popleft() if self._inbox else None

    def close(self) -> None:
        """Unsubscribe, and drop the waiting messages."""
        self._inbox.clear()
        while self._readers:
            self._node.destroy_subscription(self._readers.popitem()[1])

    def _policy_for(self, offer: QoSProfile) -> _Policy:
        """Return the best quality of service at which a publisher can be heard."""
        reliable = offer.reliability != ReliabilityPolicy.BEST_EFFORT
        kept = offer.durability == DurabilityPolicy.TRANSIENT_LOCAL
        return _Policy(
            reliable if self._adapts else self._permanent.reliable,
            self._permanent.latched or (self._latched and kept),
        )

    def _open(self, policy: _Policy) -> None:
        self._idle[policy] = 0
        if policy in self._readers:
            return
        if self._readers and not self._duplicates:
            self._duplicates = DuplicateFilter(2 * self._depth)
        durability = (
            DurabilityPolicy.TRANSIENT_LOCAL if policy.latched else DurabilityPolicy.VOLATILE
        )
        reliability = RELIABILITY['reliable' if policy.reliable else 'best_effort']
        # With a fixed choice, rclpy's own handler warns of publishers that cannot be heard.
        handler = self._on_incompatible if self._adapts else None
        receive: Any = (
            (lambda message, info: self._receive(policy, message, info))
            if _HAS_INFO
            else (lambda message: self._receive(policy, message, None))
        )
        self._readers[policy] = self._node.create_subscription(
            self._type,
            self._name,
            receive,
            QoSProfile(depth=self._depth, reliability=reliability, durability=durability),
            event_callbacks=SubscriptionEventCallbacks(incompatible_qos=handler),
        )

    def _on_incompatible(self, event: Any) -> None:
        # The event can come before the graph lists the publisher, so it is not left to `refresh`.
        if self._readers and event.last_policy_kind == QoSPolicyKind.RELIABILITY:
            self._open(_Policy(reliable=False, latched=False))

    def _receive(self, policy: _Policy, message: Any, info: Any) -> None:
        # A better reader may hold earlier messages of the same publisher, which must come first.
        for better in sorted(self._readers, reverse=True):
            if better.reliable > policy.reliable:
                self._fetch(better)
        self._admit(policy, message, info)
        self._deliver()

    def _fetch(self, policy: _Policy) -> None:
        """Move the messages that wait in one reader to the inbox."""
        for _ in range(self._depth):
            if not self._read(policy):
                break

    def _read(self, policy: _Policy) -> bool:
        """Take one message from a reader, and return whether there was one."""
        with (handle := self._readers[policy].handle):
            taken = handle.take_message(self._type, False)
        if taken:
            self._admit(policy, *taken)
        return bool(taken)

    def _admit(self, policy: _Policy, message: Any, info: Any) -> None:
        known = info if _HAS_INFO else None
        if not self._duplicates or self._duplicates.admits(message, known, policy, policy.latched):
            self._inbox.append((message, info))

    def _deliver(self) -> None:
        while self._inbox:
            self._callback(*self._inbox.popleft()[: 1 + self._wants_info])


def _needs_two_arguments(callback: Callable[..., None]) -> bool:
    try:
        inspect.signature(callback).bind(None)
    except TypeError:
        return True
    return False
