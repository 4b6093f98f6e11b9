"""Grid: a scaled window on the image. All work is done on grids, so cost ignores image size."""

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

_MIN_SIDE = 40  # Optical flow needs a few patches each way.
_MULTIPLE = 6  # Sides divide by two and three, for the flow and the filters.
FINEST = 0.8  # Pixels to a cell. Smaller cells add cost and no detail.


@dataclass(frozen=True)
class Grid:
    """Cell (column, row) lies at image point (left, top) + scale * (column, row)."""

    left: float
    top: float
    scale: float
    width: int
    height: int

    @staticmethod
    def covering(
        box: np.ndarray, image_shape: tuple[int, ...], cells: int, finest: float = FINEST
    ) -> 'Grid':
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
        # Curves close inside the grid; the rim lets them do so just outside the picture.
        width = max(math.ceil(((x1 - x0) / scale + 4) / _MULTIPLE) * _MULTIPLE, 48)
        height = max(math.ceil(((y1 - y0) / scale + 4) / _MULTIPLE) * _MULTIPLE, 48)
        left, top = x0 + x1 - 1 - scale * (width - 1), y0 + y1 - 1 - scale * (height - 1)
        return Grid(left / 2, top / 2, scale, width, height)

    @property
    def size(self) -> tuple[int, int]:
        """(width, height), as OpenCV takes it."""
        return self.width, self.height

    @lazy
    def to_image(self) -> np.ndarray:
        """The map from cells to image pixels."""
        return translation((self.left, self.top), self.scale)

    @lazy
    def from_image(self) -> np.ndarray:
        """The map from image pixels to cells."""
        return translation((-self.left / self.scale, -self.top / self.scale), 1 / self.scale)

    def point(self, column: float, row: float) -> tuple[float, float]:
        """Where a cell lies in the image."""
        return self.left + self.scale * column, self.top + self.scale * row

    def cells_within(self, image_shape: tuple[int, int]) -> tuple[int, int, int, int]:
        x, y, scale = -0.5 - self.left, -0.5 - self.top, self.scale
        right, bottom = (
            math.ceil((x + image_shape[1]) / scale),
            math.ceil((y + image_shape[0]) / scale),
        )
        left, top = math.ceil(x / scale), math.ceil(y / scale)
        return max(left, 0), max(top, 0), min(right, self.width), min(bottom, self.height)

    def axes(self) -> tuple[np.ndarray, np.ndarray]:
        """Image x of each column and image y of each row."""
        columns, rows = np.arange(self.width), np.arange(self.height)
        return self.left + self.scale * columns, self.top + self.scale * rows

    def scaled(self, factor: float) -> 'Grid':
        """The same window in cells `factor` times as large."""
        shift = self.scale * (factor - 1) / 2
        width, height = round(self.width / factor), round(self.height / factor)
        return Grid(self.left + shift, self.top + shift, self.scale * factor, width, height)

    def moved(self, step: np.ndarray) -> 'Grid':
        """The same cells after `step`, which only shifts and resizes."""
        (growth, _, x), (_, _, y), _ = step.tolist()
        return Grid(growth * self.left + x, growth * self.top + y, growth * self.scale, *self.size)

    def lookup(self, source: 'Grid', step: np.ndarray | None = None) -> np.ndarray:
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
        """The window's pixels, each the mean of four samples against aliasing."""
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
    """Read `array` at `lookup` of each cell. Past its edge: `outside`, or else the edge."""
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
    plane, side = as_plane(array), len(array) // grid.height
    if plane is not None and plane.shape == (side * grid.height, side * grid.width):
        return block_means(plane, side, gain)
    means = cv2.resize(array, grid.size, interpolation=cv2.INTER_AREA)
    return means if gain == 1 else means * np.float32(gain)
