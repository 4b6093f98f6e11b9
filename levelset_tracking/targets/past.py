"""Past: what is kept of a target in each frame, for evidence that comes late."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..appearance.box import Box
from ..contour.curve import Curve
from ..contour.grid import Grid, sample
from ..pose.belief import AffinePose
from ..track import Status

if TYPE_CHECKING:
    from .target import Target

_NESTED = 0.8  # Share of the smaller of two shapes that lies in the larger, if it is a part of it.


@dataclass(frozen=True)
class Silhouette:
    """An outline at one bit a cell."""

    bits: np.ndarray
    grid: Grid
    area: float  # Square pixels.

    @staticmethod
    def of(curve: Curve) -> 'Silhouette':
        return Silhouette(np.packbits(curve.inside), curve.grid, curve.area)

    def shared(self, mask: np.ndarray) -> float:
        """The square pixels that it has in common with a bool `mask` of the frame."""
        cells = sample(mask.view(np.uint8), self.grid.to_image, self.grid.size, 0)
        return np.count_nonzero(np.unpackbits(np.packbits(cells) & self.bits)) * self.grid.scale**2

    def nests(self, mask: np.ndarray) -> bool:
        """Whether this lies within `mask`, or `mask` within this."""
        shared = self.shared(mask)
        return shared > 0 and shared > _NESTED * min(self.area, int(np.count_nonzero(mask)))


@dataclass(frozen=True)
class Past:
    """A target's posterior in one frame."""

    stamp: float | None
    status: Status
    box: Box
    variance: float  # Of the box's centre along each axis, in square pixels.
    lost: float  # Probability that it is somewhere else.
    visibility: float  # Probability that it was seen in `box`.
    velocity: np.ndarray  # Pixels a second, apart from the camera's motion.
    pose: AffinePose
    outline: Silhouette | None  # If it was seen.
    confidence: float
    suspended: bool

    @property
    def sides(self) -> np.ndarray:
        """The width and height of the upright box round `box`."""
        return self.box.corners[2:] - self.box.corners[:2]

    @staticmethod
    def of(target: 'Target', stamp: float | None) -> 'Past':
        """The target as it is now."""
        state = target.state
        mixture, seen = state.mixture, state.status == Status.TRACKING
        return Past(
            stamp=stamp,
            status=state.status,
            box=state.box,
            variance=mixture.variance,
            lost=mixture.lost,
            visibility=state.visibility * seen,
            velocity=mixture.velocity.copy(),
            pose=state.pose,
            outline=Silhouette.of(state.outline) if seen else None,
            confidence=state.confidence,
            suspended=state.suspended,
        )
