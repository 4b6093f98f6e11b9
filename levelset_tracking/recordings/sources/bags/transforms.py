"""The camera's pose in a fixed frame, from the TF topics of a bag."""

import heapq
import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from operator import itemgetter
from typing import Any

from ....depth import Pose
from ....depth.frame_tree import FrameTree
from ....errors import InputError, shortened
from ..frames import Frame
from .reader import TF_TYPE, BagSource, deserialize, reason_of

_TYPES = (TF_TYPE, 'tf/msg/tfMessage')  # The second is ROS 1's older name for the same fields.
_MAX_LAG = 5 * 10**9  # Longest time between the recording of an image and of its transform, ns.
_STATIC = '_static'  # The end of the name of a topic with static transforms.

log = logging.getLogger(__name__)


class BagPoses:
    """A PoseReader that reads a bag's TF in step with the bag's images.

    A static transform holds from the start of the bag. If the transform is sent again, the new
    value holds from the time at which it was recorded.

    Args:
        source: The bag.
        fixed_frame: The frame in which the poses are expressed, such as odom.
        topic: The TF topic, such as /robot1/tf. By default it is searched for.

    Raises:
        InputError: The bag's TF never connects the camera to the fixed frame, or the TF of several
            robots does.
    """

    def __init__(self, source: BagSource, fixed_frame: str, topic: str | None = None) -> None:
        self._source, self._fixed = source, fixed_frame.lstrip('/')
        self._tree, self._warned = FrameTree(self._warn), False
        topics = self._choose_topics(topic)
        first_values: dict[str, Any] = {}
        for _, transform in self._transforms(topics, static=True):
            first_values.setdefault(transform.child_frame_id.lstrip('/'), transform)
        for transform in first_values.values():
            self._tree.add(transform, static=True)
        self._statics = self._transforms(topics, static=True)
        self._moving = self._transforms(topics, static=False)
        self._next_static, self._next_moving = next(self._statics, None), next(self._moving, None)

    def read(self, frame: Frame) -> Pose:
        """Return the pose of the image's coordinate frame in the fixed frame.

        Args:
            frame: The next frame. Frames must be passed in order.

        Raises:
            LookupError: The frame has no pose. The message gives the cause.
        """
        camera = frame.frame_id.lstrip('/')
        stamp = (frame.captured if self._source.stamped else frame.recorded) / 1e9
        while self._next_static and self._next_static[0] <= frame.recorded:
            self._tree.add(self._next_static[1], static=True)
            self._next_static = next(self._statics, None)
        while self._next_moving and (lag := self._next_moving[0] - frame.recorded) <= _MAX_LAG:
            if lag > 0 and self._tree.has_reached(self._fixed, camera, stamp):
                break
            self._tree.add(self._next_moving[1])
            self._next_moving = next(self._moving, None)
        return self._tree.at(self._fixed, camera, stamp)

    def frame_name(self, frame: Frame) -> str:
        """Return the words that name the poses' coordinate frame in a warning.

        Args:
            frame: The frame whose pose was read.
        """
        return f"the image's frame {frame.frame_id.lstrip('/')}"

    def _warn(self, text: str) -> None:
        if not self._warned:
            log.warning('%s', text)
        self._warned = True

    def _choose_topics(self, wanted: str | None) -> list[str]:
        """Find the TF topics that connect the camera to the fixed frame, without `_static`.

        The robots of a fleet use the same frame names, so the camera's own namespace comes first.
        """
        source = self._source
        if not (camera := source.cameras.name):
            raise InputError(f'the images on {source.topic} have no frame_id to look up in TF')
        names = sorted(name for name, kind in source.topics if kind in _TYPES)
        found = sorted({_base_topic(name) for name in names}, key=lambda name: (-len(name), name))
        image = '/' + source.topic.lstrip('/')
        own = [name for name in found if image.startswith(name.rpartition('/')[0] + '/')]
        others = [name for name in found if name not in own]
        if wanted:
            if _base_topic(wanted) not in found:
                listing = f'its TF topics are {", ".join(names)}' if names else 'it holds no TF'
                raise InputError(f'bag {source.path} has no TF topic {wanted}: {listing}')
            own, others = [_base_topic(wanted)], []
        # Some robots publish only a part of their transforms in their namespace.
        frames: set[str] = set()
        for topics in [[name] for name in own] + [own] * (len(own) > 1):
            if self._connects(topics, camera, frames):
                return topics
        fitting = [name for name in others if self._connects([name, *own], camera, frames)]
        if len(fitting) == 1:
            log.warning('taking %s as the TF of %s', fitting[0], source.topic)
            return fitting if self._connects(fitting, camera, frames) else fitting + own
        if fitting:
            raise InputError(
                f'bag {source.path} has several TF topics that connect {camera} to {self._fixed}: '
                f'choose one of {", ".join(fitting)} with --tf-topic'
            )
        known = f'its frames are {", ".join(map(shortened, sorted(frames)))}'
        raise InputError(
            f'bag {source.path} has no transform from {camera} to {self._fixed}: '
            + (f'{known}; its TF topics are {", ".join(names)}' if names else 'it holds no TF')
        )

    def _connects(self, topics: Sequence[str], camera: str, frames: set[str]) -> bool:
        """Return whether `topics` reach the fixed frame. If not, add their frames to `frames`."""
        tree = FrameTree()
        for _, transform in chain(self._transforms(topics, True), self._transforms(topics, False)):
            tree.add(transform)
            if tree.connects(self._fixed, camera):
                return True
        frames.update(tree.frames)
        return False

    def _transforms(self, topics: Sequence[str], static: bool) -> Iterator[tuple[int, Any]]:
        """Return the TransformStamped messages of `topics`, each after its recording time in ns."""
        streams = [
            self._read_topic((name, kind))
            for name, kind in self._source.topics
            if kind in _TYPES and _base_topic(name) in topics and name.endswith(_STATIC) == static
        ]
        return iter(heapq.merge(*streams, key=itemgetter(0)))

    def _read_topic(self, key: tuple[str, str]) -> Iterator[tuple[int, Any]]:
        try:
            for stored in self._source.messages(key):
                with suppress(InputError):
                    message = deserialize(stored._replace(type=TF_TYPE))
                    yield from ((stored.time, transform) for transform in message.transforms)
        except Exception as error:  # Damage raises errors of many types, as BagSource explains.
            log.warning('%s cannot be read to its end: %s', key[0], reason_of(error))


def _base_topic(name: str) -> str:
    """Return /robot1/tf for each of /robot1/tf, robot1/tf and /robot1/tf_static."""
    return '/' + name.strip('/').removesuffix(_STATIC)
