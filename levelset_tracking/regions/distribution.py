"""A region model in which the histogram inside the curve should match a reference histogram.

Let p be the histogram inside the curve, q the reference, and B = log(p / q). The distance T between
p and q is the standard deviation of B over the bins.
"""

import cv2
import numpy as np

from ..contour.curve import Curve
from ..contour.grid import Grid
from ..imaging.view import View
from ..kernels.jit import kernel
from ..motion.flow import Motion
from .field import Field, Region

LEVELS = {1: 32, 2: 10, 3: 6}  # The number of bins along each channel, by the number of channels.
FLOOR = 0.3  # Added to each bin, as a fraction of a bin of the uniform histogram.
GAIN = 16.0  # The energy of a distance T of 1, per cell of the target's usual area.
_SOFT = 0.05  # Smooths T near zero, where its gradient has no direction.


class DistributionField(Field):
    """An energy that is proportional to the distance T between a curve's histogram and a reference.

    Args:
        grid: The grid of the level sets.
        stiffness: Local weight (H, W) of a curve's length.
        bins: The histogram bin (H, W) of each cell.
        blur: The matrix (K, K) that smooths a histogram of K bins.
        reference: The reference histogram (K,).
        worth: The energy of a distance T of 1.
    """

    def __init__(
        self,
        grid: Grid,
        stiffness: np.ndarray,
        bins: np.ndarray,
        blur: np.ndarray,
        reference: np.ndarray,
        worth: float,
    ) -> None:
        super().__init__(grid, stiffness)
        self.bins, self.blur, self.reference, self.worth = bins, blur, reference, worth

    def region_energies(self, phis: np.ndarray) -> np.ndarray:
        """Compute the energy (N,) of the level sets `phis` (N, H, W). See `Field`."""
        return self.worth * self._compare(_histograms(phis, self.bins, self.blur)[0])[1][:, 0]

    def forces(self, phis: np.ndarray) -> np.ndarray:
        """Compute the forces (N, H, W) on the level sets `phis` (N, H, W). See `Field`."""
        inside, areas = _histograms(phis, self.bins, self.blur)
        centred, distance = self._compare(inside)
        count = len(self.blur)
        slope = centred / (count * (inside + FLOOR / count) * distance)
        # Adding a cell raises its own bins and, because p is normalised, lowers all other bins.
        change = np.einsum('nk,zk->nz', slope, self.blur) - (slope * inside).sum(1, keepdims=True)
        return (-self.worth * change / areas).astype(np.float32).take(self.bins, axis=1)

    def on(self, grid: Grid) -> 'DistributionField':
        """Resample the energy on a coarser `grid` of the same window. See `Field`."""
        # Bin numbers cannot be averaged, because the mean of two colours is a third colour.
        bins = cv2.resize(self.bins, grid.size, interpolation=cv2.INTER_NEAREST_EXACT)
        worth = self.worth * (self.grid.scale / grid.scale) ** 2
        stiffness = self._stiffness_on(grid)
        return DistributionField(grid, stiffness, bins, self.blur, self.reference, worth)

    def _compare(self, inside: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Compare histograms (N, K) with the reference. Returns B minus its mean, and T (N, 1)."""
        floor = FLOOR / len(self.blur)
        ratio = np.log((inside + floor) / (self.reference + floor))
        centred = ratio - ratio.mean(axis=1, keepdims=True)
        return centred, np.sqrt((centred**2).mean(axis=1, keepdims=True) + _SOFT**2)


class Distribution(Region[DistributionField]):
    """The region model `distribution`, whose reference histogram adapts at `histogram_rate`."""

    def start(self, view: View, curve: Curve, rng: np.random.Generator) -> None:
        """Take the reference histogram from inside `curve` in `view`. See `Region`."""
        channels = len(view.channels(self.settings.features, view.grid))
        levels = np.arange(LEVELS[channels])
        along = np.exp(-0.5 * ((levels[:, None] - levels) * 40 / len(levels)) ** 2)
        self._blur = np.ones((1, 1))
        for _ in range(channels):
            self._blur = np.kron(self._blur, along / along.sum(axis=1, keepdims=True))
        self._reference, self._area = self._histogram(view, curve), curve.area

    def observe(
        self, view: View, motion: Motion | None, pose: np.ndarray | None = None
    ) -> DistributionField:
        """Compute the energy of curves in `view`, without using motion or pose. See `Region`."""
        worth = GAIN * self._area / view.grid.scale**2
        stiffness, bins = self.even_stiffness(view.grid), self._bins(view)
        return DistributionField(view.grid, stiffness, bins, self._blur, self._reference, worth)

    def learn(
        self, field: DistributionField, view: View, curve: Curve, whole: np.ndarray, pace: float
    ) -> None:
        """Blend the histogram and the area of `curve` into the reference. See `Region`."""
        if not pace:
            return
        change = self._histogram(view, curve) - self._reference
        self._reference = self._reference + min(self.settings.histogram_rate * pace, 1) * change
        self._area += 0.1 * pace * (curve.area - self._area)

    def _histogram(self, view: View, curve: Curve) -> np.ndarray:
        """Compute the smoothed histogram (K,) inside `curve`."""
        return _histograms(curve.phi[None], self._bins(view), self._blur)[0][0]

    def _bins(self, view: View) -> np.ndarray:
        """Find the histogram bin (H, W) of each cell of `view`."""
        channels = view.channels(self.settings.features, view.grid)
        count = LEVELS[len(channels)]
        levels = np.minimum(channels * count, count - 1).astype(np.intp)
        return np.ravel_multi_index(tuple(levels), (count,) * len(channels)).astype(np.uint8)


def _histograms(
    phis: np.ndarray, bins: np.ndarray, blur: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Compute the smoothed, normalised histogram (N, K) and the area (N, 1) inside each curve."""
    counts = _count(phis, bins, len(blur))
    areas = np.maximum(counts.sum(axis=1, keepdims=True), 1e-3)
    return np.einsum('nz,zk->nk', counts / areas, blur), areas


@kernel
def _count(phis: np.ndarray, bins: np.ndarray, size: int) -> np.ndarray:
    """Sum the coverage of each curve in each of `size` bins. Returns (N, size)."""
    counts = np.zeros((len(phis), size))
    for n in range(len(phis)):
        for y in range(bins.shape[0]):
            for x in range(bins.shape[1]):
                if phis[n, y, x] > -0.5:
                    counts[n, bins[y, x]] += min(phis[n, y, x] + 0.5, 1.0)
    return counts
