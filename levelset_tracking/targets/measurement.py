"""The measurement of a target in one frame: a box, an outline, and the evidence for them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ..appearance.box import overlap as box_overlap
from ..appearance.model import Fit, ObjectModel
from ..appearance.signature import describe
from ..contour.curve import Curve
from ..contour.grid import shrink
from ..contour.measure import central_moments, overlap
from ..filters.template import Template
from ..imaging.histograms import likeness, side_histograms
from ..imaging.view import View
from ..kernels.jit import brief_kernel
from ..kernels.numbers import clamp
from ..kernels.vectors import read
from ..lazy import lazy
from ..pose.texture import Alignment
from ..regions.depth import depth_camouflage
from ..regions.field import UNIT_FORCE, Field
from .evidence import Evidence
from .likelihood import Usual, outline_ratio, peak_ratio
from .priors import Prior

PIXEL_COVARIANCE = np.eye(2) / 12  # Covariance of a position that is rounded to whole pixels.
_RING = np.ones((5, 5), np.uint8)  # This dilation reaches two cells of the filter's grid.
_CHANGED_SHAPE = (0.07, 0.2)  # Limits of the shape distance from which a shape counts as changed.
_NEARER = 0.85  # A surface nearer than this fraction of the target's depth is in front of it.
_COVERED = 0.05  # Such a surface occludes the target if it covers this fraction of the usual shape.
_USUAL_LEFTOVER = -0.6  # The value of `Evidence.leftover` without background subtraction.


class Outlined(NamedTuple):
    """An outline, with the pixels and the forces from which it was segmented."""

    view: View  # The pixels around the target.
    field: Field  # The image energy in `view`.
    curve: Curve  # The outline in `view`.
    template: Template  # The target's whole shape, moved by the filter's step.
    prior: Prior  # The forces that do not come from the image.
    pixels: np.ndarray  # The force (h, w) of the image alone, on the grid of `prior`.
    shape: np.ndarray  # The usual shape (h, w) in the box, from 0 to 1, on the same grid.
    covariance: np.ndarray  # The filter's covariance (2, 2) of the centroid, in square pixels.
    continuity: float | None = None  # See Motion.continuity.
    # Cells (H, W) of `view` outside the outline that motion assigns to the target.
    missed: np.ndarray | None = None


@dataclass(frozen=True)
class Measurement:
    """A candidate for the target in one frame. `Target` accepts or rejects the candidate."""

    outlined: Outlined
    fit: Fit  # The box, and the response of the correlation filters in it.
    evidence: Evidence
    usual: Usual
    resumed: bool  # Whether the outline was found by appearance alone, and not followed.
    alignment: Alignment | None = None  # The alignment of the target's texture, if it was measured.
    rigid: Alignment | None = None  # The same alignment, if it is exact.

    @staticmethod
    def of(
        outlined: Outlined,
        fit: Fit,
        contrast: float,
        model: ObjectModel,
        usual: Usual,
        resumed: bool,
        rigid: Alignment | None,
    ) -> 'Measurement':
        """Compute the evidence for an outline, and return the measurement.

        Args:
            outlined: The outline.
            fit: The box, and the response of the correlation filters in it.
            contrast: The colour contrast between that box and its surroundings.
            model: The appearance model of the whole target.
            usual: The values that are expected of the target.
            resumed: Whether the outline was found by appearance alone.
            rigid: The texture alignment if it is exact, or else None.
        """
        inside, outside = side_histograms(outlined.view.bins, outlined.curve.inside)
        own, shape = shrink(outlined.curve.coverage, outlined.prior.grid), outlined.shape
        by_depth = depth_camouflage(outlined.view.depth, outlined.curve.inside)
        foreground, leftover = _foreground(own, outlined.field.foreground)
        missed = 0 if outlined.missed is None else int(np.count_nonzero(outlined.missed))
        flow = outlined.continuity
        evidence = Evidence(
            score=float(model.score(fit.response, contrast)),
            response=fit.response / model.usual_response,
            lasting=fit.lasting,
            contrast=contrast,
            colours=model.colours.match(inside),
            camouflage=min(likeness(inside, outside), by_depth),
            overlap=overlap(own, shape),
            agreement=overlap(own > 0.5, outlined.pixels > 0),
            shape_distance=abs(_elongation(own) - _elongation(shape)),
            shown=outlined.curve.area / usual.area,
            continuity=0.0 if flow is None else flow - usual.continuity,
            distance=_median_depth(outlined.view.depth, outlined.curve),
            margin=_margin(own, outlined.pixels),
            raggedness=_raggedness(outlined.curve.phi),
            leftover=leftover,
            foreground=foreground,
            missed=missed * outlined.curve.grid.scale**2 / max(outlined.curve.area, 1.0),
            reach=float(box_overlap(outlined.curve.box, fit.box.corners)),
        )
        return Measurement(outlined, fit, evidence, usual, resumed, rigid, rigid)

    @lazy
    def ratio(self) -> float:
        """The log-likelihood ratio that this candidate is the target and not clutter."""
        grey = self.outlined.view.colourless
        ratio = outline_ratio(self.evidence, self.usual, self.fit.box.size, grey, self.resumed)
        # An exact alignment of the texture is a match of the whole target, like a peak.
        return max(ratio, peak_ratio(self.rigid.score)) if self.rigid else ratio

    @lazy
    def description(self) -> np.ndarray:
        """The colour descriptor of the outline, in the format of the target's signature."""
        return describe(self.outlined.view, self.outlined.curve, self.fit.box)

    @property
    def behind(self) -> bool:
        """Whether depth shows a nearer surface over a part of the usual shape."""
        depth, shape = self.outlined.view.depth, self.outlined.shape
        if depth is None:
            return False
        cells = cv2.resize(depth, shape.shape[::-1], interpolation=cv2.INTER_NEAREST)
        nearer = (cells > 0) & (cells < _NEARER * self.evidence.distance)
        return bool(shape[nearer].sum() > _COVERED * shape.sum())

    @lazy
    def merged(self) -> bool:
        """Whether the outline may run into an occluder or into a target of the same colours."""
        twins = self.outlined.prior.twins
        return self.behind or (twins is not None and bool(twins.any()))

    @lazy
    def hidden(self) -> float:
        """Probability that missing area is hidden, and not lost through a greater distance.

        Distance keeps the target's shape and its correlation response. Occlusion changes both.
        """
        e, (least, most) = self.evidence, _CHANGED_SHAPE
        if self.merged or self.outlined.prior.crowded or e.partial:
            return 1.0
        changed = e.shape_distance > min(max(math.sqrt(self.usual.shape_variance), least), most)
        return 0.9 * (e.shown < 0.95 and e.response < 0.9 and (changed or e.response > 0.7))

    @property
    def clear(self) -> bool:
        """Whether most of the target is visible, and no other target occludes it."""
        return self.evidence.shown > 0.8 and not self.outlined.prior.crowded

    @property
    def whole(self) -> bool:
        """Whether the outline is `clear`, and the edge of the image does not cut it off."""
        curve, (height, width) = self.outlined.curve, self.outlined.view.image_shape
        left, top, right, bottom = curve.box.tolist()
        gap = min(left, top, width - 1 - right, height - 1 - bottom)
        return self.clear and gap >= curve.grid.scale

    @property
    def covariance(self) -> np.ndarray:
        """Covariance (2, 2) of the outline's centroid, in square pixels."""
        # The filter knows only its own spread. Most of the error comes from wrongly segmented
        # parts, which move the centroid along the target's own axes.
        share = 0.01 + 0.36 * self.evidence.camouflage + 0.6 * (1 - self.evidence.confidence)
        return self.outlined.covariance + share**2 * self.outlined.curve.spread + PIXEL_COVARIANCE


@brief_kernel
def _margin(shares: np.ndarray, force: np.ndarray) -> float:
    """Return the mean of the clipped `force` in an outline with coverage `shares`, from -1 to 1."""
    area = total = np.float32(0)
    for i in range(shares.size):
        area += read(shares, i)
        total += read(shares, i) * clamp(read(force, i), -UNIT_FORCE, UNIT_FORCE)
    return float(total) / (UNIT_FORCE * max(float(area), 1e-3))


@brief_kernel
def _raggedness(phi: np.ndarray) -> float:
    """Return the log ratio of the perimeter of `phi` > 0 to that of a circle of the same area."""
    area = band = 1
    for i in range(phi.size):
        area += int(read(phi, i) > 0)
        band += int(abs(read(phi, i)) < 1)
    return math.log(band / (4 * math.sqrt(math.pi * area)))


def _median_depth(depth: np.ndarray | None, curve: Curve) -> float:
    """Return the median depth inside `curve` in metres, or NaN if too few pixels have depth."""
    if depth is None:
        return math.nan
    known = depth[curve.inside & (depth > 0)][::3]
    # A few stray pixels must not set the depth of an object that is too near for the sensor.
    enough = len(known) > max(3, np.count_nonzero(curve.inside) / 15)
    return float(np.median(known)) if enough else math.nan


def _foreground(shares: np.ndarray, odds: np.ndarray | None) -> tuple[float, float]:
    """Return the mean of `odds` inside the outline with coverage `shares`, and just outside it."""
    if odds is None:
        return 0.0, _USUAL_LEFTOVER
    inside = (shares > 0.1).view(np.uint8)
    coarse = cv2.resize(odds, shares.shape[::-1], interpolation=cv2.INTER_NEAREST)
    return cv2.mean(coarse, inside)[0], cv2.mean(coarse, cv2.dilate(inside, _RING) - inside)[0]


def _elongation(shares: np.ndarray) -> float:
    """Return the log ratio of the long axis to the short axis of the shape `shares` (H, W)."""
    xx, xy, yy = central_moments(shares)[3:]
    middle = (xx + yy) / 2 + 1 / 12
    gap = min(math.hypot((xx - yy) / 2, xy), (xx + yy) / 2)
    return math.log((middle + gap) / (middle - gap)) / 2
