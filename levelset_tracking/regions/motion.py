"""Motion between two frames: of the camera, of the target as a whole, and of each pixel."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..contour.affine import apply, invert, translation
from ..contour.curve import Curve
from ..contour.grid import sample
from ..contour.jit import kernel
from .view import Picture, View

FLOW_STRIDE = 4
PEAK = 0.3  # A lower peak of phase correlation may be noise.
_FIT_CELLS = 130
_PLAIN = 20.0  # A variance of brightness.
_AROUND = 3 * np.mgrid[-1:2, -1:2].reshape(2, -1).T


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

    def continuity(self, now: View) -> float | None:
        """The correlation of the target's brightness with what the flow says it was, -1..1."""
        if len(self.core) < 20:
            return None
        origins = self.origins.reshape(-1, 1, 2)[self.core]
        a = now.grey.take(self.core).astype(float)
        b = _carry(self.before.grey, origins).ravel().astype(float)
        a, b = a - a.sum() / len(a), b - b.sum() / len(b)
        # Without the floor, a plain target would correlate only its noise.
        floor = _PLAIN * len(a)
        return float((a @ b + floor) / np.sqrt((a @ a + floor) * (b @ b + floor)))

    def carry(self, array: np.ndarray) -> np.ndarray:
        """An array on the grid of `before`, moved along the flow."""
        return _carry(array, self.origins)


def camera_shift(before: View, now: View, boxes: np.ndarray) -> tuple[np.ndarray, bool]:
    """How far the picture outside `boxes` (N, 4) has moved, and whether that is sure."""
    a, b = before.grey.astype(np.float32), now.grey.astype(np.float32)
    taper = cv2.createHanningWindow(now.grid.size, cv2.CV_32F)
    # On a plain background the targets would be all that moves, and pass for the camera.
    corners = apply(now.grid.from_image, boxes.reshape(-1, 2)).astype(int)
    for left, top, right, bottom in corners.reshape(-1, 4).tolist():
        taper[max(top - 5, 0) : max(bottom + 7, 0), max(left - 5, 0) : max(right + 7, 0)] = 0
    taper = cv2.blur(taper, (5, 5))
    shift, response = cv2.phaseCorrelate(a - cv2.mean(a)[0], b - cv2.mean(b)[0], taper)
    return np.nan_to_num(shift) * now.grid.scale, response > PEAK


def best_shift(before: View, curve: Curve, picture: Picture, guesses: np.ndarray) -> np.ndarray:
    """The shift, at or near one of `guesses` (N, 2), that best finds the target in `picture`."""
    around = _AROUND * curve.grid.scale
    shifts = (guesses[:, None] + around).reshape(-1, 2)
    inside = np.flatnonzero(curve.phi > 0)
    picks = inside[:: len(inside) // 100 + 1].copy()
    image = _read_only(np.atleast_3d(picture.image))
    costs = _mismatch(before.bgr, picks, curve.grid.to_image, image, float(picture.gain), shifts)
    # On a plain target all do equally well; then the first guess, as it stands, should win.
    costs += 0.02 * np.hypot(*(shifts - guesses[0]).T) / curve.grid.scale
    return shifts[np.argmin(costs)]


def _read_only(array: np.ndarray) -> np.ndarray:
    """Frames come both writable and not; one compiled kernel should serve both."""
    view = array.view()
    view.flags.writeable = False
    return view


@kernel
def _mismatch(
    before: np.ndarray,
    cells: np.ndarray,
    to_image: np.ndarray,
    image: np.ndarray,
    gain: float,
    shifts: np.ndarray,
) -> np.ndarray:
    height, width, channels = image.shape
    costs = np.zeros(len(shifts))
    for cell in cells:
        row, column = divmod(cell, before.shape[1])
        x, y = to_image[0, 0] * column + to_image[0, 2], to_image[1, 1] * row + to_image[1, 2]
        for n in range(len(shifts)):
            u = np.uint32(min(max(x + shifts[n, 0] + 0.5, 0), width - 1))
            v = np.uint32(min(max(y + shifts[n, 1] + 0.5, 0), height - 1))
            total = 0.0
            for channel in range(channels):
                total += abs(gain * image[v, u, channel] - float(before[row, column, channel]))
            costs[n] += min(total, 40 * channels)
    return costs / (channels * max(len(cells), 1))


def measure_motion(before: View, curve: Curve, now: View, shift: np.ndarray) -> Motion:
    """Dense optical flow, after taking out `shift`, the target's rough displacement."""
    grid = now.grid
    guess = grid.lookup(before.grid, translation(shift))
    solver = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)  # type: ignore[attr-defined]
    solver.setFinestScale(1)
    solver.setPatchStride(FLOW_STRIDE)
    solver.setVariationalRefinementIterations(0)
    flow = solver.calc(now.grey, sample(before.grey, guess, grid.size), None)
    origins = _origins(flow, guess)
    carried = _carry(curve.coverage, origins)

    core, surround = _fit_cells(carried)
    background, target = _fit(origins, surround, 0.7, guess), _fit(origins, core, 1.5, guess)
    step = grid.to_image @ invert(target) @ before.grid.from_image
    return Motion(before, curve.coverage, origins, background, step, carried, core, surround)


@kernel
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
    return inside[: inner : inner // _FIT_CELLS + 1].copy(), outside[
        : outer : outer // _FIT_CELLS + 1
    ].copy()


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
        points, origins[rows, columns], ransacReprojThreshold=slack, maxIters=40, refineIters=1
    )
    if fitted is None or not np.abs(fitted[:, :2] / guess[0, 0] - np.eye(2)).max() < 0.25:
        return guess
    return np.vstack([fitted, [0, 0, 1]])
