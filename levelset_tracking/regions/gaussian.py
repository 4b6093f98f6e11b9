"""A region model in which each side of the curve has a Gaussian distribution in each channel."""

import numpy as np

from .statistics import Statistics, StatisticsField, StatisticsRegion, side_forces

# Added to every variance, so that a side of one constant value has a finite energy.
_NOISE = (4 / 255) ** 2


class GaussianField(StatisticsField):
    """The sum, over both sides of a curve, of log(variance) + (value - mean)^2 / variance."""

    def region_energies(self, phis: np.ndarray) -> np.ndarray:
        """Compute the energy (N,) of the level sets `phis` (N, H, W). See `Field`."""
        sides = Statistics.of(phis, self.channels)
        return self.gain * (sides.areas * (np.log(sides.variances + _NOISE) + 1)).sum(axis=(1, 2))

    def forces(self, phis: np.ndarray) -> np.ndarray:
        """Compute the forces (N, H, W) on the level sets `phis` (N, H, W). See `Field`."""
        sides = Statistics.of(phis, self.channels)
        variances = sides.variances + _NOISE
        flat = self.gain * (np.log(variances) + _NOISE / variances)
        return side_forces(self.channels, sides.means, self.gain / variances, np.zeros(1), flat)


class Gaussian(StatisticsRegion):
    """The region model `gaussian`, which separates the two sides by means and variances."""

    field = GaussianField
