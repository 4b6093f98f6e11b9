"""The snapshot of a target that is kept for each frame, for detections and masks that come late."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..appearance.box import Box
from ..contour.curve import Curve
from ..contour.grid import Grid, sample
from ..pose.belief import AffinePose
from ..track import Status

if TYPE_CHECKING:
    from .target import Target

_NESTED = 0.8  # A shape is a part of a larger shape if this fraction of it lies in the larger one.


class Silhouette(NamedTuple):
    """The region inside an outline, packed at one bit per grid cell."""

    bits: np.ndarray
    grid: Grid
    area: float  # The area of the region, in square pixels.

    @staticmethod
    def of(curve: Curve) -> 'Silhouette':
        """Return the packed region inside `curve`."""
        return Silhouette(np.packbits(curve.inside), curve.grid, curve.area)

    def shared(self, mask: np.ndarray) -> float:
        """Return the area in square pixels that is also in the bool `mask` (H, W) of the frame."""
        cells = sample(mask.view(np.uint8), self.grid.to_image, self.grid.size, 0)
        return np.count_nonzero(np.unpackbits(np.packbits(cells) & self.bits)) * self.grid.scale**2

    def nests(self, mask: np.ndarray) -> bool:
        """Return whether the region lies mostly within the bool `mask` (H, W), or vice versa."""
        shared = self.shared(mask)
        return shared > 0 and shared > _NESTED * min(self.area, int(np.count_nonzero(mask)))


class Past(NamedTuple):
    """A snapshot of one target's state in one frame. See `TargetState` for the fields."""

    stamp: float | None  # The time of the frame, in seconds.
    status: Status
    box: Box
    variance: float  # Variance of the box's centre along each axis, in square pixels.
    lost: float  # Probability that the target is at none of the mixture's components.
    visibility: float  # Probability that the target was seen in `box`.
    velocity: np.ndarray  # Velocity (2,) in pixels per second, without the camera's motion.
    pose: AffinePose
    outline: Silhouette | None  # The visible region, or None if the target was not seen.
    confidence: float
    suspended: bool

    @staticmethod
    def of(target: 'Target', stamp: float | None) -> 'Past':
        """Return a snapshot of `target` for the frame at time `stamp`, in seconds."""
        state = target.state
        mixture, seen = state.mixture, state.status == Status.TRACKING
        return Past(
            stamp=stamp,
            status=state.status,
            box=state.box,
            variance=mixture.variance,
            lost=mixture.lost,
            visibility=state.visibility * seen,
            velocity=mixture.velocity,
            pose=state.pose,
            outline=Silhouette.of(state.outline) if seen else None,
            confidence=state.confidence,
            suspended=state.suspended,
        )
