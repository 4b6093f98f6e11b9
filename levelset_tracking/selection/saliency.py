"""Segments the object in a box or under a click, from the colours of one frame."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..contour.grid import Grid, sample
from ..contour.parts import connected_parts
from ..imaging.histograms import histogram, likeness
from ..imaging.smoothing import colour_steps, smooth
from ..imaging.view import Picture, View
from ..kernels.jit import kernel

# Log-odds that a cell is of the object: from its barrier distance, from its position, and a bias.
BARRIER, CENTRE, LEAN = 3.0, 1.0, -0.6
_CELLS, _TRIAL_CELLS = 20_000, 6000  # Cells of the final segmentation, and of each trial.
# Half sizes of the tall and wide boxes tried around a click, relative to the frame's shorter side.
_TRIALS = [
    size * np.array([a, 1 / a]) for size in (0.04, 0.07, 0.12, 0.2, 0.32, 0.5) for a in (0.7, 1.4)
]
_LIFTS = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0)  # Log-odds that are added in turn at the centre of a box.
_SPAN, _FILL = 0.45, 0.15  # Fractions of a box that the object's bounds and area should fill.
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def object_in_box(frame: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Segment the object in a box.

    Args:
        frame: An 8-bit BGR or grey image.
        low: The top left pixel (x, y) of the box.
        high: The bottom right corner (x, y) of the box, exclusive.

    Returns:
        A boolean mask (H, W) of the object, or of the whole box if no object stands out.
    """
    box = np.zeros(frame.shape[:2], bool)
    box[low[1] : high[1], low[0] : high[0]] = True
    result = _segment(frame, (low + high - 1) / 2, (high - low) / 2, _CELLS, fill=True)
    mask = enlarged(result.view, result.found) & box
    return mask if np.count_nonzero(mask) > 0.1 * (high - low).prod() else box


def object_at(frame: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Segment the object under a click, as the most distinct object in boxes of many sizes.

    Args:
        frame: An 8-bit BGR or grey image.
        point: The click (x, y), in pixels.

    Returns:
        A boolean mask (H, W) that includes the clicked pixel.
    """
    halves = [min(frame.shape[:2]) * trial + 2 for trial in _TRIALS]
    half = max(halves, key=lambda half: _segment(frame, point, half, _TRIAL_CELLS).distinctness())
    result = _segment(frame, point, half, _CELLS)
    mask = enlarged(result.view, result.middle_part())
    mask[int(point[1]), int(point[0])] = True
    return mask


@dataclass(frozen=True)
class _BoxSegmentation:
    """The result of segmenting one box.

    Attributes:
        view: The window around the box.
        reach: Each cell's distance (H, W) from the centre of the box, which is 1 on its sides.
        found: Boolean mask (H, W) of the object's cells.
    """

    view: View
    reach: np.ndarray
    found: np.ndarray

    def middle_part(self) -> np.ndarray:
        """Return the connected part of the object that is at the centre of the box."""
        seed = self.reach <= max(0.06, self.reach.min())
        parts = connected_parts(self.found | seed)[1]
        return parts == parts[seed].max()

    def distinctness(self) -> float:
        """Score the central part: high for sharp edges, its own colours and an end in the box."""
        part, bins = self.middle_part(), self.view.bins
        rim = part & (cv2.erode(part.view(np.uint8), _NEIGHBOURS) == 0)
        ring = ~part & (cv2.dilate(part.view(np.uint8), _NEIGHBOURS, iterations=5) > 0)
        if not rim.any():
            return -np.inf
        edges = cv2.dilate(np.hypot(*colour_steps(self.view.lab)), _NEIGHBOURS)
        alike = likeness(histogram(bins[part]), histogram(bins[ring]))
        truncated = np.mean(self.reach[rim] > 0.93)
        return float(1.5 * np.log(np.median(edges[rim]) + 3) - 2 * alike - 3.5 * truncated)


def _segment(
    frame: np.ndarray, middle: np.ndarray, half: np.ndarray, cells: int, fill: bool = False
) -> _BoxSegmentation:
    """Classify each cell of a box by its barrier distance to the outside, position and colour.

    Args:
        frame: An 8-bit BGR or grey image.
        middle: The centre (x, y) of the box, in pixels.
        half: Half of the width and height of the box, in pixels.
        cells: The number of cells in the window.
        fill: Whether to grow a result that fills too little of the box.
    """
    extent = half + 0.5 * np.sqrt(half.prod()) + 4
    box = np.concatenate([middle - extent, middle + extent])
    view = Picture(frame).view(Grid.covering(box, frame.shape, cells))
    x, y = view.grid.axes()
    u, v = np.abs(x - middle[0]) / half[0], np.abs(y - middle[1])[:, None] / half[1]
    reach, radius = np.maximum(u, v), np.hypot(u, v)
    inside = reach <= max(1, reach.min())
    # A box around most of the image still needs some background, so its corners are used.
    outside = ~inside | ((radius >= min(1.2, radius.max())) & (inside.mean() > 0.9))
    barrier = _barriers(cv2.GaussianBlur(cv2.merge(list(view.lab)), (3, 3), 0), outside)
    votes = BARRIER * (np.minimum(barrier / (np.percentile(barrier[inside], 90) + 1), 1) - 0.5)
    votes += CENTRE * (0.75 - radius) + LEAN
    bins, steps, found = view.bins, colour_steps(view.lab), ~outside
    for _ in range(3):
        ratio = (histogram(bins[found]) + 1e-4) / (histogram(bins[~found]) + 1e-4)
        force = np.where(inside, votes + np.clip(np.log(ratio), -3, 3).take(bins), -1)
        force = smooth(force.astype(np.float32), steps)
        found = inside & (force > 0)
    # People draw a box tightly, so a result that leaves most of the box out is only a part.
    for lift in _LIFTS if fill else ():
        if fills_box(found, inside):
            break
        found = inside & (force + lift * np.clip(2 * (1.05 - radius), -1, 1) > 0)
    return _BoxSegmentation(view, reach, found)


def fills_box(found: np.ndarray, inside: np.ndarray) -> bool:
    """Return whether the mask `found` is large enough to be the object in the box mask `inside`."""
    _, _, width, height = cv2.boundingRect(found.view(np.uint8))
    return bool(width * height > _SPAN * inside.sum() and found.sum() > _FILL * inside.sum())


@kernel
def _barriers(image: np.ndarray, outside: np.ndarray) -> np.ndarray:
    """Return the smallest range of colours that a path from `outside` crosses to each cell.

    This is the raster scan of Zhang et al., Minimum Barrier Salient Object Detection (2015).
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


def enlarged(view: View, found: np.ndarray) -> np.ndarray:
    """Resample the boolean mask `found` from the cells of `view` to the pixels of the frame."""
    levels = found.view(np.uint8) * np.uint8(255)
    return sample(levels, view.grid.from_image, view.image_shape[::-1], 0) > 127
