"""Changes to a target from outside the tracker: a mask, a detector's box, or a recorded state."""

import numpy as np

from ..appearance.box import Box
from ..contour.grid import sample
from ..imaging.view import Picture
from ..selection.first_outline import Selection
from ..track import Status
from .contours import Contours
from .measurement import PIXEL_COVARIANCE
from .past import Past, Silhouette
from .state import FrameResult
from .target import Target, outline_of


def correct(target: Target, picture: Picture, given: Selection, past: Past | None = None) -> None:
    """Put a target at a given outline, and learn its appearance there.

    Args:
        target: The target.
        picture: The frame that the outline belongs to.
        given: The outline and its box.
        past: The target's state in that frame, if the frame is an earlier one. Position, pose and
            velocity then go back to that frame. What was learned since is kept.
    """
    state = target.state
    if past:
        state.box, state.pose = past.box, past.pose
    target.match_resolution(picture)
    lit = target.predictor.relit(picture)
    view, curve = outline_of(lit, given, target.settings)
    state.template.move(given.box.to_image @ state.box.from_image)
    state.set_outline(view, curve, state.template)
    state.outline_covariance = PIXEL_COVARIANCE
    target.restart_at(picture, given.box, np.zeros(2), None)
    target.memory.relearn(lit, given)
    target.filter.restart(view, curve)
    if past:
        state.mixture.restart(given.box, past.velocity)


def find_in(target: Target, picture: Picture, box: Box, gain: float) -> bool:
    """Look for a target in a detector's box, and resume tracking there.

    Args:
        target: The target.
        picture: The frame that the detection belongs to.
        box: The detected box.
        gain: Weight of the detection, from 0 to 1. It scales how much is learned.

    Returns:
        Whether any part of the target is visible in the box.
    """
    target.match_resolution(picture)
    state, memory, lit = target.state, target.memory, target.predictor.relit(picture)
    state.last_box = state.box
    contours = Contours(target.filter, memory, target.poses.texture, state, [], target.tuning)
    if found := contours.start(lit, memory.model.fit(lit, box)):
        target.restart_at(picture, box, state.mixture.velocity, found)
        memory.segmenter.resume()
        memory.learn_whole(lit, box, gain * target.tuning.detector.learned, True, False)
    return found is not None


def resume(target: Target, past: Past, picture: Picture) -> None:
    """Put an old copy of a target, whose process has died, into its last recorded state.

    Another object that looks the same may have taken the target's old position, so the copy must
    not search from there.

    Args:
        target: The old copy.
        past: The last recorded state.
        picture: The frame of that state.
    """
    state = target.state
    if past.outline and (mask := _mask(past.outline, picture.shape)).any():
        given = Selection(mask, past.box, target.memory.segmenter.trust, target.memory.authority)
        return correct(target, picture, given, past)
    state.move(state.box.step_to(past.box))
    state.mixture.restart(past.box, past.velocity)
    state.extent.trust(past.box)
    status = max(past.status, Status.OCCLUDED)
    state.commit(FrameResult(status, past.box, past.pose, np.zeros(2), 0.0))
    state.visibility, state.suspended = 0.0, past.suspended
    target.memory.forget_frame()
    if target.predictor.shape == picture.shape:
        target.predictor.restart(picture)


def _mask(outline: Silhouette, shape: tuple[int, int]) -> np.ndarray:
    """Return the bool mask of `outline` in a frame of `shape` (height, width)."""
    columns, rows = outline.grid.size
    cells = np.unpackbits(outline.bits, count=rows * columns).reshape(rows, columns)
    return sample(cells * np.uint8(255), outline.grid.from_image, shape[::-1], 0) > 127
