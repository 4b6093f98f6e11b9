"""Finds, reads and writes files, under any name that people give them."""

import logging
import os
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

import cv2
import numpy as np

from ..errors import InputError

IMAGE_SUFFIXES = (
    '.png', '.jpg', '.jpeg', '.jfif', '.bmp', '.tif', '.tiff', '.webp', '.pgm', '.ppm', '.pbm',
    '.pnm',
)  # fmt: skip

log = logging.getLogger(__name__)


def natural_key(path: Path) -> list[str | Decimal]:
    """Return a sort key for `path` that orders numbers, and times in seconds, by their value."""
    is_time = re.fullmatch(r'\d+\.\d+|.*\d{9}\.\d+\D*', path.stem)
    number = r'(\d+(?:\.\d+)?)' if is_time else r'(\d+)'
    parts = re.split(number, path.stem.casefold())
    return [Decimal(part) if i % 2 else part for i, part in enumerate(parts)]


def visible_entries(folder: Path) -> list[Path]:
    """Return the entries of `folder` in natural order, without hidden files."""
    try:
        entries = [p for p in folder.iterdir() if not p.name.startswith(('.', '__MACOSX'))]
    except OSError as error:
        raise InputError(f'cannot read folder {folder}: {error.strerror}') from None
    return sorted(entries, key=lambda path: (natural_key(path), path.name))


def image_files(folder: Path) -> list[Path]:
    """Return all image files in `folder`, in natural order."""
    entries = visible_entries(folder)
    return [p for p in entries if p.suffix.lower() in IMAGE_SUFFIXES and not p.is_dir()]


def image_series(folder: Path) -> list[Path]:
    """List the images that make up a sequence.

    Args:
        folder: The folder of images.

    Returns:
        The files in natural order. A stray file, such as `preview.jpg` among numbered images, is
        left out with a warning.
    """
    files = image_files(folder)
    patterns = {file: re.sub(r'\d+', '0', file.stem.casefold()) for file in files}
    for main, count in Counter(p for p in patterns.values() if '0' in p).most_common(1):
        strays = [file.name for file in files if patterns[file] != main]
        if strays and count >= max(len(strays), 2):
            names = ', '.join(strays[:3]) + (' and more' if len(strays) > 3 else '')
            log.warning('%s: left out %s, not named like the other images', folder, names)
            files = [file for file in files if patterns[file] == main]
    seen: dict[str, Path] = {}
    for file in files:
        if seen.setdefault(file.stem, file) != file:
            raise InputError(f'{folder} holds both {seen[file.stem].name} and {file.name}')
    return files


def read_bytes(path: Path, kind: str, limit: int | None = None) -> bytes:
    """Read a whole file, or raise an InputError that names it.

    Args:
        path: The file.
        kind: What the file is meant to be, such as `mask`, for the error message.
        limit: The largest size in bytes that is accepted, or None for any size.

    Returns:
        The content of the file.
    """
    try:
        with path.open('rb') as file:
            data = file.read(-1 if limit is None else limit + 1)
    except FileNotFoundError:
        raise InputError(f'{kind} {path} does not exist') from None
    except OSError as error:
        raise InputError(f'cannot read {kind} {path}: {error.strerror}') from None
    if limit is not None and len(data) > limit:
        raise InputError(f'{kind} {path} is larger than the limit of {limit} bytes')
    return data


@contextmanager
def opencv_path(path: Path) -> Iterator[str]:
    """Give a name under which OpenCV can open `path` inside the `with` block.

    OpenCV crashes on a name that is not UTF-8, so such a file is reached through a temporary link.
    A file that was opened in the block stays open after the block.
    """
    path = path.absolute()
    if str(path).encode(errors='ignore') == os.fsencode(path):
        yield str(path)
        return
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, 'file' + path.suffix.encode('ascii', 'ignore').decode())
        link.symlink_to(path)
        yield str(link)


def write_png(path: Path, image: np.ndarray) -> None:
    """Write `image` (grey, BGR or BGRA) to `path`. The file is written completely or not at all."""
    with replacing(path) as draft:
        draft.write_bytes(cv2.imencode('.png', image)[1].tobytes())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary file that replaces `path` when the `with` block ends without an error."""
    draft = path.with_name(f'.{path.name}.part')
    try:
        yield draft
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
