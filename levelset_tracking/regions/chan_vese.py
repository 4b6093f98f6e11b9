"""Chan and Vese, Active Contours Without Edges (2001): each side should be of one value."""

import numpy as np

from .statistics import Statistics, StatisticsField, StatisticsRegion, side_forces


class ChanVeseField(StatisticsField):
    """The sum over both sides of (I - mean)^2."""

    def region_energies(self, phis: np.ndarray) -> np.ndarray:
        sides = Statistics.of(phis, self.channels)
        return self.gain * (sides.areas * sides.variances).sum(axis=(1, 2))

    def forces(self, phis: np.ndarray) -> np.ndarray:
        means = Statistics.of(phis, self.channels).means
        return side_forces(self.channels, means, np.array(self.gain), np.zeros(1), np.zeros(1))


class ChanVese(StatisticsRegion):
    """The region model `chan_vese`."""

    field = ChanVeseField
