"""Gradient descent on a contour's pose: the part of a force that shifts, scales and rotates it."""

import numpy as np

from ..contour.affine import compose
from ..contour.measure import moments
from ..contour.warp import bilinear
from ..kernels.jit import kernel
from ..shapes.distance import outline_points

# Step sizes of log scale and angle, relative to the step size of the translation. The scale
# changes slowest, because shrinking lowers the energy of any contour that fits badly.
_SCALE_RATE, _ANGLE_RATE = 0.1, 0.5


def descend_pose(phis: np.ndarray, forces: np.ndarray, steps: int) -> np.ndarray:
    """Find the similarity transform that moves each contour along a force field.

    Forces are clipped to [-1, 1], so one step moves no part of a contour much more than one cell.

    Args:
        phis: Level sets (N, H, W).
        forces: Forces (N, H, W), or (1, H, W) for all contours. A positive force pushes outward.
        steps: The number of gradient steps.

    Returns:
        Similarity transforms (N, 3, 3), in grid cells.
    """
    centres = moments(phis)[1]
    return compose(_descend(phis, outline_points(phis), centres, forces, steps), centres)


@kernel
def _descend(
    phis: np.ndarray, points: np.ndarray, centres: np.ndarray, forces: np.ndarray, steps: int
) -> np.ndarray:
    parameters = np.zeros((len(phis), 6))
    count = points.shape[1]
    normals = np.empty((count, 2))
    for n in range(len(phis)):
        phi, force, inertia = phis[n], forces[n % len(forces)], 1.0
        for i in range(count):
            x, y = points[n, i, 0], points[n, i, 1]
            normals[i, 0] = bilinear(phi, x - 0.5, y) - bilinear(phi, x + 0.5, y)
            normals[i, 1] = bilinear(phi, x, y - 0.5) - bilinear(phi, x, y + 0.5)
            inertia += (x - centres[n, 0]) ** 2 + (y - centres[n, 1]) ** 2
        tx = ty = scale = angle = 0.0
        for _ in range(steps):
            cos, sin = np.exp(scale) * np.cos(angle), np.exp(scale) * np.sin(angle)
            along_x = along_y = outward = around = 0.0
            for i in range(count):
                u, v = points[n, i, 0] - centres[n, 0], points[n, i, 1] - centres[n, 1]
                x = centres[n, 0] + tx + cos * u - sin * v
                y = centres[n, 1] + ty + sin * u + cos * v
                push = min(max(bilinear(force, x, y), -1.0), 1.0)
                dx, dy = push * normals[i, 0], push * normals[i, 1]
                along_x, along_y = along_x + dx, along_y + dy
                outward, around = outward + u * dx + v * dy, around + u * dy - v * dx
            tx, ty = tx + along_x / count, ty + along_y / count
            scale += _SCALE_RATE * outward / inertia
            angle += _ANGLE_RATE * around / inertia
        parameters[n, 0], parameters[n, 1] = tx, ty
        parameters[n, 2], parameters[n, 3] = scale, angle
    return parameters
