"""What a scene is written in: actors on a stage of 320 by 240 units, with the origin mid-image."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .paints import Paint

STAGE = (320, 240)
FOCAL_LENGTH = 290.0  # of the camera in scenes with depth, stage units


@dataclass(frozen=True, eq=False)
class Actor:
    """A painted polygon. `pose` (3, 3) puts it on the stage; an `id` of 0 is not a target.

    In a scene with depth it is `depth` metres away, and its middle is nearer by `bulge` metres.
    """

    polygon: np.ndarray
    paint: Paint
    pose: np.ndarray
    id: int = 0
    depth: float = 2.0
    bulge: float = 0.0


@dataclass(frozen=True)
class Cue:
    """The moment to stage: frame `t`, and how far the picture reaches from the origin."""

    t: int
    seed: int
    reach: tuple[float, float]

    def sway(self, period: float) -> float:
        """A sine of `period` frames whose phase depends on the seed."""
        return math.sin(2 * math.pi * self.t / period + 2.4 * self.seed + period)

    def jolt(self, deviation: float) -> tuple[float, float]:
        """A Gaussian offset that is drawn afresh for each frame."""
        x, y = np.random.default_rng([self.seed, self.t, 2]).normal(0, deviation, 2)
        return x, y

    def along(self, frames: Sequence[float], values: Sequence[float]) -> float:
        """Linear interpolation between key frames."""
        return float(np.interp(self.t, frames, values))


@dataclass(frozen=True)
class Story:
    """`cast` gives the actors from back to front; `camera` is the whole picture's `pose`."""

    frames: int
    backdrop: Paint
    cast: Callable[[Cue], list[Actor]]
    camera: Callable[[Cue], tuple[float, ...]] = lambda cue: (0.0, 0.0)
    endless: bool = False


def pose(x: float, y: float, degrees: float = 0.0, scale: float = 1.0) -> np.ndarray:
    """The (3, 3) map that scales, turns clockwise on screen, and moves to x, y."""
    c, s = scale * math.cos(math.radians(degrees)), scale * math.sin(math.radians(degrees))
    return np.array([[c, -s, x], [s, c, y], [0.0, 0.0, 1.0]])
