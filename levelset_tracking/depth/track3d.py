"""The result for one target in one frame, in metres."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..track import Status

BRIEF_PREDICTION = 1.0  # Longest time for which a robot is steered to a predicted position, s.


@dataclass(frozen=True, eq=False)
class Track3D:
    """One target in one frame, in metres.

    Coordinates are in the camera's optical frame: x right, y down, z forward. From a moving
    Locator, all values except `size` are in the fixed frame. The numbers are NaN unless the target
    is `located`.

    Attributes:
        id: The id of the 2D track.
        status: The status of the 2D track.
        measured: Whether depth or the known height gave the range in this frame.
        position: The (3,) centre of the visible surface. From a moving Locator, the centre also
            allows for the parts that are hidden or outside the image.
        velocity: The (3,) velocity, in m/s.
        size: The (3,) extent of the visible surface along the axes of the optical frame.
        covariance: The (3, 3) covariance of `position`, in m^2.
        points: The target's (N, 3) depth pixels, thinned to a few thousand.
        outlines: One (N, 3) ring for each outline of the 2D track, at the depth of `position`.
        age: The time since the range was last measured, in seconds.
    """

    id: int
    status: Status
    measured: bool = False
    position: np.ndarray = field(default_factory=lambda: np.full(3, np.nan))
    velocity: np.ndarray = field(default_factory=lambda: np.full(3, np.nan))
    size: np.ndarray = field(default_factory=lambda: np.full(3, np.nan))
    covariance: np.ndarray = field(default_factory=lambda: np.full((3, 3), np.nan), repr=False)
    points: np.ndarray = field(default_factory=lambda: np.zeros((0, 3), np.float32), repr=False)
    outlines: tuple[np.ndarray, ...] = field(default=(), repr=False)
    age: float = math.nan

    @property
    def located(self) -> bool:
        """Whether the position is known. Without a fixed frame, a lost target has no position."""
        return bool(np.isfinite(self.position).all())
