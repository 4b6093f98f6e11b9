"""Brings an old copy of a target up to date, after the process that held the target has died."""

import numpy as np

from ..contour.grid import sample
from ..imaging.view import Picture
from ..track import Status
from .past import Past, Silhouette
from .selection import Selection
from .state import FrameResult
from .target import Target


def resume(target: Target, past: Past, picture: Picture) -> None:
    """Put an old copy of a target into the last state that was recorded for the target.

    Another object that looks the same may have taken the target's old position, so the copy must
    not search from there.

    Args:
        target: The old copy.
        past: The last recorded state.
        picture: The frame of that state.
    """
    state = target.state
    if past.outline and (mask := _mask(past.outline, picture.shape)).any():
        target.correct(picture, Selection(mask, past.box, target.memory.trust), past)
        return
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
