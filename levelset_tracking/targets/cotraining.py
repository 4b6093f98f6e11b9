"""Co-training: motion corrects the labels from which the pixel classifier learns.

A classifier that learns only from its own outlines would confirm its own errors. That matters most
while `Selection.trust` is low.
"""

import cv2
import numpy as np

from ..appearance.box import Box
from ..contour.curve import Curve
from ..contour.grid import sample
from ..imaging.histograms import histogram, likeness
from ..imaging.view import View

_MOSTLY = 0.8  # If this fraction of an outline is still, the whole target has stopped.
_UNLIKE = 0.25  # The largest Bhattacharyya coefficient of a changed part and the surroundings.
_SMEAR = np.ones((7, 7), np.uint8)  # Cells over which the optical flow smears an edge.
_SIDE = 32  # Side of the square that is warped to draw the box, in cells.
_SURE = np.float32(2)  # Magnitude of the level set function in a relabelled cell.


def omitted(curve: Curve, moving: np.ndarray, box: Box, least: float) -> np.ndarray:
    """Find the cells in the target's box that move with the target but are outside the outline.

    Args:
        curve: The outline.
        moving: The force (H, W) of the motion cue, on the grid of `curve`.
        box: The target's box.
        least: The force above which a cell counts as moving.

    Returns:
        The cells (H, W), as bools.
    """
    # This is a morphological opening. The dilation is skipped if the erosion leaves nothing.
    cores = _moving_cores(curve, moving, least)
    if not cv2.countNonZero(cores):
        return cores.view(bool)
    to_box = (box.from_image @ curve.grid.to_image)[:2] * _SIDE
    to_box[:, 2] += (_SIDE - 1) / 2
    within = sample(np.ones((_SIDE, _SIDE), np.uint8), to_box, curve.grid.size, 0)
    return cv2.dilate(cv2.min(cores, cv2.erode(within, _SMEAR)), _SMEAR).view(bool)


def changed_part(
    view: View, curve: Curve, moving: np.ndarray, shape: np.ndarray, least: float
) -> np.ndarray:
    """Find a part of the target that has changed its colour, as when a person turns around.

    Such a part moves, and lies within the target's usual shape. An occluder sticks out of that
    shape, so the occluder's colours are also found around the target.

    Args:
        view: The pixels around the target.
        curve: The outline in `view`.
        moving: The force (H, W) of the motion cue in `view`.
        shape: How often each cell has been target, on any grid over the same window.
        least: The force from which a cell counts as moving.

    Returns:
        The cells (H, W) of that part.
    """
    within = cv2.resize(shape, curve.grid.size) > 0.5
    part = cv2.dilate(_moving_cores(curve, moving, least), _SMEAR).view(bool) & within
    if not part.any():
        return part
    around = view.bins[~cv2.dilate(within.view(np.uint8), _SMEAR).view(bool)]
    return part & (likeness(histogram(view.bins[part]), histogram(around)) < _UNLIKE)


def _moving_cores(curve: Curve, moving: np.ndarray, least: float) -> np.ndarray:
    """Return the moving cells (H, W) outside `curve`, eroded by the smear of the optical flow."""
    return cv2.erode(((moving > least) & ~curve.inside).view(np.uint8), _SMEAR)


def relabelled(curve: Curve, moving: np.ndarray, missed: np.ndarray, least: float) -> Curve:
    """Return an outline for training, with its labels corrected by motion.

    Args:
        curve: The measured outline.
        moving: The force (H, W) of the motion cue, on the grid of `curve`.
        missed: The cells (H, W) to add, as bools.
        least: A cell whose force is below `-least` is removed, unless the whole target has stopped.
    """
    phi, still = np.where(missed, _SURE, curve.phi), curve.inside & (moving < -least)
    if np.count_nonzero(still) < _MOSTLY * np.count_nonzero(curve.inside):
        phi[still] = -_SURE
    return Curve(phi, curve.grid)
