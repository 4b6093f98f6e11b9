"""What the tracker looks at: a whole frame in miniature, and the window round one target."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import cv2
import numpy as np

from ..contour.affine import Rows, translation
from ..contour.grid import Grid, sample, shrink
from ..kernels.pictures import as_frame, crop, grey_levels, pick, warp_colours
from ..lazy import lazy
from .histograms import colour_bins, is_grey
from .lab import lab_planes

_THUMBNAIL_CELLS = 5000
_UNCHANGED = (1.0, 1.0, 1.0)
Conversion = Callable[[np.ndarray], np.ndarray]  # From BGR pixels to others of that shape.


class View:
    """The pixels of one window. Grey frames are treated as colourless BGR.

    `scene` is the whole frame in miniature, if this is only a part of it. `depth` is in metres,
    and 0 where it is unknown.
    """

    def __init__(
        self,
        pixels: np.ndarray,
        grid: Grid,
        image_shape: tuple[int, int],
        scene: 'View | None' = None,
    ) -> None:
        self.grid, self.image_shape, self.scene = grid, image_shape, scene
        self.depth: np.ndarray | None = None
        self.bgr = _coloured(pixels)

    @lazy
    def grey(self) -> np.ndarray:
        """(H, W) brightness."""
        return grey_levels(np.ascontiguousarray(self.bgr))

    @lazy
    def lab(self) -> np.ndarray:
        """(3, H, W) float32 CIE Lab, in which distance follows perceived difference."""
        return lab_planes(self.bgr)

    @lazy
    def colourless(self) -> bool:
        """Whether the frame has no colours to speak of."""
        return self.scene.colourless if self.scene else is_grey(self.bgr)

    @lazy
    def bins(self) -> np.ndarray:
        """(H, W) the bin of each cell in a colour histogram."""
        return colour_bins(self.lab)

    @lazy
    def levels(self) -> tuple[float, ...]:
        """The mean blue, green and red."""
        return tuple(cv2.mean(self.bgr)[:3])

    def converted(self, convert: Conversion) -> 'View':
        """This view as another mode of the camera would show it."""
        scene = self.scene and self.scene.converted(convert)
        return View(convert(self.bgr), self.grid, self.image_shape, scene)

    def channels(self, features: str, grid: Grid) -> np.ndarray:
        """(C, H, W) in 0..1 on `grid`: 'grey', 'colour', or 'texture' (grey and its gradient)."""
        if features == 'colour':
            planes = list(cv2.split(self.bgr.astype(np.float32)))
        else:
            planes = [self.grey.astype(np.float32)]
        if features == 'texture':
            dx, dy = (cv2.Sobel(planes[0], -1, i, 1 - i, scale=0.25) for i in (0, 1))
            planes.append(cv2.blur(cv2.magnitude(dx, dy), (3, 3)))
        return np.stack([shrink(plane, grid) for plane in planes]) / np.float32(255)


@dataclass(frozen=True)
class Picture:
    """One frame. `elapsed` is seconds since the one before; views are corrected by `gains`."""

    image: np.ndarray
    elapsed: float = 0.0
    gains: tuple[float, ...] = _UNCHANGED  # Factors on blue, green and red.
    depth: np.ndarray | None = None  # Metres, at this or another resolution.
    # Uncorrected pixels, computed on demand and shared with the copies that `relit` makes:
    # the levels of the image pyramid, and the overviews by their number of cells.
    _pyramid: dict[int, np.ndarray] = field(default_factory=dict, repr=False)
    _overviews: dict[int, tuple[np.ndarray, Grid]] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, object]:
        """Leave out the pyramid, whose first level would send the frame a second time."""
        return vars(self) | {'_pyramid': {}}

    @property
    def shape(self) -> tuple[int, int]:
        """(height, width)."""
        return self.image.shape[0], self.image.shape[1]

    def relit(self, gains: tuple[float, ...]) -> 'Picture':
        """This frame with other gains."""
        if gains == self.gains:
            return self
        return Picture(self.image, self.elapsed, gains, self.depth, self._pyramid, self._overviews)

    def corrected(self, bgr: np.ndarray) -> np.ndarray:
        """Pixels of this frame, with the gains applied."""
        return bgr if self.gains == _UNCHANGED else cv2.transform(bgr, np.diag(self.gains))

    def patch(self, to_image: np.ndarray | Rows, size: tuple[int, int]) -> np.ndarray:
        (a, b, x), (c, d, y), _ = (
            to_image.tolist() if isinstance(to_image, np.ndarray) else to_image
        )
        level = max(round(math.log2(abs(a * d - b * c)) / 2), 0)
        if level:
            level = min(level, min(self.image.shape[:2]).bit_length() - 2)
        frame, scale = self._halved(level), 0.5**level
        if frame.shape[2] == 3:
            return warp_colours(frame, (a, b, x, c, d, y), scale, *size)
        return _coloured(sample(frame, translation(((scale - 1) / 2,) * 2, scale) @ to_image, size))

    def _halved(self, level: int) -> np.ndarray:
        """Return the frame (H, W, C) after its size has been halved `level` times."""
        if level not in self._pyramid:
            image = self.image
            if level:
                larger = self._halved(level - 1)
                even = larger[: len(larger) // 2 * 2, : larger.shape[1] // 2 * 2]
                image = cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
            self._pyramid[level] = as_frame(image)
        return self._pyramid[level]

    def view(self, grid: Grid) -> View:
        """The window on `grid`."""
        pixels = crop(self._halved(0), grid.left, grid.top, grid.scale, grid.width, grid.height)
        view = self._view(pixels, grid, self.thumbnail)
        if self.depth is not None:
            across, down = np.divide(self.depth.shape, self.shape)[::-1]
            to_depth = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2]])
            # A mean of two depths is neither surface.
            flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
            cells = cv2.warpAffine(self.depth, to_depth @ grid.to_image, grid.size, flags=flags)
            view.depth = np.where((cells > 0) & (cells < np.inf), cells, np.float32(0))
        return view

    def overview(self, cells: int) -> View:
        if cells not in self._overviews:
            grid = _overview_grid(self.shape, cells)
            pixels = pick(self._halved(0), grid.left, grid.top, grid.scale, grid.width, grid.height)
            self._overviews[cells] = pixels, grid
        return self._view(*self._overviews[cells])

    @lazy
    def thumbnail(self) -> View:
        """The overview in which camera motion is measured."""
        return self.overview(_THUMBNAIL_CELLS)

    def _view(self, pixels: np.ndarray, grid: Grid, scene: View | None = None) -> View:
        return View(self.corrected(_coloured(pixels)), grid, self.shape, scene)


@lru_cache(8)
def _overview_grid(shape: tuple[int, int], cells: int) -> Grid:
    """Centre a grid of about `cells` cells on an image of `shape`. Its sides are multiples of 8."""
    height, width = shape
    scale = max(math.sqrt(height * width / cells), 1.0)
    columns, rows = (max(int(side / scale) // 8 * 8, 8) for side in (width, height))
    left = max(int(width - scale * columns) // 2, 0)
    top = max(int(height - scale * rows) // 2, 0)
    return Grid(left + (scale - 1) / 2, top + (scale - 1) / 2, scale, columns, rows)


def greyed(pixels: np.ndarray) -> np.ndarray:
    """BGR pixels without their colours."""
    return _coloured(cv2.cvtColor(_coloured(pixels), cv2.COLOR_BGR2GRAY))


def _coloured(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.shape[2:] == (3,) else cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)
