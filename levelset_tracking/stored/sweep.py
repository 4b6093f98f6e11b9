"""The order in which the image is searched at several sizes and angles, one tile at a time."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ..appearance.box import Box
from ..contour.affine import apply
from .patches import BoxLattice

_SIZE_STEP = 0.26  # Log ratio of neighbouring sizes.
_USUAL_SIZES = (0, 1, -1, 2, 3, 4, 5)  # In steps from the taught size. These are searched first.
_SMALL_SIZES = (-2, -3, -4, -5)  # Each of these costs more than all larger sizes together.
_TURNED_SIZES = (0, 1, -1, 2, 3)
_ANGLES = (30, -30, 90, -90, 180, 60, -60, 120, -120, 150, -150)  # Degrees.
_SMALLEST = 12  # A size in pixels below which a smaller copy of the target cannot be recognised.
_TILE_REACH = 32  # The largest number of cells from a tile's centre to its edge.
Tile = tuple[Box, tuple[int, int]]  # The box at the tile's centre, and the reach in cells.


class Sweep:
    """An endless sequence of tiles. Upright passes alternate with passes at other angles.

    Args:
        lattice: The target's lattice of cells.
        boxes: The target's boxes in its stored views, scaled to this image. They take turns.
        shape: The image's (height, width).
    """

    def __init__(self, lattice: BoxLattice, boxes: list[Box], shape: tuple[int, int]) -> None:
        self.shape, self._lattice, self._boxes = shape, lattice, boxes
        self._waiting = self._pass(boxes[-1], _USUAL_SIZES, 0)
        self._round = 0

    @property
    def covered(self) -> bool:
        """Whether the whole image has been searched once, at the usual sizes."""
        return self._round > 0 or not self._waiting

    def take(self, cells: float) -> Iterator[Tile]:
        """Yield the next tiles, until they hold about this many `cells` together."""
        while cells > 0:
            if not self._waiting:
                self._waiting = self._next_round()
            box, reach = self._waiting.pop(0)
            cells -= math.prod(self._lattice.padded(reach[1] + 1, reach[0] + 1))
            yield box, reach

    def _next_round(self) -> list[Tile]:
        """Return the tiles of one small size, two other angles, and the usual sizes again."""
        turn, self._round = self._round, self._round + 1
        box = self._boxes[turn % len(self._boxes)]
        tiles = self._pass(box, [_SMALL_SIZES[turn % len(_SMALL_SIZES)]], 0)
        for index in 2 * turn, 2 * turn + 1:
            tiles += self._pass(box, _TURNED_SIZES, _ANGLES[index % len(_ANGLES)])
        return tiles + self._pass(box, _USUAL_SIZES, 0)

    def _pass(self, taught: Box, steps: tuple[int, ...] | list[int], degrees: float) -> list[Tile]:
        """Return the tiles that cover the image at one angle, for each step in size."""
        (height, width), tiles = self.shape, []
        centred = replace(taught, x=width / 2, y=height / 2, angle=math.radians(degrees))
        for step in steps:
            box = centred.changed(step * _SIZE_STEP)
            too_large = step > 0 and (box.sides > (1.2 * width, 1.2 * height)).any()
            if not too_large and (step >= 0 or box.size >= _SMALLEST):
                tiles += self._cover(box)
        return tiles

    def _cover(self, box: Box) -> list[Tile]:
        """Return equal tiles that cover the image, for a `box` at the image's centre."""
        width, cells = self.shape[1], np.array([self._lattice.columns, self._lattice.rows])
        corners = apply(box.from_image, np.array([[0.0, 0.0], [width, 0.0]]))
        half = np.abs(corners).max(axis=0)  # Half the image's extent, in the box's sides.
        counts = np.ceil(half * cells / _TILE_REACH).astype(int)
        columns, rows = np.ceil(half * cells / counts).astype(int).tolist()
        axes = [(2 * np.arange(n) + 1 - n) * h / n for n, h in zip(counts, half, strict=True)]
        centres = apply(box.to_image, np.array(list(product(*axes))))
        return [(box.at(centre), (columns, rows)) for centre in centres]
