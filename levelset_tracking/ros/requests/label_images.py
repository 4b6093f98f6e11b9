"""Reads the objects in a segmenter's label image."""

import cv2
import numpy as np
from sensor_msgs.msg import Image

from ...errors import InputError
from ...imaging.checks import same_aspect
from ...recordings.masks import to_labels
from ...recordings.pixels.encodings import stored_pixels

_MAX_OBJECTS = 32  # taken from one message, the largest first
_LEAST_AREA = 16  # pixels of the picture; a smaller label is a speck


def object_masks(message: Image, size: tuple[int, int]) -> list[np.ndarray]:
    """A bool mask of (width, height) for each non-zero label. Smaller labels are enlarged."""
    pixels = stored_pixels(message)
    if not same_aspect((message.width, message.height), size):
        sizes = f'{message.width}x{message.height}, but its frame is {size[0]}x{size[1]}'
        raise InputError(f'it is {sizes}: send labels of the whole picture')
    exact = pixels.ndim == 2 and pixels.dtype.kind in 'iu'
    labels: np.ndarray = (pixels if exact else to_labels(pixels)).astype(np.int32)
    if labels.shape[::-1] != size:
        labels = cv2.resize(labels, size, interpolation=cv2.INTER_NEAREST_EXACT)
    values, areas = np.unique(labels[labels > 0], return_counts=True)
    largest = np.argsort(-areas, kind='stable')[:_MAX_OBJECTS]
    return [labels == values[n] for n in largest if areas[n] >= _LEAST_AREA]
