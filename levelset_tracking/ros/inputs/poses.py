"""The pose input: the camera's pose in the fixed frame, from TF or from a topic of poses."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from std_msgs.msg import Header

from ...depth import Pose
from ...depth.frame_tree import FrameTree, UnconnectedFramesError
from ...depth.trajectory import HISTORY, Trajectory
from ...errors import InputError, shortened
from ..messages import nanoseconds
from ..optional import optional_messages
from ..outputs.diagnostics import Diagnostics
from ..poses import pose_from_message
from .subscription import MatchedSubscription

_QUEUE = 200  # Number of messages that may arrive while one frame is tracked.
_TF_TYPE = 'tf2_msgs/msg/TFMessage'


class PoseInput:
    """The subscriptions that give the camera's pose. No method waits for a message.

    Args:
        node: The node that subscribes.
        options: The node's current parameters.
        diagnostics: Receives the warnings about changed transforms.
        on_pose: Is called whenever the executor delivers a pose or a transform.

    Attributes:
        frame: The name of the fixed frame.
        state: The result of the last `read` in words, for /diagnostics.
    """

    def __init__(
        self,
        node: Node,
        options: Mapping[str, Any],
        diagnostics: Diagnostics,
        on_pose: Callable[[], None],
    ) -> None:
        self.frame = options['fixed_frame'].lstrip('/')
        self._on_pose = on_pose
        topic, warn = options['camera_pose_topic'], partial(diagnostics.warn, 'changed_transforms')
        self._source = _PoseTopic(node, topic) if topic else _Transforms(node, warn)
        self._readers = {
            MatchedSubscription(
                node, kind, name, partial(self._receive, read), depth=_QUEUE, only_latched=latched
            ): read
            for name, (kind, read, latched) in self._source.topics.items()
        }
        self.subscriptions = list(self._readers)
        self.state = 'no frame yet'

    def known(self, header: Header) -> Pose | None:
        """Return the camera's pose at an image's stamp, or None if it is not known yet.

        Args:
            header: The image's header.
        """
        with suppress(LookupError):
            return self._look_up(header)
        return None

    def read(self, header: Header) -> Pose:
        """Return the camera's pose at an image's stamp, and update `state`.

        Args:
            header: The image's header.

        Raises:
            LookupError: The pose is not known. The message gives the cause.
        """
        self.state = f'from {header.frame_id or "the image"} to {self.frame}'
        try:
            return self._look_up(header)
        except LookupError as error:
            self.state = f'no transform {self.state}: {self._source.explain(error)}'
            raise type(error)(self.state) from None

    def frame_name(self, header: Header) -> str:
        """Return the words that name the poses' coordinate frame in a warning.

        Args:
            header: The image's header.
        """
        return f"the image's frame {header.frame_id}"

    def _look_up(self, header: Header) -> Pose:
        # The executor takes one message in each turn, and TF is many times faster than a camera.
        for subscription, read in self._readers.items():
            for message, _ in islice(iter(subscription.take, None), _QUEUE):
                read(message)
        if not nanoseconds(header.stamp):
            raise LookupError('the image has no stamp')
        return self._source.look_up(self.frame, header)

    def _receive(self, read: Callable[[Any], None], message: Any) -> None:
        read(message)
        self._on_pose()


class _Transforms:
    """A source of poses that reads /tf and /tf_static. A launch file can remap both names."""

    def __init__(self, node: Node, warn: Callable[[str], None]) -> None:
        self._node, self._tree = node, FrameTree(warn)
        self._own = node.get_fully_qualified_name().lstrip('/') + '/'
        # For each topic: the message type, the function that reads it, and whether it is latched.
        self.topics: dict[str, tuple[type, Callable[[Any], None], bool]] = {}
        if messages := optional_messages('tf2_msgs'):
            for name, static in (('/tf', False), ('/tf_static', True)):
                self.topics[name] = messages.TFMessage, partial(self._add, static), static

    def look_up(self, fixed: str, header: Header) -> Pose:
        """Return the pose of the image's frame in the frame `fixed`, or raise LookupError."""
        if not self.topics:
            raise LookupError('tf2_msgs is missing: install it, or set camera_pose_topic')
        if not (camera := header.frame_id.lstrip('/')):
            raise LookupError('the image has no frame_id')
        return self._tree.at(fixed, camera, nanoseconds(header.stamp) / 1e9)

    def explain(self, error: LookupError) -> str:
        """Return the cause of a failed lookup, with the TF topics if transforms are missing."""
        if not isinstance(error, UnconnectedFramesError):
            return str(error)
        node, frames = self._node, shortened(', '.join(self._tree.frames))
        heard = [node.resolve_topic_name(name) for name in self.topics]
        published = [
            name
            for name, kinds in sorted(node.get_topic_names_and_types())
            if _TF_TYPE in kinds and self._has_other_publisher(name)
        ]
        parts = [
            f'the node listens to {" and ".join(heard)}, and has heard '
            + (f'the frames {frames}' if frames else 'no transform'),
            f'TF is published on {", ".join(published)}' if published else 'nobody publishes TF',
        ]
        if set(published) - set(heard):
            parts.append('remap /tf and /tf_static, or set the launch argument namespaced_tf')
        return '; '.join(parts)

    def _has_other_publisher(self, topic: str) -> bool:
        # Unlike get_publishers_info_by_topic, count_publishers does not remap the name.
        own = sum(publisher.topic_name == topic for publisher in self._node.publishers)
        return self._node.count_publishers(topic) > own

    def _add(self, static: bool, message: Any) -> None:
        for transform in message.transforms:
            if not transform.child_frame_id.startswith(self._own):  # Skip the node's own targets.
                self._tree.add(transform, static)


class _PoseTopic:
    """A source of poses that reads the optical frame's PoseStamped, as visual odometry gives it."""

    def __init__(self, node: Node, topic: str) -> None:
        self.topics = {topic: (PoseStamped, self._add, False)}
        self._topic, self._trajectory = node.resolve_topic_name(topic), Trajectory(HISTORY)
        self._frame, self._fault = '', ''

    def look_up(self, fixed: str, header: Header) -> Pose:
        """Return the pose at the image's stamp in the frame `fixed`, or raise LookupError."""
        if self._frame not in ('', fixed):
            raise LookupError(f'the poses are in {self._frame}')
        return self._trajectory.at(nanoseconds(header.stamp) / 1e9)

    def explain(self, error: LookupError) -> str:
        """Return the cause of a failed lookup, with the topic's name."""
        return f'on {self._topic}, {self._fault or error}'

    def _add(self, message: PoseStamped) -> None:
        self._frame, self._fault = message.header.frame_id.lstrip('/'), ''
        try:
            pose = pose_from_message(message.pose)
        except InputError as error:
            self._fault = str(error)
        else:
            self._trajectory.add(nanoseconds(message.header.stamp) / 1e9, pose)
