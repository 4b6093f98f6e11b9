"""True masks: which frame each file belongs to, and which object each value stands for."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..limits import MAX_TARGETS
from ..recordings.files import image_series
from ..recordings.masks import read_labels

TrueMasks = Mapping[int, Callable[[], np.ndarray]]  # By frame index: a reader of the label image.

_JPEG_SUFFIXES = '.jpg', '.jpeg', '.jfif'
_JPEG_SHIFT = 24  # The most by which JPEG changes a flat colour, in each 8-bit channel.
_SMALL_ID = 32  # Values below this are object ids rather than colours.

log = logging.getLogger(__name__)


def mask_files(folder: Path, frames: Sequence[Path]) -> tuple[dict[int, Path], bool]:
    """Assign the masks in `folder` to frames.

    Args:
        folder: The folder of mask images.
        frames: The recording's image files, or nothing for a video or a bag.

    Returns:
        The mask files by rising frame index, and whether they were matched with `frames` by name
        or by number. If they were not, the number in a mask's name was taken as the frame index.
    """
    masks = image_series(folder)
    if len(masks) < 2:
        raise InputError(f'{folder} needs at least two masks: one to start from, one to score')
    indices, matched = [name_number(mask) for mask in masks], False
    for key in (lambda file: file.stem, name_number):
        positions = {key(file): index for index, file in enumerate(frames)}
        if len(positions) == len(frames) and all(key(mask) in positions for mask in masks):
            indices, matched = [positions[key(mask)] for mask in masks], True
            break
    counts = Counter(indices)
    for mask, index in zip(masks, indices, strict=True):
        if index < 0 or counts[index] > 1:
            raise InputError(f'mask {mask} must be named by its own frame, as in 00012.png')
    return dict(sorted(zip(indices, masks, strict=True))), matched


def name_number(file: Path) -> int:
    """Return the last number in the name of `file`, or -1 if there is none."""
    numbers = re.findall(r'\d+', file.stem)
    return int(numbers[-1]) if numbers else -1


def numbered_masks(files: Mapping[int, Path]) -> tuple[TrueMasks, int]:
    """Read every mask once, and number the objects from 1 in the order of their appearance.

    Args:
        files: The mask files, by rising frame index.

    Returns:
        Readers of label images in which each pixel holds its object's number, and the count of
        objects.
    """
    shown = [np.unique(labels[labels != 0]).tolist() for labels in map(read_labels, files.values())]
    values = list(dict.fromkeys(value for present in shown for value in present))
    folder = next(iter(files.values())).parent
    lossy = any(file.suffix.lower() in _JPEG_SUFFIXES for file in files.values())
    numbers: dict[int, int] = {}
    for value in values:
        same = (numbers[known] for known in numbers if lossy and _is_similar(known, value))
        numbers[value] = next(same, max(numbers.values(), default=0) + 1)
    count = max(numbers.values(), default=0)
    # Tools that save one object's masks differ in the value that they use: 1, 255 or a colour.
    if count > 1 and max(map(len, shown)) == 1 and sum(value < _SMALL_ID for value in values) < 2:
        log.warning('the masks in %s differ in their one value; they count as one object', folder)
        numbers, count = dict.fromkeys(values, 1), 1
    if count > MAX_TARGETS:
        raise InputError(f'the masks in {folder} hold {count} objects; the limit is {MAX_TARGETS}')
    return {index: partial(_read_numbered, file, numbers) for index, file in files.items()}, count


def _is_similar(a: int, b: int) -> bool:
    return all(abs((a >> bit & 255) - (b >> bit & 255)) <= _JPEG_SHIFT for bit in (0, 8, 16))


def _read_numbered(file: Path, numbers: Mapping[int, int]) -> np.ndarray:
    labels = read_labels(file)
    numbered = np.zeros(labels.shape, np.uint8)
    for value, number in numbers.items():
        numbered[labels == value] = number
    return numbered
