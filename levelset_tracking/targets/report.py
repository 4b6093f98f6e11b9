"""From a target's state to the Track that users get."""

import numpy as np

from ..contour.affine import apply
from ..contour.curve import Curve
from ..contour.grid import Grid, sample
from ..contour.outlines import signed_area, trace
from ..track import MaskPatch, Outline, Status, Track
from .target import Target


def make_track(target: Target, patch: MaskPatch) -> Track:
    """The track of `target`, whose pixels are `patch`."""
    curve, template = target.follower.curve, target.follower.template
    if target.status == Status.TRACKING:
        (x, y), area = curve.centroid, curve.area
        outlines = _outlines(curve, np.eye(3), np.array(patch.image_shape[::-1]))
    elif target.status == Status.OCCLUDED:
        (x, y), area = template.centre, template.curve.area * np.linalg.det(template.pose)
        outlines = _outlines(template.curve, template.pose, None)
    else:
        (x, y), area, outlines = template.centre, 0.0, ()
    (a11, a12, tx), (a21, a22, ty) = target.pose.matrix[:2]
    (cov_xx, cov_xy), (_, cov_yy) = target.covariance
    numbers = (target.confidence, x, y, *target.velocity, area, cov_xx, cov_xy, cov_yy)
    values = [float(value) for value in (*numbers, a11, a12, a21, a22, tx, ty)]
    return Track(target.id, target.status, *values, outlines, patch)  # type: ignore[arg-type]


def make_patch(target: Target, shape: tuple[int, int]) -> MaskPatch:
    """The visible pixels of `target` in an image of `shape`."""
    curve = target.follower.curve
    inside = curve.phi > 0
    rows, columns = np.flatnonzero(inside.any(axis=1)), np.flatnonzero(inside.any(axis=0))
    if target.status != Status.TRACKING or not len(rows):
        return MaskPatch(np.zeros((0, 0), bool), 0, 0, shape)
    corners = np.array([[columns[0] - 1, rows[0] - 1], [columns[-1] + 1, rows[-1] + 1]])
    low, high = apply(curve.grid.to_image, corners).astype(int)
    left, top = np.clip(low, 0, np.array(shape[::-1]) - 1).tolist()
    width, height = np.maximum(np.minimum(high + 1, shape[::-1]) - [left, top], 1).tolist()
    # Eight bits are enough for the sign, and are enlarged several times faster.
    levels = (np.clip(curve.phi, -1.5, 1.5) * 80 + 128).astype(np.uint8)
    box = Grid(left, top, 1.0, width, height)
    return MaskPatch(sample(levels, box.lookup(curve.grid), box.size) > 127, left, top, shape)


def _outlines(curve: Curve, pose: np.ndarray, size: np.ndarray | None) -> tuple[Outline, ...]:
    rings = sorted(
        ((signed_area(ring), ring) for ring in trace(curve.phi)), key=lambda r: -abs(r[0])
    )
    outlines = []
    for area, ring in rings:
        points = apply(pose @ curve.grid.to_image, ring)
        if size is not None:
            points = np.clip(points, -0.5, size - 0.5)
        outlines.append(Outline(points.astype(np.float32), hole=area < 0))
    return tuple(outlines)
