"""Motion between two views: of each pixel, of the target as a whole, and of its background."""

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

_FIT_CELLS = 130
_PLAIN = 20.0  # A variance of brightness.
_f = np.float32


@dataclass(frozen=True)
class Motion:
    """How the window changed since the view `before`."""

    before: View
    origins: np.ndarray  # (H, W, 2): where in `before` each cell came from.
    guess: np.ndarray  # The same, as the one affine map that the flow started from.
    step: np.ndarray  # The target's affine motion in the image, from then to now.
    carried: np.ndarray  # (H, W): the last outline's coverage, moved along the flow.
    core: np.ndarray  # Cells, on a sparse lattice, well inside `carried`: flat indices.
    surround: np.ndarray  # The same, well outside it.

    @lazy
    def background(self) -> np.ndarray:
        """`origins` as one affine map, fitted to the background."""
        return fit_affine(self.origins, self.surround, 0.7, self.guess)

    def continuity(self, now: View) -> float | None:
        """The correlation of the target's brightness with what the flow says it was, -1..1."""
        if len(self.core) < 20:
            return None
        return _correlation(now.grey, self.before.grey, self.origins, self.core)

    def carry(self, array: np.ndarray) -> np.ndarray:
        """An array on the grid of `before`, moved along the flow."""
        return _carry(array, self.origins)


def measure_motion(before: View, curve: Curve, now: View, expected: np.ndarray) -> Motion:
    """Dense optical flow, after taking out the target's `expected` affine motion."""
    grid = now.grid
    guess = grid.lookup(before.grid, expected)
    moved = sample_affine(before.grey, guess, grid.width, grid.height, math.nan)
    # Without colour the outline rests on motion, which is then worth measuring finely.
    flow = dense_flow(now.grey, moved, fine=before.colourless)
    origins = _origins(flow, guess)
    carried = _carry(curve.coverage, origins)

    core, surround = _fit_cells(carried)
    step = grid.step_from(before.grid, fit_affine(origins, core, 1.5, guess))
    return Motion(before, origins, guess, step, carried, core, surround)


@brief_kernel
def _fit_cells(carried: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Flat indices of about _FIT_CELLS cells well inside `carried`, and as many well outside."""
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
    if (plane := as_plane(array)) is not None:
        return sample_at(plane, origins)
    return cv2.remap(array, origins, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]


@brief_kernel
def _correlation(
    now: np.ndarray, before: np.ndarray, origins: np.ndarray, cells: np.ndarray
) -> float:
    a = b = aa = ab = bb = 0.0
    for cell in cells:
        new = float(read(now, cell))
        old = bilinear(before, float(read(origins, 2 * cell)), float(read(origins, 2 * cell + 1)))
        a, b, aa, ab, bb = a + new, b + old, aa + new * new, ab + new * old, bb + old * old
    count = len(cells)
    # Without the floor, a plain target would correlate only its noise.
    floor = _PLAIN * count
    spreads = (aa - a * a / count + floor) * (bb - b * b / count + floor)
    return (ab - a * b / count + floor) / np.sqrt(spreads)


@brief_kernel
def _origins(flow: np.ndarray, m: np.ndarray) -> np.ndarray:
    """(H, W, 2): each cell, moved by `flow`, and then by the map `m`."""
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
