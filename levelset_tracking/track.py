"""The result for one target in one frame, which is the same in Python, files and topics."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from enum import IntEnum
from functools import cached_property

import numpy as np


class Status(IntEnum):
    """Whether a target is seen in a frame.

    Attributes:
        TRACKING: The target is seen.
        OCCLUDED: The target is not seen, and its position is predicted.
        LOST: The target has been unseen for longer than the setting `coast_time`, or probably no
            longer exists.
    """

    TRACKING = 0
    OCCLUDED = 1
    LOST = 2


@dataclass(frozen=True, eq=False)
class Outline:
    """One closed polygon of a target's boundary.

    Attributes:
        points: The vertices (N, 2) as float32 x and y, in pixels. The first vertex is not repeated.
        hole: Whether the polygon bounds a hole in the target.
    """

    points: np.ndarray
    hole: bool = False

    @property
    def area(self) -> float:
        """The area that the polygon encloses, in square pixels."""
        x, y = self.points.astype(np.float64).T
        return abs(float(x @ np.roll(y, -1) - y @ np.roll(x, -1))) / 2


@dataclass(frozen=True, eq=False)
class MaskPatch:
    """A mask that is cropped to a box, so that the cost of a track does not depend on image size.

    Attributes:
        pixels: The cropped mask (h, w), as bools.
        left: The image column of the crop's first pixel.
        top: The image row of the crop's first pixel.
        image_shape: The height and width of the whole image.
    """

    pixels: np.ndarray
    left: int
    top: int
    image_shape: tuple[int, int]

    @property
    def slices(self) -> tuple[slice, slice]:
        """The rows and columns of the image that `pixels` covers."""
        height, width = self.pixels.shape
        return slice(self.top, self.top + height), slice(self.left, self.left + width)


@dataclass(frozen=True, eq=False)
class Track:
    """The result for one target in one frame.

    Lengths are in pixels of the input image. The x axis points right and the y axis down, and
    (0, 0) is the centre of the top left pixel. Only the box is measured from that pixel's corner.

    The affine map takes a point (x, y) of the target in its first frame to (a11 x + a12 y + tx, a21
    x + a22 y + ty) in this frame.

    Attributes:
        id: The number that identifies the target.
        status: Whether the target is seen, hidden or lost.
        confidence: The probability that the target is seen and that its outline is right.
        x: The horizontal position of the centroid. For an unseen target it is a prediction.
        y: The vertical position of the centroid.
        vx: The horizontal velocity in the image, in pixels per second.
        vy: The vertical velocity in the image, in pixels per second.
        area: The visible area, in square pixels. An occluded target has the predicted area of its
            whole shape, and a lost target has 0.
        cov_xx: The variance of `x`, in square pixels.
        cov_xy: The covariance of `x` and `y`, in square pixels.
        cov_yy: The variance of `y`, in square pixels.
        a11: Row 1, column 1 of the linear part of the affine map.
        a12: Row 1, column 2 of the linear part.
        a21: Row 2, column 1 of the linear part.
        a22: Row 2, column 2 of the linear part.
        tx: The horizontal translation of the affine map, in pixels.
        ty: The vertical translation of the affine map, in pixels.
        outlines: The polygons of the target's boundary, the largest first. An occluded target has
            its predicted outlines and an empty `mask`. A lost target has no outlines and an empty
            `mask`.
        left: The left edge of the upright box around the whole target, hidden parts included.
        top: The top edge of that box.
        width: The width of that box.
        height: The height of that box.
        affine_sigma: The root-mean-square (RMS) error, in pixels, that `affine_covariance` predicts
            for the target's points under the affine map. It is infinite if unknown.
        affine_covariance: The covariance (6, 6) of `affine.ravel()`, which is (a11, a12, tx, a21,
            a22, ty). Its diagonal is infinite if unknown.
    """

    id: int
    status: Status
    confidence: float
    x: float
    y: float
    vx: float
    vy: float
    area: float
    cov_xx: float
    cov_xy: float
    cov_yy: float
    a11: float
    a12: float
    a21: float
    a22: float
    tx: float
    ty: float
    outlines: tuple[Outline, ...] = field(default=(), repr=False)
    _patch: MaskPatch | None = field(default=None, repr=False)
    # These fields come last, so that the order of the earlier positional arguments is stable.
    left: float = 0.0
    top: float = 0.0
    width: float = 0.0
    height: float = 0.0
    affine_sigma: float = math.inf
    affine_covariance: np.ndarray = field(
        default_factory=lambda: np.diag([math.inf] * 6), repr=False
    )

    @property
    def box(self) -> tuple[float, float, float, float]:
        """The box (left, top, width, height) around the whole target, hidden parts included.

        As in `Tracker.add`, pixel (0, 0) fills the box (0, 0, 1, 1).
        """
        return self.left, self.top, self.width, self.height

    @property
    def affine(self) -> np.ndarray:
        """The affine map (2, 3) from the target's first frame to this frame, in pixels."""
        return np.array([[self.a11, self.a12, self.tx], [self.a21, self.a22, self.ty]])

    @property
    def covariance(self) -> np.ndarray:
        """The (2, 2) covariance of the centroid, in square pixels."""
        return np.array([[self.cov_xx, self.cov_xy], [self.cov_xy, self.cov_yy]])

    @cached_property
    def mask(self) -> np.ndarray:
        """The target's visible pixels, as an (H, W) bool array."""
        if self._patch is None:
            raise ValueError('this track has no mask: from a node, masks come on its ~/mask topic')
        mask = np.zeros(self._patch.image_shape, bool)
        mask[self._patch.slices] = self._patch.pixels
        return mask


# The scalar fields, in the order that files and topics use.
NUMBERS = tuple(f.name for f in fields(Track) if f.repr)


def label_image(tracks: Iterable[Track], shape: tuple[int, ...]) -> np.ndarray:
    """Combine the masks of several tracks into one image of target ids.

    Args:
        tracks: The tracks of one frame. A track without a mask is left out.
        shape: The shape of the image, of which only the height and width are used.

    Returns:
        The id (H, W) of the target at each pixel, or 0 for none. The type is uint8, or a wider type
        if an id needs it.
    """
    tracks = list(tracks)
    labels = np.zeros(shape[:2], np.min_scalar_type(max((t.id for t in tracks), default=0)))
    for track in tracks:
        if track._patch is not None:
            labels[track._patch.slices][track._patch.pixels] = track.id
    return labels
