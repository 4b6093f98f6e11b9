"""The input of a detector's messages, which may have any of the known types."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from ..optional import optional_messages
from .subscription import MatchedSubscription, published_types, wrong_type

_TYPES = ('vision_msgs/msg/Detection2DArray', 'yolo_msgs/msg/DetectionArray')


class DetectorSubscription:
    """A MatchedSubscription that also adapts to the message type that the detector publishes.

    Args:
        node: The node that subscribes.
        topic: The topic's name before remapping.
        callback: Receives each message.
        depth: The length of the queue.
    """

    def __init__(self, node: Node, topic: str, callback: Callable[[Any], None], depth: int) -> None:
        self._node, self._name, self._callback, self._depth = node, topic, callback, depth
        self._topic = node.resolve_topic_name(topic)
        self._installed = {
            kind: getattr(module, kind.split('/')[-1])
            for kind in _TYPES
            if (module := optional_messages(kind.split('/')[0]))
        }
        self._kind: str | None = None
        self._subscription: MatchedSubscription | None = None
        self.refresh()

    def refresh(self) -> None:
        """Adapt to the current publishers. Call this about once a second."""
        sent = published_types(self._node, self._topic)
        # The current type comes first, because changing the type loses the waiting messages.
        readable = [kind for kind in (self._kind, *self._installed) if kind in sent]
        kind = next(iter(readable), self._kind or next(iter(self._installed), None))
        if kind and kind != self._kind:
            self.close()
            self._kind = kind
            self._subscription = MatchedSubscription(
                self._node, self._installed[kind], self._name, self._callback, depth=self._depth
            )
        elif self._subscription:
            self._subscription.refresh()

    def type_fault(self) -> str | None:
        """Return a warning if none of the published message types can be read."""
        sent = published_types(self._node, self._topic)
        if not sent or sent & self._installed.keys():
            return None
        fault = wrong_type(self._topic, sent, ' or '.join(_TYPES))
        missing = [kind.split('/')[0] for kind in _TYPES if kind in sent]
        return f'{fault}, if its package is installed: install {missing[0]}' if missing else fault

    def take(self) -> tuple[Any, Any] | None:
        """Return the next waiting message and its info, or None, without the executor's help."""
        return self._subscription.take() if self._subscription else None

    def close(self) -> None:
        """Unsubscribe."""
        if self._subscription:
            self._subscription.close()
