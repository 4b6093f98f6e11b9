"""Finding the object in a box or under a click, in one frame."""

import cv2
import numpy as np

from ..contour.grid import Grid, sample
from ..contour.jit import kernel
from ..regions.smoothing import colour_steps, smooth
from ..regions.view import Picture, View
from .signature import colour_bins, histogram

CELLS = 20_000
BARRIER = 3.0
LEAN = -0.6
CENTRE = 1.0
ROUNDS = 4


def object_in_box(frame: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The mask of the object between the corners `low` and `high`; failing that, the box's."""
    margin = 0.25 * np.sqrt(np.prod(high - low)) + 4
    view = Picture(frame).view(Grid.covering(np.concatenate([low - margin, high + margin]), frame.shape, CELLS)
    )
    x, y = view.grid.axes()
    middle, half = (low + high - 1) / 2, (high - low) / 2
    u, v = np.abs(x - middle[0]) / half[0], np.abs(y - middle[1])[:, None] / half[1]
    inside = np.maximum(u, v) <= 1
    found = _cut_out(view, inside, np.hypot(u, v)) if inside.any() else inside
    box = np.zeros(frame.shape[:2], bool)
    box[low[1] : high[1], low[0] : high[0]] = True
    mask = _enlarged(view, found) & box
    return mask if mask.sum() > 0.1 * box.sum() else box


def object_at(frame: np.ndarray, point: np.ndarray) -> np.ndarray:
    """The mask of the object under `point`; failing that, a small disc there."""
    side = min(frame.shape[:2])
    for radius in side * np.array([0.08, 0.16, 0.3, 0.55]) + 3:
        box = np.concatenate([point - 1.3 * radius, point + 1.3 * radius])
        view = Picture(frame).view(Grid.covering(box, frame.shape, CELLS // 3))
        x, y = view.grid.axes()
        distance = np.hypot(x - point[0], y[:, None] - point[1]) / radius
        seed = distance <= max(0.05, distance.min())
        zones = [seed, distance < 0.5, distance < 1]
        labels = np.select(zones, [cv2.GC_FGD, cv2.GC_PR_FGD, cv2.GC_PR_BGD], cv2.GC_BGD)
        parts = cv2.connectedComponents(_grab_cut(view, labels.astype(np.uint8)).view(np.uint8))[1]
        found = parts == parts[seed].max()
        # An object that stops short of the rim is whole; otherwise look wider.
        if found.sum() > 3 * seed.sum() and distance[found].max() < 0.9:
            return _enlarged(view, found)
    rows, columns = np.ogrid[: frame.shape[0], : frame.shape[1]]
    return np.hypot(columns - point[0], rows - point[1]) <= 0.05 * side + 2


def _cut_out(view: View, inside: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """Three votes on each cell `inside`: its barrier to the outside, its place, and its colour."""
    outside = ~inside
    # A box against the picture's edge, or round all of it, still needs some background.
    if outside.mean() < 0.1:
        outside = outside | (radius > 1.2)
    barrier = _barriers(cv2.GaussianBlur(view.lab, (3, 3), 0).astype(np.float32), outside)
    votes = BARRIER * (np.minimum(barrier / (np.percentile(barrier[inside], 90) + 1), 1) - 0.5)
    votes += CENTRE * (0.75 - radius) + LEAN
    bins, steps, found = colour_bins(view), colour_steps(view.lab), ~outside
    for _ in range(3):
        ratio = (histogram(bins[found]) + 1e-4) / (histogram(bins[~found]) + 1e-4)
        force = np.where(inside, votes + np.clip(np.log(ratio), -3, 3).take(bins), -1)
        force = smooth(force.astype(np.float32), *steps)
        found = inside & (force > 0)
    return found


@kernel
def _barriers(image: np.ndarray, outside: np.ndarray) -> np.ndarray:
    """The least range of colours that a path from `outside` must cross to reach each cell.

    The raster approximation of Zhang et al., Minimum Barrier Salient Object Detection (2015).
    """
    height, width = outside.shape
    barrier, high, low = np.full((height, width), np.inf), image.copy(), image.copy()
    for sweep in range(4):
        way = 1 - 2 * (sweep % 2)
        for i in range(height * width):
            y, x = divmod(i if way > 0 else height * width - 1 - i, width)
            if outside[y, x]:
                barrier[y, x] = 0
            for v, u in ((y - way, x), (y, x - way)):
                if not (0 <= v < height and 0 <= u < width and barrier[v, u] < barrier[y, x]):
                    continue
                span = 0.0
                for c in range(3):
                    own = image[y, x, c]
                    span += (max(high[v, u, c], own) - min(low[v, u, c], own)) * (2 if c else 1)
                if span < barrier[y, x]:
                    barrier[y, x] = span
                    for c in range(3):
                        high[y, x, c] = max(high[v, u, c], image[y, x, c])
                        low[y, x, c] = min(low[v, u, c], image[y, x, c])
    return barrier


def _grab_cut(view: View, labels: np.ndarray) -> np.ndarray:
    inner = np.count_nonzero(labels & 1)
    if min(inner, labels.size - inner) >= 10:
        cv2.setRNGSeed(0)  # GrabCut's clustering draws from OpenCV's generator.
        models = np.zeros((1, 65)), np.zeros((1, 65))
        cv2.grabCut(view.bgr, labels, (0, 0, 0, 0), *models, ROUNDS, cv2.GC_INIT_WITH_MASK)
    return (labels & 1).view(bool)


def _enlarged(view: View, found: np.ndarray) -> np.ndarray:
    levels = found.view(np.uint8) * np.uint8(255)
    return sample(levels, view.grid.from_image, view.image_shape[::-1], 0) > 127
