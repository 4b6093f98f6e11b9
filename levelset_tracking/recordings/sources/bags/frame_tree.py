"""FrameTree: TF's tree of frames, for recordings, which are read without ROS."""

import copy
from functools import reduce
from operator import matmul

from ....depth.pose import Pose
from ....depth.trajectory import HISTORY, Trajectory


class FrameTree:
    """Each frame has one parent, and in it a static pose or a trajectory."""

    def __init__(self) -> None:
        self._parents: dict[str, str] = {}
        self._links: dict[str, Pose | Trajectory] = {}

    @property
    def frames(self) -> list[str]:
        return sorted({*self._parents, *self._parents.values()})

    def copy(self) -> 'FrameTree':
        return copy.deepcopy(self)

    def add(self, parent: str, child: str, pose: Pose, stamp: float | None = None) -> None:
        """The pose of `child` in `parent`. With no `stamp` it is static."""
        link = self._links.get(child)
        if stamp is None:
            link = pose
        else:
            if not isinstance(link, Trajectory) or self._parents[child] != parent:
                link = Trajectory(HISTORY)
            link.add(stamp, pose)
        self._parents[child], self._links[child] = parent, link

    def connects(self, outer: str, inner: str) -> bool:
        return self._ancestors(outer)[-1] == self._ancestors(inner)[-1]

    def has_reached(self, outer: str, inner: str, stamp: float) -> bool:
        """Whether each link between two frames is known up to `stamp`."""
        if not self.connects(outer, inner):
            return False
        links = (self._links[name] for branch in self._branches(outer, inner) for name in branch)
        return all(isinstance(link, Pose) or link.stamps[-1] >= stamp for link in links)

    def at(self, outer: str, inner: str, stamp: float) -> Pose:
        """The pose of `inner` in `outer`. Raises LookupError, with the cause, if it is unknown."""
        if not self.connects(outer, inner):
            raise LookupError(f'no transform connects {inner} to {outer}')
        first, second = (
            reduce(matmul, (self._link(name, stamp) for name in reversed(branch)), Pose())
            for branch in self._branches(outer, inner)
        )
        return first.inverse() @ second

    def _link(self, child: str, stamp: float) -> Pose:
        link = self._links[child]
        try:
            return link if isinstance(link, Pose) else link.at(stamp)
        except LookupError as error:
            raise LookupError(f'from {child} to {self._parents[child]}, {error}') from None

    def _branches(self, outer: str, inner: str) -> list[list[str]]:
        """For each of the two, the frames from it up to their common ancestor, less that."""
        lines = self._ancestors(outer), self._ancestors(inner)
        common = set(lines[0]) & set(lines[1])
        return [[name for name in line if name not in common] for line in lines]

    def _ancestors(self, frame: str) -> list[str]:
        line = [frame]
        while (parent := self._parents.get(line[-1])) is not None and parent not in line:
            line.append(parent)
        return line
