"""Alignment of shapes to one position, size and angle, so that they can be compared.

An aligned shape is a signed distance map of SIDE by SIDE cells. A placement is the similarity
transform (3, 3) from those cells to a grid or an image.
"""

import numpy as np

from ..contour.affine import apply, compose, invert
from ..contour.curve import Curve
from ..contour.distance import signed_distance
from ..contour.warp import bilinear, warp_all
from ..kernels.jit import kernel
from ..threads import for_ranges
from .distance import outline_points

SIDE = 64  # Cells along a side of an aligned shape.
RADIUS = 11.0  # Radius of gyration of an aligned shape, in cells. It leaves room for long shapes.
MIDDLE = np.full(2, (SIDE - 1) / 2)  # Centroid of an aligned shape, in cells.
_STEPS = 12  # Gradient steps of a registration.
_STEP_SIZE = 1.5  # Cells moved for each unit of the mean gradient.


def placements(centres: np.ndarray, radii: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Build the placements of shapes from their positions, sizes and angles.

    Args:
        centres: Centroids (N, 2).
        radii: Radii of gyration (N,) in the same unit, or one for all.
        angles: Angles (N,) in radians, or one for all.

    Returns:
        Placements (N, 3, 3).
    """
    parameters = np.zeros((len(centres), 6))
    parameters[:, :2] = centres - MIDDLE
    parameters[:, 2], parameters[:, 3] = np.log(radii / RADIUS), angles
    return compose(parameters, MIDDLE)


def angle_of(maps: np.ndarray) -> np.ndarray:
    """Return the rotation of the affine `maps` (..., 3, 3), in radians."""
    return np.arctan2(maps[..., 1, 0] - maps[..., 0, 1], maps[..., 0, 0] + maps[..., 1, 1])


def aligned(phis: np.ndarray, placed: np.ndarray) -> np.ndarray:
    """Convert contours into aligned shapes.

    Args:
        phis: Level sets (N, H, W).
        placed: Each contour's placement (N, 3, 3) on the grid of `phis`.

    Returns:
        Signed distance maps (N, SIDE, SIDE).
    """
    shapes = warp_all(phis, placed, (SIDE, SIDE))
    for_ranges(lambda start, stop: _extend(shapes[start:stop]), len(shapes), len(shapes) > 40)
    return shapes


def rendered(shapes: np.ndarray, placed: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Convert aligned shapes into contours. This is the inverse of `aligned`.

    Args:
        shapes: Signed distance maps (N, SIDE, SIDE).
        placed: Each shape's placement (N, 3, 3) on the grid.
        size: The grid's (width, height).

    Returns:
        Level sets (N, height, width).
    """
    return warp_all(shapes, invert(placed), size)


def registered(phis: np.ndarray, placed: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Shift and rotate placements so that each contour best matches a reference shape.

    Args:
        phis: Level sets (N, H, W).
        placed: The initial placements (N, 3, 3) on the grid of `phis`.
        reference: An aligned shape (SIDE, SIDE).

    Returns:
        The improved placements (N, 3, 3).
    """
    points = apply(invert(placed)[:, None], outline_points(phis))
    return placed @ invert(
        compose(_descend(np.ascontiguousarray(points - MIDDLE), reference), MIDDLE)
    )


def align_curve(
    curve: Curve, angle: float = 0.0, reference: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Convert one outline into an aligned shape.

    Args:
        curve: The outline.
        angle: The outline's expected rotation, in radians.
        reference: An aligned shape to register the outline to, if any.

    Returns:
        The aligned shape (SIDE, SIDE), and its placement (3, 3) in the image.
    """
    radius = np.sqrt(np.trace(curve.spread))
    placed = curve.grid.from_image @ placements(curve.centroid[None], radius, np.array(angle))
    if reference is not None:
        placed = registered(curve.phi[None], placed, reference)
    shape = signed_distance(warp_all(curve.phi[None], placed, (SIDE, SIDE))[0])
    if shape.max() <= 0:  # The outline is too thin for this resolution, so a dot replaces it.
        shape = (1 - np.hypot(*(np.indices(shape.shape) - MIDDLE[0]))).astype(np.float32)
    return shape, curve.grid.to_image @ placed[0]


@kernel
def _extend(shapes: np.ndarray) -> None:
    for n in range(len(shapes)):
        _extend_one(shapes[n])


@kernel
def _extend_one(shape: np.ndarray) -> None:
    flat, distance = shape.reshape(-1), signed_distance(shape).reshape(-1)
    for i in range(len(flat)):
        flat[i] = distance[i]


@kernel
def _descend(points: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Find the rigid parameters (N, 6) that minimise the points' distance to the reference."""
    parameters = np.zeros((len(points), 6))
    for n in range(len(points)):
        tx = ty = angle = 0.0
        for _ in range(_STEPS):
            cos, sin = np.cos(angle), np.sin(angle)
            along_x = along_y = around = 0.0
            for i in range(points.shape[1]):
                u = cos * points[n, i, 0] - sin * points[n, i, 1]
                v = sin * points[n, i, 0] + cos * points[n, i, 1]
                x, y = u + tx + MIDDLE[0], v + ty + MIDDLE[1]
                depth = bilinear(reference, x, y)
                pull = depth / np.sqrt(depth * depth + 1)
                dx = pull * (bilinear(reference, x + 0.25, y) - depth) * 4
                dy = pull * (bilinear(reference, x, y + 0.25) - depth) * 4
                along_x, along_y, around = along_x + dx, along_y + dy, around + u * dy - v * dx
            rate = _STEP_SIZE / points.shape[1]
            tx, ty = tx - rate * along_x, ty - rate * along_y
            angle -= rate * around / RADIUS**2
        parameters[n, 0], parameters[n, 1], parameters[n, 3] = tx, ty, angle
    return parameters
