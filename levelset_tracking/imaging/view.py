"""A camera frame (`Picture`), and windows that are resampled from it (`View`)."""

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
# A function from BGR pixels to other BGR pixels of the same shape.
Conversion = Callable[[np.ndarray], np.ndarray]


class View:
    """The pixels of one window on a frame, with cached conversions to other colour spaces.

    Args:
        pixels: The 8-bit cells: BGR (H, W, 3), or grey (H, W) or (H, W, 1).
        grid: Where the cells lie in the image.
        image_shape: The whole frame's (height, width), in pixels.
        scene: The whole frame in miniature, if this view shows only a part of the frame.

    Attributes:
        bgr: The 8-bit cells (H, W, 3). A grey frame gets three equal channels.
        depth: The depth (H, W) of each cell in metres, with 0 for unknown. It is None if the frame
            has no depth image.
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
        """The 8-bit brightness (H, W)."""
        return grey_levels(np.ascontiguousarray(self.bgr))

    @lazy
    def lab(self) -> np.ndarray:
        """The colours (3, H, W) in CIE Lab, where distances follow perceived differences."""
        return lab_planes(self.bgr)

    @lazy
    def colourless(self) -> bool:
        """Whether the whole frame has almost no colour."""
        return self.scene.colourless if self.scene else is_grey(self.bgr)

    @lazy
    def bins(self) -> np.ndarray:
        """The bin number (H, W) of each cell in a colour histogram."""
        return colour_bins(self.lab)

    @lazy
    def levels(self) -> tuple[float, ...]:
        """The mean levels of blue, green and red, from 0 to 255."""
        return tuple(cv2.mean(self.bgr)[:3])

    def converted(self, convert: Conversion) -> 'View':
        """Show this view as another mode of the camera would, such as a grey night mode.

        Args:
            convert: The function that is applied to the pixels of the view and of its scene.

        Returns:
            A new view on the same grid, without depth.
        """
        scene = self.scene and self.scene.converted(convert)
        return View(convert(self.bgr), self.grid, self.image_shape, scene)

    def channels(self, features: str, grid: Grid) -> np.ndarray:
        """Compute the feature channels that the classic region models use.

        Args:
            features: 'grey', 'colour' (blue, green and red), or 'texture' (grey and the magnitude
                of its gradient).
            grid: This view's grid, or a coarser grid on the same window.

        Returns:
            The float32 channels (C, H, W) on `grid`, scaled so that level 255 becomes 1.
        """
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
    """One camera frame, from which views and patches are resampled.

    Attributes:
        image: The 8-bit frame: BGR (H, W, 3) or grey (H, W).
        elapsed: Seconds since the previous frame.
        gains: Factors on blue, green and red that correct the lighting of every view.
        depth: Depths in metres, registered to the frame, at any resolution. It is None if there is
            no depth image.
    """

    image: np.ndarray
    elapsed: float = 0.0
    gains: tuple[float, ...] = _UNCHANGED
    depth: np.ndarray | None = None
    # Uncorrected pixels, computed on demand and shared with the copies that `relit` makes:
    # the levels of the image pyramid, and the overviews by their number of cells.
    _pyramid: dict[int, np.ndarray] = field(default_factory=dict, repr=False)
    _overviews: dict[int, tuple[np.ndarray, Grid]] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, object]:
        """Leave out the pyramid, whose first level would send the frame a second time."""
        return vars(self) | {'_pyramid': {}}

    @property
    def shape(self) -> tuple[int, int]:
        """The frame's (height, width), in pixels."""
        return self.image.shape[0], self.image.shape[1]

    def relit(self, gains: tuple[float, ...]) -> 'Picture':
        """Choose another correction of the lighting, without copying any pixels.

        Args:
            gains: Factors on blue, green and red, which replace the current ones.

        Returns:
            The same frame with those gains.
        """
        if gains == self.gains:
            return self
        return Picture(self.image, self.elapsed, gains, self.depth, self._pyramid, self._overviews)

    def corrected(self, bgr: np.ndarray) -> np.ndarray:
        """Apply this frame's gains to some of its pixels.

        Args:
            bgr: Uncorrected 8-bit pixels (H, W, 3).

        Returns:
            The corrected pixels, or `bgr` itself if all gains are one.
        """
        return bgr if self.gains == _UNCHANGED else cv2.transform(bgr, np.diag(self.gains))

    def patch(self, to_image: np.ndarray | Rows, size: tuple[int, int]) -> np.ndarray:
        """Resample the frame along an affine map, from an image pyramid against aliasing.

        Args:
            to_image: Affine map (3, 3) from patch pixels to image pixels.
            size: The patch's (width, height).

        Returns:
            The 8-bit BGR patch (height, width, 3). The gains are not applied, and the edge of the
            frame is repeated.
        """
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
        """Crop a window from the frame and from its depth image, and correct the lighting.

        Args:
            grid: The window's grid.

        Returns:
            The view on that grid.
        """
        pixels = crop(self._halved(0), grid.left, grid.top, grid.scale, grid.width, grid.height)
        view = self._view(pixels, grid, self.thumbnail)
        if self.depth is not None:
            across, down = np.divide(self.depth.shape, self.shape)[::-1]
            to_depth = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2]])
            # Take the nearest depth, because the mean of two depths lies on neither surface.
            flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
            cells = cv2.warpAffine(self.depth, to_depth @ grid.to_image, grid.size, flags=flags)
            view.depth = np.where((cells > 0) & (cells < np.inf), cells, np.float32(0))
        return view

    def overview(self, cells: int) -> View:
        """Shrink the whole frame, and correct the lighting.

        Args:
            cells: Approximate number of cells. The frame is never enlarged.

        Returns:
            A view of the frame, without depth. Up to eight cells are cut off along each axis.
        """
        if cells not in self._overviews:
            grid = _overview_grid(self.shape, cells)
            pixels = pick(self._halved(0), grid.left, grid.top, grid.scale, grid.width, grid.height)
            self._overviews[cells] = pixels, grid
        return self._view(*self._overviews[cells])

    @lazy
    def thumbnail(self) -> View:
        """The small overview in which the camera's motion and the lighting are measured."""
        return self.overview(_THUMBNAIL_CELLS)

    def _view(self, pixels: np.ndarray, grid: Grid, scene: View | None = None) -> View:
        """Wrap uncorrected pixels in a corrected view."""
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
    """Remove the colour from an image.

    Args:
        pixels: An 8-bit image: BGR (H, W, 3) or grey (H, W).

    Returns:
        A BGR image (H, W, 3) with three equal channels.
    """
    return _coloured(cv2.cvtColor(_coloured(pixels), cv2.COLOR_BGR2GRAY))


def _coloured(pixels: np.ndarray) -> np.ndarray:
    """Expand grey pixels to three channels. BGR pixels are returned unchanged."""
    return pixels if pixels.shape[2:] == (3,) else cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)
