"""A map of how well the whole target fits at each position in a search area."""

from dataclasses import dataclass

import numpy as np

from ..contour.affine import invert
from ..contour.warp import bilinear
from ..kernels.jit import brief_kernel
from ..lazy import lazy

_APART = 2  # A peak is the highest score within this many cells along each axis.


@dataclass(frozen=True)
class Likelihood:
    """The target's appearance scores on a grid of candidate positions.

    Attributes:
        scores: The float32 scores (H, W). A score is about 1 where the target looks as usual, and
            about 0 on background.
        to_image: Affine map (3, 3) from (column, row) to the centre of the target's box, in image
            pixels.
    """

    scores: np.ndarray
    to_image: np.ndarray

    @lazy
    def _from_image(self) -> np.ndarray:
        return invert(self.to_image)

    def at(self, centres: np.ndarray) -> np.ndarray:
        """Interpolate the score at some positions.

        Args:
            centres: Positions (N, 2) of the box's centre, in image pixels.

        Returns:
            The scores (N,). They fade to 0 within one cell beyond the search area.
        """
        return _at(self.scores, self._from_image, np.ascontiguousarray(centres, float))

    def covers(self, centres: np.ndarray) -> np.ndarray:
        """Check which positions lie in the search area.

        Args:
            centres: Positions (N, 2) of the box's centre, in image pixels.

        Returns:
            A bool array (N,).
        """
        return _covers(self.scores, self._from_image, np.ascontiguousarray(centres))

    def peaks(self, count: int) -> np.ndarray:
        """Find the highest local maxima of the score, with sub-cell accuracy.

        Args:
            count: The largest number of maxima.

        Returns:
            One row (N, 3) per maximum, the best first: x and y in image pixels, and the score.
        """
        return _peaks(self.scores, self.to_image, count)


@brief_kernel
def _at(scores: np.ndarray, m: np.ndarray, centres: np.ndarray) -> np.ndarray:
    (height, width), out = scores.shape, np.empty(len(centres))
    for n in range(len(out)):
        x = m[0, 0] * centres[n, 0] + m[0, 1] * centres[n, 1] + m[0, 2]
        y = m[1, 0] * centres[n, 0] + m[1, 1] * centres[n, 1] + m[1, 2]
        within = min(max(min(x + 1, width - x), 0), 1) * min(max(min(y + 1, height - y), 0), 1)
        out[n] = within * bilinear(scores, x, y) if within > 0 else 0
    return out


@brief_kernel
def _covers(scores: np.ndarray, m: np.ndarray, centres: np.ndarray) -> np.ndarray:
    (height, width), out = scores.shape, np.empty(len(centres), np.bool_)
    for n in range(len(out)):
        x = m[0, 0] * centres[n, 0] + m[0, 1] * centres[n, 1] + m[0, 2]
        y = m[1, 0] * centres[n, 0] + m[1, 1] * centres[n, 1] + m[1, 2]
        out[n] = 0 < x < width - 1 and 0 < y < height - 1
    return out


@brief_kernel
def _is_peak(scores: np.ndarray, x: int, y: int) -> bool:
    """Check that no score within _APART cells of (x, y) is higher than the score there."""
    for v in range(max(y - _APART, 0), min(y + _APART + 1, scores.shape[0])):
        for u in range(max(x - _APART, 0), min(x + _APART + 1, scores.shape[1])):
            if scores[v, u] > scores[y, x]:
                return False
    return True


@brief_kernel
def _peaks(scores: np.ndarray, m: np.ndarray, count: int) -> np.ndarray:
    """Compute `Likelihood.peaks`, where `m` is the affine map from cells to the image."""
    (height, width), found, kept = scores.shape, np.empty((count + 1, 3)), 0
    for y in range(height):
        for x in range(width):
            here = scores[y, x]
            if (kept == count and here <= found[count - 1, 2]) or not _is_peak(scores, x, y):
                continue
            u, v, at = float(x), float(y), kept
            if 0 < x < width - 1:
                u += vertex(float(scores[y, x - 1]), float(here), float(scores[y, x + 1]))
            if 0 < y < height - 1:
                v += vertex(float(scores[y - 1, x]), float(here), float(scores[y + 1, x]))
            while at and found[at - 1, 2] < here:
                for k in range(3):
                    found[at, k] = found[at - 1, k]
                at -= 1
            found[at, 0] = m[0, 0] * u + m[0, 1] * v + m[0, 2]
            found[at, 1] = m[1, 0] * u + m[1, 1] * v + m[1, 2]
            found[at, 2], kept = here, min(kept + 1, count)
    return found[:kept]


@brief_kernel
def vertex(before: float, here: float, after: float) -> float:
    """Locate the maximum of the parabola through three evenly spaced values.

    Args:
        before: The value at position -1.
        here: The value at position 0.
        after: The value at position 1.

    Returns:
        The position of the maximum, limited to the range from -1 to 1.
    """
    bend = before + after - 2 * here
    if bend < -1e-9:
        return min(max((before - after) / (2 * bend), -1.0), 1.0)
    return 1.0 if after > before else -1.0 if after < before else 0.0
