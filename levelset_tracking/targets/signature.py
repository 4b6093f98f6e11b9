"""Signature: enough about a target's colours and build to tell it from other things."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..contour.curve import Curve
from ..regions.view import View

_LEVELS = (8, 14, 14)
_BINS = int(np.prod(_LEVELS))
_VALUES = np.arange(256)
# Most colours lie near grey, so bins of a and b are narrowest there.
_CHROMA = np.floor(_LEVELS[1] / 2 * (1 + np.tanh((_VALUES - 124.5) / 45)))
_TABLE = np.dstack([_VALUES // (256 // _LEVELS[0]), _CHROMA, _CHROMA]).astype(np.uint8)
_STRIDES = np.array([[_LEVELS[1] * _LEVELS[2], _LEVELS[2], 1]], np.float32)


def colour_bins(view: View) -> np.ndarray:
    """(H, W) the histogram bin of each cell."""
    return cv2.transform(cv2.LUT(view.lab, _TABLE).astype(np.uint16), _STRIDES)


def histogram(bins: np.ndarray) -> np.ndarray:
    """The share of `bins` in each bin, smoothed so that a slight change of light is slight."""
    counts = np.bincount(bins.ravel(), minlength=_BINS).astype(np.float32)
    taps, one = np.array([0.1, 0.8, 0.1]), np.ones(1)
    counts = cv2.sepFilter2D(counts.reshape(_LEVELS), -1, taps, taps)
    counts = cv2.sepFilter2D(counts.reshape(-1, _LEVELS[2]), -1, taps, one).ravel()
    return counts / max(float(counts.sum()), 1e-6)


def likeness(a: np.ndarray, b: np.ndarray) -> float:
    """The Bhattacharyya coefficient of two histograms: 1 if alike, 0 if they share nothing."""
    return float(np.sqrt(a * b).sum())


@dataclass(frozen=True)
class Signature:
    """`colours` is a histogram. `build` holds measures that ignore place, size and angle."""

    colours: np.ndarray
    build: np.ndarray
    cut_off: bool  # It touches the edge of the picture, so `build` is of a part only.

    @staticmethod
    def of(view: View, curve: Curve) -> 'Signature':
        """Measure what `curve` encloses in `view`."""
        inside = curve.phi > 0
        minor, major = np.linalg.eigvalsh(curve.spread)
        area = max(curve.area, 1.0)
        rim = np.count_nonzero(np.abs(curve.phi) < 0.5) * curve.grid.scale
        build = np.log(
            [
                (major / minor) ** 0.25,
                area / np.sqrt(minor * major),
                np.sqrt(max(rim, 1) / np.sqrt(area)),
            ]
        )
        limit = np.array(view.image_shape[::-1]) - 1 - curve.grid.scale
        cut_off = bool((curve.box[:2] < curve.grid.scale).any() or (curve.box[2:] > limit).any())
        return Signature(histogram(colour_bins(view)[inside]), build, cut_off)
