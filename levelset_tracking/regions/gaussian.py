"""Each side is Gaussian in each channel, with its own mean and variance."""

import numpy as np

from .statistics import Statistics, StatisticsField, StatisticsRegion, side_forces

_NOISE = (4 / 255) ** 2  # Added to every variance, so that a flat side has a finite energy.


class GaussianField(StatisticsField):
    """The sum over both sides of log variance + (I - mean)^2 / variance."""

    def region_energies(self, phis: np.ndarray) -> np.ndarray:
        sides = Statistics.of(phis, self.channels)
        return self.gain * (sides.areas * (np.log(sides.variances + _NOISE) + 1)).sum(axis=(1, 2))

    def forces(self, phis: np.ndarray) -> np.ndarray:
        sides = Statistics.of(phis, self.channels)
        variances = sides.variances + _NOISE
        flat = self.gain * (np.log(variances) + _NOISE / variances)
        return side_forces(self.channels, sides.means, self.gain / variances, np.zeros(1), flat)


class Gaussian(StatisticsRegion):
    """The region model `gaussian`."""

    field = GaussianField
