"""The part of the state of `shape_pf` that describes the brightness of target and background.

Numbers in brackets are equations of the paper that shape_pf.py names.
"""

import numpy as np

from ..regions.field import UNIT_FORCE
from ..regions.statistics import Statistics, side_forces

# Standard deviations of the change of a mean and of a variance per frame, for channels in 0..1.
_MEAN_NOISE, _VARIANCE_NOISE = 0.02, 0.004
_LEAST_VARIANCE = 1e-5  # Floor of a predicted variance, for channels in 0..1.
_WALK = 0.25  # Fraction of those standard deviations that the random walk samples.
_ENERGY_AREA = 0.01  # Fraction of a contour's area whose image energy equals one unit of (18).


class StatisticsState:
    """Each particle's mean and variance of the image, inside and outside its contour.

    The axes of `means` and `variances` are particle, side (inside first) and channel.

    Args:
        phis: The initial level sets (N, H, W).
        channels: The image features (C, H, W), from 0 to 1.
    """

    def __init__(self, phis: np.ndarray, channels: np.ndarray) -> None:
        sides = Statistics.of(phis, channels)
        self.means, self.variances = sides.means, sides.variances

    def predict(self, parents: np.ndarray, frames: float, rng: np.random.Generator) -> None:
        """Draw each particle's statistics by a random walk (11). Variances stay positive.

        Args:
            parents: Each new particle's parent index (N,).
            frames: The time since the last frame, in frames.
            rng: The source of random numbers.
        """
        noise = rng.standard_normal((2, len(parents), *self.means.shape[1:])) * np.sqrt(frames)
        noise *= _WALK
        self.means = self.means[parents] + _MEAN_NOISE * noise[0]
        self.variances = self.variances[parents] + _VARIANCE_NOISE * noise[1]
        self.variances = np.maximum(self.variances, _LEAST_VARIANCE)

    def energies(self, sides: Statistics) -> np.ndarray:
        """Return the energy (18) of the measured statistics `sides` against the predicted, (N,)."""
        means = ((sides.means - self.means) / _MEAN_NOISE) ** 2
        variances = ((sides.variances - self.variances) / _VARIANCE_NOISE) ** 2
        return 0.5 * (means + variances).sum(axis=1).mean(axis=1)

    def forces(self, phis: np.ndarray, channels: np.ndarray) -> np.ndarray:
        """Compute the force (20) that moves each contour toward its predicted statistics.

        Args:
            phis: Level sets (N, H, W).
            channels: The image features (C, H, W).

        Returns:
            The decrease (N, H, W) of the energy when a contour takes in each cell, times `worth`.
        """
        sides = Statistics.of(phis, channels)
        scale = self.worth(sides)[:, None, None] / (sides.areas * len(channels))
        linear = scale * (sides.means - self.means) / _MEAN_NOISE**2
        square = scale * (sides.variances - self.variances) / _VARIANCE_NOISE**2
        return side_forces(channels, sides.means, square, linear, -square * sides.variances)

    @staticmethod
    def worth(sides: Statistics) -> np.ndarray:
        """Return the weight (N,) of (18) against the image energy, for contours with `sides`."""
        return _ENERGY_AREA * UNIT_FORCE * sides.areas[:, 0, 0]

    def correct(self, phis: np.ndarray, channels: np.ndarray) -> np.ndarray:
        """Replace the predicted statistics by those of the evolved contours.

        Args:
            phis: The evolved level sets (N, H, W).
            channels: The image features (C, H, W).

        Returns:
            The log prior (N,) of the new statistics, given the prediction.
        """
        sides = Statistics.of(phis, channels)
        log_prior = -self.energies(sides)
        self.means, self.variances = sides.means, sides.variances
        return log_prior
