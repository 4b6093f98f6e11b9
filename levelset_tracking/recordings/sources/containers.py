"""Reads the length and orientation from a video's container, which OpenCV does not report."""

import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_MP4_FIRST_BOXES = (b'ftyp', b'moov', b'mdat', b'wide', b'free')
_MATROSKA_MAGIC = b'\x1a\x45\xdf\xa3'
# The EXIF orientation for the signs of a, b, c and d in an MP4 track's matrix.
_ORIENTATIONS: dict[tuple[int, ...], int] = {
    (-1, 0, 0, 1): 2, (-1, 0, 0, -1): 3, (1, 0, 0, -1): 4, (0, 1, 1, 0): 5,
    (0, 1, -1, 0): 6, (0, -1, -1, 0): 7, (0, -1, 1, 0): 8,
}  # fmt: skip


def is_cut(path: Path) -> bool:
    """Return whether the MP4, QuickTime, AVI or Matroska file is shorter than its headers say."""
    size = path.stat().st_size
    with path.open('rb') as file, suppress(struct.error, IndexError):
        head = file.read(12)
        if head[4:8] in _MP4_FIRST_BOXES:
            return any(end > size for _, _, end in _boxes(file, 0, size))
        if head.startswith(b'RIFF'):
            return size < 8 + struct.unpack_from('<I', head, 4)[0] < 2**32
        if head.startswith(_MATROSKA_MAGIC):
            file.seek(4)
            # Skip the header and the segment's id.
            file.seek(_matroska_size(file) + 4, os.SEEK_CUR)
            return _matroska_size(file) + file.tell() > size
    return False


def edited_seconds(path: Path) -> float | None:
    """Return the seconds that the edit list of an MP4 file plays, or None without such a list.

    A video that was trimmed without encoding keeps the frames that the list hides, and OpenCV still
    counts them.
    """
    with path.open('rb') as file, suppress(struct.error, StopIteration, ZeroDivisionError):
        movie, track = _video_track(file)
        header = _content(file, movie, b'mvhd')
        (ticks_a_second,) = struct.unpack_from('>I', header, 20 if header[:1] == b'\1' else 12)
        table = _content(file, track, b'edts', b'elst')
        edits = struct.iter_unpack('>Qq4x' if table[:1] == b'\1' else '>Ii4x', table[8:])
        # An edit that starts at -1 is a pause before the first frame.
        return sum(ticks for ticks, start in edits if start >= 0) / ticks_a_second or None
    return None


def orientation(path: Path) -> int:
    """Return the rotation and mirroring of an MP4 file, as an EXIF orientation. 1 means none."""
    with path.open('rb') as file, suppress(struct.error, StopIteration):
        header = _content(file, _video_track(file)[1], b'tkhd')
        matrix = struct.unpack_from('>ii4xii', header, 52 if header[:1] == b'\1' else 40)
        return _ORIENTATIONS.get(tuple((term > 0) - (term < 0) for term in matrix), 1)
    return 1


def _video_track(file: BinaryIO) -> tuple[tuple[int, int], tuple[int, int]]:
    """Return the byte ranges of the movie and its first video track, or raise StopIteration."""
    end = file.seek(0, os.SEEK_END) if file.read(8)[4:] in _MP4_FIRST_BOXES else 0
    movie = next(_find(file, (0, end), b'moov'))
    for track in _find(file, movie, b'trak'):
        if _content(file, track, b'mdia', b'hdlr')[8:12] == b'vide':
            return movie, track
    raise StopIteration


def _boxes(file: BinaryIO, start: int, stop: int) -> Iterator[tuple[bytes, int, int]]:
    """Yield the name and the content's byte range of each MP4 box between two offsets."""
    while start + 8 <= stop:
        file.seek(start)
        size, name = struct.unpack('>I4s', file.read(8))
        if size == 1:
            (size,) = struct.unpack('>Q', file.read(8))
        if size < 8 or not name.isalnum():  # The box is open-ended, or is a phone's trailer.
            return
        yield name, file.tell(), start + size
        start += size


def _find(file: BinaryIO, span: tuple[int, int], name: bytes) -> Iterator[tuple[int, int]]:
    return ((start, end) for found, start, end in _boxes(file, *span) if found == name)


def _content(file: BinaryIO, span: tuple[int, int], *names: bytes) -> bytes:
    for name in names:
        span = next(_find(file, span, name))
    file.seek(span[0])
    return file.read(min(span[1] - span[0], 1 << 20))


def _matroska_size(file: BinaryIO) -> int:
    """Read the size of an element. The result is 0 if a live recorder left the size unknown."""
    first = file.read(1)
    length = 9 - first[0].bit_length()
    unknown = (1 << 7 * length) - 1
    return (int.from_bytes(first + file.read(length - 1), 'big') & unknown) % unknown
