"""Reads and writes shape models, as a NumPy .npz of plain arrays with a format version."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ..files import read_bytes, replacing

if TYPE_CHECKING:
    from ...shapes.model import ShapeModel

__all__ = ['load_shape_model', 'save_shape_model']

SHAPE_MODEL_VERSION = 1
_ARRAYS = ('shapes', 'mean', 'modes', 'variances')


def save_shape_model(model: 'ShapeModel', path: str | Path) -> None:
    """Write a shape model. The file is written completely or not at all.

    Args:
        model: The model.
        path: The file. No suffix is added.
    """
    arrays = {name: getattr(model, name) for name in _ARRAYS}
    with replacing(Path(path)) as draft, draft.open('wb') as file:
        np.savez_compressed(file, version=SHAPE_MODEL_VERSION, **arrays)


def load_shape_model(path: str | Path) -> 'ShapeModel':
    """Read a shape model without pickle, or raise InputError for a damaged or newer file.

    Args:
        path: A file from `save_shape_model` or `levelset-tracking learn-shapes`.

    Returns:
        The model.
    """
    from ...shapes.model import ShapeModel  # This imports numba, which is slow.

    data = read_bytes(Path(path).expanduser(), 'shape model')
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            version = int(archive['version'].item())
            if version == SHAPE_MODEL_VERSION:
                arrays = {name: archive[name] for name in _ARRAYS}
    except Exception:  # zipfile, zlib and NumPy each have errors of their own for damage.
        raise InputError(f'shape model {path} is damaged, or not made by learn-shapes') from None
    if version != SHAPE_MODEL_VERSION:
        raise InputError(
            f'shape model {path} has format version {version}, and this release reads '
            f'{SHAPE_MODEL_VERSION}; upgrade levelset_tracking or learn it again'
        )
    try:
        return ShapeModel(**arrays)
    except InputError as error:
        raise InputError(f'shape model {path} is damaged: {error}') from None
