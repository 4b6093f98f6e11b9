"""The reading of a bag from front to back, without the bag's index.

A recorder writes the index last. A flat battery or a broken copy therefore leaves a file that
rosbags refuses, although most messages are intact. Each scan raises an error at the damage.
"""

import bz2
import io
import sqlite3
import struct
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import lz4.frame

from . import storage_kind

if sys.version_info >= (3, 14):
    from compression import zstd as zstd
else:
    from backports import zstd as zstd

ZSTD_MAGIC = b'\x28\xb5\x2f\xfd'
_MCAP_MAGIC, _ROS1_MAGIC = b'\x89MCAP0\r\n', b'#ROSBAG V2.0\n'
# Streaming decompressors return the intact part of a truncated chunk.
_UNPACK: dict[bytes, Callable[[bytes], bytes]] = {
    b'': bytes,
    b'none': bytes,
    b'bz2': lambda data: bz2.BZ2Decompressor().decompress(data),
    b'lz4': lambda data: lz4.frame.LZ4FrameDecompressor().decompress(data),
    b'zstd': lambda data: zstd.ZstdDecompressor().decompress(data),
}


class Message(NamedTuple):
    """An undecoded message from a bag.

    Attributes:
        topic: The topic's name.
        type: The message type, such as sensor_msgs/msg/Image.
        time: The time of recording, in nanoseconds.
        data: The serialised message.
        ros1: Whether the message is serialised as in ROS 1, and not as CDR.
    """

    topic: str
    type: str
    time: int
    data: bytes
    ros1: bool = False


def scan(file: Path) -> Iterator[Message]:
    """Yield the messages of one storage file, in the order in which they were written.

    Args:
        file: The storage file.
    """
    kind = storage_kind(file)
    if file.suffix.lower() == '.zstd':
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder, file.stem)
            with zstd.open(file) as packed, plain.open('wb') as out, suppress(EOFError):
                while block := packed.read1(1 << 16):
                    out.write(block)
            yield from scan(plain)
    elif kind == 'db3':
        yield from _sqlite(file)
    else:
        magic, records = (_MCAP_MAGIC, _mcap) if kind == 'mcap' else (_ROS1_MAGIC, _ros1)
        with file.open('rb') as stream:
            if stream.read(len(magic)) != magic:
                raise ValueError(f'{file.name} does not start as a bag does')
            if not (yield from records(stream, {})):
                raise EOFError(f'{file.name} was never closed')


def needs_scan(file: Path) -> bool:
    """Return whether a file is compressed, or is a damaged database that rosbags would misread.

    Args:
        file: The storage file.
    """
    suffix = file.suffix.lower()
    return suffix == '.zstd' or (suffix == '.db3' and (_has_log(file) or _ends_inside_page(file)))


def _has_log(file: Path) -> bool:
    """Return whether a killed recorder has left the newest rows in a write-ahead log."""
    log = Path(f'{file}-wal')
    return log.exists() and log.stat().st_size > 0


def _ends_inside_page(file: Path) -> bool:
    with file.open('rb') as stream:
        (page,) = _unpack(stream, '>16xH')
    return file.stat().st_size % (page if page > 1 else 1 << 16) != 0


def _sqlite(file: Path) -> Iterator[Message]:
    uri = f'{file.absolute().as_uri()}?{"mode=ro" if _has_log(file) else "immutable=1"}'
    # SQLite pads a truncated page with zeros, so each topic's last message may then be damaged.
    cut, held = _ends_inside_page(file), dict[int, Message]()
    with closing(sqlite3.connect(uri, uri=True, check_same_thread=False)) as database:
        database.execute('PRAGMA writable_schema=ON')  # This accepts a truncated file.
        topics = {row[0]: row[1:] for row in database.execute('SELECT id, name, type FROM topics')}
        rows = database.execute('SELECT topic_id, timestamp, data FROM messages ORDER BY id')
        for number, time, data in rows:
            if cut and number in held:
                yield held[number]
            topic, kind = topics[number]
            held[number] = Message(topic, kind, time, data)
            if not cut:
                yield held[number]
    if cut:
        raise EOFError('it ends in the middle of a page')


def _mcap(stream: BinaryIO, known: dict[Any, Any]) -> Any:
    """Yield the messages of an MCAP stream, and return whether its data section was finished."""
    schema, channel, message, chunk, ends = 3, 4, 5, 6, (2, 15)
    while stream.read(1):
        stream.seek(-1, io.SEEK_CUR)
        op, size = _unpack(stream, '<BQ')
        if op in ends:
            return True
        if op == chunk:
            _take(stream, 28)  # Skip the times, the size and the checksum.
            unpack = _UNPACK[_sized(stream)]
            (packed,) = _unpack(stream, '<Q')
            # Some writers fill in an open chunk's size only when they close it.
            yield from _mcap(io.BytesIO(unpack(stream.read(min(packed, 1 << 30)))), known)
            continue
        record = io.BytesIO(_take(stream, size))
        if op == schema:
            (number,) = _unpack(record, '<H')
            known[schema, number] = _ros2_name(_sized(record).decode())
        elif op == channel:
            number, kind = _unpack(record, '<HH')
            topic, ros1 = _sized(record).decode(), _sized(record) == b'ros1'
            known[channel, number] = topic, known.get((schema, kind), ''), ros1
        elif op == message:
            number, _, time, _ = _unpack(record, '<HIQQ')
            topic, kind, ros1 = known[channel, number]
            yield Message(topic, kind, time, record.read(), ros1)
    return False


def _ros1(stream: BinaryIO, known: dict[Any, Any]) -> Any:
    """Yield the messages of a ROS 1 stream, and return whether the final index was reached."""
    message, chunk, chunk_info, connection = b'\2', b'\5', b'\6', b'\7'
    while stream.read(1):
        stream.seek(-1, io.SEEK_CUR)
        header = _fields(_sized(stream))
        op, (size,) = header[b'op'], _unpack(stream, '<I')
        if op == chunk_info:
            return True
        if op == chunk:
            # An open chunk has size 0; if it is not compressed, its records simply follow.
            yield from _ros1(io.BytesIO(_UNPACK[header[b'compression']](stream.read(size))), known)
            continue
        data = _take(stream, size)
        if op == connection:
            kind = _ros2_name(_fields(data)[b'type'].decode())
            known[header[b'conn']] = header[b'topic'].decode(), kind
        elif op == message:
            sec, nanosec = struct.unpack('<II', header[b'time'])
            topic, kind = known[header[b'conn']]
            yield Message(topic, kind, sec * 10**9 + nanosec, data, ros1=True)
    return False


def _ros2_name(kind: str) -> str:
    """Return sensor_msgs/msg/Image for sensor_msgs/Image."""
    return kind.replace('/', '/msg/') if kind.count('/') == 1 else kind


def _fields(data: bytes) -> dict[bytes, bytes]:
    stream, fields = io.BytesIO(data), {}
    while stream.tell() < len(data):
        name, _, value = _sized(stream).partition(b'=')
        fields[name] = value
    return fields


def _sized(stream: BinaryIO) -> bytes:
    return _take(stream, *_unpack(stream, '<I'))


def _unpack(stream: BinaryIO, layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, _take(stream, struct.calcsize(layout)))


def _take(stream: BinaryIO, size: int) -> bytes:
    data = stream.read(min(size, 1 << 30))
    if len(data) < size:
        raise EOFError('it ends in the middle of a record')
    return data
