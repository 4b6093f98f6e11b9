"""The frames of one image topic of a bag, and access to the bag's other messages."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

import yaml
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ....errors import InputError
from ...pixels import FrameDecoder
from ...text import decode_text
from ..camera_choice import CameraChoice
from ..frames import DEFAULT_FPS, CutShort, Frame, Source, stamp_seconds
from . import storage_files, storage_kind
from .salvage import ZSTD_MAGIC, Message, needs_scan, scan, zstd

IMAGE_TYPES = ('sensor_msgs/msg/Image', 'sensor_msgs/msg/CompressedImage')
TF_TYPE = 'tf2_msgs/msg/TFMessage'
_STAMPS_CHECKED = 30  # Number of messages at the start of a topic whose stamps are checked.

log = logging.getLogger(__name__)


class BagSource(Source):
    """A recording that is a ROS 1 or ROS 2 bag.

    Each storage file is read by its index, or from front to back if rosbags cannot open the file.
    Topics and counts come from the storage files, because metadata.yaml often disagrees with them,
    and rosbags then finds no messages. Damage raises errors of many types in rosbags, SQLite and
    the decompressors, so this class catches all errors.

    Args:
        path: A bag file, or the folder of a ROS 2 bag.
        topic: The image topic, or None if the bag has only one.
        fps: A frame rate in Hz that replaces the stamps, or None.
        depth: The depth topic, which is not chosen as the image topic.

    Attributes:
        topics: The number of messages of each (topic, type).
        stamped: Whether the images have usable header stamps.
    """

    def __init__(
        self, path: Path, topic: str | None, fps: float | None = None, depth: str | None = None
    ) -> None:
        self.path, self._given_rate = path, fps
        self._metadata = _read_metadata(path)
        self._files = self._own_files()
        self._indexed = True
        try:
            counts, seconds = self._survey_index()
        except Exception as error:
            self._indexed = False
            counts, seconds = self._survey_scan()
            if not counts:
                raise InputError(
                    f'bag {path} has no readable message: {reason_of(error)}'
                ) from None
        self.topics = +counts
        self._key = self.choose_images(topic, besides=depth)
        self.topic, count = self._key[0], counts[self._key]
        rate = (count - 1) / seconds if count > 1 and seconds > 1e-6 else DEFAULT_FPS
        super().__init__(path, max(count, self._promised()), fps or rate)
        self.stamped = self.has_stamps(self._key)
        self.cameras = self._first_cameras()
        if not (self.stamped or fps):
            log.warning(
                'the header stamps of %s in bag %s are zero or do not advance; '
                'using the times at which the frames were recorded',
                self.topic,
                path,
            )

    def _own_files(self) -> list[Path]:
        """Return the storage files, without those in the folder that belong to another bag."""
        files = storage_files(self.path)
        with suppress(LookupError, TypeError):
            listed = [self.path / Path(name).name for name in self._metadata['relative_file_paths']]
            if listed and set(listed) <= set(files):
                return listed
        return files

    def _survey_index(self) -> tuple[Counter[tuple[str, str]], float]:
        """Return the number of messages of each (topic, type), and the duration in seconds."""
        if any(map(needs_scan, self._files)):
            raise EOFError('it is unfinished')
        counts: Counter[tuple[str, str]] = Counter()
        times = []
        for file in self._files:
            with _reader(file) as reader:
                for connection in reader.connections:
                    counts[connection.topic, connection.msgtype] += connection.msgcount
                if reader.message_count:
                    times += [reader.start_time, reader.end_time - 1]
        if not +counts:
            raise EOFError('it is empty')  # Or the bag's index has no counts.
        return counts, (max(times) - min(times)) * 1e-9

    def _survey_scan(self) -> tuple[Counter[tuple[str, str]], float]:
        counts: Counter[tuple[str, str]] = Counter()
        first = last = 0
        with suppress(Exception):  # the damage is reported when reading reaches it
            for message in self._scanned():
                first, last = first if counts else message.time, message.time
                counts[message.topic, message.type] += 1
        return counts, (last - first) * 1e-9

    def _promised(self) -> int:
        """Return the topic's count in metadata.yaml, which reveals a missing part of a bag."""
        with suppress(LookupError, TypeError):
            topics = self._metadata['topics_with_message_count']
            ours = [entry for entry in topics if entry['topic_metadata']['name'] == self.topic]
            return sum(entry['message_count'] for entry in ours)
        return 0

    def choose_images(self, wanted: str | None, besides: str | None = None) -> tuple[str, str]:
        """Choose an image topic, or raise InputError with a list of the choices.

        Args:
            wanted: The topic's name, or None to take the only image topic.
            besides: A topic that is not chosen while there is another.

        Returns:
            The (topic, type).
        """
        counts = self.topics
        cameras = sorted(key for key, count in counts.items() if count and key[1] in IMAGE_TYPES)
        if not cameras:
            topics = ', '.join(f'{name} ({kind})' for name, kind in sorted(+counts))
            raise InputError(f'bag {self.path} has no images; it holds {topics}')
        matching = [key for key in cameras if not wanted or key[0].strip('/') == wanted.strip('/')]
        if besides and len(matching) > 1:
            matching = [key for key in matching if key[0].strip('/') != besides.strip('/')]
        if len(matching) == 1:
            return matching[0]
        listing = ', '.join(f'{name} ({counts[name, kind]} frames)' for name, kind in cameras)
        problem = f'no image topic {wanted}' if wanted else 'several image topics'
        raise InputError(f'bag {self.path} has {problem}; choose a topic from {listing}')

    def _scanned(self) -> Iterator[Message]:
        for file in self._files:
            yield from scan(file)

    def messages(self, ours: tuple[str, str]) -> Generator[Message, None, None]:
        """Yield the undecoded messages of one topic, in the order of recording.

        Args:
            ours: The (topic, type).
        """
        if not self._indexed:
            yield from (m for m in self._scanned() if (m.topic, m.type) == ours)
            return
        for file in self._files:
            with _reader(file) as reader:
                ros1 = isinstance(reader, rosbag1.Reader)
                if connections := [c for c in reader.connections if (c.topic, c.msgtype) == ours]:
                    with closing(reader.messages(connections)) as messages:
                        yield from (Message(*ours, time, data, ros1) for _, time, data in messages)

    def has_stamps(self, key: tuple[str, str]) -> bool:
        """Return False if a topic's driver leaves the stamps at zero, or seldom changes them.

        Args:
            key: The (topic, type).
        """
        stamps = [header_stamp(message) for message in self._first_messages(key)]
        if len(stamps) < 2:
            return all(stamps)
        return len(set(stamps)) > max(1, len(stamps) / 3)

    def _first_messages(self, key: tuple[str, str]) -> Iterator[Any]:
        with suppress(Exception), closing(self.messages(key)) as messages:
            for message in islice(messages, _STAMPS_CHECKED):
                with suppress(InputError):
                    yield deserialize(message)

    def _first_cameras(self) -> CameraChoice:
        """Find the cameras on the topic in advance, because depth is read ahead of the frames."""
        cameras = CameraChoice()
        for message in self._first_messages(self._key):
            cameras.takes(message.header, math.inf)  # No camera counts as stopped yet.
        return cameras

    def _is_ours(self, stored: Message, said: set[str]) -> bool:
        """Return whether a message is from the chosen camera. `_load` reports a damaged message."""
        try:
            header = deserialize(stored).header
        except InputError:
            return True
        if self.cameras.takes(header, stored.time * 1e-9):
            return True
        if (complaint := self.cameras.complaint(self.topic, header.frame_id)) not in said:
            said.add(complaint)
            log.warning('%s', complaint)
        return False

    def _loaders(self) -> Generator[Callable[[int], Frame], None, None]:
        decoder, count, reason = FrameDecoder(), 0, ''
        self.cameras, said = self._first_cameras(), set[str]()
        try:
            for message in self.messages(self._key):
                count += 1
                if self._is_ours(message, said):
                    yield partial(self._load, decoder, message)
        except Exception as error:
            reason = reason_of(error)
        if not reason and self.length and count < self.length:
            reason = f'it lists {self.length}'
        if reason:
            raise CutShort(
                f'bag {self.path} is truncated or damaged after {count} frames: {reason}'
            )

    def _load(self, decoder: FrameDecoder, stored: Message, index: int) -> Frame:
        message = deserialize(stored)
        captured = header_stamp(message)
        if self._given_rate:
            time = round(index * 1e9 / self._given_rate)
        else:
            time = captured if self.stamped else stored.time
        image = decoder.decode(message)
        frame_id = message.header.frame_id
        return Frame(image, stamp_seconds(time), frame_id, time, index, stored.time, captured)


def _read_metadata(folder: Path) -> Any:
    with suppress(OSError, ValueError, LookupError, TypeError, yaml.YAMLError):
        text, _ = decode_text((folder / 'metadata.yaml').read_bytes())
        return yaml.safe_load(text)['rosbag2_bagfile_information']
    return {}


def _reader(file: Path) -> Any:
    return rosbag1.Reader(file) if storage_kind(file) == 'bag' else rosbag2.Reader(file)


@cache
def _deserializer(ros1: bool) -> Callable[[bytes, str], Any]:
    # The image and calibration types never change, so a bag need not define them.
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    if ros1:  # The ROS 1 type store lacks TFMessage.
        store.register(get_types_from_msg('geometry_msgs/TransformStamped[] transforms', TF_TYPE))
    return store.deserialize_ros1 if ros1 else store.deserialize_cdr


def deserialize(message: Message) -> Any:
    """Decode a message, or raise InputError if the message is damaged.

    Args:
        message: The stored message.
    """
    try:
        compressed = not message.ros1 and message.data[:4] == ZSTD_MAGIC
        data = zstd.decompress(message.data) if compressed else message.data
        return _deserializer(message.ros1)(data, message.type)
    except Exception as error:
        raise InputError(f'the message is damaged: {reason_of(error)}') from None


def header_stamp(message: Any) -> int:
    """Return the stamp in a message's header, in nanoseconds.

    Args:
        message: A decoded message.
    """
    return int(message.header.stamp.sec * 10**9 + message.header.stamp.nanosec)


def reason_of(error: Exception) -> str:
    """Return the text of a library's error on one line.

    Args:
        error: The error.
    """
    return ' '.join(str(error).split()).rstrip('.') or type(error).__name__
