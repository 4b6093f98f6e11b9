"""Running a tracker over a recording, a frame at a time."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..limits import MAX_TARGETS, check_size
from .positions import Positions
from .results import Step
from .sources.frames import Frame

if TYPE_CHECKING:
    from ..tracker import Tracker


@dataclass(frozen=True, eq=False)
class Targets:
    """What to start on: bool masks, then boxes (x, y, width, height). `name` is for errors."""

    masks: Sequence[np.ndarray] = field(default=())
    boxes: Sequence[tuple[float, ...]] = field(default=())
    name: str = 'the mask'

    def check(self, image: np.ndarray) -> None:
        """Refuse now what the tracker would refuse only after its kernels are compiled."""
        height, width = image.shape[:2]
        check_size(width, height)
        count = len(self.masks) + len(self.boxes)
        if not count:
            raise InputError(f'{self.name} is empty: a target is any value but black')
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
) -> Iterator[Step]:
    """Start `targets` on the first of `frames` and follow them through the rest."""
    for count, frame in enumerate(frames):
        if count == 0:
            for mask in targets.masks:
                tracker.add(frame.image, mask=mask, stamp=frame.stamp)
            for box in targets.boxes:
                tracker.add(frame.image, box=box, stamp=frame.stamp)
        depth = positions.depth(frame) if positions else None
        control = positions.control(frame) if positions else None
        start = time.perf_counter()
        tracks = tracker.update(frame.image, frame.stamp, depth, _control=control)
        ms = (time.perf_counter() - start) * 1e3 if count else None
        yield Step(frame, tracks, ms, positions.locate(frame, tracks, depth) if positions else ())
