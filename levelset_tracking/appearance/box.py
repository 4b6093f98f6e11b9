"""Box: the whole target's position, size and angle."""

import math
from dataclasses import dataclass

import numpy as np

from ..contour.affine import invert, translation
from ..kernels.jit import brief_kernel
from ..lazy import lazy

_SMALLEST = 3.0  # Pixels along a side.


@dataclass(frozen=True)
class Box:
    """Centre and sides in image pixels. `mirror` is -1 if the target now faces the other way."""

    x: float
    y: float
    width: float
    height: float
    angle: float = 0.0
    mirror: int = 1

    @staticmethod
    def between(corners: np.ndarray) -> 'Box':
        """The upright box (x0, y0, x1, y1)."""
        left, top, right, bottom = corners.tolist()
        width, height = max(right - left, _SMALLEST), max(bottom - top, _SMALLEST)
        return Box((left + right) / 2, (top + bottom) / 2, width, height)

    @lazy
    def centre(self) -> np.ndarray:
        """(x, y)."""
        return np.array([self.x, self.y])

    @property
    def size(self) -> float:
        """The root of the area."""
        return math.sqrt(self.width * self.height)

    @lazy
    def to_image(self) -> np.ndarray:
        """The map from box coordinates, which run from -0.5 to 0.5, to the image."""
        cos, sin, width = math.cos(self.angle), math.sin(self.angle), self.mirror * self.width
        rows = cos * width, -sin * self.height, self.x, sin * width, cos * self.height, self.y
        return np.array((*rows, 0.0, 0.0, 1.0)).reshape(3, 3)

    @lazy
    def from_image(self) -> np.ndarray:
        """The map from the image to box coordinates."""
        return invert(self.to_image)

    @lazy
    def _half_sides(self) -> tuple[float, float]:
        """Half the width and half the height between the `corners`, in pixels."""
        cos, sin = math.cos(self.angle) / 2, math.sin(self.angle) / 2
        return math.hypot(cos * self.width, sin * self.height), math.hypot(
            sin * self.width, cos * self.height
        )

    @lazy
    def corners(self) -> np.ndarray:
        across, down = self._half_sides
        return np.array((self.x - across, self.y - down, self.x + across, self.y + down))

    @lazy
    def sides(self) -> np.ndarray:
        across, down = self._half_sides
        return np.array((2 * across, 2 * down))

    def shared(self, centres: np.ndarray) -> np.ndarray:
        centres = np.ascontiguousarray(centres, float)
        return _shared(centres, float(self.x), float(self.y), *self._half_sides)

    def at(self, centre: np.ndarray) -> 'Box':
        """This box at another place."""
        x, y = centre.tolist()
        return Box(x, y, self.width, self.height, self.angle, self.mirror)

    def changed(self, growth: float = 0.0, stretch: float = 0.0, turn: float = 0.0) -> 'Box':
        """With a log change of size and of aspect, and a turn in radians."""
        width = max(self.width * math.exp(growth + stretch), _SMALLEST)
        height = max(self.height * math.exp(growth - stretch), _SMALLEST)
        return Box(self.x, self.y, width, height, self.angle + turn, self.mirror)

    def moved(self, step: np.ndarray) -> 'Box':
        """After the similarity nearest to the affine map `step`."""
        (a, b, left), (c, d, top), _ = step.tolist()
        factor = math.sqrt(max(abs(a * d - b * c), 1e-6))
        x, y = a * self.x + b * self.y + left, c * self.x + d * self.y + top
        width, height = max(self.width * factor, _SMALLEST), max(self.height * factor, _SMALLEST)
        return Box(x, y, width, height, self.angle + math.atan2(c - b, a + d), self.mirror)

    def step_to(self, other: 'Box') -> np.ndarray:
        """The shift and change of size that take this box to `other`, as an affine map."""
        growth = other.size / self.size
        return translation((other.x - growth * self.x, other.y - growth * self.y), growth)

    def toward(self, other: 'Box', place: float, size: float) -> 'Box':
        """Moved by the share `place` of the way to `other`, and its sides by the share `size`."""
        width = self.width * (other.width / self.width) ** size
        height = self.height * (other.height / self.height) ** size
        x, y = self.x + place * (other.x - self.x), self.y + place * (other.y - self.y)
        return Box(x, y, width, height, self.angle, self.mirror)

    def changed_as(self, old: 'Box', new: 'Box') -> 'Box':
        """Moved and resized as `old` was to become `new`."""
        width = max(self.width * new.width / old.width, _SMALLEST)
        height = max(self.height * new.height / old.height, _SMALLEST)
        x, y = self.x + new.x - old.x, self.y + new.y - old.y
        return Box(x, y, width, height, self.angle, self.mirror)

    def limited(self, other: 'Box', leeway: float) -> 'Box':
        """With each side within a log change of `leeway` from that of `other`."""
        factor = math.exp(leeway)
        width = min(max(self.width, other.width / factor), other.width * factor)
        height = min(max(self.height, other.height / factor), other.height * factor)
        return Box(self.x, self.y, width, height, self.angle, self.mirror)

    def with_sides(self, left: float, top: float, right: float, bottom: float) -> 'Box':
        """With its sides moved to these places in its own coordinates."""
        u, v = (left + right) / 2 * self.mirror * self.width, (top + bottom) / 2 * self.height
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        x, y = self.x + cos * u - sin * v, self.y + sin * u + cos * v
        width, height = (right - left) * self.width, (bottom - top) * self.height
        return Box(x, y, max(width, _SMALLEST), max(height, _SMALLEST), self.angle, self.mirror)


@brief_kernel
def _shared(centres: np.ndarray, x: float, y: float, across: float, down: float) -> np.ndarray:
    """Compute `Box.shared` for a box at (x, y) with the half sides `across` and `down`."""
    fractions = np.empty(len(centres))
    for n in range(len(centres)):
        u, v = abs(centres[n, 0] - x) / (2 * across), abs(centres[n, 1] - y) / (2 * down)
        fractions[n] = max(1 - u, 0) * max(1 - v, 0)
    return fractions


def overlap(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Intersection over union of boxes (..., 4) given as corners; the leading axes broadcast."""
    if a.ndim == b.ndim == 1:  # One pair of boxes is much faster in plain floats.
        (a0, a1, a2, a3), (b0, b1, b2, b3) = a.tolist(), b.tolist()
        both = max(min(a2, b2) - max(a0, b0), 0) * max(min(a3, b3) - max(a1, b1), 0)
        return np.array(both / max((a2 - a0) * (a3 - a1) + (b2 - b0) * (b3 - b1) - both, 1e-9))
    sides = np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])
    shared = np.maximum(sides, 0).prod(axis=-1)
    areas = (a[..., 2:] - a[..., :2]).prod(axis=-1) + (b[..., 2:] - b[..., :2]).prod(axis=-1)
    return shared / np.maximum(areas - shared, 1e-9)
