"""Lighting: undoes changes of light on the whole picture, as from auto-exposure or a lamp."""

import math
from dataclasses import dataclass
from functools import lru_cache
from operator import add, mul, sub

import numpy as np

from ..kernels.jit import brief_kernel
from .view import View

_LEAST = 0.012  # Log change in a frame below which it is learned like any change of appearance.
_FADE = 0.06  # Log change that frames in a row must add up to, to count as a fade.
_RELAX = 0.0015  # Log gain handed over to learning in each frame.
_STRONGEST = math.log(4.0)
_BANDS = 24  # Equal shares of the pixels, by level, that are compared.
_DARKEST, _BRIGHTEST = 8, 235  # Levels between which a band is not clipped.
_BLANK = 8.0  # Deviation of the grey levels below which a picture shows nothing.
_CHROMA = 3.0  # Levels between a pixel's channels that a camera in colour adds, at least.

Channels = tuple[float, ...]  # For blue, green and red.
_NONE = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Lighting:
    """The gains that light `thumbnail` as the target's earlier frames were lit."""

    thumbnail: View
    logs: Channels = _NONE
    trend: Channels = _NONE  # Sum of a run of changes.

    @property
    def gains(self) -> Channels:
        """Factors on blue, green and red."""
        return tuple(map(math.exp, self.logs))

    def after(self, thumbnail: View, camera: np.ndarray) -> 'Lighting':
        """The lighting of a later frame, given how far the picture has moved."""
        # Beyond the strongest gain the light was not followed, so its return cannot be measured.
        if min(self.logs) > _STRONGEST - _FADE and (
            min(_mean_change(self.thumbnail, thumbnail)) > _STRONGEST
        ):
            return Lighting(thumbnail)
        (x, y), scale = camera.tolist(), thumbnail.grid.scale
        change, even = _log_change(self.thumbnail, thumbnail, round(x / scale), round(y / scale))
        if change == self.logs == _NONE:  # The usual case: the light is as it always was.
            return Lighting(thumbnail)
        # Something passing by can mimic a small change, but not a run of them, nor an even one.
        before = self.trend if sum(map(mul, self.trend, change)) > 0 else _NONE
        trend = tuple(map(add, before, change))
        if _size(before) <= _FADE:
            large = _size(trend) > _FADE
            # Noise makes a dark frame uneven, so a return to the earlier light is taken as it is.
            back = _size(tuple(map(sub, self.logs, trend))) < _size(self.logs) / 2
            change = trend if large and (even or back or any(before)) else _NONE
            trend = _NONE if large and not any(change) else trend
        logs = (
            log - _within(log, _RELAX) - step for log, step in zip(self.logs, change, strict=True)
        )
        return Lighting(thumbnail, tuple(_within(log, _STRONGEST) for log in logs), trend)


def differ_in_colour(coloured: View, grey: View) -> bool:
    """Whether the first scene is in colour, and the second a grey one that is not just blank."""
    if not grey.colourless or coloured.colourless or grey.grey.std() < _BLANK:
        return False
    # A median, since a coloured thing on a grey floor may simply have left.
    return bool(np.median(np.ptp(coloured.bgr, axis=2)) > _CHROMA + np.ptp(grey.bgr, axis=2).mean())


def _size(values: Channels) -> float:
    return max(map(abs, values))


def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def _mean_change(before: View, now: View) -> Channels:
    return tuple(map(sub, map(math.log1p, now.levels), map(math.log1p, before.levels)))


@lru_cache(4)  # Most targets ask about the same two frames.
def _log_change(before: View, now: View, dx: int, dy: int) -> tuple[Channels, bool]:
    """The log of the factor by which each channel changed, and whether all levels did alike."""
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
    """(3, _BANDS - 1): each channel's mean levels from dark to light, less the lightest.

    They are of the part that was in view before it moved by (dx, dy), or of all if none was.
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
