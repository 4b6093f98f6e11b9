"""Forces that keep an outline close to the target's box and usual shape.

A force is the log-odds that a grid cell belongs to the target. Each kernel adds to `force` in
place.
"""

import numpy as np

from ..contour.distance import distance_to
from ..kernels.jit import brief_kernel
from ..kernels.vectors import read, write

_BOX_SLACK = 0.05  # Margin around the box that has no penalty, in box sizes.
_ISLAND_FORCE = np.float32(10)  # Force against a small region that is far from the main one.
_PULLS = (0.0, 0.5, 1.0, 2.0, 3.0, 5.0, 8.0)  # Strengths of the pull, in the order of trial.
_f = np.float32


@brief_kernel
def push_outside(force: np.ndarray, m: np.ndarray, wide: float, strength: float) -> None:
    """Penalise each cell in proportion to its distance outside a box.

    Args:
        force: The force map (H, W), which is changed in place.
        m: Affine map (3, 3) from cells to box coordinates, in which the box spans -0.5 to 0.5.
        wide: The width of the box divided by its size, which is the square root of its area.
        strength: The force per box size of distance.
    """
    for y in range(force.shape[0]):
        for x in range(force.shape[1]):
            across = (abs(m[0, 0] * x + m[0, 1] * y + m[0, 2]) - 0.5) * wide
            down = (abs(m[1, 0] * x + m[1, 1] * y + m[1, 2]) - 0.5) / wide
            force[y, x] -= strength * max(max(across, down) - _BOX_SLACK, 0)


@brief_kernel
def pull_toward(
    force: np.ndarray, shape: np.ndarray, seen: tuple[int, ...], pixels: np.ndarray, least: float
) -> None:
    """Add the weakest pull toward a shape that makes the segmentation overlap that shape enough.

    Args:
        force: The force map (H, W), which is changed in place.
        shape: The target's usual shape (H, W), from 0 to 1.
        seen: The range of cells (left, top, right, bottom) that lies inside the image.
        pixels: The force (H, W) of the image alone.
        least: The required intersection over union (IoU). If no pull reaches this IoU, the
            strongest pull is added.
    """
    pull, (left, top, right, bottom) = np.full(shape.shape, _f(-1)), seen
    for y in range(top, bottom):
        for x in range(left, right):
            pull[y, x] = _f(2) * shape[y, x] - _f(1)
    for strength in _PULLS:
        shared = either = 0
        for i in range(force.size):
            found = read(pixels, i) + read(force, i) + _f(strength) * read(pull, i) > 0
            inside = read(pull, i) > 0
            shared, either = shared + int(found & inside), either + int(found | inside)
        if shared >= least * max(either, 1):
            break
    for i in range(force.size):
        write(force, i, read(force, i) + _f(strength) * read(pull, i))


@brief_kernel
def push_islands(
    force: np.ndarray, count: int, parts: np.ndarray, shape: np.ndarray, reach: float
) -> None:
    """Penalise small connected regions that are far from the main region and off the usual shape.

    Args:
        force: The force map (H, W), which is changed in place.
        count: The number of labels in `parts`, including the background label 0.
        parts: The labels (H, W) of the connected regions.
        shape: The target's usual shape (H, W), from 0 to 1. The main region covers most of it.
        reach: The distance from the main region beyond which a region is penalised, in cells.
    """
    (height, width), labels = parts.shape, parts.reshape(-1)
    areas, on_shape, gaps = np.zeros(count), np.zeros(count), np.full(count, np.inf)
    for i in range(len(labels)):
        areas[labels[i]] += 1
        on_shape[labels[i]] += read(shape, i)
    main, mask = 1, np.empty(parts.shape, np.bool_)
    for n in range(2, count):
        if on_shape[n] > on_shape[main]:
            main = n
    for y in range(height):
        for x in range(width):
            mask[y, x] = parts[y, x] == main
    distances, pushes = distance_to(mask), np.zeros(parts.shape, _f)
    for i in range(len(labels)):
        gaps[labels[i]] = min(gaps[labels[i]], read(distances, i))
    for i in range(len(labels)):
        part, (y, x) = labels[i], divmod(i, width)
        small = areas[part] <= 0.25 * (len(labels) - areas[0])
        if part and small and gaps[part] > reach and on_shape[part] <= 0.5 * areas[part]:
            for v in range(max(y - 1, 0), min(y + 2, height)):
                for u in range(max(x - 1, 0), min(x + 2, width)):
                    pushes[v, u] = _ISLAND_FORCE
    for i in range(force.size):
        write(force, i, read(force, i) - read(pushes, i))
