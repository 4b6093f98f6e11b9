"""Reads the objects in a segmenter's label image."""

import cv2
import numpy as np
from sensor_msgs.msg import Image

from ...errors import InputError
from ...imaging.checks import same_aspect
from ...recordings.masks import to_labels
from ...recordings.pixels.encodings import stored_pixels

_MAX_OBJECTS = 32  # The most objects that are taken from one message, the largest first.
_LEAST_AREA = 16  # Pixels of the camera image. A smaller label is noise.


def object_masks(message: Image, size: tuple[int, int]) -> list[np.ndarray]:
    """Split a label image into one mask per object.

    Args:
        message: An image in which each non-zero value is one object.
        size: The camera image's (width, height). A label image of another size is resized.

    Returns:
        A bool array (height, width) for each object, the largest first.

    Raises:
        InputError: The message is invalid, or has another aspect ratio than the camera image.
    """
    pixels = stored_pixels(message)
    if not same_aspect((message.width, message.height), size):
        sizes = f'{message.width}x{message.height}, but its frame is {size[0]}x{size[1]}'
        raise InputError(f'it is {sizes}: send labels of the whole image')
    exact = pixels.ndim == 2 and pixels.dtype.kind in 'iu'
    labels: np.ndarray = (pixels if exact else to_labels(pixels)).astype(np.int32)
    if labels.shape[::-1] != size:
        labels = cv2.resize(labels, size, interpolation=cv2.INTER_NEAREST_EXACT)
    values, areas = np.unique(labels[labels > 0], return_counts=True)
    largest = np.argsort(-areas, kind='stable')[:_MAX_OBJECTS]
    return [labels == values[n] for n in largest if areas[n] >= _LEAST_AREA]
