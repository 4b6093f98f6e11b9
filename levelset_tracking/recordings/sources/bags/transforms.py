"""BagPoses: the camera's pose in a fixed frame, from a bag's /tf and /tf_static."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ....depth import Pose
from ....depth.pose import not_optical, pose_from_transform
from ....errors import InputError
from ..frames import Frame
from .frame_tree import FrameTree
from .reader import TF_TYPE, BagSource, deserialize, header_stamp, reason_of

_TYPES = (TF_TYPE, 'tf/msg/tfMessage')  # the second is ROS 1's older name for the same fields
_MAX_LAG = 5 * 10**9  # longest time between the recording of a frame and of its transform, ns

log = logging.getLogger(__name__)


class BagPoses:
    """Reads /tf in step with the frames of `source`, which must be asked for in order."""

    def __init__(self, source: BagSource, fixed_frame: str) -> None:
        self._source, self._fixed, self._tree = source, fixed_frame.lstrip('/'), FrameTree()
        self._checked: str | None = None  # the frame whose axes were checked
        for _, transform in self._transforms('tf_static'):
            _add(self._tree, transform, static=True)
        self._check_connected()
        self._stream = self._transforms('tf')
        self._next = next(self._stream, None)

    def read(self, frame: Frame) -> Pose:
        """Raises LookupError if there is none."""
        camera = frame.frame_id.lstrip('/')
        stamp = (frame.captured if self._source.stamped else frame.recorded) / 1e9
        while self._next and (lag := self._next[0] - frame.recorded) <= _MAX_LAG:
            if lag > 0 and self._tree.has_reached(self._fixed, camera, stamp):
                break
            _add(self._tree, self._next[1])
            self._next = next(self._stream, None)
        pose = self._tree.at(self._fixed, camera, stamp)
        if self._checked != camera and (warning := not_optical(pose, camera)):
            log.warning('%s', warning)
        self._checked = camera
        return pose

    def _check_connected(self) -> None:
        """Refuses, before anything is tracked, frames that the bag never connects."""
        source, tree = self._source, self._tree.copy()
        if not (camera := source.cameras.name):
            raise InputError(f'the images on {source.topic} have no frame_id to look up in TF')
        stream = self._transforms('tf')
        while not tree.connects(self._fixed, camera):
            if (entry := next(stream, None)) is None:
                known = f'its frames are {", ".join(tree.frames)}'
                raise InputError(
                    f'bag {source.path} has no transform from {camera} to {self._fixed}: '
                    + (known if tree.frames else 'it holds no /tf or /tf_static')
                )
            _add(tree, entry[1])

    def _transforms(self, topic: str) -> Iterator[tuple[int, Any]]:
        """Each TransformStamped on `topic`, with the time at which it was recorded."""
        keys = [k for k in self._source.topics if k[0].lstrip('/') == topic and k[1] in _TYPES]
        try:
            for stored in (message for key in keys for message in self._source.messages(key)):
                with suppress(InputError):
                    message = deserialize(stored._replace(type=TF_TYPE))
                    yield from ((stored.time, transform) for transform in message.transforms)
        except Exception as error:  # of many types, as in BagSource
            log.warning('/%s cannot be read to its end: %s', topic, reason_of(error))


def _add(tree: FrameTree, transform: Any, static: bool = False) -> None:
    names = transform.header.frame_id.lstrip('/'), transform.child_frame_id.lstrip('/')
    with suppress(InputError):  # tf2 also passes over a transform that is not valid
        stamp = None if static else header_stamp(transform) / 1e9
        tree.add(*names, pose_from_transform(transform.transform), stamp)
