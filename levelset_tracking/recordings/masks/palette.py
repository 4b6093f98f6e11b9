"""Reads the indices of a palette PNG, which are its labels."""

import numpy as np

from ..pixels.compressed import PNG_MAGIC, opened_image
from .borders import frame_pixels, surrounding_value

_PALETTE_TYPE = 3  # The colour type of a palette image, in the header of a PNG.


def palette_indices(data: bytes) -> np.ndarray | None:
    """Read the palette indices of an image file.

    Args:
        data: The content of the file.

    Returns:
        The indices (H, W) as int32. None if the file is not a palette PNG, or if its palette holds
        only greys, because the grey values are then the labels.
    """
    if not data.startswith(PNG_MAGIC) or data[25] != _PALETTE_TYPE:
        return None
    with opened_image(data) as image:
        palette = np.frombuffer(image.palette.getdata()[1], np.uint8).reshape(-1, 3)
        indices = np.array(image, np.int32)
    used = palette.take(np.unique(indices), axis=0, mode='clip')
    if (palette == palette[:, :1]).all() and len(np.unique(used)) == len(used):
        return None
    return indices


def palette_ids(
    indices: np.ndarray, colours: np.ndarray, opaque: np.ndarray | None
) -> np.ndarray | None:
    """Decide whether the palette indices of an image are its labels.

    Args:
        indices: The palette indices (H, W).
        colours: The colours (H, W, 3), which are black where the image is transparent.
        opaque: Boolean mask (H, W) of the opaque pixels, or None if all are opaque.

    Returns:
        The labels (H, W), or None for an ordinary image that uses a palette only to save space.
    """
    black, first = ~colours.any(axis=2), indices == 0
    if black.any():
        if not ((black & first).any() or (opaque is None and frame_pixels(first).all())):
            return None  # The background is not the first entry.
    elif not first.any():
        return indices * (indices != surrounding_value(indices))
    elif not frame_pixels(first).any():
        return None  # The first entry is a target on a coloured background.
    return indices if opaque is None else indices * opaque
