"""Converts depth images and depth messages to metres."""

from typing import Any

import numpy as np

from ...errors import InputError
from ...settings import Spec
from .encodings import stored_pixels
from .transport import decode_message

UNKNOWN_DEPTH = 65535  # The value of a saturated 16-bit depth pixel.
MILLIMETRE = 0.001  # The unit of integer depth in REP 118, in metres.
DEPTH_SCALE = Spec(MILLIMETRE, 'Metres in one unit of integer depth.', (1e-6, 1))


def depth_in_metres(depth: Any, scale: float = MILLIMETRE) -> np.ndarray:
    """Convert depth to metres. The values 0, 65535 and infinity mean that depth is unknown.

    Args:
        depth: An array (H, W), an Image or a CompressedImage. Float values are in metres.
        scale: Metres in one unit of 16-bit depth.

    Returns:
        Depth (H, W) in metres as float32, with NaN where it is unknown.
    """
    scale, depth = DEPTH_SCALE.checked('depth_scale', scale, 'the'), stored_depth(depth)
    unknown = ~((depth > 0) & (depth < UNKNOWN_DEPTH))
    with np.errstate(over='ignore'):
        metres = depth.astype(np.float32)
    if depth.dtype.kind != 'f':
        metres /= np.float32(1 / scale)
    metres[unknown] = np.nan
    return metres


def stored_depth(depth: Any) -> np.ndarray:
    """Return the 16-bit or float samples (H, W) of `depth`: an array, Image or CompressedImage."""
    if not isinstance(depth, np.ndarray):
        depth = stored_pixels(depth) if hasattr(depth, 'encoding') else decode_message(depth)[0]
    if depth.ndim == 3 and depth.shape[2] == 1:
        depth = depth[..., 0]
    integer = depth.dtype.kind in 'ui' and depth.dtype.itemsize == 2
    if depth.ndim != 2 or not (integer or depth.dtype.kind == 'f'):
        kind = f'{depth.shape[2]}-channel {depth.dtype}' if depth.ndim == 3 else depth.dtype
        raise InputError(f'depth must be 16UC1 millimetres or 32FC1 metres, not {kind}')
    return depth
