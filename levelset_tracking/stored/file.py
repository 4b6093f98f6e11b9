"""The file of a stored target: a NumPy .npz archive of plain arrays. See docs/formats.md."""

import io
import os
import secrets
import stat
from collections import ChainMap
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..appearance.box import Box
from ..contour.affine import translation
from ..errors import InputError, quoted
from ..limits import MAX_IMAGE_SIDE
from .views import MAX_VIEW_SIDE, StoredView

SUFFIX = '.npz'
VERSION = 1
MAX_VIEWS = 12
MAX_BYTES = 16 * 2**20  # The largest size of a file, both as it is stored and unpacked.
_FORMAT = 'levelset_tracking target'
_COLUMNS = {
    'boxes': (4,),
    'crops': (3,),
    'affines': (2, 3),
    'affine_sigmas': (),
    'frame_sizes': (2,),
    'trust': (),
}
FilePath = str | os.PathLike[str]


def write_views(views: Sequence[StoredView], path: FilePath) -> None:
    """Write a stored target. An existing file is replaced in one step, or left as it was.

    Args:
        views: From 1 to MAX_VIEWS views of the target.
        path: The file to write. No suffix is added.

    Raises:
        InputError: The file cannot be written.
    """
    arrays: dict = {
        'format': _FORMAT,
        'version': VERSION,
        'boxes': [[*(v.box.corners[:2] + 0.5), v.box.width, v.box.height] for v in views],
        'crops': [[*view.to_frame[:2, 2], view.to_frame[0, 0]] for view in views],
        'affines': [view.affine[:2] for view in views],
        'affine_sigmas': [float(view.affine_sigma) for view in views],
        'frame_sizes': [view.frame_size for view in views],
        'trust': [float(view.trust) for view in views],
    }
    for index, view in enumerate(views):
        arrays[f'image_{index}'], arrays[f'mask_{index}'] = view.image, view.mask
    name = _file_name(path)
    real = os.path.realpath(name)
    if os.path.exists(real) and not os.path.isfile(real):
        raise InputError(f'cannot write stored target {name}: it is not a file')
    draft = os.path.join(os.path.dirname(real), f'.{secrets.token_hex(8)}.part')
    try:
        with open(draft, 'xb') as file:
            np.savez_compressed(file, **arrays)
            file.flush()
            os.fsync(file.fileno())  # A robot may lose power at any moment.
        os.replace(draft, real)
    except OSError as error:
        raise InputError(f'cannot write stored target {name}: {error.strerror}') from None
    finally:
        with suppress(OSError):
            os.unlink(draft)


def read_views(path: FilePath) -> list[StoredView]:
    """Read a stored target. Nothing is unpickled.

    Args:
        path: A file that `write_views` wrote.

    Returns:
        The views. The first one is from the frame in which the target was taught.

    Raises:
        InputError: The file is missing, damaged, too large, or from a newer release.
    """
    name = _file_name(path)
    try:
        if not stat.S_ISREG(os.stat(name).st_mode):
            raise InputError(f'stored target {name} is not a file')
        with open(name, 'rb') as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f'stored target {name} does not exist') from None
    except OSError as error:
        raise InputError(f'cannot read stored target {name}: {error.strerror}') from None
    try:
        return _unpack(data)
    except InputError as error:
        raise InputError(f'stored target {name} {error}') from None
    except Exception:  # zipfile, zlib and NumPy each have errors of their own for damage.
        raise InputError(f'stored target {name} is damaged, or is another kind of file') from None


def _file_name(path: FilePath) -> str:
    """Return `path` as text, with `~` expanded."""
    if not isinstance(path, str | os.PathLike) or '\0' in os.fsdecode(path):
        raise InputError(f'a stored target needs a file name, not {quoted(path)}')
    return os.path.expanduser(os.fsdecode(path))


def _unpack(data: bytes) -> list[StoredView]:
    """Parse a file's content. The message of an InputError continues after the file's name."""
    too_large = InputError(f'is larger than the limit of {MAX_BYTES // 2**20} MiB')
    if len(data) > MAX_BYTES:
        raise too_large
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        if sum(entry.file_size for entry in archive.zip.infolist()) > MAX_BYTES:
            raise too_large
        if 'format' not in archive or archive['format'].item() != _FORMAT:
            raise InputError('is another kind of file: it was not made by saving a target')
        if (version := int(archive['version'].item())) != VERSION:
            raise InputError(
                f'has format version {version}, and this release reads version {VERSION}: '
                'upgrade levelset_tracking, or teach the target again'
            )
        count = len(archive['boxes'])
        arrays = ChainMap(archive, {'affine_sigmas': np.zeros(count)})
        table = {key: arrays[key].astype(float) for key in _COLUMNS}
        _require(1 <= count <= MAX_VIEWS, f'it must hold 1 to {MAX_VIEWS} views, not {count}')
        for key, shape in _COLUMNS.items():
            fits = table[key].shape == (count, *shape) and (np.abs(table[key]) < 1e6).all()
            _require(fits, f'{key} must be finite numbers of shape {(count, *shape)}')
        return [
            _checked_view(archive[f'image_{index}'], archive[f'mask_{index}'], *row)
            for index, row in enumerate(zip(*table.values(), strict=True))
        ]


def _checked_view(
    image: np.ndarray,
    mask: np.ndarray,
    box: np.ndarray,
    crop: np.ndarray,
    affine: np.ndarray,
    affine_sigma: float,
    frame_size: np.ndarray,
    trust: float,
) -> StoredView:
    """Make one view from its arrays in the file, or raise InputError."""
    _require(image.dtype == np.uint8 and image.shape[2:] == (3,), 'an image is not 8-bit BGR')
    sides = np.array(image.shape[1::-1])
    fits = sides.min() >= 2 and sides.max() <= MAX_VIEW_SIDE
    _require(fits, f"an image's sides must be 2 to {MAX_VIEW_SIDE} pixels")
    _require(mask.shape == image.shape[:2] and mask.any(), 'a mask is empty or of the wrong size')
    corners = np.concatenate([box[:2], box[:2] + box[2:]]) - 0.5
    on_image = (corners[:2] < sides).all() and (corners[2:] > 0).all()
    _require(
        on_image and 1 <= box[2:].min() <= box[2:].max() <= 4 * MAX_VIEW_SIDE, 'a box is wrong'
    )
    fits = 1 <= frame_size.min() <= frame_size.max() <= MAX_IMAGE_SIDE
    _require(fits and 1 <= crop[2] <= frame_size.max(), "a crop's scale or frame size is wrong")
    _require(np.linalg.det(affine[:, :2]) != 0, 'an affine map is singular')
    return StoredView(
        np.ascontiguousarray(image),
        np.ascontiguousarray(mask, bool),
        Box.between(corners),
        translation(crop[:2], float(crop[2])),
        np.vstack([affine, [0, 0, 1]]),
        abs(float(affine_sigma)),
        (int(frame_size[0]), int(frame_size[1])),
        min(max(float(trust), 0.0), 1.0),
    )


def _require(condition: bool | np.bool_, fault: str) -> None:
    """Raise InputError with the `fault` unless the `condition` holds."""
    if not condition:
        raise InputError(f'is damaged: {fault}')
