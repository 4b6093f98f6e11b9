"""The removal of duplicate messages, when several subscriptions listen to one topic."""

from collections import deque
from collections.abc import Hashable, Mapping
from typing import Any


class DuplicateFilter:
    """A record of recent messages, and of the subscriptions that have received each of them.

    Args:
        capacity: The number of messages that are remembered.
    """

    def __init__(self, capacity: int) -> None:
        self._seen: deque[tuple[Any, set[Hashable]]] = deque(maxlen=capacity)
        self._last_sent = 0  # The time at which the last admitted message was sent, ns.

    def admits(
        self, message: Any, info: Mapping[str, Any] | None, reader: Hashable, latched: bool
    ) -> bool:
        """Decide whether to deliver a message.

        Args:
            message: The message.
            info: rclpy's information about the message. Humble gives none, and messages are then
                compared by their contents.
            reader: Identifies the subscription that received the message.
            latched: Whether that subscription also receives messages from before its start.

        Returns:
            False if another subscription has already delivered the message.
        """
        sent = info['source_timestamp'] if info else 0
        key = (sent, info.get('publication_sequence_number')) if info else message
        readers = next((by for seen, by in self._seen if reader not in by and seen == key), None)
        if readers is None:
            self._seen.append((key, {reader}))
        else:
            readers.add(reader)
            # A new latched subscription replays old values, which must not have the last word.
            if not (latched and sent > self._last_sent):
                return False
        self._last_sent = sent
        return True
