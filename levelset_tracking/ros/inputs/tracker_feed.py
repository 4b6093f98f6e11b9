"""The follower's subscriptions to a tracker, joined into one `TrackerFrame` for each image."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import PointCloud2

from ...errors import InputError
from ...following.pilot import TrackerFrame
from ..messages import nanoseconds, tracks_3d_from_message, tracks_from_messages
from ..outputs.frame_context import CONTEXT_TOPICS, grid_from_message, info_from_message
from ..poses import pose_from_message

_HISTORY = 60  # Messages for each topic. `~/tracks` can be 0.3 s ahead of `~/tracks_3d`.
_SIDE_TOPICS = {'tracks': PointCloud2, **CONTEXT_TOPICS}
_MAX_WAIT = 0.1  # Seconds for which `~/tracks_3d` waits for the other messages of its image.


class TrackerFeed:
    """Subscribes to a tracker's topics, and notices when the tracker restarts.

    The tracker sends `~/tracks_3d` last, but DDS keeps no order between topics. So that message
    waits briefly for the others with the same stamp.

    Args:
        node: The follower node.
        tracker: The name of the tracker node.
        on_ready: Called when the messages of an image have arrived. It should call `frame`.
        on_restart: Called when a new publisher of the tracks appears, before its first frame.

    Attributes:
        topic: The resolved name of `~/tracks_3d`.
    """

    def __init__(
        self, node: Node, tracker: str, on_ready: Callable[[], None], on_restart: Callable[[], None]
    ) -> None:
        self._node, self._on_ready, self._on_restart = node, on_ready, on_restart
        self.topic: str = node.resolve_topic_name(f'{tracker}/tracks_3d')
        self._publishers: set[bytes] = set()
        self._tracks = PointCloud2()
        self._histories: dict[str, deque] = {name: deque(maxlen=_HISTORY) for name in _SIDE_TOPICS}
        self._topics = {name: node.resolve_topic_name(f'{tracker}/{name}') for name in _SIDE_TOPICS}
        self._subscriptions = {
            name: node.create_subscription(kind, f'{tracker}/{name}', partial(self._keep, name), 20)
            for name, kind in _SIDE_TOPICS.items()
        }
        # With a queue of one message, the robot never steers by a backlog.
        node.create_subscription(PointCloud2, f'{tracker}/tracks_3d', self._on_tracks, 1)

    @property
    def camera_frame(self) -> str:
        """The name of the camera's optical frame, or an empty string if it is not known yet."""
        infos = self._histories['frame_info']
        return infos[-1].header.frame_id.lstrip('/') if infos else ''

    def check_restart(self) -> None:
        """Call `on_restart` if the tracks have a publisher that was not there before.

        Every DDS publisher has a unique id. A killed tracker stays in the graph for many seconds,
        so the arrival of a publisher is the sign of a restart, and not the loss of one.
        """
        infos = self._node.get_publishers_info_by_topic(self.topic)
        known, present = self._publishers, {bytes(info.endpoint_gid) for info in infos}
        self._publishers = known | present
        if known and present - known:
            self._take_waiting()
            for history in self._histories.values():
                history.clear()
            self._on_restart()

    def frame(self) -> TrackerFrame:
        """Return the tracker's output for the newest image. Raise InputError if it is invalid."""
        header = self._tracks.header
        tracks, pose, depth, info = map(self._find, _SIDE_TOPICS)
        if not info and self._is_published('frame_info'):
            raise InputError(f'the tracks came without their {self._topics["frame_info"]}')
        confidences = {t.id: t.confidence for t in tracks_from_messages(tracks)} if tracks else {}
        return TrackerFrame(
            stamp=nanoseconds(header.stamp) / 1e9,
            frame_id=header.frame_id.lstrip('/'),
            tracks=tracks_3d_from_message(self._tracks),
            confidences=confidences if self._is_published('tracks') else None,
            info=info and info_from_message(info),
            camera=pose and pose_from_message(pose.pose),
            depth=depth and grid_from_message(depth),
        )

    def _on_tracks(self, message: PointCloud2) -> None:
        self.check_restart()
        self._tracks = message
        self._take_waiting()
        expected = [name for name in ('tracks', 'frame_info') if self._is_published(name)]
        deadline = time.monotonic() + _MAX_WAIT
        while not all(map(self._find, expected)) and time.monotonic() < deadline:
            time.sleep(_MAX_WAIT / 50)
            self._take_waiting()
        self._on_ready()

    def _keep(self, name: str, message: Any) -> None:
        self._histories[name].append(message)

    def _is_published(self, name: str) -> bool:
        return self._node.count_publishers(self._topics[name]) > 0

    def _find(self, name: str) -> Any:
        """Return the message on a topic that has the stamp of the newest tracks, or None."""
        stamp = self._tracks.header.stamp
        return next((m for m in reversed(self._histories[name]) if m.header.stamp == stamp), None)

    def _take_waiting(self) -> None:
        """Read the messages that have arrived, without a turn of the executor."""
        for name, subscription in self._subscriptions.items():
            with subscription.handle:
                while taken := subscription.handle.take_message(subscription.msg_type, False):
                    self._keep(name, taken[0])
