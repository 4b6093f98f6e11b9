"""The topic `~/events`, which reports what became of each request and each target."""

from collections.abc import Sequence

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from rclpy.node import Node

from ...track import Status, Track

_WARNINGS = ('refused', 'lost')


class Events:
    """The publisher of `~/events` for the tracker `node`."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticStatus, '~/events', 100)
        self._lost: set[int] = set()

    def send(self, name: str, cause: str, id: int = 0, stamp: int = 0) -> None:
        """Publish one event.

        Args:
            name: 'added', 'refused', 'lost', 'found', 'saved' or 'removed'.
            cause: The explanation for a human reader.
            id: The target's id, or 0 if the event has no target.
            stamp: The stamp of the request or the frame in nanoseconds, or 0 if it has none.
        """
        values = {'id': str(id), 'stamp': '{}.{:09d}'.format(*divmod(stamp, 10**9))}
        self._publisher.publish(
            DiagnosticStatus(
                level=DiagnosticStatus.WARN if name in _WARNINGS else DiagnosticStatus.OK,
                name=name,
                message=cause,
                hardware_id=self._node.get_fully_qualified_name(),
                values=[KeyValue(key=key, value=value) for key, value in values.items()],
            )
        )

    def tracked(self, tracks: Sequence[Track], stamp: int) -> None:
        """Report which of `tracks` were lost or found in the frame at `stamp`, in nanoseconds."""
        self._lost &= {track.id for track in tracks}
        for track in tracks:
            if track.status == Status.LOST and track.id not in self._lost:
                self._lost.add(track.id)
                self.send('lost', 'it is no longer seen', track.id, stamp)
            elif track.status == Status.TRACKING and track.id in self._lost:
                self._lost.remove(track.id)
                self.send('found', 'it is seen again', track.id, stamp)

    def close(self) -> None:
        """Destroy the publisher."""
        self._node.destroy_publisher(self._publisher)
