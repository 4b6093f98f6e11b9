"""The likelihood of a position by its HSV histogram (Perez et al., 2002), as GATE uses it."""

import cv2
import numpy as np

from ..contour.affine import apply
from ..contour.curve import Curve
from ..regions.view import View

_HUES, _SATURATIONS, _VALUES = 10, 10, 10
_BINS = _HUES * _SATURATIONS + _VALUES
_POINTS = 100
_SHARPNESS = 20.0


class ColourLikelihood:
    """Compares the colours under the target's shape, at many places, with a reference."""

    def __init__(self, view: View, curve: Curve) -> None:
        self._reference = self._inside(view, curve)

    def learn(self, view: View, curve: Curve, rate: float) -> None:
        """Move the reference toward the colours inside `curve`."""
        self._reference += rate * (self._inside(view, curve) - self._reference)

    def log_likelihoods(self, view: View, cells: np.ndarray) -> np.ndarray:
        """(N,) for sets of `cells` (N, P), by the Bhattacharyya coefficient."""
        coefficients = np.sqrt(_histograms(view, cells) * self._reference).sum(axis=1)
        return -_SHARPNESS * (1 - coefficients)

    def _inside(self, view: View, curve: Curve) -> np.ndarray:
        return _histograms(view, cells_under(view, curve, curve.centroid[None]))[0]


def cells_under(view: View, shape: Curve, centres: np.ndarray) -> np.ndarray:
    """(N, P) flat indices into `view` of points spread over `shape`, put at each of `centres`."""
    inside = np.flatnonzero(shape.phi >= min(float(shape.phi.max()), 0.0))
    picks = inside[(np.arange(_POINTS) * 0.6180339887 % 1 * len(inside)).astype(int)]
    rows, columns = np.divmod(picks, shape.grid.width)
    offsets = apply(shape.grid.to_image, np.column_stack([columns, rows])) - shape.centroid
    places, offsets = apply(view.grid.from_image, centres) + 0.5, offsets / view.grid.scale
    x, y = ((places[:, axis, None] + offsets[:, axis]).astype(np.int32) for axis in (0, 1))
    return y.clip(0, view.grid.height - 1) * view.grid.width + x.clip(0, view.grid.width - 1)


def _histograms(view: View, cells: np.ndarray) -> np.ndarray:
    hue, saturation, value = cv2.split(cv2.cvtColor(view.bgr, cv2.COLOR_BGR2HSV))
    # Hue means nothing where a pixel is grey or dark; those are binned by value.
    bins = np.where(
        (saturation > 25) & (value > 50),
        hue // (180 // _HUES) * _SATURATIONS + saturation // (256 // _SATURATIONS + 1),
        _HUES * _SATURATIONS + value // (256 // _VALUES + 1),
    )
    slots = bins.take(cells) + _BINS * np.arange(len(cells))[:, None]
    counts = np.bincount(slots.ravel(), minlength=_BINS * len(cells))
    return counts.reshape(-1, _BINS) / cells.shape[1]
