"""The motion cue: if the target moves against the background, cells that do so are the target."""

import numpy as np

from ..kernels.jit import brief_kernel
from ..kernels.numbers import clamp, nth_smallest
from ..kernels.vectors import read, write
from ..motion.flow import Motion

_f = np.float32
_CLUTTER = 0.7  # This quantile of the speeds in the background is taken as the noise of the flow.


def motion_cue(motion: Motion, quantile: float, most: float) -> tuple[float, np.ndarray] | None:
    """Compute the evidence from optical flow that each cell belongs to the target.

    A cell's speed is the length of its flow relative to the background's affine motion.

    Args:
        motion: The optical flow.
        quantile: The quantile of the speeds within the target that is taken as the target's speed.
        most: The largest value of the cue.

    Returns:
        A weight from 0 to 1, which says how clearly the target moves, and the cue (H, W), from -1
        to `most`. None if the target moves no faster than the noise, or if the view lacks target or
        background.
    """
    if not len(motion.core) or not len(motion.surround):
        return None
    speed = _speed_against(motion.origins, motion.background)
    target = _quantile(speed, motion.core, quantile)
    clutter = _quantile(speed, motion.surround, _CLUTTER)
    if target <= clutter:
        return None
    cue = _ramp(speed, (target + clutter) / 2, (target - clutter) / 2 + 0.3, float(most))
    return (target - clutter) / (target + clutter + 0.5), cue


@brief_kernel
def _quantile(values: np.ndarray, cells: np.ndarray, share: float) -> float:
    """Find the quantile `share` of `values` at the flat indices `cells`."""
    negated = np.empty(len(cells))
    for n in range(len(cells)):
        negated[n] = -read(values, cells[n])
    return -nth_smallest(negated, len(cells) - 1 - int(len(cells) * share))


@brief_kernel
def _ramp(values: np.ndarray, middle: float, width: float, most: float) -> np.ndarray:
    """Replace `values` in place by `(values - middle) / width`, clipped to -1 and `most`."""
    for i in range(values.size):
        write(values, i, clamp((read(values, i) - _f(middle)) * _f(1 / width), -1.0, most))
    return values


@brief_kernel
def _speed_against(origins: np.ndarray, m: np.ndarray) -> np.ndarray:
    """Compute the distance (H, W), in cells, from each origin to where the map `m` expects it."""
    height, width, _ = origins.shape
    speed = np.empty((height, width), _f)
    for y in range(height):
        a, left = _f(m[0, 0]), _f(m[0, 1] * y + m[0, 2])
        b, top = _f(m[1, 0]), _f(m[1, 1] * y + m[1, 2])
        for x in range(width):
            dx = read(origins, 2 * (y * width + x)) - a * _f(np.int32(x)) - left
            dy = read(origins, 2 * (y * width + x) + 1) - b * _f(np.int32(x)) - top
            speed[y, x] = np.sqrt(dx * dx + dy * dy)
    return speed
