"""Rotates and mirrors an image as its EXIF tag says, so that it looks as it does in a viewer.

OpenCV does this only for some formats, flags and versions, so frames and masks could disagree.
"""

from contextlib import suppress

import numpy as np
from PIL import Image

from ...errors import InputError
from .compressed import opened_image

_ORIENTATION_TAG = 0x0112


def upright(image: np.ndarray, data: bytes) -> np.ndarray:
    """Apply a file's EXIF orientation. A damaged tag is ignored, as it is by viewers.

    Args:
        image: The pixels of the file, decoded without regard to the orientation.
        data: The content of the file. A TIFF has already been rotated by its decoder.

    Returns:
        The image as a viewer shows it.
    """
    exif, orientation = Image.Exif(), 1
    with suppress(InputError), opened_image(data) as file:
        if file.format == 'PNG' and 'exif' not in file.info and b'eXIf' in data:
            file.load()  # A PNG may store the tag after its pixels.
        exif.load(file.info.get('exif', b''))
        orientation = exif.get(_ORIENTATION_TAG, 1)
    return turned(image, orientation)


def turned(image: np.ndarray, orientation: int) -> np.ndarray:
    """Return `image` rotated and mirrored for an EXIF `orientation`, from 1 (unchanged) to 8."""
    if orientation in (5, 6, 7, 8):
        image = image.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        image = image[:, ::-1]
    if orientation in (3, 4, 7, 8):
        image = image[::-1]
    return np.ascontiguousarray(image)
