"""Divides a depth image into the surfaces that stand free of the floor and the walls.

A plane in space is a linear function of the image position in inverse depth, so no calibration is
needed. Differences of depth are relative: 0.01 is one centimetre at a range of one metre.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..contour.parts import connected_parts

_HOLE = 3  # Unknown cells up to this far from a known cell take its depth.
_STEP = 0.04  # Smallest relative jump in depth between two cells that separates two surfaces.
_FLATNESS = 0.01  # Smallest relative tolerance of a plane.
_PLANES = 3  # Most planes in one window, such as a floor and two walls.
_MIN_PLANE = 0.12  # Fraction of the surroundings that a plane must explain.
_TRIALS, _SAMPLES = 120, 800  # Candidate planes of RANSAC, and the cells that vote on them.
_FLOOR_SLOPE = 0.5  # Relative change of a floor's inverse depth over the height of the frame.
_NEIGHBOURS = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class Surfaces:
    """The free-standing surfaces in a window of (H, W) cells.

    Attributes:
        labels: The number of each cell's surface. 0 is a floor, a wall, an edge or unknown depth.
        depth: The denoised depth in metres, or 0 where it is unknown.
        clearance: Each cell's distance from the nearest floor or wall, in that plane's tolerance.
    """

    labels: np.ndarray
    depth: np.ndarray
    clearance: np.ndarray


def find_surfaces(
    depth: np.ndarray, middle: np.ndarray, around: np.ndarray, frame_rows: float, walls: bool
) -> Surfaces:
    """Remove the planes around an object, and split the rest at jumps in depth.

    Args:
        depth: Depth (H, W) in metres, or 0 where it is unknown.
        middle: Boolean mask (H, W) of cells that probably show the object.
        around: Boolean mask (H, W) of cells that mostly show the object's surroundings.
        frame_rows: The height of the whole frame, in cells.
        walls: Whether to remove planes behind the object too, and not only floors and table tops.

    Returns:
        The surfaces.
    """
    smooth, noise = _denoised(depth)
    known = smooth > 0
    clearance, unexplained = np.full(depth.shape, np.inf), known & around
    rows, columns = np.indices(depth.shape, np.float32)
    # For a plane p, the dot product of these terms with p is 1 on the plane and less in front.
    terms = np.dstack([columns, rows, np.ones_like(rows)]) * smooth[..., None]
    rng, needed = np.random.default_rng(0), max(_MIN_PLANE * np.count_nonzero(around), 20)
    for _ in range(_PLANES if (known & middle).any() else 0):
        if np.count_nonzero(unexplained) < needed:
            break
        plane, tolerance = _fit_plane(terms[unexplained], max(3 * noise, _FLATNESS), rng)
        behind = terms @ plane - 1
        on_plane = np.abs(behind) < tolerance
        if np.count_nonzero(on_plane & unexplained) < needed:
            break
        unexplained &= ~on_plane
        is_floor = plane[1] * frame_rows * np.median(smooth[known & middle]) > _FLOOR_SLOPE
        # Any other plane through the middle may be the object itself, or a neighbour beside it.
        if is_floor or (walls and np.median(behind[known & middle]) < -tolerance):
            clearance = np.minimum(clearance, np.abs(behind) / tolerance)
    free = known & (clearance >= 1)
    # Only the far side of a jump is removed, so that a thin limb keeps all its cells.
    nearest = cv2.erode(np.where(known, smooth, np.float32(np.inf)), _NEIGHBOURS)
    free &= smooth / (1 + max(_STEP, 6 * noise)) <= nearest
    solid = cv2.medianBlur(free.view(np.uint8), 3).view(bool)
    return Surfaces(connected_parts(free & solid)[1], smooth, clearance)


def _denoised(depth: np.ndarray) -> tuple[np.ndarray, float]:
    """Fill small holes and apply a median filter. Also return the relative noise that is left."""
    known = depth > 0
    if not known.any():
        return depth, 0.0
    distance, nearest = cv2.distanceTransformWithLabels(
        (~known).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    smooth = cv2.medianBlur(depth[known][nearest.astype(np.intp) - 1], 5)
    # The median of 25 cells has a quarter of their noise, and 1.48 turns a MAD into a sigma.
    noise = 1.48 / 4 * float(np.median(np.abs(depth[known] / smooth[known] - 1)))
    return np.where(distance <= _HOLE, smooth, np.float32(0)), noise


def _fit_plane(
    terms: np.ndarray, tolerance: float, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Fit the dominant plane by RANSAC, and refine it by least squares.

    Args:
        terms: Array (N, 3) of column, row and 1, each multiplied by the cell's depth.
        tolerance: The smallest relative distance from the plane that counts as off the plane.
        rng: The source of the random samples.

    Returns:
        The coefficients (3,) of the plane's inverse depth, and the tolerance that its cells need.
    """
    points = terms[rng.integers(len(terms), size=_SAMPLES)].astype(float)
    candidates = np.linalg.pinv(points[: 3 * _TRIALS].reshape(-1, 3, 3)).sum(axis=2)
    costs = np.minimum(np.abs(points @ candidates.T - 1), tolerance).sum(axis=0)
    plane, needed = candidates[costs.argmin()], tolerance
    for _ in range(4):
        inliers = points[np.abs(points @ plane - 1) < 1.5 * needed]
        if len(inliers) < 3:
            break
        plane = np.linalg.lstsq(inliers, np.ones(len(inliers)), rcond=None)[0]
        # Real sensors have correlated errors, which the median filter does not remove.
        needed = max(3 * 1.48 * float(np.median(np.abs(inliers @ plane - 1))), tolerance)
    return plane, needed
