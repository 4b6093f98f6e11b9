"""Samples images in the coordinates of a target's box, so that all views have the same size."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..appearance.box import Box
from ..appearance.features import CELL
from ..contour.grid import sample
from ..imaging.view import Picture
from .views import StoredView

CELLS = 8.0  # Feature cells along the square root of the box's area.


class BoxLattice:
    """A lattice of feature cells that moves, turns and scales with a target's box.

    Args:
        views: The target's views. Their mean aspect ratio decides the lattice's.

    Attributes:
        columns: The box's width in cells.
        rows: The box's height in cells.
        shape: The odd numbers of (rows, columns) of cells that cover the box.
    """

    def __init__(self, views: Sequence[StoredView]) -> None:
        aspect = math.exp(np.mean([math.log(view.box.width / view.box.height) for view in views]))
        # A long target gets cells that are a little long too, or it would be too few cells across.
        elongation = min(max(aspect**0.35, 0.55), 1.8)
        self.columns, self.rows = CELLS * elongation, CELLS / elongation
        self.shape = int((self.rows + 1) / 2) * 2 + 1, int((self.columns + 1) / 2) * 2 + 1

    def padded(self, rows: int, columns: int) -> tuple[int, int]:
        """Return `shape` with this many more `rows` and `columns` on each side."""
        return self.shape[0] + 2 * rows, self.shape[1] + 2 * columns

    def to_box(self, shape: tuple[int, ...], per_cell: int = 1) -> np.ndarray:
        """Return the (3, 3) map from the samples of a patch to box coordinates.

        Args:
            shape: The patch's (rows, columns) in cells. Its middle cell is the box's centre.
            per_cell: The number of samples along a cell's side.
        """
        y, x = ((side // 2 + 0.5) * per_cell - 0.5 for side in shape)
        across, down = 1 / (self.columns * per_cell), 1 / (self.rows * per_cell)
        return np.array([[across, 0, -across * x], [0, down, -down * y], [0, 0, 1]])

    def pixels(self, picture: Picture, box: Box, shape: tuple[int, int]) -> np.ndarray:
        """Sample a BGR patch, with CELL pixels along each cell.

        Args:
            picture: The image.
            box: The box in that image on which the patch is centred.
            shape: The patch's (rows, columns) in cells.
        """
        lookup = box.to_image @ self.to_box(shape, CELL)
        return picture.patch(lookup, (shape[1] * CELL, shape[0] * CELL))

    def mask(self, view: StoredView, shape: tuple[int, int], per_cell: int) -> np.ndarray:
        """Sample the fraction of each part of a patch that a view's mask covers.

        Args:
            view: The view, on whose box the patch is centred.
            shape: The patch's (rows, columns) in cells.
            per_cell: The number of samples along a cell's side.
        """
        lookup = view.box.to_image @ self.to_box(shape, per_cell)
        spacing = max(lookup[0, 0], lookup[1, 1], 1)
        smooth = cv2.GaussianBlur(view.mask.astype(np.float32), (0, 0), 0.4 * spacing)
        return sample(smooth, lookup, (shape[1] * per_cell, shape[0] * per_cell), 0)
