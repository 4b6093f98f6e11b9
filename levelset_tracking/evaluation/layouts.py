"""The folder layouts of datasets: where a sequence keeps its recording, and where its truth."""

import configparser
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..recordings.files import image_files, read_bytes, visible_entries
from ..recordings.sources.bags import is_bag
from ..recordings.tables import NumberTable
from ..recordings.text import decode_text
from .true_masks import name_number

_VIDEOS = ('.mp4', '.avi', '.mov', '.mkv', '.webm', '.m4v', '.mpg', '.mpeg', '.wmv')
_FRAME_FOLDERS = ('frames', 'img', 'color', 'img1')  # This package's, OTB's, VOT's and MOT's.
_TARGET_FILE = re.compile(r'groundtruth(_rect(\.\d+)?)?\.txt|boxes\.csv', re.IGNORECASE)
_OBJECT_FILES = ('people.csv', 'gt.txt', 'gt/gt.txt')


class SequencePaths(NamedTuple):
    """Where one sequence lies.

    Attributes:
        name: The sequence's name in reports.
        folder: The sequence's own folder, or the folder around a recording that has none.
        recording: The video, bag or folder of images.
        truth: A folder of masks, a file of boxes, or None.
    """

    name: str
    folder: Path
    recording: Path
    truth: Path | None


def labelled_sequences(path: Path, truth: Path | None) -> Iterator[SequencePaths]:
    """Yield each sequence at or directly under `path` that has truth.

    Args:
        path: A recording, a sequence's folder, or a folder of those.
        truth: Where the truth is, or None if it lies beside the recordings.
    """
    for given, kind in ((path, 'input'), (truth, 'truth')):
        if given and not given.exists():
            raise InputError(f'{kind} {given} does not exist')
    pairs = [(path, _truths_in(truth, given=True) if truth else _truths_in(path, given=False))]
    if not pairs[0][1] and path.is_dir():
        pairs = [(child, _truths_of(child, truth)) for child in _children(path)]
    for location, found in pairs:
        for one in found:
            # OTB numbers the files of a video's targets, and scores each as a sequence.
            number = f'-{name_number(one)}' if len(found) > 1 else ''
            yield _paths(location, one)._replace(name=_name(location) + number)


def unlabelled_sequences(path: Path) -> list[SequencePaths]:
    """Return the recording at `path`, or else the recordings directly under it, without truth."""
    if not path.exists():
        raise InputError(f'input {path} does not exist')
    locations = [path] if _is_recording(_recording(path)) else _children(path)
    return [_paths(one, None) for one in locations if _is_recording(_recording(one))]


def listed_frame_rate(folder: Path) -> float | None:
    """Return the frame rate in MOTChallenge's seqinfo.ini, or None if `folder` has none."""
    file = folder / 'seqinfo.ini'
    if not file.is_file():
        return None
    parser = configparser.ConfigParser(interpolation=None)
    try:
        parser.read_string(decode_text(read_bytes(file, 'file'))[0])
        return parser.getfloat('Sequence', 'frameRate', fallback=None)
    except (configparser.Error, ValueError):
        raise InputError(f'cannot read frameRate in {file}; correct it, or give --fps') from None


def _paths(location: Path, truth: Path | None) -> SequencePaths:
    is_folder = location.is_dir() and location.name not in _FRAME_FOLDERS
    folder = location if is_folder else location.parent
    return SequencePaths(_name(location), folder, _recording(location), truth)


def _children(folder: Path) -> list[Path]:
    return [c for c in visible_entries(folder) if c.is_dir() or _is_recording_file(c)]


def _truths_in(location: Path, given: bool) -> list[Path]:
    """Return a folder of masks, or files of boxes. Loose images are masks only if `given`."""
    if not location.is_dir():
        return [location] if given else []
    if (location / 'masks').is_dir():
        return [location / 'masks'] if not given or image_files(location / 'masks') else []
    images = image_files(location) if given else []
    # VOT keeps its JPEG frames beside the boxes.
    if images and not (images[0].suffix.lower() == '.jpg' and _box_files(location)):
        return [location]
    return _box_files(location)


def _truths_of(recording: Path, truth: Path | None) -> list[Path]:
    """Return the truth of one recording among several: inside it, or under its name in `truth`."""
    if not truth:
        return _truths_in(recording, given=False)
    folder = _masks_in(truth) / _name(recording)
    if folder.is_dir():
        return _truths_in(folder, given=True) or [_masks_in(folder)]
    files = (truth / f'{folder.name}{suffix}' for suffix in ('.txt', '.csv'))
    return [file for file in files if file.is_file()][:1]


def _box_files(folder: Path) -> list[Path]:
    """Return a file of boxes for each single target, or else the file that labels all objects."""
    files = [f for f in visible_entries(folder) if _TARGET_FILE.fullmatch(f.name) and f.is_file()]
    if len(files) > 1:  # OTB leaves some of its files empty.
        files = [file for file in files if NumberTable(file, 'truth').rows] or files[:1]
    files = files or [folder / name for name in _OBJECT_FILES if (folder / name).is_file()]
    if len({file.with_name(file.name.lower().partition('.')[0]) for file in files}) > 1:
        names = ' and '.join(str(file.relative_to(folder)) for file in files)
        raise InputError(f'{folder} holds {names}; choose one with --truth')
    return files


def _masks_in(folder: Path) -> Path:
    return folder / 'masks' if (folder / 'masks').is_dir() else folder


def _name(path: Path) -> str:
    path = path.resolve() if path.name in ('', '..') else path.absolute()
    name = path.name if path.is_dir() else path.stem
    return path.parent.name if name == 'frames' else name


def _is_recording_file(path: Path) -> bool:
    return path.suffix.lower() in _VIDEOS or is_bag(path)


def _is_recording(path: Path) -> bool:
    if not path.is_dir() or is_bag(path):
        return True
    return (path / 'frames').is_dir() or bool(image_files(path))


def _recording(path: Path) -> Path:
    """Return the recording in a sequence's folder: a video, a bag, or a folder of images."""
    if not path.is_dir() or is_bag(path) or (path / 'frames').is_dir():
        return path
    inside = [child for child in visible_entries(path) if _is_recording_file(child)]
    inside = inside or [path / name for name in _FRAME_FOLDERS if (path / name).is_dir()][:1]
    return inside[0] if len(inside) == 1 else path
