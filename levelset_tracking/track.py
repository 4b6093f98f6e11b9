"""Track: the result for one target in one frame, the same for Python, files and topics."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from enum import IntEnum
from functools import cached_property

import numpy as np


class Status(IntEnum):
    """Whether the target is seen, hidden and predicted, or given up on and searched for."""

    TRACKING = 0
    OCCLUDED = 1
    LOST = 2


@dataclass(frozen=True, eq=False)
class Outline:
    """A closed ring: `points` is (N, 2) float32 x, y in pixels, the first not repeated."""

    points: np.ndarray
    hole: bool = False

    @property
    def area(self) -> float:
        """Square pixels enclosed by this ring."""
        x, y = self.points.astype(np.float64).T
        return abs(float(x @ np.roll(y, -1) - y @ np.roll(x, -1))) / 2


@dataclass(frozen=True, eq=False)
class MaskPatch:
    """The box of a mask that holds its pixels, so that a track's cost ignores the image size."""

    pixels: np.ndarray
    left: int
    top: int
    image_shape: tuple[int, int]

    @property
    def slices(self) -> tuple[slice, slice]:
        """Where `pixels` lies in the image."""
        height, width = self.pixels.shape
        return slice(self.top, self.top + height), slice(self.left, self.left + width)


@dataclass(frozen=True, eq=False)
class Track:
    """One target in one frame. Lengths are pixels of the input image, x right, y down.

    `vx`, `vy` are in px/s and `cov_*` is the centroid's covariance. `a11` .. `ty` map a point of
    the target from the frame it was given on to this one. `outlines` has the largest ring first.
    An occluded target has its predicted outlines and an empty mask; a lost one has neither.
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
    # These come last, so that positional arguments keep their places.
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
        """(left, top, width, height) of the whole target, hidden parts included.

        As in `Tracker.add`, pixel (0, 0) fills the box (0, 0, 1, 1).
        """
        return self.left, self.top, self.width, self.height

    @property
    def affine(self) -> np.ndarray:
        """The (2, 3) map from the target's first frame to this one."""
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
    """Each pixel's target id, 0 for none: uint8, or a wider type if an id needs it."""
    tracks = list(tracks)
    labels = np.zeros(shape[:2], np.min_scalar_type(max((t.id for t in tracks), default=0)))
    for track in tracks:
        if track._patch is not None:
            labels[track._patch.slices][track._patch.pixels] = track.id
    return labels
