"""The centre of a target that is cut off by an occluder or by the image's edge.

While a target slides out of view, the centre of its visible part moves at half the target's speed.
A filter that used that centre would have the wrong velocity just when it must start to predict.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from .camera import Camera
from .measurement import Measurement3D

_EXTENT_TIME = 1.0  # Time constant of the whole target's width and height, s.
_SHIFT_ERROR = 0.5  # Error of a shift towards the hidden side, as a fraction of that shift.
_MISSING_ERROR = 0.4  # Error of the centre if nearly all is hidden, as a fraction of the size.
_SHAPE_SIGMA = 0.035  # Error of the centre from changes of the outline, as a fraction of the size.
_BEYOND = 3  # Distance outside the outline at which an occluder is looked for, pixels.
_OCCLUDER_DEPTH = 0.9  # Largest depth of an occluder, as a fraction of the target's smallest.
_CUT_SHARE = 0.25  # Fraction of a side that must be covered for that side to count as cut off.
_THIN = 0.05  # Ratio of width to length below which a surface's slope across is not fitted.
_EDGE_MARGIN = 0.04  # Gap to the image's edge that an outline may leave, as a fraction of a side.


class Truncation:
    """A model of the whole target's size and slope, which is learned while nothing cuts it off."""

    def __init__(self) -> None:
        self._whole = np.zeros(3)  # The width, height and area, in m and m^2.
        self._missing = 0.0  # The recent mean of the missing fraction of the area.
        self._slope = np.zeros(2)  # The slope of the surface's depth along x and y.

    @property
    def extent(self) -> np.ndarray:
        """The (2,) width and height of the whole target, in metres."""
        return self._whole[:2]

    @property
    def tangents(self) -> np.ndarray:
        """The (3, 2) orthonormal axes along the whole surface, in the optical frame."""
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
        """Move a measurement from the centre of the visible part to the whole target's centre.

        Args:
            found: The measurement of the visible part.
            mask: The (H, W) bool mask of the visible part.
            depth: The aligned depth image in metres, which shows occluders, or None.
            camera: The calibration at the mask's resolution.
            elapsed: The time since the last frame in seconds, or 0 to learn nothing.

        Returns:
            The moved measurement, whose covariance and bias include the error of the move.
        """
        z = found.position[2]
        left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
        rows, columns = np.nonzero(mask[top : top + height, left : left + width])
        if not len(rows):
            return found
        # Use the rectangle with the mask's second moments, which a thin limb hardly changes.
        visible = math.sqrt(12) * z * np.array([columns.std() / camera.fx, rows.std() / camera.fy])
        visible = np.append(visible, len(rows) * z**2 / (camera.fx * camera.fy))
        nearest = z - found.size[2] / 2
        cut = _cut_sides(columns + left, rows + top, mask.shape, depth, _OCCLUDER_DEPTH * nearest)
        if not self._whole.any():
            self._whole, self._slope = visible, _slope(found.points)
        at_edge = at_image_edge((left, top, width, height), mask.shape).any(axis=1)
        partial = cut.any(axis=1) | at_edge
        learning = ~np.append(partial, partial.any()) | (visible > self._whole)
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
        # The error from a part that the image's edge cuts off, or that the outline has lost, lasts
        # over many frames, so averaging does not remove it. While the missing part grows, the
        # shape of the rest shifts the centre along all axes.
        self._missing += rate * (missing - self._missing)
        lasting = (at_edge | ~partial) * np.maximum(2 * offset, at_edge * missing * self.extent)
        bias = np.maximum(np.abs(along) @ lasting, (missing - self._missing) * lasting.max())
        return replace(
            found,
            position=found.position + along @ shift,
            covariance=found.covariance + (along * errors**2) @ along.T + np.diag(variances),
            bias=bias,
        )


def at_image_edge(box: Sequence[int], shape: tuple[int, ...]) -> np.ndarray:
    """Test whether a target may continue outside the image.

    Args:
        box: The left, top, width and height of the target's mask, in pixels.
        shape: The (height, width) of the image.

    Returns:
        (2, 2) bools: whether the box is at the edges ((left, right), (top, bottom)).
    """
    start, size = np.array(box[:2]), np.array(shape[1::-1])
    return np.column_stack([start, size - start - box[2:]]) <= _EDGE_MARGIN * size[:, None]


def _slope(points: np.ndarray) -> np.ndarray:
    """Return (dz/dx, dz/dy) of the plane that fits (N, 3) points, or zeros without points."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return np.zeros(2)
    centred = points.astype(float) - points.mean(axis=0)
    return np.linalg.lstsq(centred[:, :2], centred[:, 2], rcond=_THIN)[0]


def _cut_sides(
    x: np.ndarray, y: np.ndarray, shape: tuple[int, ...], depth: np.ndarray | None, nearer: float
) -> np.ndarray:
    """Return whether the pixels x, y are cut off at ((left, right), (top, bottom))."""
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
