"""Motion between two views: of each cell, of the target as a whole, and of the background."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..contour.curve import Curve
from ..contour.warp import bilinear
from ..imaging.view import View
from ..kernels.jit import brief_kernel
from ..kernels.sampling import as_plane, sample_affine, sample_at
from ..kernels.vectors import read, write
from ..lazy import lazy
from .fitting import fit_affine
from .inverse_search import dense_flow

_FIT_CELLS = 130  # The most cells to which an affine map is fitted.
# A target whose brightness has a variance below this, in square levels, counts as plain.
_PLAIN = 20.0
_f = np.float32


@dataclass(frozen=True)
class Motion:
    """The optical flow from an earlier view to the current view. All arrays use the current grid.

    Attributes:
        before: The earlier view.
        origins: The position (H, W, 2) that each cell had in `before`, as (x, y) in cells.
        guess: The affine map (3, 3) from current cells to cells of `before` at which the search for
            the flow started.
        step: The target's affine motion (3, 3) from the earlier to the current frame, in image
            pixels.
        carried: The coverage (H, W) of the earlier outline, moved along the flow.
        core: Flat indices of a sparse set of cells well inside `carried`.
        surround: Flat indices of a sparse set of cells well outside `carried`.
    """

    before: View
    origins: np.ndarray
    guess: np.ndarray
    step: np.ndarray
    carried: np.ndarray
    core: np.ndarray
    surround: np.ndarray

    @lazy
    def background(self) -> np.ndarray:
        """The affine map (3, 3) from current cells to those of `before`, for the background."""
        return fit_affine(self.origins, self.surround, 0.7, self.guess)

    def continuity(self, now: View) -> float | None:
        """Measure how well the flow explains the target's brightness. An occlusion lowers this.

        Args:
            now: The current view.

        Returns:
            The correlation, from -1 to 1, between the brightness of the `core` cells and the
            brightness at their origins. None if the target has too few cells.
        """
        if len(self.core) < 20:
            return None
        return _correlation(now.grey, self.before.grey, self.origins, self.core)

    def carry(self, array: np.ndarray) -> np.ndarray:
        """Move an array along the flow.

        Args:
            array: Values (H, W) or (H, W, C) on the grid of `before`. Its edge is repeated.

        Returns:
            The values on the current grid.
        """
        return _carry(array, self.origins)


def measure_motion(before: View, curve: Curve, now: View, expected: np.ndarray) -> Motion:
    """Compute dense optical flow between two views, and fit the target's affine motion to it.

    Args:
        before: The earlier view.
        curve: The target's outline, on the grid of `before`.
        now: The current view.
        expected: The target's expected affine motion (3, 3), in image pixels. The earlier view is
            warped by this map first, so the flow only has to find the remainder.

    Returns:
        The flow and the fitted motion.
    """
    grid = now.grid
    guess = grid.lookup(before.grid, expected)
    moved = sample_affine(before.grey, guess, grid.width, grid.height, math.nan)
    # In grey video the outline depends on motion, so the flow is computed at full resolution.
    flow = dense_flow(now.grey, moved, fine=before.colourless)
    origins = _origins(flow, guess)
    carried = _carry(curve.coverage, origins)

    core, surround = _fit_cells(carried)
    step = grid.step_from(before.grid, fit_affine(origins, core, 1.5, guess))
    return Motion(before, origins, guess, step, carried, core, surround)


@brief_kernel
def _fit_cells(carried: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Choose flat indices of up to _FIT_CELLS cells well inside `carried`, and well outside."""
    height, width = carried.shape
    inside, outside = np.empty(carried.size, np.int64), np.empty(carried.size, np.int64)
    inner = outer = 0
    for y in range(4, height - 4, 2):
        for x in range(4 + y // 2 % 2, width - 4, 2):
            if carried[y, x] > 0.5:
                if (
                    carried[y - 1, x] + carried[y + 1, x] + carried[y, x - 1] + carried[y, x + 1]
                    > 3.8
                ):
                    inside[inner] = y * width + x
                    inner += 1
            elif carried[y - 4, x] + carried[y + 4, x] + carried[y, x - 4] + carried[y, x + 4] == 0:
                outside[outer] = y * width + x
                outer += 1
    inside, outside = inside[:inner], outside[:outer]
    return inside[:: inner // _FIT_CELLS + 1].copy(), outside[:: outer // _FIT_CELLS + 1].copy()


def _carry(array: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """Interpolate `array` at the positions `origins` (H, W, 2)."""
    if (plane := as_plane(array)) is not None:
        return sample_at(plane, origins)
    return cv2.remap(array, origins, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]


@brief_kernel
def _correlation(
    now: np.ndarray, before: np.ndarray, origins: np.ndarray, cells: np.ndarray
) -> float:
    """Correlate the brightness `now` at `cells` with the brightness `before` at their origins."""
    a = b = aa = ab = bb = 0.0
    for cell in cells:
        new = float(read(now, cell))
        old = bilinear(before, float(read(origins, 2 * cell)), float(read(origins, 2 * cell + 1)))
        a, b, aa, ab, bb = a + new, b + old, aa + new * new, ab + new * old, bb + old * old
    count = len(cells)
    # Without this floor, the result for a plain target would only measure noise.
    floor = _PLAIN * count
    spreads = (aa - a * a / count + floor) * (bb - b * b / count + floor)
    return (ab - a * b / count + floor) / np.sqrt(spreads)


@brief_kernel
def _origins(flow: np.ndarray, m: np.ndarray) -> np.ndarray:
    """Move each cell by `flow` (2, H, W) and then by the affine map `m`. Returns (H, W, 2)."""
    _, height, width = flow.shape
    a, b, left = _f(m[0, 0]), _f(m[0, 1]), _f(m[0, 2])
    c, d, top = _f(m[1, 0]), _f(m[1, 1]), _f(m[1, 2])
    out = np.empty((height, width, 2), _f)
    for y in range(height):
        for x in range(width):
            u, v = flow[0, y, x] + _f(np.int32(x)), flow[1, y, x] + _f(y)
            write(out, 2 * (y * width + x), a * u + b * v + left)
            write(out, 2 * (y * width + x) + 1, c * u + d * v + top)
    return out
