"""Finds the whole object in a box or under a click from depth, whatever its colours are.

Depth decides which surface is the object, and colour then places the outline, because a depth
edge can be some pixels off. Where depth cannot tell, as for a poster on a wall, the functions
return None and the caller keeps the outline from colour alone.
"""

from dataclasses import replace

import cv2
import numpy as np

from ..contour.grid import Grid
from ..imaging.view import Picture, View
from .saliency import enlarged, fills_box
from .surfaces import Surfaces, find_surfaces

_CELLS = 40_000  # Cells in the window that is analysed.
_MARGIN = 0.4  # Margin of that window around a box, as a fraction of the root of the box's area.
_MAX_CONTACT = 0.3  # Fraction of a box's outer edge that the object's surface may cross.
_MIN_CLEARANCE = 2.0  # Tolerances of a plane that an object must rise. A magazine rises less.
_SAME_RANGE = 0.08  # Relative depth within which a separate piece in the box is of the object.
_CLICK_WINDOWS = (0.15, 0.35, 0.7, np.inf)  # Half sizes, as fractions of the frame's shorter side.
_MAX_CLICKED = 0.5  # Largest fraction of the frame that a click may select.
_SPILL = 3.0  # Pixels by which a depth edge may be off.
_COLOUR_NOISE = 30.0  # Variance that is added to that of the local colours, in squared Lab levels.
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def surface_in_box(
    picture: Picture, low: np.ndarray, high: np.ndarray, by_colour: np.ndarray
) -> np.ndarray | None:
    """Segment the object in a box by its depth.

    Args:
        picture: The frame, with its depth.
        low: The top left pixel (x, y) of the box.
        high: The bottom right corner (x, y) of the box, exclusive.
        by_colour: The mask (H, W) from colour alone. It decides where there is no depth.

    Returns:
        A boolean mask (H, W) inside the box, or None if no surface fits the box.
    """
    centre, half = (low + high - 1) / 2, (high - low) / 2
    view, reach = _window(picture, centre, half, half + 2 * _MARGIN * np.sqrt(half.prod()) + 4)
    inside = reach <= 1
    surfaces = _surfaces(view, reach <= max(0.5, reach.min()), ~inside, walls=True)
    labels, count = surfaces.labels, surfaces.labels.max() + 1
    edge = (cv2.dilate(inside.view(np.uint8), _NEIGHBOURS, iterations=3) > 0) & ~inside
    contact = np.bincount(labels[edge], minlength=count) / max(int(edge.sum()), 1)
    within = np.bincount(labels[inside], minlength=count) / np.bincount(labels.ravel()).clip(1)
    # The object is central and ends inside the box. An occluder or the background goes on outside.
    merit = np.bincount(labels[inside], 1.2 - reach[inside], count) * within
    merit[0] = 0
    main = int(merit.argmax())
    if not main or contact[main] > _MAX_CONTACT:
        return None
    own = (labels == main) & inside
    if np.median(surfaces.clearance[own]) < _MIN_CLEARANCE:
        return None
    own_range = np.median(surfaces.depth[own])
    ranges = np.bincount(labels.ravel(), surfaces.depth.ravel()) / np.bincount(labels.ravel()).clip(
        1
    )
    chosen = (within > 0.9) & (np.abs(ranges / own_range - 1) < _SAME_RANGE)
    chosen[0], chosen[main] = False, True
    found = chosen[labels]
    box = np.zeros_like(by_colour)
    box[low[1] : high[1], low[0] : high[0]] = True
    if not np.array_equal(by_colour, box):  # The whole box means that colour found nothing.
        found |= (surfaces.depth == 0) & _on_grid(by_colour, view.grid)
    if not fills_box(found & inside, inside):
        return None
    return enlarged(view, _snapped(view, found)) & box


def surface_at(picture: Picture, point: np.ndarray, by_colour: np.ndarray) -> np.ndarray | None:
    """Segment the object under a click by its depth, in windows of growing size.

    Args:
        picture: The frame, with its depth.
        point: The click (x, y), in pixels.
        by_colour: The mask (H, W) from colour alone. It decides where there is no depth.

    Returns:
        A boolean mask (H, W), or None if the click is not on a free-standing surface.
    """
    size = np.array(picture.shape[::-1])
    for fraction in _CLICK_WINDOWS:
        half = np.minimum(fraction * size.min(), np.maximum(point + 1, size - point))
        view, reach = _window(picture, point, half, half)
        middle = reach <= max(2 * view.grid.scale / half.min(), reach.min())
        # In a small window, the plane behind a hand may be the body that the hand belongs to.
        labels = _surfaces(view, middle, reach > 0.5, walls=fraction == np.inf).labels
        if np.mean(labels[middle] > 0) < 0.3:
            return None
        found = labels == np.bincount(labels[middle & (labels > 0)]).argmax()
        x, y, width, height = cv2.boundingRect(found.view(np.uint8))
        corners = np.array([view.grid.point(x, y), view.grid.point(x + width, y + height)])
        slack = 2 * view.grid.scale
        at_frame = np.array([corners[0] < slack, corners[1] > size - slack])
        if (~at_frame & (np.abs(corners - point) > half - slack)).any():
            continue  # The surface goes on beyond this window.
        # A wall reaches two of the top, left and right edges. A near person reaches one at most.
        if at_frame.ravel()[:3].sum() > 1 or enlarged(view, found).mean() > _MAX_CLICKED:
            return None
        low, high = np.clip(np.rint(corners + np.array([[-slack], [slack]])), 0, size).astype(int)
        mask = surface_in_box(picture, low, high, by_colour)
        return mask if mask is not None and mask[int(point[1]), int(point[0])] else None
    return None


def _window(
    picture: Picture, centre: np.ndarray, half: np.ndarray, extent: np.ndarray
) -> tuple[View, np.ndarray]:
    """Crop `extent` pixels each way around `centre`.

    Returns:
        The view, and each cell's distance from the centre, which is 1 at the half sides `half`.
    """
    assert picture.depth is not None
    finest = max(picture.shape[1] / picture.depth.shape[1], 1.0)
    corners = np.concatenate([centre - extent, centre + extent])
    grid = Grid.covering(corners, picture.shape, _CELLS, finest)
    # Cells that lie halfway between pixels would blur the outline and widen it by a pixel.
    view = picture.view(replace(grid, left=float(round(grid.left)), top=float(round(grid.top))))
    x, y = view.grid.axes()
    return view, np.maximum(
        np.abs(x - centre[0]) / half[0], np.abs(y - centre[1])[:, None] / half[1]
    )


def _surfaces(view: View, middle: np.ndarray, around: np.ndarray, walls: bool) -> Surfaces:
    """Call `find_surfaces` on the cells of `view` that lie in the frame."""
    assert view.depth is not None
    left, top, right, bottom = view.grid.cells_within(view.image_shape)
    shown = np.zeros_like(around)
    shown[top:bottom, left:right] = True
    rows = view.image_shape[0] / view.grid.scale
    return find_surfaces(view.depth * shown, middle, around & shown, rows, walls)


def _on_grid(mask: np.ndarray, grid: Grid) -> np.ndarray:
    """Return the values of a frame's boolean `mask` at the cells of `grid`."""
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(mask.view(np.uint8), grid.to_image[:2], grid.size, flags=flags) > 0


def _snapped(view: View, found: np.ndarray) -> np.ndarray:
    """Move the outline of `found` by up to `_SPILL` pixels, onto an edge of colour if there is one.

    Each cell is compared with the colours just inside and just outside the outline near it. Where
    those are alike, as for trousers of the floor's colour, the outline stays where depth put it.
    """
    spill = max(_SPILL / view.grid.scale, 1.0)
    lab, errors, variance = cv2.merge(list(view.lab)).astype(np.float32), [], _COLOUR_NOISE
    distances = [cv2.distanceTransform(x.view(np.uint8), cv2.DIST_L2, 3) for x in (found, ~found)]
    for distance in distances:
        # Cells that are far from the outline are the most likely to be on the right side of it.
        weights = np.minimum(distance, 1.5 * spill)[..., None] ** 3
        moments = np.dstack([weights, weights * lab, weights * (lab**2).sum(axis=2, keepdims=True)])
        sums = np.dstack([cv2.GaussianBlur(x, (0, 0), spill) for x in cv2.split(moments)])
        means = sums[..., 1:] / (sums[..., :1] + 1e-9)
        errors.append(((lab - means[..., :3]) ** 2).sum(axis=2))
        variance = variance + np.maximum(means[..., 3] - (means[..., :3] ** 2).sum(axis=2), 0)
    by_colour = np.clip((errors[1] - errors[0]) / variance, -3, 3)
    by_depth = 3 * (distances[0] - distances[1]) / (spill + 0.5)
    return cv2.medianBlur((by_colour + by_depth > 0).view(np.uint8), 3) > 0
