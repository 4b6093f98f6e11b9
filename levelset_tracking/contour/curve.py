"""A closed curve in the image, represented as a level set on a grid."""

from dataclasses import dataclass

import numpy as np

from ..lazy import lazy
from .band import BAND
from .evolve import reinitialised
from .grid import Grid, sample
from .measure import VANISHED, central_moments, coverage
from .outlines import signed_area, trace
from .parts import bounds

# The cached properties that are measured in cells, and so stay valid when the grid moves.
_IN_CELLS = 'coverage', 'inside', 'rings', '_moments', '_bounds'
# A part with less than this fraction of the largest part's area is left out of the box.
_SPECK = 0.03


@dataclass(frozen=True, eq=False)
class Curve:
    """An outline in the image, which may have several parts and holes.

    The properties are computed on first use and then cached, so `phi` must not be changed.

    Attributes:
        phi: The level set (H, W), float32, in cells. It is positive inside the outline.
        grid: Where the cells of `phi` lie in the image.
    """

    phi: np.ndarray
    grid: Grid

    @staticmethod
    def of_mask(mask: np.ndarray, grid: Grid) -> 'Curve':
        """Build the outline of a mask.

        Args:
            mask: A bool image, True on the target.
            grid: The grid on which the level set is sampled.

        Returns:
            The outline, with sub-cell accuracy.
        """
        share = grid.crop(mask.view(np.uint8) * np.uint8(255)).astype(np.float32)
        # A target that is thinner than a cell would vanish at the usual threshold of one half.
        return Curve(reinitialised(share - min(127.5, float(share.max()) / 2)), grid)

    def __getstate__(self) -> dict[str, object]:
        """Leave the large cached arrays out of a pickle, since they are quick to compute again."""
        return {k: v for k, v in vars(self).items() if k not in ('coverage', 'inside', 'rings')}

    @lazy
    def coverage(self) -> np.ndarray:
        """The fraction (H, W) of each cell that lies inside the outline, from 0 to 1."""
        return coverage(self.phi)

    @lazy
    def inside(self) -> np.ndarray:
        """A bool array (H, W) that is True where the centre of a cell lies inside the outline."""
        return self.phi > 0

    @lazy
    def rings(self) -> list[tuple[np.ndarray, bool]]:
        """The closed polygons of the outline, the largest first.

        Each item holds the vertices (N, 2) in cells, and whether the polygon bounds a hole.
        """
        found = [(signed_area(ring), ring) for ring in trace(self.phi)]
        return [(ring, area < 0) for area, ring in sorted(found, key=lambda each: -abs(each[0]))]

    @lazy
    def _bounds(self) -> tuple[int, int, int, int]:
        return bounds(self.inside, _SPECK)

    @lazy
    def _moments(self) -> tuple[float, ...]:
        return central_moments(self.coverage)

    @property
    def empty(self) -> bool:
        """Whether the outline encloses too little area to have a position and a size."""
        return self._moments[0] < VANISHED

    @property
    def area(self) -> float:
        """The enclosed area, in square image pixels."""
        return self._moments[0] * self.grid.scale**2

    @lazy
    def centroid(self) -> np.ndarray:
        """The centroid (x, y) in image pixels, or the centre of the grid if the curve is empty."""
        return np.array(self.grid.point(*self._moments[1:3]))

    @lazy
    def spread(self) -> np.ndarray:
        """The covariance (2, 2) of the enclosed points, in square image pixels."""
        (xx, xy, yy), cell = self._moments[3:], self.grid.scale**2
        return np.array([[(xx + 1 / 12) * cell, xy * cell], [xy * cell, (yy + 1 / 12) * cell]])

    @lazy
    def box(self) -> np.ndarray:
        """The bounding box (x0, y0, x1, y1) in image pixels, without very small separate parts."""
        (left, top, right, bottom), point = self._bounds, self.grid.point
        if right <= left:
            return np.tile(self.centroid, 2)
        return np.array([*point(left - 0.5, top - 0.5), *point(right - 0.5, bottom - 0.5)])

    def at(self, grid: Grid) -> 'Curve':
        """Move the outline by giving its cells a new position in the image, without resampling.

        Args:
            grid: A grid with the same width and height as the current one.

        Returns:
            A curve that shares `phi` and the cached arrays with this curve.
        """
        curve = Curve(self.phi, grid)
        vars(curve).update({name: vars(self)[name] for name in _IN_CELLS if name in vars(self)})
        return curve

    def on(self, grid: Grid, step: np.ndarray | None = None) -> 'Curve':
        """Resample the outline on another grid.

        Args:
            grid: The new grid.
            step: Affine map (3, 3), in image pixels, that moves the outline first. None leaves the
                outline where it is.

        Returns:
            The resampled curve, with its signed distances restored.
        """
        phi = sample(self.phi, grid.lookup(self.grid, step), grid.size, -BAND)
        return Curve(reinitialised(phi), grid)
