"""The conversion of stored depth to metres, with a warning if the result is implausible."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .pixels.depth import depth_in_metres, stored_depth

_NEAREST = 0.05  # Smallest plausible median of a depth image, m.
_FARTHEST_INTEGER = 10.0  # Largest plausible median from a 16-bit depth camera, m.
_FARTHEST_FLOAT = 200.0  # Largest plausible median from a stereo camera or a simulator, m.


class DepthUnits:
    """A converter of one stream's depth images to metres.

    Only the first image is checked for plausibility, because a scene may really be that far away.

    Args:
        scale: The size of one unit of integer depth, in metres.
        option: The name of the option that sets `scale`, for the warning.
        warn: Receives the warning.
    """

    def __init__(self, scale: float, option: str, warn: Callable[[str], None]) -> None:
        self.scale, self._option, self._warn = scale, option, warn
        self._checked = False

    def to_metres(self, depth: Any) -> np.ndarray:
        """Return (H, W) float32 metres, with NaN where the depth is unknown.

        Args:
            depth: An array, an Image or a CompressedImage, with 16-bit or float samples.
        """
        stored = stored_depth(depth)
        metres = depth_in_metres(stored, self.scale)
        if not self._checked and not np.isnan(metres).all():
            self._checked = True
            self._check(float(np.nanmedian(metres)), stored.dtype.kind != 'f')
        return metres

    def _check(self, median: float, integer: bool) -> None:
        if not _NEAREST <= median <= (_FARTHEST_INTEGER if integer else _FARTHEST_FLOAT):
            cure = f'check {self._option}, which is {self.scale:g} m a unit'
            self._warn(
                f'the depth is implausible, with a median of {median:.4g} m: '
                + (cure if integer else 'floats must be metres')
            )
