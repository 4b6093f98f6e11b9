"""Runs a tracker over a recording, one frame at a time."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..limits import MAX_TARGETS, check_size
from .detections.feed import DetectionFeed
from .positions import Positions
from .results import Step
from .sources.frames import Frame

if TYPE_CHECKING:
    from ..tracker import Tracker

FrameHook = Callable[['Tracker', Frame], None]


@dataclass(frozen=True, eq=False)
class Targets:
    """The targets to start in the first frame. The masks get the first ids, and then the boxes.

    Attributes:
        masks: A bool mask (H, W) of each target.
        boxes: A box (x, y, width, height) around each target, in pixels.
        name: The origin of the masks, for error messages.
    """

    masks: Sequence[np.ndarray] = field(default=())
    boxes: Sequence[tuple[float, ...]] = field(default=())
    name: str = 'the mask'

    def check(self, image: np.ndarray) -> None:
        """Raise InputError if the targets do not fit the first `image`.

        The tracker would refuse them too, but only after its kernels are compiled.
        """
        height, width = image.shape[:2]
        check_size(width, height)
        count = len(self.masks) + len(self.boxes)
        if count > MAX_TARGETS:
            raise InputError(f'{count} targets are too many; the limit is {MAX_TARGETS}')
        for rows, columns in {mask.shape for mask in self.masks} - {(height, width)}:
            raise InputError(
                f'{self.name} has size {columns}x{rows}, but the frames are {width}x{height}'
            )
        for x, y, w, h in self.boxes:
            if x >= width or y >= height or x + w <= 0 or y + h <= 0:
                raise InputError(
                    f'box {x:g},{y:g},{w:g},{h:g} lies outside the {width}x{height} image'
                )


def replay(
    tracker: 'Tracker',
    frames: Iterable[Frame],
    targets: Targets,
    positions: Positions | None = None,
    detections: DetectionFeed | None = None,
    add_targets: FrameHook | None = None,
) -> Iterator[Step]:
    """Track through a recording, and yield the results of each frame.

    Args:
        tracker: The tracker to run.
        frames: The recording's frames.
        targets: The targets to start in the first frame.
        positions: Supplies depth and camera poses, and converts the tracks to metres.
        detections: Applies each frame's detections after the frame is tracked, as on a robot. A
            target that a detection starts is therefore first reported in the next frame.
        add_targets: Called before each frame is tracked, to add more targets in that frame.
    """
    for count, frame in enumerate(frames):
        depth = positions.depth(frame) if positions else None
        control = positions.control(frame) if positions else None
        if count == 0:
            for mask in targets.masks:
                tracker.add(frame.image, mask=mask, stamp=frame.stamp, depth=depth)
            for box in targets.boxes:
                tracker.add(frame.image, box=box, stamp=frame.stamp, depth=depth)
        if add_targets:
            add_targets(tracker, frame)
        start = time.perf_counter()
        tracks = tracker.update(frame.image, frame.stamp, depth, _control=control)
        ms = (time.perf_counter() - start) * 1e3 if count else None
        yield Step(
            frame,
            tracks,
            ms,
            tracks_3d=positions.locate(frame, tracks, depth) if positions else (),
            classes=detections.classes if detections else {},
            camera_pose=positions.pose if positions else None,
        )
        if detections:
            detections.apply(tracker, frame, depth)
