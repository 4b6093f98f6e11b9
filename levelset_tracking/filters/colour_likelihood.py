"""GATE's likelihood of a position, from an HSV colour histogram (Perez et al., 2002)."""

import cv2
import numpy as np

from ..contour.affine import apply
from ..contour.curve import Curve
from ..imaging.view import View
from ..kernels.jit import kernel
from ..shapes.distance import GOLDEN

_HUES, _SATURATIONS, _VALUES = 10, 10, 10  # Histogram bins along each axis.
_BINS = _HUES * _SATURATIONS + _VALUES  # Total number of bins.
# Width of a bin, in OpenCV's 8-bit HSV levels.
_HUE_STEP, _SATURATION_STEP, _VALUE_STEP = 180 // _HUES, 256 // _SATURATIONS + 1, 256 // _VALUES + 1
_POINTS = 900  # Most pixels in a histogram, divided by the area of the shape's cells in pixels.
_SHARPNESS = 20.0  # Log-likelihood lost for each unit of squared Bhattacharyya distance.
_GREY, _DARK = 25, 50  # Saturation and value, in 8-bit levels, up to which hue is noise.


class ColourLikelihood:
    """Compares the colours under the target's shape with a reference histogram.

    Args:
        view: The image window in which the target was selected.
        curve: The target's initial outline. The colours inside it are the reference.
    """

    def __init__(self, view: View, curve: Curve) -> None:
        self._reference = self._inside(view, curve)

    def learn(self, view: View, curve: Curve, rate: float) -> None:
        """Move the reference histogram toward the colours inside an outline.

        Args:
            view: The current image window.
            curve: The target's outline in that window.
            rate: The fraction of the reference that is replaced, 0 to 1.
        """
        self._reference += rate * (self._inside(view, curve) - self._reference)

    def log_likelihoods(self, view: View, cells: np.ndarray) -> np.ndarray:
        """Compare sets of pixels with the reference by the Bhattacharyya coefficient.

        Args:
            view: The current image window.
            cells: Flat pixel indices (N, P) into the window, from `cells_under`.

        Returns:
            Log-likelihoods (N,), which are 0 for a perfect match.
        """
        coefficients = np.sqrt(_histograms(view, cells) * self._reference).sum(axis=1)
        return -_SHARPNESS * (1 - coefficients)

    def _inside(self, view: View, curve: Curve) -> np.ndarray:
        return _histograms(view, cells_under(view, curve, curve.centroid[None]))[0]


def cells_under(view: View, shape: Curve, centres: np.ndarray) -> np.ndarray:
    """Sample the pixels that a shape covers at each of several positions.

    Args:
        view: The image window. Points outside the window take the nearest pixel inside.
        shape: The shape to sample.
        centres: Positions (N, 2) for the shape's centroid, in image pixels.

    Returns:
        Flat pixel indices (N, P) into the window.
    """
    inside = np.flatnonzero(shape.phi >= min(float(shape.phi.max()), 0.0))
    if len(inside) > (count := round(_POINTS * (view.grid.scale / shape.grid.scale) ** 2)):
        inside = inside[(np.arange(count) * GOLDEN % 1 * len(inside)).astype(int)]
    rows, columns = np.divmod(inside, shape.grid.width)
    offsets = apply(shape.grid.to_image, np.column_stack([columns, rows])) - shape.centroid
    positions, offsets = apply(view.grid.from_image, centres) + 0.5, offsets / view.grid.scale
    return _cells(positions, offsets, view.grid.width, view.grid.height)


@kernel
def _cells(positions: np.ndarray, offsets: np.ndarray, width: int, height: int) -> np.ndarray:
    cells = np.empty((len(positions), len(offsets)), np.int32)
    for n in range(len(positions)):
        for k in range(len(offsets)):
            x = min(max(int(positions[n, 0] + offsets[k, 0]), 0), width - 1)
            y = min(max(int(positions[n, 1] + offsets[k, 1]), 0), height - 1)
            cells[n, k] = y * width + x
    return cells


def _histograms(view: View, cells: np.ndarray) -> np.ndarray:
    return _count_bins(cv2.cvtColor(view.bgr, cv2.COLOR_BGR2HSV).reshape(-1, 3), cells)


@kernel
def _count_bins(hsv: np.ndarray, cells: np.ndarray) -> np.ndarray:
    counts = np.zeros((len(cells), _BINS))
    for n in range(len(cells)):
        for cell in cells[n]:
            hue, saturation, value = hsv[cell, 0], hsv[cell, 1], hsv[cell, 2]
            if saturation > _GREY and value > _DARK:
                slot = hue // _HUE_STEP * _SATURATIONS + saturation // _SATURATION_STEP
            else:
                slot = _HUES * _SATURATIONS + value // _VALUE_STEP
            counts[n, slot] += 1
    return counts / cells.shape[1]
