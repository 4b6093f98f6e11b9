"""A rotated box that describes the position, size and angle of a whole target."""

import math
from dataclasses import dataclass

import numpy as np

from ..contour.affine import invert, translation
from ..kernels.jit import brief_kernel
from ..lazy import lazy

_SMALLEST = 3.0  # The shortest side that a box can be resized to, in pixels.


@dataclass(frozen=True)
class Box:
    """An immutable, rotated rectangle in the image.

    Box coordinates run from -0.5 to 0.5 along each side of the box, with (0, 0) at its centre.

    Attributes:
        x: Image x of the centre, in pixels.
        y: Image y of the centre, in pixels.
        width: Length of the side that is horizontal at angle 0, in pixels.
        height: Length of the other side, in pixels.
        angle: Rotation in radians. A positive angle is clockwise in the image.
        mirror: -1 if the target is mirrored left to right relative to its learned appearance, and 1
            otherwise.
    """

    x: float
    y: float
    width: float
    height: float
    angle: float = 0.0
    mirror: int = 1

    @staticmethod
    def between(corners: np.ndarray) -> 'Box':
        """Build an upright box from its corners.

        Args:
            corners: The corners (x0, y0, x1, y1), in pixels.

        Returns:
            The box, with sides of at least three pixels.
        """
        left, top, right, bottom = corners.tolist()
        width, height = max(right - left, _SMALLEST), max(bottom - top, _SMALLEST)
        return Box((left + right) / 2, (top + bottom) / 2, width, height)

    @lazy
    def centre(self) -> np.ndarray:
        """The centre (x, y), in pixels."""
        return np.array([self.x, self.y])

    @property
    def size(self) -> float:
        """The square root of the area, in pixels."""
        return math.sqrt(self.width * self.height)

    @lazy
    def to_image(self) -> np.ndarray:
        """The affine map (3, 3) from box coordinates to image pixels."""
        cos, sin, width = math.cos(self.angle), math.sin(self.angle), self.mirror * self.width
        rows = cos * width, -sin * self.height, self.x, sin * width, cos * self.height, self.y
        return np.array((*rows, 0.0, 0.0, 1.0)).reshape(3, 3)

    @lazy
    def from_image(self) -> np.ndarray:
        """The affine map (3, 3) from image pixels to box coordinates."""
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
        """The upright bounds (x0, y0, x1, y1) of the ellipse inscribed in the box, in pixels.

        For an upright box, these are the corners of the box itself.
        """
        across, down = self._half_sides
        return np.array((self.x - across, self.y - down, self.x + across, self.y + down))

    @lazy
    def sides(self) -> np.ndarray:
        """The width and height (2,) between the `corners`, in pixels."""
        across, down = self._half_sides
        return np.array((2 * across, 2 * down))

    def shared(self, centres: np.ndarray) -> np.ndarray:
        """Measure how much this box overlaps copies of itself at other positions.

        Args:
            centres: The centres (N, 2) of the copies, in pixels.

        Returns:
            The fraction (N,) of the area between the `corners` that each copy covers.
        """
        centres = np.ascontiguousarray(centres, float)
        return _shared(centres, float(self.x), float(self.y), *self._half_sides)

    def at(self, centre: np.ndarray) -> 'Box':
        """Move the box to a new centre.

        Args:
            centre: The new centre (x, y), in pixels.

        Returns:
            The moved box.
        """
        x, y = centre.tolist()
        return Box(x, y, self.width, self.height, self.angle, self.mirror)

    def changed(self, growth: float = 0.0, stretch: float = 0.0, turn: float = 0.0) -> 'Box':
        """Resize and rotate the box about its centre.

        Args:
            growth: Natural logarithm of the factor on both sides.
            stretch: Natural logarithm of a further factor on the width. The height is divided by
                the same factor.
            turn: Added to the angle, in radians.

        Returns:
            The changed box.
        """
        width = max(self.width * math.exp(growth + stretch), _SMALLEST)
        height = max(self.height * math.exp(growth - stretch), _SMALLEST)
        return Box(self.x, self.y, width, height, self.angle + turn, self.mirror)

    def moved(self, step: np.ndarray) -> 'Box':
        """Move the box by an affine map, ignoring the map's stretch and shear.

        Args:
            step: The affine map (3, 3), in pixels.

        Returns:
            The box with its centre transformed, and with the map's mean scale and rotation applied.
        """
        (a, b, left), (c, d, top), _ = step.tolist()
        factor = math.sqrt(max(abs(a * d - b * c), 1e-6))
        x, y = a * self.x + b * self.y + left, c * self.x + d * self.y + top
        width, height = max(self.width * factor, _SMALLEST), max(self.height * factor, _SMALLEST)
        return Box(x, y, width, height, self.angle + math.atan2(c - b, a + d), self.mirror)

    def step_to(self, other: 'Box') -> np.ndarray:
        """Find the translation and uniform scaling that take this box to another box.

        Args:
            other: The other box. Its angle and aspect ratio are ignored.

        Returns:
            The affine map (3, 3), in pixels.
        """
        growth = other.size / self.size
        return translation((other.x - growth * self.x, other.y - growth * self.y), growth)

    def toward(self, other: 'Box', place: float, size: float) -> 'Box':
        """Interpolate between this box and another box. The angle does not change.

        Args:
            other: The other box.
            place: Fraction of the way that the centre moves, from 0 to 1.
            size: Fraction of the way that each side changes, on a logarithmic scale.

        Returns:
            The interpolated box.
        """
        width = self.width * (other.width / self.width) ** size
        height = self.height * (other.height / self.height) ** size
        x, y = self.x + place * (other.x - self.x), self.y + place * (other.y - self.y)
        return Box(x, y, width, height, self.angle, self.mirror)

    def changed_as(self, old: 'Box', new: 'Box') -> 'Box':
        """Apply to this box the change that turned one box into another.

        Args:
            old: A box before the change.
            new: The same box after the change.

        Returns:
            This box, with the same shift of its centre and the same factor on each side.
        """
        width = max(self.width * new.width / old.width, _SMALLEST)
        height = max(self.height * new.height / old.height, _SMALLEST)
        x, y = self.x + new.x - old.x, self.y + new.y - old.y
        return Box(x, y, width, height, self.angle, self.mirror)

    def limited(self, other: 'Box', leeway: float) -> 'Box':
        """Limit how far the sides may differ from those of another box.

        Args:
            other: The reference box.
            leeway: Natural logarithm of the largest allowed ratio between corresponding sides.

        Returns:
            The box with limited sides, and with the same centre and angle.
        """
        factor = math.exp(leeway)
        width = min(max(self.width, other.width / factor), other.width * factor)
        height = min(max(self.height, other.height / factor), other.height * factor)
        return Box(self.x, self.y, width, height, self.angle, self.mirror)

    def with_sides(self, left: float, top: float, right: float, bottom: float) -> 'Box':
        """Move each of the four edges separately. All arguments are in box coordinates.

        Args:
            left: New position of the edge that is at x = -0.5.
            top: New position of the edge that is at y = -0.5.
            right: New position of the edge that is at x = 0.5.
            bottom: New position of the edge that is at y = 0.5.

        Returns:
            The box between the new edges, with the same angle.
        """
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
    """Compute the intersection over union of upright boxes. The leading axes broadcast.

    Args:
        a: Boxes (..., 4), as (x0, y0, x1, y1).
        b: Other boxes (..., 4).

    Returns:
        The ratios (...), from 0 to 1.
    """
    if a.ndim == b.ndim == 1:  # One pair of boxes is much faster in plain floats.
        (a0, a1, a2, a3), (b0, b1, b2, b3) = a.tolist(), b.tolist()
        both = max(min(a2, b2) - max(a0, b0), 0) * max(min(a3, b3) - max(a1, b1), 0)
        return np.array(both / max((a2 - a0) * (a3 - a1) + (b2 - b0) * (b3 - b1) - both, 1e-9))
    sides = np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])
    shared = np.maximum(sides, 0).prod(axis=-1)
    areas = (a[..., 2:] - a[..., :2]).prod(axis=-1) + (b[..., 2:] - b[..., :2]).prod(axis=-1)
    return shared / np.maximum(areas - shared, 1e-9)
