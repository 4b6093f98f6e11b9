"""The region model of Chan and Vese, Active Contours Without Edges (2001).

The model assumes that the inside and the outside of the curve each have one constant value.
"""

import numpy as np

from .statistics import Statistics, StatisticsField, StatisticsRegion, side_forces


class ChanVeseField(StatisticsField):
    """The Chan-Vese energy: the sum, over both sides of a curve, of (value - side's mean)^2."""

    def region_energies(self, phis: np.ndarray) -> np.ndarray:
        """Compute the energy (N,) of the level sets `phis` (N, H, W). See `Field`."""
        sides = Statistics.of(phis, self.channels)
        return self.gain * (sides.areas * sides.variances).sum(axis=(1, 2))

    def forces(self, phis: np.ndarray) -> np.ndarray:
        """Compute the forces (N, H, W) on the level sets `phis` (N, H, W). See `Field`."""
        means = Statistics.of(phis, self.channels).means
        return side_forces(self.channels, means, np.array(self.gain), np.zeros(1), np.zeros(1))


class ChanVese(StatisticsRegion):
    """The region model `chan_vese`, which separates the target from its background by means."""

    field = ChanVeseField
