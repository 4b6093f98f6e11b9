"""The parts that describe a scene: actors on a stage of 320 by 240 units.

The origin of the stage is in the middle of the image.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .paints import Paint

STAGE = (320, 240)
FOCAL_LENGTH = 290.0  # Focal length of the camera in scenes with depth, in stage units.


@dataclass(frozen=True, eq=False)
class Actor:
    """A textured polygon in one frame of a scene.

    Attributes:
        polygon: The corners (N, 2), in the actor's own coordinates.
        paint: The texture.
        pose: The map (3, 3) from the actor's coordinates to the stage.
        id: The id of the target that the actor belongs to, or 0 if it is not a target.
        depth: In a scene with depth, the distance from the camera, in metres.
        bulge: The distance by which the actor's middle is nearer than its rim, in metres.
    """

    polygon: np.ndarray
    paint: Paint
    pose: np.ndarray
    id: int = 0
    depth: float = 2.0
    bulge: float = 0.0


@dataclass(frozen=True)
class Cue:
    """The moment of a scene that is to be drawn.

    Attributes:
        t: The frame number.
        seed: The scene's seed.
        reach: Half of the image's width and height, in stage units.
    """

    t: int
    seed: int
    reach: tuple[float, float]

    def sway(self, period: float) -> float:
        """Return the value of a sine wave of `period` frames, whose phase depends on the seed."""
        return math.sin(2 * math.pi * self.t / period + 2.4 * self.seed + period)

    def jolt(self, deviation: float) -> tuple[float, float]:
        """Return this frame's random offset (x, y), which has the standard `deviation`."""
        x, y = np.random.default_rng([self.seed, self.t, 2]).normal(0, deviation, 2)
        return x, y

    def along(self, frames: Sequence[float], values: Sequence[float]) -> float:
        """Interpolate linearly between `values`, which hold at the key `frames`."""
        return float(np.interp(self.t, frames, values))


@dataclass(frozen=True)
class Story:
    """The description of a scene.

    Attributes:
        frames: The scene's own length.
        backdrop: The texture of the background.
        cast: Returns the actors of a frame, from back to front.
        camera: Returns the arguments of the `pose` that moves the whole image in a frame.
        endless: Whether the motion continues after `frames`, rather than playing backward.
    """

    frames: int
    backdrop: Paint
    cast: Callable[[Cue], list[Actor]]
    camera: Callable[[Cue], tuple[float, ...]] = lambda cue: (0.0, 0.0)
    endless: bool = False


def pose(x: float, y: float, degrees: float = 0.0, scale: float = 1.0) -> np.ndarray:
    """Build the map (3, 3) that scales, then rotates, then shifts.

    Args:
        x: The shift to the right.
        y: The shift downward.
        degrees: The rotation, clockwise on the screen.
        scale: The scale factor.
    """
    c, s = scale * math.cos(math.radians(degrees)), scale * math.sin(math.radians(degrees))
    return np.array([[c, -s, x], [s, c, y], [0.0, 0.0, 1.0]])
