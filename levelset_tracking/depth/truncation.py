"""Truncation: the centre of a target that an occluder or the picture's edge cuts off.

The centre of what is visible moves at half the target's speed while it slides out of sight, so a
filter that took it for the target's would predict the wrong place just when that matters.
"""

import math
from dataclasses import replace

import cv2
import numpy as np

from .camera import Camera
from .measurement import Measurement3D

_EXTENT_TIME = 1.0  # time constant of the whole target's width and height, s
_SHIFT_ERROR = 0.5  # error of a shift towards the hidden side, as a share of that shift
_MISSING_ERROR = 0.4  # error of the centre if nearly all is missing, as a share of the extent
_SHAPE_SIGMA = 0.035  # error of a surface's centre as its outline changes, as a share of its extent
_BEYOND = 3  # distance outside the outline at which an occluder is looked for, pixels
_OCCLUDER_DEPTH = 0.9  # greatest depth of an occluder, as a share of the target's nearest
_CUT_SHARE = 0.25  # share of a side that must be covered for that side to be cut
_THIN = 0.05  # width of a surface, as a share of its length, below which it has no slope across


class Truncation:
    """Learns `extent`, the whole target's width and height in metres, while nothing cuts it."""

    def __init__(self) -> None:
        self._whole = np.zeros(3)  # width, height and area
        self._slope = np.zeros(2)  # of the whole surface's depth, along x and y

    @property
    def extent(self) -> np.ndarray:
        return self._whole[:2]

    @property
    def tangents(self) -> np.ndarray:
        """(3, 2) orthonormal axes along the whole surface, in the optical frame."""
        left, _, right = np.linalg.svd(np.vstack([np.eye(2), self._slope]), full_matrices=False)
        return left @ right

    def completed(
        self,
        found: Measurement3D,
        mask: np.ndarray,
        depth: np.ndarray | None,
        camera: Camera,
        elapsed: float,
    ) -> Measurement3D:
        """`found`, moved to the whole target's centre, with the error of doing so."""
        z = found.position[2]
        left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
        rows, columns = np.nonzero(mask[top : top + height, left : left + width])
        if not len(rows):
            return found
        # The sides of the rectangle with the mask's moments: a thin limb hardly changes them.
        visible = math.sqrt(12) * z * np.array([columns.std() / camera.fx, rows.std() / camera.fy])
        visible = np.append(visible, len(rows) * z**2 / (camera.fx * camera.fy))
        nearest = z - found.size[2] / 2
        cut = _cut_sides(columns + left, rows + top, mask.shape, depth, _OCCLUDER_DEPTH * nearest)
        if not self._whole.any():
            self._whole, self._slope = visible, _slope(found.points)
        learning = ~np.append(cut.any(axis=1), cut.any()) | (visible > self._whole)
        rate = -math.expm1(-elapsed / _EXTENT_TIME)
        self._whole = self._whole + learning * rate * (visible - self._whole)
        if not cut.any():
            self._slope += rate * (_slope(found.points) - self._slope)
        offset, towards = (self.extent - visible[:2]) / 2, np.diff(cut.astype(float))[:, 0]
        shift = towards * np.maximum(offset, 0)
        errors = np.where(shift, _SHIFT_ERROR * offset, offset)
        missing = max(1 - visible[2] / self._whole[2], 0)
        errors = np.hypot(errors, _MISSING_ERROR * missing**2 * self.extent)
        # The missing part of a slanted surface lies at another depth, as does that of a round body.
        along = np.vstack([np.eye(2), self._slope])
        variances = np.array([0, 0, _SHIFT_ERROR * errors.max()]) ** 2
        variances += _SHAPE_SIGMA**2 * self.extent.prod()
        return replace(
            found,
            position=found.position + along @ shift,
            covariance=found.covariance + (along * errors**2) @ along.T + np.diag(variances),
        )


def _slope(points: np.ndarray) -> np.ndarray:
    """(dz/dx, dz/dy) of the plane that fits (N, 3) points; zeros if there are none."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return np.zeros(2)
    centred = points.astype(float) - points.mean(axis=0)
    return np.linalg.lstsq(centred[:, :2], centred[:, 2], rcond=_THIN)[0]


def _cut_sides(
    x: np.ndarray, y: np.ndarray, shape: tuple[int, ...], depth: np.ndarray | None, nearer: float
) -> np.ndarray:
    """Whether the pixels x, y are cut off at ((left, right), (top, bottom))."""
    cut = np.zeros((2, 2), bool)
    for axis, (along, across) in enumerate(((x, y), (y, x))):
        order = np.lexsort((along, across))
        starts = np.flatnonzero(np.diff(across[order], prepend=-1))
        for side, ends in enumerate((order[starts], order[starts - 1])):
            beyond = np.array([x[ends], y[ends]])
            beyond[axis] += (2 * side - 1) * _BEYOND
            covered = (beyond[axis] < 0) | (beyond[axis] >= shape[1 - axis])
            if depth is not None:
                scale = np.divide(depth.shape, shape)[::-1, None]
                columns, rows = ((beyond[:, ~covered] + 0.5) * scale).astype(int)
                covered[~covered] = (depth[rows, columns] > 0) & (depth[rows, columns] < nearer)
            cut[axis, side] = covered.mean() >= _CUT_SHARE
    return cut
