"""The shared parts of the region models that use the mean and variance on each side of a curve."""

from dataclasses import dataclass

import numpy as np

from ..contour.curve import Curve
from ..contour.grid import Grid, shrink
from ..contour.measure import integrals
from ..imaging.view import View
from ..kernels.jit import kernel
from ..motion.flow import Motion
from .field import UNIT_FORCE, Field, Region


@dataclass(frozen=True)
class Statistics:
    """The statistics of C channels on both sides of N curves. Side 0 is the inside.

    Attributes:
        areas: The area (N, 2, 1) of each side, in cells.
        means: The mean (N, 2, C) of each channel on each side.
        variances: The variance (N, 2, C) of each channel on each side.
    """

    areas: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    @staticmethod
    def of(phis: np.ndarray, channels: np.ndarray) -> 'Statistics':
        """Measure the channels on both sides of each curve.

        Args:
            phis: The level sets (N, H, W).
            channels: The float32 channels (C, H, W).

        Returns:
            The statistics.
        """
        maps = np.concatenate([np.ones_like(channels[:1]), channels, channels * channels])
        inside = integrals(phis, maps)
        sums = np.stack([inside, maps.sum(axis=(1, 2), dtype=np.float64) - inside], axis=1)
        areas = np.maximum(sums[..., :1], 1e-3)
        powers = sums[..., 1:] / areas
        means, squares = powers[..., : len(channels)], powers[..., len(channels) :]
        return Statistics(areas, means, np.maximum(squares - means**2, 0))


def side_forces(
    channels: np.ndarray,
    means: np.ndarray,
    square: np.ndarray,
    linear: np.ndarray,
    flat: np.ndarray,
) -> np.ndarray:
    """Compute the forces of an energy that is quadratic in each cell's value.

    On each side and in each channel, a cell costs `square * d**2 + linear * d + flat`, where d is
    the cell's value minus the side's mean. The force on a cell is its cost outside minus its cost
    inside. The three coefficients broadcast to the shape of `means`.

    Args:
        channels: The float32 channels (C, H, W).
        means: The mean (N, 2, C) of each channel, inside and then outside each curve.
        square: The coefficient of d squared.
        linear: The coefficient of d.
        flat: The constant term.

    Returns:
        The forces (N, H, W).
    """
    terms = np.empty((*means.shape, 3))
    terms[..., 0] = flat - linear * means + square * means**2
    terms[..., 1], terms[..., 2] = linear - 2 * square * means, square
    return _evaluate(channels, (terms[:, 1] - terms[:, 0]).astype(np.float32))


@kernel
def _evaluate(channels: np.ndarray, polynomial: np.ndarray) -> np.ndarray:
    """Sum one quadratic per channel at each cell. `polynomial` (N, C, 3) has rising powers."""
    out = np.zeros((len(polynomial), channels.shape[1], channels.shape[2]), np.float32)
    for n in range(len(out)):
        total = out[n].reshape(-1)
        for channel in range(len(channels)):
            values = channels[channel].reshape(-1)
            a, b, c = polynomial[n, channel]
            for i in range(len(total)):
                total[i] += a + values[i] * (b + values[i] * c)
    return out


class StatisticsField(Field):
    """The base class of energies that depend on the statistics on both sides of each curve.

    Args:
        grid: The grid of the level sets.
        stiffness: Local weight (H, W) of a curve's length.
        channels: The float32 feature channels (C, H, W).
        gain: Factor on the region term.
    """

    def __init__(
        self, grid: Grid, stiffness: np.ndarray, channels: np.ndarray, gain: float = 1.0
    ) -> None:
        super().__init__(grid, stiffness)
        self.channels, self.gain = channels, gain

    def on(self, grid: Grid) -> 'StatisticsField':
        """Resample the energy on a coarser `grid` of the same window. See `Field`."""
        channels = np.stack([shrink(channel, grid) for channel in self.channels])
        return type(self)(grid, self._stiffness_on(grid), channels, self.gain)


class StatisticsRegion(Region[StatisticsField]):
    """The base class of region models that remember only the target's contrast.

    The energy is divided by that contrast, so that curves move equally fast around faint and
    distinct targets.

    Attributes:
        field: The class of the energy, which each subclass sets.
    """

    field: type[StatisticsField]

    def start(self, view: View, curve: Curve, rng: np.random.Generator) -> None:
        """Measure the target's contrast at `curve` in `view`. See `Region`."""
        self._contrast = self._measure_contrast(view, curve)

    def observe(
        self, view: View, motion: Motion | None, pose: np.ndarray | None = None
    ) -> StatisticsField:
        """Compute the energy of curves in `view`, without using motion or pose. See `Region`."""
        return self._field(view, UNIT_FORCE / self._contrast)

    def learn(
        self, field: StatisticsField, view: View, curve: Curve, whole: np.ndarray, pace: float
    ) -> None:
        """Blend the contrast at `curve` in `view` into the remembered contrast. See `Region`."""
        if pace:
            self._contrast += 0.1 * pace * (self._measure_contrast(view, curve) - self._contrast)

    def _field(self, view: View, gain: float) -> StatisticsField:
        """Build the energy of `view`, with the factor `gain` on its region term."""
        channels = view.channels(self.settings.features, view.grid)
        return self.field(view.grid, self.even_stiffness(view.grid), channels, gain)

    def _measure_contrast(self, view: View, curve: Curve) -> float:
        """Measure the mean magnitude of the unscaled force, on the side where it is weaker."""
        force = self._field(view, 1.0).forces(curve.phi[None])[0]
        # The force on one side can be a hundred times that on the other, and the weaker force must
        # still move the curve.
        sides = (curve.coverage + 1e-9, 1 - curve.coverage + 1e-9)
        return max(min(float(np.average(np.abs(force), weights=side)) for side in sides), 1e-4)
