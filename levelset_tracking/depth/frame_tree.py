"""TF's tree of coordinate frames, for the node and for bags, which are read without ROS.

A tf2 buffer can only be cleared as a whole when a bag loops, and silently mixes the transforms of
two publishers. Here each link has its own clock and its own check for conflicts, so a fault
matters only on the path between the camera and the fixed frame.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from functools import reduce
from operator import matmul
from typing import Any

from ..errors import InputError
from .conflicts import PoseConflictError, Recurrence
from .pose import Pose, rotation_vector
from .trajectory import HISTORY, Trajectory

_BACKLOG = 500  # Number of transforms that are kept for a link that no lookup has needed.
_SAME_POSE = 1e-3  # Largest difference between two roundings of a pose, in metres or radians.


class UnconnectedFramesError(LookupError):
    """No chain of transforms connects two coordinate frames."""


class _Link:
    """The pose of one coordinate frame in its parent, which is static or a trajectory.

    A robot publishes many joints that do not carry the camera. To save time, transforms wait
    unchecked in `backlog` until a lookup needs the link.
    """

    def __init__(self, child: str, parent: str) -> None:
        self.child, self.parent = child, parent
        self.backlog: deque[tuple[str, float | None, Sequence[float]]] = deque(maxlen=_BACKLOG)
        self._poses: Pose | Trajectory = Trajectory(HISTORY)
        self._source = ''  # Describes the parent and the kind of the last transform.
        self._former_source, self._source_changes = '', Recurrence()
        self._fault = ''  # The reason why the last transform was not valid.

    def catch_up(self, warn: Callable[[str], None]) -> None:
        """Apply the backlog, and call `warn` if a transform contradicts an earlier transform."""
        while self.backlog:
            parent, stamp, numbers = self.backlog.popleft()
            try:
                pose, self._fault = Pose(numbers[:3], numbers[3:]), ''
            except InputError as error:  # tf2 also skips a transform that is not valid.
                self._fault = str(error)
                continue
            if change := self._apply(parent, stamp, pose):
                warn(f'the transform of {self.child} {change}: if two nodes publish it, stop one')

    def has_reached(self, stamp: float) -> bool:
        """Return whether the link is known up to `stamp`, in seconds."""
        poses = self._poses
        return isinstance(poses, Pose) or (bool(poses.stamps) and poses.stamps[-1] >= stamp)

    def check_source(self) -> None:
        """Raise PoseConflictError while the link keeps changing its parent or its topic."""
        if self._source_changes.active:
            sources = ' and '.join(sorted((self._source, self._former_source)))
            raise PoseConflictError(f'two nodes publish {self.child}, {sources}: stop one')

    def at(self, stamp: float) -> Pose:
        """Return the pose at `stamp`, in seconds, or raise LookupError with the cause."""
        self.check_source()
        try:
            return self._poses if isinstance(self._poses, Pose) else self._poses.at(stamp)
        except LookupError as error:
            cause = self._fault or error
            raise type(error)(f'from {self.child} to {self.parent}, {cause}') from None

    def _apply(self, parent: str, stamp: float | None, pose: Pose) -> str | None:
        """Store one transform, and describe how it contradicts the last one, if it does."""
        source, change = f'{"static" if stamp is None else "moving"} in {parent}', None
        self._source_changes.note(self._source not in ('', source))
        if source != self._source:
            change = f'was {self._source}, and is now {source}' if self._source else None
            self._former_source, self._source = self._source, source
            self._poses = Trajectory(HISTORY)
        elif isinstance(self._poses, Pose):
            step = self._poses.inverse() @ pose
            distance, angle = math.hypot(*step.position), math.hypot(*rotation_vector(step))
            if max(distance, angle) > _SAME_POSE:
                change = (
                    f'is static, but changed by {distance:.2f} m '
                    f'and {math.degrees(angle):.0f} degrees'
                )
        if stamp is None:
            self._poses = pose
        elif isinstance(self._poses, Trajectory):
            self._poses.add(stamp, pose)
        return change


class FrameTree:
    """A tree of coordinate frames, in which each frame has one parent.

    Args:
        warn: Receives a warning when a link that a lookup needs has changed its parent, its topic
            or its static value.
    """

    def __init__(self, warn: Callable[[str], None] = lambda text: None) -> None:
        self._warn = warn
        self._links: dict[str, _Link] = {}  # The key is the child frame.

    @property
    def frames(self) -> list[str]:
        """The sorted names of all known frames."""
        return sorted({*self._links, *(link.parent for link in self._links.values())})

    def add(self, transform: Any, static: bool = False) -> None:
        """Add one transform.

        Args:
            transform: A geometry_msgs/TransformStamped, from rclpy or from rosbags.
            static: Whether the transform holds at all times, until another replaces it.
        """
        header, t, q = (
            transform.header,
            transform.transform.translation,
            transform.transform.rotation,
        )
        parent, child = header.frame_id.lstrip('/'), transform.child_frame_id.lstrip('/')
        if not parent or not child or parent == child:
            return
        if child not in self._links:
            self._links[child] = _Link(child, parent)
        link, stamp = self._links[child], header.stamp.sec + header.stamp.nanosec * 1e-9
        link.parent = parent
        link.backlog.append(
            (parent, None if static else stamp, (t.x, t.y, t.z, q.x, q.y, q.z, q.w))
        )

    def connects(self, outer: str, inner: str) -> bool:
        """Return whether a chain of transforms connects two frames.

        Args:
            outer: The name of one frame.
            inner: The name of the other frame.
        """
        return self._ancestors(outer)[-1] == self._ancestors(inner)[-1]

    def has_reached(self, outer: str, inner: str, stamp: float) -> bool:
        """Return whether every link between two frames is known up to a time.

        Args:
            outer: The name of one frame.
            inner: The name of the other frame.
            stamp: The time in seconds.
        """
        links = (link for branch in self._branches(outer, inner) for link in branch)
        return self.connects(outer, inner) and all(link.has_reached(stamp) for link in links)

    def at(self, outer: str, inner: str, stamp: float) -> Pose:
        """Look up the pose of one frame in another frame.

        Args:
            outer: The frame in which the pose is expressed, such as odom.
            inner: The frame whose pose is wanted, such as the camera's optical frame.
            stamp: The time in seconds.

        Raises:
            LookupError: The pose is not known. The message gives the cause.
        """
        branches = self._branches(outer, inner)
        for link in (*branches[0], *branches[1]):
            link.check_source()
        if not self.connects(outer, inner):
            raise UnconnectedFramesError(f'no transform connects {inner} to {outer}')
        first, second = (
            reduce(matmul, (link.at(stamp) for link in reversed(branch)), Pose())
            for branch in branches
        )
        return first.inverse() @ second

    def _branches(self, outer: str, inner: str) -> list[list[_Link]]:
        """Return the up-to-date links from each of two frames to their common ancestor."""
        lines = self._ancestors(outer), self._ancestors(inner)
        own = (set(lines[0]) ^ set(lines[1])) & self._links.keys()
        branches = [[self._links[name] for name in line if name in own] for line in lines]
        for link in (*branches[0], *branches[1]):
            link.catch_up(self._warn)
        return branches

    def _ancestors(self, frame: str) -> list[str]:
        line = [frame]
        while (link := self._links.get(line[-1])) and link.parent not in line:
            line.append(link.parent)
        return line
