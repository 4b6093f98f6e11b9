"""Finding the object in a box or under a click, in one frame, with GrabCut."""

import cv2
import numpy as np

from ..contour.affine import apply
from ..contour.grid import Grid, sample
from ..regions.view import View

CELLS = 30_000
ROUNDS = 4


def object_in_box(frame: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The mask of the object between the corners `low` and `high`; failing that, the box's."""
    margin = 0.3 * np.sqrt(np.prod(high - low)) + 4
    view = View(
        frame, Grid.covering(np.concatenate([low - margin, high + margin]), frame.shape, CELLS)
    )
    x, y = view.grid.axes()
    middle, half = (low + high - 1) / 2, (high - low) / 2
    u, v = np.abs(x - middle[0]) / half[0], np.abs(y - middle[1])[:, None] / half[1]
    labels = np.where(np.maximum(u, v) <= 1, cv2.GC_PR_FGD, cv2.GC_BGD).astype(np.uint8)
    found = _grab_cut(view, labels)
    box = np.zeros(frame.shape[:2], bool)
    box[low[1] : high[1], low[0] : high[0]] = True
    mask = _enlarged(view, found) & box
    return mask if mask.sum() > 0.1 * box.sum() else box


def object_at(frame: np.ndarray, point: np.ndarray) -> np.ndarray:
    """The mask of the object under `point`; failing that, a small disc there."""
    side = min(frame.shape[:2])
    for radius in side * np.array([0.08, 0.16, 0.3, 0.55]) + 3:
        box = np.concatenate([point - 1.3 * radius, point + 1.3 * radius])
        view = View(frame, Grid.covering(box, frame.shape, CELLS // 3))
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
