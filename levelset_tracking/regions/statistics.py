"""Means and variances on both sides of many curves, and the forces that are quadratic in them."""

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
    """Axes are curve, side (inside first) and channel; `areas` has one channel."""

    areas: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    @staticmethod
    def of(phis: np.ndarray, channels: np.ndarray) -> 'Statistics':
        """Measure `channels` (C, H, W) on both sides of `phis` (N, H, W)."""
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
    """(N, H, W) forces, when a cell costs a side square * d^2 + linear * d + flat, d = I - mean.

    The coefficients broadcast to (curve, side, channel). A cell taken in leaves the outside.
    """
    terms = np.empty((*means.shape, 3))
    terms[..., 0] = flat - linear * means + square * means**2
    terms[..., 1], terms[..., 2] = linear - 2 * square * means, square
    return _evaluate(channels, (terms[:, 1] - terms[:, 0]).astype(np.float32))


@kernel
def _evaluate(channels: np.ndarray, polynomial: np.ndarray) -> np.ndarray:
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
    """An energy of each curve's own statistics of `channels`, times `gain`."""

    def __init__(
        self, grid: Grid, stiffness: np.ndarray, channels: np.ndarray, gain: float = 1.0
    ) -> None:
        super().__init__(grid, stiffness)
        self.channels, self.gain = channels, gain

    def on(self, grid: Grid) -> 'StatisticsField':
        channels = np.stack([shrink(channel, grid) for channel in self.channels])
        return type(self)(grid, self._stiffness_on(grid), channels, self.gain)


class StatisticsRegion(Region[StatisticsField]):
    """Remembers only the target's contrast, to give low and high contrast the same speed."""

    field: type[StatisticsField]

    def start(self, view: View, curve: Curve, rng: np.random.Generator) -> None:
        self._contrast = self._measure_contrast(view, curve)

    def observe(
        self, view: View, motion: Motion | None, pose: np.ndarray | None = None
    ) -> StatisticsField:
        return self._field(view, UNIT_FORCE / self._contrast)

    def learn(
        self, field: StatisticsField, view: View, curve: Curve, whole: np.ndarray, pace: float
    ) -> None:
        if pace:
            self._contrast += 0.1 * pace * (self._measure_contrast(view, curve) - self._contrast)

    def _field(self, view: View, gain: float) -> StatisticsField:
        channels = view.channels(self.settings.features, view.grid)
        return self.field(view.grid, self.even_stiffness(view.grid), channels, gain)

    def _measure_contrast(self, view: View, curve: Curve) -> float:
        force = self._field(view, 1.0).forces(curve.phi[None])[0]
        # One side's force can be a hundred times the other's; the weaker must still move the curve.
        sides = (curve.coverage + 1e-9, 1 - curve.coverage + 1e-9)
        return max(min(float(np.average(np.abs(force), weights=side)) for side in sides), 1e-4)
