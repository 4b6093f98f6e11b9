"""Reads masks, as people save them, into label images: 0 for background, one value per target.

A mask is taken as exact unless it is a JPEG or shows one of the signs in `lossy_signs`. Only the
labels of a lossy mask are estimated.
"""

import logging
from pathlib import Path

import cv2
import numpy as np

from ...errors import InputError
from ...limits import MAX_TARGETS
from ..files import read_bytes
from ..pixels.compressed import JPEG_MAGIC, PNG_MAGIC, decode_image
from ..pixels.orientation import upright
from .borders import frame_pixels, surrounding_value, void_pixels
from .lossy_signs import SMALL_IDS, has_specks, is_blended, is_dithered
from .palette import palette_ids, palette_indices
from .soft_edges import colour_values, flat_pixels, harden
from .speckle import refuse_pinholes

__all__ = ['read_labels', 'split_labels', 'to_labels']

_ONE_BIT_GREY = b'\1\0'  # The bit depth and colour type in the header of a PNG.

log = logging.getLogger(__name__)


def read_labels(path: str | Path) -> np.ndarray:
    """Read a mask file, or raise an InputError that names the file and the cause.

    Args:
        path: An image file.

    Returns:
        The labels (H, W) as int32, as `to_labels` describes them. The labels of a colour palette
        PNG are its indices.
    """
    data = read_bytes(Path(path).expanduser(), 'mask')
    try:
        image, jpeg = decode_image(data, cv2.IMREAD_UNCHANGED), data.startswith(JPEG_MAGIC)
        if jpeg and 1 < image.max() < SMALL_IDS and len(np.unique(image)) > 2:
            raise InputError('JPEG has blurred its low values into each other; save it as a PNG')
        if data.startswith(PNG_MAGIC) and data[24:26] == _ONE_BIT_GREY and has_specks(image):
            refuse_pinholes(image != 0)
        labels = _labels(image, palette_indices(data), jpeg)
    except InputError as error:
        raise InputError(f'cannot use mask {path}: {error}') from None
    if labels.min() < labels.max() and frame_pixels(labels).all():
        log.warning(
            'mask %s has targets all round its edge; if its background is a target, make it black',
            path,
        )
    return upright(labels, data)


def to_labels(array: np.ndarray) -> np.ndarray:
    """Convert a mask image to labels.

    Grey values are kept, and a colour becomes the number 0xBBGGRR. Black and transparent pixels are
    background. If there are none, the value along most of the image's edge is background. Pascal
    VOC's border is background too. A soft edge belongs to its target where it has at least half of
    the target's strength.

    Args:
        array: A grey, BGR or BGRA image of any number type.

    Returns:
        The labels (H, W) as int32.
    """
    return _labels(array, None, jpeg=False)


def _labels(array: np.ndarray, indices: np.ndarray | None, jpeg: bool) -> np.ndarray:
    colours, opaque = _colours(array)
    image = colours[..., :1] if (colours == colours[..., :1]).all() else colours
    values = colour_values(image)
    if opaque is not None and _shape_is_in_alpha(values, opaque):
        return opaque.astype(np.int32)
    ground = surrounding_value(values) if values.all() else 0
    # Soft edges fade toward the background's colour, so colours are measured from it.
    contrast = np.abs(image - image[values == ground][0]) if ground else image
    lossy = contrast.max() >= SMALL_IDS and (
        jpeg or is_dithered(values, colours) or is_blended(colour_values(contrast), contrast)
    )
    shown = ~void_pixels(values * (values != ground), indices)
    ids = None if indices is None else palette_ids(indices, colours, opaque)
    if not lossy:
        return shown * (values * (values != ground) if ids is None else ids)
    contrast = contrast * shown[..., None]
    labels = harden(colour_values(contrast), contrast)
    if ids is not None:
        return _renamed(labels, ids)
    return _renamed(labels, values) if ground else labels


def _renamed(labels: np.ndarray, names: np.ndarray) -> np.ndarray:
    """Give each target its most common value in `names`, unless two targets would share one."""
    renamed = np.zeros_like(labels)
    for mask in split_labels(labels):
        candidates, counts = np.unique(names[mask], return_counts=True)
        if (name := candidates[counts.argmax()]) in renamed:
            return labels
        renamed[mask] = name
    return renamed


def _colours(array: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Return int32 colours (H, W, 1 or 3), black where transparent, and the opacity, if any."""
    image = np.atleast_3d(_whole_numbers(array))
    if array.ndim not in (2, 3) or image.shape[2] > 4 or not image.size:
        raise InputError(f'a mask must be a grey or colour image, not of shape {array.shape}')
    opaque = None
    if image.shape[2] in (2, 4):
        image, alpha = image[..., :-1], image[..., -1]
        if 2 * int(alpha.min()) < alpha.max():
            opaque = alpha > alpha.max() // 2
            image = image * opaque[..., None]
    deep_colour = image.max() > 255 and (image != image[..., :1]).any()
    return image.astype(np.int32) >> (8 if deep_colour else 0), opaque


def split_labels(labels: np.ndarray) -> list[np.ndarray]:
    """Split a label image into one mask for each target.

    Args:
        labels: Integer labels (H, W), with 0 for background.

    Returns:
        One boolean mask (H, W) for each non-zero value, in rising order of the values.
    """
    values = np.unique(labels[labels != 0])
    if len(values) > MAX_TARGETS:
        raise InputError(f'the mask holds {len(values)} targets; the limit is {MAX_TARGETS}')
    return [labels == value for value in values]


def _whole_numbers(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind != 'f':
        return array.astype(np.uint8) if array.dtype == bool else np.maximum(array, 0)
    array = np.maximum(np.nan_to_num(array, posinf=0, neginf=0), 0)
    if (array != np.round(array)).any():
        array = array * (255 / array.max())
    return np.round(array).astype(np.int32)


def _shape_is_in_alpha(values: np.ndarray, opaque: np.ndarray) -> bool:
    """Return whether the image is a shape painted in black, or a photograph that is cut out."""
    shown = values[opaque]
    return not shown.any() or (
        len(np.unique(shown)) > MAX_TARGETS and flat_pixels(values)[opaque].mean() < 0.3
    )
