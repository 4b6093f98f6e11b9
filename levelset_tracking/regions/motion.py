"""Motion between two frames: of the camera, of the target as a whole, and of each pixel."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..contour.affine import apply, translation
from ..contour.curve import Curve
from ..contour.grid import sample
from ..contour.jit import kernel
from .view import View

FLOW_STRIDE = 4
FLOW_SMOOTHING = 2
_FIT_STRIDE = 6


@dataclass(frozen=True)
class Motion:
    """How the window changed since the view `before`."""

    before: View
    covered: np.ndarray  # The coverage of the outline in `before`.
    origins: np.ndarray  # (H, W, 2): where in `before` each cell came from.
    background: np.ndarray  # The same, as one affine map fitted to the background.
    step: np.ndarray  # The target's affine motion in the image, from then to now.
    carried: np.ndarray  # (H, W): the last outline's coverage, moved along the flow.
    core: np.ndarray  # Cells, on a sparse lattice, well inside `carried`: flat indices.
    surround: np.ndarray  # The same, well outside it.

    def carry(self, array: np.ndarray) -> np.ndarray:
        """An array on the grid of `before`, moved along the flow."""
        return _carry(array, self.origins)


def camera_shift(before: View, now: View) -> np.ndarray:
    """How far the picture as a whole has moved, in image pixels, from two thumbnails."""
    a, b = before.grey.astype(np.float32), now.grey.astype(np.float32)
    taper = cv2.createHanningWindow(now.grid.size, cv2.CV_32F)
    shift, response = cv2.phaseCorrelate(a - a.mean(), b - b.mean(), taper)
    return np.array(shift) * now.grid.scale if response > 0.1 else np.zeros(2)


def best_shift(before: View, curve: Curve, image: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    """The shift, at or near one of `guesses` (N, 2), that best finds the target in `image`."""
    inside = np.flatnonzero(curve.phi > 0)
    rows, columns = np.divmod(inside[:: len(inside) // 160 + 1], curve.grid.width)
    points = apply(curve.grid.to_image, np.column_stack([columns, rows]))
    around = np.mgrid[-1:2, -1:2].reshape(2, -1).T * 3 * curve.grid.scale
    shifts = (guesses[:, None] + around).reshape(-1, 2)
    x, y = np.rint(points + shifts[:, None]).astype(np.int64).T
    seen = image[y.clip(0, len(image) - 1), x.clip(0, image.shape[1] - 1)]
    costs = _mismatch(before.bgr[rows, columns], np.ascontiguousarray(np.atleast_3d(seen)))
    # On a plain target all do equally well; then the first guess, as it stands, should win.
    costs += 0.02 * np.hypot(*(shifts - guesses[0]).T) / curve.grid.scale
    return shifts[np.argmin(costs)]


@kernel
def _mismatch(colours: np.ndarray, seen: np.ndarray) -> np.ndarray:
    costs = np.zeros(seen.shape[1])
    for point in range(len(colours)):
        for shift in range(len(costs)):
            total = 0.0
            for channel in range(3):
                value = seen[point, shift, min(channel, seen.shape[2] - 1)]
                total += abs(float(value) - float(colours[point, channel]))
            costs[shift] += min(total / 3, 40.0) / len(colours)
    return costs


def measure_motion(before: View, curve: Curve, now: View, shift: np.ndarray) -> Motion:
    """Dense optical flow, after taking out `shift`, the target's rough displacement."""
    grid = now.grid
    guess = grid.lookup(before.grid, translation(shift))
    solver = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)  # type: ignore[attr-defined]
    solver.setFinestScale(1)
    solver.setPatchStride(FLOW_STRIDE)
    solver.setVariationalRefinementIterations(FLOW_SMOOTHING)
    flow = solver.calc(now.grey, sample(before.grey, guess, grid.size), None)
    origins = _origins(flow, guess)
    carried = _carry(curve.coverage, origins)

    rows, columns = np.ogrid[3 : grid.height : _FIT_STRIDE, 3 : grid.width : _FIT_STRIDE]
    lattice = (rows * grid.width + columns).ravel()
    surround = lattice[cv2.blur(carried, (9, 9)).ravel()[lattice] < 0.01]
    deep = np.flatnonzero(cv2.blur(carried, (3, 3)) > 0.95)
    core = deep[:: len(deep) // 150 + 1]
    background, target = _fit(origins, surround, 0.7, guess), _fit(origins, core, 1.5, guess)
    step = grid.to_image @ np.linalg.inv(target) @ before.grid.from_image
    return Motion(before, curve.coverage, origins, background, step, carried, core, surround)


def _carry(array: np.ndarray, origins: np.ndarray) -> np.ndarray:
    return cv2.remap(array, origins, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]


@kernel
def _origins(flow: np.ndarray, lookup: np.ndarray) -> np.ndarray:
    scale, left, top = np.float32(lookup[0, 0]), np.float32(lookup[0, 2]), np.float32(lookup[1, 2])
    for y in range(flow.shape[0]):
        for x in range(flow.shape[1]):
            flow[y, x, 0] = (flow[y, x, 0] + np.float32(x)) * scale + left
            flow[y, x, 1] = (flow[y, x, 1] + np.float32(y)) * scale + top
    return flow


def _fit(origins: np.ndarray, cells: np.ndarray, slack: float, guess: np.ndarray) -> np.ndarray:
    """A robust affine fit to the flow at `cells`; `guess` if none is plausible."""
    if len(cells) < 8:
        return guess
    rows, columns = np.divmod(cells, origins.shape[1])
    points = np.column_stack([columns, rows]).astype(np.float32)
    fitted, _ = cv2.estimateAffine2D(
        points, origins[rows, columns], ransacReprojThreshold=slack, maxIters=50, refineIters=2
    )
    if fitted is None or not np.abs(fitted[:, :2] / guess[0, 0] - np.eye(2)).max() < 0.25:
        return guess
    return np.vstack([fitted, [0, 0, 1]])
