"""Correction of lighting changes that affect the whole image, as from auto-exposure or a lamp.

A change is the natural logarithm of the factor by which a colour channel became brighter.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from operator import add, mul, sub

import numpy as np

from ..kernels.jit import brief_kernel
from .view import View

# A smaller change between two frames is not corrected. The appearance models learn it instead.
_LEAST = 0.012
_FADE = 0.06  # Changes in consecutive frames count as a fade once their sum exceeds this value.
# In each frame, a log gain returns toward zero by this much, and the appearance models learn the
# difference.
_RELAX = 0.0015
_STRONGEST = math.log(4.0)  # The largest log gain, in either direction.
# Two images are compared in this many brightness bands, each with the same number of pixels.
_BANDS = 24
_DARKEST, _BRIGHTEST = 8, 235  # A band whose mean level is outside this range counts as clipped.
_BLANK = 8.0  # An image whose grey levels have a smaller standard deviation is blank.
_CHROMA = 3.0  # A colour camera adds at least this many levels to the range of a pixel's channels.

Channels = tuple[float, ...]  # One value each for blue, green and red.
_NONE = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Lighting:
    """The colour gains that make one frame look as if it were lit like a target's earlier frames.

    Attributes:
        thumbnail: The frame in miniature, without correction.
        logs: The natural logarithm of the gain on blue, green and red.
        trend: The sum of the latest consecutive changes that had the same direction.
    """

    thumbnail: View
    logs: Channels = _NONE
    trend: Channels = _NONE

    @property
    def gains(self) -> Channels:
        """The factors by which blue, green and red are multiplied."""
        return tuple(map(math.exp, self.logs))

    def after(self, thumbnail: View, camera: np.ndarray) -> 'Lighting':
        """Estimate the lighting of a later frame.

        Args:
            thumbnail: The later frame in miniature, without correction.
            camera: How far the image has moved since `self.thumbnail`, as (x, y) in pixels.

        Returns:
            The lighting of the later frame.
        """
        # The gains did not follow the darkening beyond their limit, so the return of the light
        # cannot be measured. Start again without correction.
        if min(self.logs) > _STRONGEST - _FADE and (
            min(_mean_change(self.thumbnail, thumbnail)) > _STRONGEST
        ):
            return Lighting(thumbnail)
        (x, y), scale = camera.tolist(), thumbnail.grid.scale
        change, even = _log_change(self.thumbnail, thumbnail, round(x / scale), round(y / scale))
        if change == self.logs == _NONE:  # The usual case: the light is as it always was.
            return Lighting(thumbnail)
        # A passing object can imitate one small change. It cannot imitate several consecutive
        # changes, or a change that is even across all brightness bands.
        before = self.trend if sum(map(mul, self.trend, change)) > 0 else _NONE
        trend = tuple(map(add, before, change))
        if _size(before) <= _FADE:
            large = _size(trend) > _FADE
            # Noise makes the change from a dark frame uneven, so a return to the earlier lighting
            # is accepted without that test.
            back = _size(tuple(map(sub, self.logs, trend))) < _size(self.logs) / 2
            change = trend if large and (even or back or any(before)) else _NONE
            trend = _NONE if large and not any(change) else trend
        logs = (
            log - _within(log, _RELAX) - step for log, step in zip(self.logs, change, strict=True)
        )
        return Lighting(thumbnail, tuple(_within(log, _STRONGEST) for log in logs), trend)


def differ_in_colour(coloured: View, grey: View) -> bool:
    """Check whether the camera has switched between colour and grey, as a night mode does.

    Args:
        coloured: The thumbnail that may be in colour.
        grey: The thumbnail that may be grey.

    Returns:
        True if the first thumbnail is in colour, and the second is grey but not blank.
    """
    if not grey.colourless or coloured.colourless or grey.grey.std() < _BLANK:
        return False
    # Use the median, because a coloured object may simply have left a grey scene.
    return bool(np.median(np.ptp(coloured.bgr, axis=2)) > _CHROMA + np.ptp(grey.bgr, axis=2).mean())


def _size(values: Channels) -> float:
    """Return the largest magnitude among the channels."""
    return max(map(abs, values))


def _within(value: float, limit: float) -> float:
    """Limit `value` to the range from `-limit` to `limit`."""
    return min(max(value, -limit), limit)


def _mean_change(before: View, now: View) -> Channels:
    """Compute the change of each channel's mean level."""
    return tuple(map(sub, map(math.log1p, now.levels), map(math.log1p, before.levels)))


@lru_cache(4)  # Most targets compare the same two frames.
def _log_change(before: View, now: View, dx: int, dy: int) -> tuple[Channels, bool]:
    """Measure the change of lighting between two thumbnails, (dx, dy) cells apart.

    Returns:
        The change of each channel, which is zero unless the change is clear, and whether all
        brightness bands changed by about the same factor.
    """
    if _size(_mean_change(before, now)) < _LEAST / 2 or before.grid != now.grid:
        return _NONE, False
    change, spread = _log_ratios(_bands(before.bgr, -dx, -dy), _bands(now.bgr, dx, dy))
    size = _size(change)
    clear = size > _LEAST and spread < 0.1 + size / 4
    return change if clear else _NONE, spread < min(size / 2, 0.2)


@brief_kernel
def _log_ratios(old: np.ndarray, new: np.ndarray) -> tuple[Channels, float]:
    """Compare two results of `_bands`, leaving out the bands that are clipped.

    Returns:
        The median log ratio of each channel, and the largest trimmed range of the log ratios in
        any channel. The range is infinite if all bands of a channel are clipped.
    """
    medians, ratios, spread = np.zeros(3), np.empty(_BANDS), 0.0
    for channel in range(3):
        count = 0
        for band in range(old.shape[1]):
            a, b = old[channel, band], new[channel, band]
            if min(a, b) > _DARKEST and max(a, b) < _BRIGHTEST:
                at, count = count, count + 1
                while at and ratios[at - 1] > b / a:  # An insertion sort.
                    ratios[at] = ratios[at - 1]
                    at -= 1
                ratios[at] = b / a
        if not count:
            return _NONE, np.inf
        medians[channel] = math.log(ratios[count // 2])
        spread = max(spread, math.log(ratios[count - 1 - count // 8] / ratios[count // 8]))
    return (medians[0], medians[1], medians[2]), spread


@brief_kernel
def _bands(image: np.ndarray, dx: int, dy: int) -> np.ndarray:
    """Compute the mean level of each brightness band (3, _BANDS - 1), from dark to bright.

    The brightest band is left out. Only the pixels that were already in view before the image moved
    by (dx, dy) are used, or all pixels if too few were in view.
    """
    height, width, _ = image.shape
    if max(height - abs(dy), 0) * max(width - abs(dx), 0) < _BANDS:
        dx = dy = 0
    counts, sums = np.zeros((3, 256), np.int64), np.zeros((3, _BANDS - 1))
    for y in range(max(dy, 0), height + min(dy, 0)):
        for x in range(max(dx, 0), width + min(dx, 0)):
            for channel in range(3):
                counts[channel, image[y, x, channel]] += 1
    size = (height - abs(dy)) * (width - abs(dx)) // _BANDS
    for channel in range(3):
        level = 0
        for band in range(_BANDS - 1):
            wanted = size
            while wanted:
                taken = min(wanted, counts[channel, level])
                sums[channel, band] += taken * level / size
                counts[channel, level] -= taken
                wanted, level = wanted - taken, level + (taken < wanted)
    return sums
