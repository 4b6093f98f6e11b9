"""Converts a target's state to the `Track` that users receive."""

import cv2
import numpy as np

from ..contour.affine import IDENTITY, apply
from ..contour.curve import Curve
from ..contour.outlines import fill
from ..pose.estimator import fused_centroid
from ..track import MaskPatch, Outline, Status, Track
from .state import TargetState
from .target import Target


def make_track(target: Target, patch: MaskPatch) -> Track:
    """Return the track of a target in the current frame.

    Args:
        target: The target, after its update.
        patch: The target's visible pixels, from `make_patch`.
    """
    state = target.state
    curve, template, covariance = state.outline, state.template, state.covariance
    if state.status == Status.TRACKING:
        (x, y), covariance = fused_centroid(
            state.pose, curve, covariance, target.memory.segmenter.trust
        )
        area = curve.area
        outlines = _outlines(curve, IDENTITY, patch.image_shape)
    elif state.status == Status.OCCLUDED:
        (x, y), area = template.centre, template.curve.area * abs(np.linalg.det(template.pose))
        outlines = _outlines(template.curve, template.pose, None)
    else:
        (x, y), area, outlines = template.centre, 0.0, ()
    affine, affine_covariance, affine_sigma = state.pose.reported()
    (a11, a12, tx), (a21, a22, ty) = affine[:2].tolist()
    (cov_xx, cov_xy), (_, cov_yy) = covariance.tolist()
    left, top, right, bottom = state.corners.tolist()
    vx, vy = state.velocity.tolist()
    return Track(
        id=target.id,
        status=state.status,
        confidence=float(state.confidence),
        x=float(x),
        y=float(y),
        vx=vx,
        vy=vy,
        area=float(area),
        cov_xx=cov_xx,
        cov_xy=cov_xy,
        cov_yy=cov_yy,
        a11=a11,
        a12=a12,
        a21=a21,
        a22=a22,
        tx=tx,
        ty=ty,
        left=left + 0.5,
        top=top + 0.5,
        width=right - left,
        height=bottom - top,
        affine_sigma=affine_sigma,
        affine_covariance=affine_covariance,
        outlines=outlines,
        _patch=patch,
    )


def make_patch(state: TargetState, shape: tuple[int, int]) -> MaskPatch:
    """Rasterise a target's outline. The mask is empty if the target is not seen.

    Args:
        state: The target's state.
        shape: The height and width of the image.
    """
    curve = state.outline
    x, y, width, height = cv2.boundingRect(curve.inside.view(np.uint8))
    if state.status != Status.TRACKING or not width:
        return MaskPatch(np.zeros((0, 0), bool), 0, 0, shape)
    grid = curve.grid
    left = max(int(grid.left + grid.scale * (x - 1)), 0)
    top = max(int(grid.top + grid.scale * (y - 1)), 0)
    right = min(int(grid.left + grid.scale * (x + width)) + 1, shape[1])
    bottom = min(int(grid.top + grid.scale * (y + height)) + 1, shape[0])
    pixels = np.zeros((max(bottom - top, 0), max(right - left, 0)), bool)
    fill(curve.phi, grid.left - left, grid.top - top, grid.scale, pixels)
    return MaskPatch(pixels, left, top, shape)


def _outlines(curve: Curve, pose: np.ndarray, shape: tuple[int, int] | None) -> tuple[Outline, ...]:
    """Return the rings of `curve` in pixels, moved by `pose` (3, 3) and clipped to any `shape`."""
    outlines, to_image = [], pose @ curve.grid.to_image
    for ring, hole in curve.rings:
        points = apply(to_image, ring)
        if shape and curve.grid.cells_within(shape) != (0, 0, *curve.grid.size):
            points = np.minimum(np.maximum(points, -0.5), (shape[1] - 0.5, shape[0] - 0.5))
        outlines.append(Outline(points.astype(np.float32), hole))
    return tuple(outlines)
