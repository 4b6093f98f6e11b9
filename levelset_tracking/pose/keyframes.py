"""Keyframes: earlier views of a target's texture, each with the covariance of its own pose."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ..contour.affine import invert, translation
from ..contour.curve import Curve
from ..contour.warp import bilinear
from ..imaging.view import Picture
from ..kernels.jit import brief_kernel, kernel
from .alignment import (
    BELIEF,
    COLOUR,
    COLUMNS,
    CURVATURE,
    FIRST,
    GRADIENT,
    LEVELS,
    TOLERANCE,
    WEIGHT,
    U,
    V,
)
from .belief import AffinePose

CAPACITY = 24  # The largest number of keyframes of one target.
_CELLS = 48  # Cells of the finest pyramid level along the square root of the target's area.
_FINEST, _LONGEST = 0.6, 200  # The smallest cell in pixels, and the most cells along a pyramid.
_FEWEST = 12  # A view with fewer points than this on its middle level is no keyframe.
# A point's tolerance has three parts: noise in grey levels, a fraction of the target's contrast,
# and the error that a shift by this many cells causes.
_NOISE, _CONTRAST, _SHIFT = 3.0, 0.15, 0.4


class Pyramid(NamedTuple):
    """Three BGR `images` of the area around a target, finest first, and the map to the finest."""

    images: tuple[np.ndarray, ...]
    to_cells: np.ndarray

    @staticmethod
    def around(
        picture: Picture, corners: np.ndarray, size: float, margin: float, longest: int = _LONGEST
    ) -> 'Pyramid':
        """Sample a frame so that the target always covers about as many cells.

        Args:
            picture: The frame.
            corners: The box (x0, y0, x1, y1) around the target, in pixels.
            size: The square root of the target's area, in pixels.
            margin: The width of the border around the box, in target sizes.
            longest: The most cells along the finest level. A larger area gets larger cells.
        """
        (left, top, right, bottom), border = corners.tolist(), margin * size
        width, height = right - left + 2 * border, bottom - top + 2 * border
        cell = max(size / _CELLS, _FINEST, max(width, height) / longest)
        to_image = translation((left - border, top - border), cell)
        cells = picture.patch(to_image, (int(width / cell) + 4, int(height / cell) + 4))
        finest = cv2.GaussianBlur(picture.corrected(cells), (3, 3), 0)
        middle = cv2.pyrDown(finest)
        to_cells = translation(((border - left) / cell, (border - top) / cell), 1 / cell)
        return Pyramid((finest, middle, cv2.pyrDown(middle)), to_cells)


class Keyframes:
    """A bounded set of keyframes, by index. Keyframe 0 is the first view of the target.

    Attributes:
        points: The points (K, POINTS, COLUMNS) of each keyframe; see `alignment`.
        gains: The light (K, 3, 1) in which each keyframe was last aligned.
        chances: The fraction (K, 3) of inliers that a wrong pose has, on each pyramid level.
        drifts: The mean squared error (K,) of each keyframe's pose, in square target sizes.
        poses: The target's pose in each keyframe.
        centroids: The centroid (2,) of its outline there.
    """

    def __init__(self) -> None:
        self.points = np.zeros((0, LEVELS[-1], COLUMNS), np.float32)
        self.gains, self.chances = np.zeros((CAPACITY, 3, 1)), np.zeros((CAPACITY, 3))
        self.drifts = np.zeros(CAPACITY)
        self.poses: dict[int, AffinePose] = {}
        self.centroids: dict[int, np.ndarray] = {}
        self._added: dict[int, int] = {}  # The frame that each keyframe is from, oldest first.

    def __len__(self) -> int:
        return len(self.poses)

    def add(self, pyramid: Pyramid, outline: Curve, pose: AffinePose, frame: int) -> int | None:
        """Store the texture inside an outline.

        Args:
            pyramid: The pixels around the target.
            outline: The target's visible outline in the same frame.
            pose: The target's pose in that frame.
            frame: The number of that frame.

        Returns:
            The index of the new keyframe, or None if the outline holds too few points.
        """
        points, chances = np.zeros(self.points.shape[1:], np.float32), np.zeros(3)
        to_image = invert(pyramid.to_cells)
        lookups = outline.grid.from_image @ to_image, invert(pose.matrix) @ to_image
        if _choose_points(pyramid.images, outline.phi, *lookups, points, chances) < _FEWEST:
            return None
        index, drift = len(self), (pose.sigma / pose.size) ** 2
        if index < CAPACITY:
            self.points = np.concatenate([self.points, points[None]])
        else:
            index = self._most_redundant(frame)
            del self._added[index]
        self.points[index], self.chances[index], self.drifts[index] = points, chances, drift
        self.gains[index, :, 0] = 0, 0, 1
        self.poses[index], self.centroids[index], self._added[index] = pose, outline.centroid, frame
        return index

    def coherence(self, index: int) -> float:
        """Return the weighted fraction of the keyframe `index` that mostly moves with the rest."""
        points = self.points[index, : LEVELS[1]]
        return float(points[:, WEIGHT] @ (points[:, BELIEF] > 0.5) / points[:, WEIGHT].sum())

    def _most_redundant(self, frame: int) -> int:
        """Return the keyframe whose neighbours in time are nearest. The first always stays."""
        order, times = list(self._added)[1:], [*self._added.values(), frame]
        gaps = [
            (times[i + 2] - times[i]) / math.sqrt(frame + 20 - times[i]) for i in range(len(order))
        ]
        return order[gaps.index(min(gaps))]


@kernel
def _choose_points(
    images: tuple[np.ndarray, ...],
    phi: np.ndarray,
    to_phi: np.ndarray,
    to_unit: np.ndarray,
    points: np.ndarray,
    chances: np.ndarray,
) -> int:
    """Fill `points` and `chances` for each level. Return the number of points on the middle one."""
    middle = 0
    for level in range(3):
        rows = points[LEVELS[level] : LEVELS[level + 1]]
        count = _strongest_cells(images[level], phi, to_phi, 2**level, rows)
        chances[level] = _describe(images[level], to_unit, 2**level, rows[:count])
        middle += count * (level == 1)
    return middle


@brief_kernel
def _strongest_cells(
    image: np.ndarray, phi: np.ndarray, to_phi: np.ndarray, stride: int, rows: np.ndarray
) -> int:
    """Write the cell of largest gradient in each block inside the outline to `rows`. Count them."""
    height, width = image.shape[:2]
    scale = stride * to_phi[0, 0]
    # The colour of a cell at the outline depends on the background.
    depth, strengths, inside = min(0.8 * scale, 2.0), np.zeros((height, width), np.int32), 0
    for y in range(1, height - 1):
        for x in range(1, width - 1):
            u, v = scale * x + to_phi[0, 2], scale * y + to_phi[1, 2]
            if not (0 <= u < phi.shape[1] - 1 and 0 <= v < phi.shape[0] - 1):
                continue
            if phi[int(v), int(u)] > 0 and bilinear(phi, u, v) > depth:
                inside, strengths[y, x] = inside + 1, 1
                for k in range(3):
                    strengths[y, x] += abs(np.int32(image[y, x + 1, k]) - image[y, x - 1, k])
                    strengths[y, x] += abs(np.int32(image[y + 1, x, k]) - image[y - 1, x, k])
    block, found = max(int(math.sqrt(inside / len(rows)) + 0.5), 1), 0
    cells = np.empty((inside, 2), np.int32)
    for top in range(0, height, block):
        for left in range(0, width, block):
            best = 0
            for y in range(top, min(top + block, height)):
                for x in range(left, min(left + block, width)):
                    if strengths[y, x] > best:
                        best, cells[found, 0], cells[found, 1] = strengths[y, x], x, y
            found += int(best > 0)
    count = min(found, len(rows))
    for n in range(count):
        rows[n, U], rows[n, V] = cells[n * found // count, 0], cells[n * found // count, 1]
    return count


@brief_kernel
def _describe(image: np.ndarray, to_unit: np.ndarray, stride: int, rows: np.ndarray) -> float:
    """Fill in `rows`, which hold only cells so far. Return the fraction of inliers by chance."""
    a, b, c, d = to_unit[0, 0], to_unit[0, 1], to_unit[1, 0], to_unit[1, 1]
    inverse, count = 1 / (stride * (a * d - b * c)), len(rows)
    for row in rows:
        x, y, steepness = int(row[U]), int(row[V]), 0.0
        row[U] = stride * (a * x + b * y) + to_unit[0, 2]
        row[V] = stride * (c * x + d * y) + to_unit[1, 2]
        row[FIRST], row[FIRST + 1] = row[U], row[V]
        for k in range(3):
            gx = (float(image[y, x + 1, k]) - image[y, x - 1, k]) / 2
            gy = (float(image[y + 1, x, k]) - image[y - 1, x, k]) / 2
            row[COLOUR + k], steepness = image[y, x, k], steepness + gx * gx + gy * gy
            gu, gv = (gx * d - gy * c) * inverse, (gy * a - gx * b) * inverse
            row[GRADIENT + 2 * k], row[GRADIENT + 2 * k + 1] = gu, gv
            for column, product in enumerate((gu * gu, gu * gv, gv * gv)):
                row[CURVATURE + column] += product
        row[TOLERANCE], row[BELIEF] = _SHIFT**2 * steepness, 1
        row[WEIGHT] = (steepness + 0.1) / (steepness + 3 * _NOISE**2)
    # Pairs of unrelated points give the target's contrast, and the fit of a wrong pose.
    errors, contrast = np.zeros(count), 0.0
    for n in range(count):
        for k in range(3):
            errors[n] += (rows[n, COLOUR + k] - rows[(n + count // 7 + 1) % count, COLOUR + k]) ** 2
        contrast += errors[n] / (2 * count)
    fitted, possible = 0.0, 1e-9
    for n in range(count):
        rows[n, TOLERANCE] += 3 * _NOISE**2 + _CONTRAST**2 * contrast
        fitted += rows[n, WEIGHT] / (1 + (errors[n] / rows[n, TOLERANCE]) ** 2)
        possible += rows[n, WEIGHT]
    return min(fitted / possible, 0.9)
