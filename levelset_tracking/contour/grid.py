"""Grids, which are scaled windows on the image, and resampling between them.

The tracker works on grids with a fixed number of cells, so its cost does not depend on the size of
the image.
"""

import math
from dataclasses import dataclass
from typing import SupportsFloat

import cv2
import numpy as np

from ..kernels.jit import brief_kernel
from ..kernels.pictures import as_frame, crop
from ..kernels.sampling import as_plane, block_means, sample_affine
from ..lazy import lazy
from .affine import IDENTITY, translation

# Least side of a window in pixels. Optical flow needs several patches along each axis.
_MIN_SIDE = 40
# The sides of a window divide by two for the optical flow, and by three for the filters.
_MULTIPLE = 6
FINEST = 0.8  # The smallest cell, in pixels. Smaller cells add cost but no detail.


@dataclass(frozen=True)
class Grid:
    """A regular grid of square cells, aligned with the axes of the image.

    The centre of the cell (column, row) lies at the image point (left, top) + scale * (column,
    row).

    Attributes:
        left: Image x of the centre of the first column, in pixels.
        top: Image y of the centre of the first row, in pixels.
        scale: Side of a cell, in pixels.
        width: Number of columns.
        height: Number of rows.
    """

    left: float
    top: float
    scale: float
    width: int
    height: int

    @staticmethod
    def covering(
        box: np.ndarray, image_shape: tuple[int, ...], cells: int, finest: float = FINEST
    ) -> 'Grid':
        """Build a grid that covers the part of a box that lies in the image.

        Args:
            box: The box (x0, y0, x1, y1), in pixels.
            image_shape: The image's (height, width).
            cells: Approximate number of cells.
            finest: Smallest allowed side of a cell, in pixels.

        Returns:
            A grid whose sides are multiples of six, and at least 48 cells.
        """
        x0, y0, x1, y1 = box.tolist()
        x0, y0 = (
            max(min(x0, image_shape[1] - _MIN_SIDE), 0),
            max(min(y0, image_shape[0] - _MIN_SIDE), 0),
        )
        x1, y1 = (
            min(max(x1, x0 + _MIN_SIDE), image_shape[1]),
            min(max(y1, y0 + _MIN_SIDE), image_shape[0]),
        )
        scale = max(math.sqrt((x1 - x0) * (y1 - y0) / cells), finest)
        # A curve always closes inside its grid. A rim of two cells lets it close just outside the
        # image.
        width = max(math.ceil(((x1 - x0) / scale + 4) / _MULTIPLE) * _MULTIPLE, 48)
        height = max(math.ceil(((y1 - y0) / scale + 4) / _MULTIPLE) * _MULTIPLE, 48)
        left, top = x0 + x1 - 1 - scale * (width - 1), y0 + y1 - 1 - scale * (height - 1)
        return Grid(left / 2, top / 2, scale, width, height)

    @property
    def size(self) -> tuple[int, int]:
        """The number of cells as (width, height), which is the order that OpenCV uses."""
        return self.width, self.height

    @lazy
    def to_image(self) -> np.ndarray:
        """The affine map (3, 3) from cells to image pixels."""
        return translation((self.left, self.top), self.scale)

    @lazy
    def from_image(self) -> np.ndarray:
        """The affine map (3, 3) from image pixels to cells."""
        return translation((-self.left / self.scale, -self.top / self.scale), 1 / self.scale)

    def point(self, column: float, row: float) -> tuple[float, float]:
        """Convert a position from cells to image pixels.

        Args:
            column: Horizontal position, in cells.
            row: Vertical position, in cells.

        Returns:
            The position (x, y), in pixels.
        """
        return self.left + self.scale * column, self.top + self.scale * row

    def cells_within(self, image_shape: tuple[int, int]) -> tuple[int, int, int, int]:
        """Find the cells whose centres lie in the image.

        Args:
            image_shape: The image's (height, width).

        Returns:
            The first column, the first row, and the exclusive last column and row.
        """
        x, y, scale = -0.5 - self.left, -0.5 - self.top, self.scale
        right, bottom = (
            math.ceil((x + image_shape[1]) / scale),
            math.ceil((y + image_shape[0]) / scale),
        )
        left, top = math.ceil(x / scale), math.ceil(y / scale)
        return max(left, 0), max(top, 0), min(right, self.width), min(bottom, self.height)

    def axes(self) -> tuple[np.ndarray, np.ndarray]:
        """List the image coordinates of the cell centres.

        Returns:
            The x (width,) of each column and the y (height,) of each row, in pixels.
        """
        columns, rows = np.arange(self.width), np.arange(self.height)
        return self.left + self.scale * columns, self.top + self.scale * rows

    def scaled(self, factor: float) -> 'Grid':
        """Build a grid on the same window with cells of another size.

        Args:
            factor: Side of a new cell, in cells of this grid.

        Returns:
            The new grid.
        """
        shift = self.scale * (factor - 1) / 2
        width, height = round(self.width / factor), round(self.height / factor)
        return Grid(self.left + shift, self.top + shift, self.scale * factor, width, height)

    def moved(self, step: np.ndarray) -> 'Grid':
        """Move the grid in the image, keeping its number of cells.

        Args:
            step: Affine map (3, 3), in pixels, that only translates and scales uniformly.

        Returns:
            The moved grid.
        """
        (growth, _, x), (_, _, y), _ = step.tolist()
        return Grid(growth * self.left + x, growth * self.top + y, growth * self.scale, *self.size)

    def lookup(self, source: 'Grid', step: np.ndarray | None = None) -> np.ndarray:
        """Build the map with which `sample` carries an array from another grid to this grid.

        Args:
            source: The grid of the array.
            step: Affine map (3, 3), in image pixels, by which the array's content has moved since.
                None means that the content has not moved.

        Returns:
            The affine map (3, 3) from the cells of this grid to the cells of `source`.
        """
        step = IDENTITY if step is None else np.ascontiguousarray(step, float)
        return _inverse_between(source._inward, step, self._outward)

    def step_from(self, source: 'Grid', lookup: np.ndarray) -> np.ndarray:
        """Find the motion in the image that a lookup describes. This is the reverse of `lookup`.

        Args:
            source: The grid before the motion.
            lookup: Affine map (3, 3) from the cells of this grid to the cells of `source`.

        Returns:
            The motion as an affine map (3, 3), in image pixels.
        """
        return _inverse_between(self._outward, np.ascontiguousarray(lookup, float), source._inward)

    @lazy
    def _outward(self) -> tuple[float, float, float]:
        """The scale and the shift (x, y) of `to_image`."""
        return float(self.scale), float(self.left), float(self.top)

    @lazy
    def _inward(self) -> tuple[float, float, float]:
        """The scale and the shift (x, y) of `from_image`."""
        scale, left, top = self._outward
        return 1 / scale, -left / scale, -top / scale

    def crop(self, image: np.ndarray) -> np.ndarray:
        """Resample an image on this grid. Each cell is the mean of four samples, against aliasing.

        Args:
            image: An 8-bit image (H, W) or (H, W, C). Its edge is repeated.

        Returns:
            The 8-bit cells (height, width) or (height, width, C).
        """
        cells = crop(as_frame(image), self.left, self.top, self.scale, self.width, self.height)
        return cells if image.ndim == 3 else cells[..., 0]


@brief_kernel
def _inverse_between(
    last: tuple[float, float, float], m: np.ndarray, first: tuple[float, float, float]
) -> np.ndarray:
    """Compute `last @ inverse(m) @ first`, where the outer maps are given as (scale, x, y)."""
    out, gain = np.zeros((3, 3)), last[0] / (m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0])
    x, y = first[1] - m[0, 2], first[2] - m[1, 2]
    for row, (a, b) in enumerate(((m[1, 1], -m[0, 1]), (-m[1, 0], m[0, 0]))):
        out[row, 0], out[row, 1] = gain * a * first[0], gain * b * first[0]
        out[row, 2] = gain * (a * x + b * y) + last[1 + row]
    out[2, 2] = 1
    return out


def sample(
    array: np.ndarray,
    lookup: np.ndarray,
    size: tuple[int, int],
    outside: SupportsFloat | None = None,
) -> np.ndarray:
    """Resample an array along an affine map, with bilinear interpolation.

    Args:
        array: The source (H, W) or (H, W, C).
        lookup: Affine map (3, 3) or (2, 3) from output cells to source cells. See `Grid.lookup`.
        size: The output's (width, height).
        outside: Value beyond the edge of the source. None repeats the edge instead.

    Returns:
        A new array of that size, with the type and the channels of the source.
    """
    if (plane := as_plane(array)) is not None:
        border = math.nan if outside is None else float(outside)
        return sample_affine(plane, np.ascontiguousarray(lookup, float), size[0], size[1], border)
    return cv2.warpAffine(
        array,
        lookup[:2],
        size,
        flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE if outside is None else cv2.BORDER_CONSTANT,
        borderValue=(float(outside or 0),) * 4,
    )


def shrink(array: np.ndarray, grid: Grid, gain: float = 1.0) -> np.ndarray:
    """Average an array down to a coarser grid on the same window.

    Args:
        array: The source (H, W) or (H, W, C).
        grid: The coarser grid.
        gain: Factor by which the means are multiplied.

    Returns:
        A new array with the size of `grid`.
    """
    plane, side = as_plane(array), len(array) // grid.height
    if plane is not None and plane.shape == (side * grid.height, side * grid.width):
        return block_means(plane, side, gain)
    means = cv2.resize(array, grid.size, interpolation=cv2.INTER_AREA)
    return means if gain == 1 else means * np.float32(gain)
