"""Sequence: a recording with true masks or boxes, found on disk or generated."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recordings.files import image_files, image_series, visible_entries
from ..recordings.masks import read_labels
from ..recordings.sources import open_source
from ..recordings.sources.bags import is_bag
from ..recordings.sources.folder import FolderSource
from ..recordings.sources.frames import Frame, Source, timed_frame
from ..scenes import Scene, make_scene
from .true_boxes import TrueBoxes, box_files, read_boxes

SCENE_PREFIX = 'scene:'
_VIDEOS = ('.mp4', '.avi', '.mov', '.mkv', '.webm', '.m4v', '.mpg', '.mpeg', '.wmv')
_FRAME_FOLDERS = ('frames', 'img', 'color')  # our own, OTB's and VOT's
# The index of the first labelled frame, by (name, frames, boxes). No file of OTB tells of it.
_LATE_STARTS = {('david', 770, 471): 299}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sequence:
    """A recording to evaluate on."""

    name: str
    source: Source


@dataclass(frozen=True)
class MaskSequence(Sequence):
    """`truth` gives, by frame index, a function that returns that frame's true labels."""

    truth: Mapping[int, Callable[[], np.ndarray]]


@dataclass(frozen=True)
class BoxSequence(Sequence):
    """One target's true boxes."""

    boxes: TrueBoxes


class SceneSource(Source):
    """A generated scene, read as a recording."""

    def __init__(self, name: str, scene: Scene) -> None:
        super().__init__(Path(SCENE_PREFIX + name), len(scene), scene.fps)
        self._scene = scene

    def _loaders(self) -> Generator[Callable[[int], Frame], None, None]:
        for i in range(len(self._scene)):
            yield partial(timed_frame, self._scene.frame(i), fps=self.fps)


def scene_sequence(name: str, frames: int | None = None) -> MaskSequence:
    """A generated scene with its exact truth."""
    scene = make_scene(name, frames=frames)
    truth = {i: partial(scene.labels, i) for i in range(len(scene))}
    return MaskSequence(name, SceneSource(name, scene), truth)


def find_sequences(
    inputs: Iterable[str], truths: list[Path], topic: str | None = None, fps: float | None = None
) -> list[Sequence]:
    """Every sequence in `inputs`, under distinct names.

    An input is `scene:NAME`, a recording, or a folder of recordings. `truths` holds a file
    or folder for each input that is not a scene, or is empty if truth lies beside the recordings.
    """
    inputs = list(inputs)
    on_disk = sum(not text.startswith(SCENE_PREFIX) for text in inputs)
    if truths and len(truths) != on_disk:
        raise InputError(f'give one --truth for each input: there are {len(truths)} for {on_disk}')
    remaining = iter(truths)
    found: list[Sequence] = []
    for text in inputs:
        if text.startswith(SCENE_PREFIX):
            found.append(scene_sequence(text.removeprefix(SCENE_PREFIX)))
            continue
        for name, recording, truth in _pairs(Path(text).expanduser(), next(remaining, None)):
            source = open_source(recording, topic if is_bag(recording) else None, fps)
            if truth.is_dir():
                found.append(MaskSequence(name, source, _true_masks(truth, source)))
            else:
                found.append(BoxSequence(name, source, _true_boxes(truth, source)))
    names = distinct(sequence.name for sequence in found)
    return [replace(sequence, name=name) for sequence, name in zip(found, names, strict=True)]


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with -2, -3 and so on after those that repeat."""
    result: list[str] = []
    for name in names:
        options = [name, *(f'{name}-{n}' for n in range(2, len(result) + 2))]
        result.append(next(option for option in options if option not in result))
    return result


def _pairs(path: Path, truth: Path | None) -> Iterator[tuple[str, Path, Path]]:
    """(name, recording, folder of masks or file of boxes) of each sequence at or under `path`."""
    for given, kind in ((path, 'input'), (truth, 'truth')):
        if given and not given.exists():
            raise InputError(f'{kind} {given} does not exist')
    pairs = [(path, _truths_in(truth, given=True) if truth else _truths_in(path, given=False))]
    if not pairs[0][1] and path.is_dir():
        children = [c for c in visible_entries(path) if c.is_dir() or _is_recording_file(c)]
        pairs = [(child, _truths_of(child, truth)) for child in children]
    if not any(found for _, found in pairs):
        if truth:
            raise InputError(f'truth folder {truth} holds no masks or boxes for {path}')
        raise InputError(
            f'found no true masks or boxes for {path}: put them in masks/, boxes.csv, '
            'groundtruth.txt or groundtruth_rect.txt, or give --truth'
        )
    for recording, found in pairs:
        for one in found:
            # OTB numbers the files of a video's targets, and scores each as a sequence.
            number = f'-{_number(one)}' if len(found) > 1 else ''
            yield _name(recording) + number, _recording(recording), one


def _truths_in(place: Path, given: bool) -> list[Path]:
    """A folder of masks, or the files of boxes. Loose images are masks only in a `given` place."""
    if not place.is_dir():
        return [place] if given else []
    if (place / 'masks').is_dir():
        return [place / 'masks'] if not given or image_files(place / 'masks') else []
    images = image_files(place) if given else []
    # VOT keeps its JPEG frames beside the boxes.
    if images and not (images[0].suffix.lower() == '.jpg' and box_files(place)):
        return [place]
    return box_files(place)


def _truths_of(recording: Path, truth: Path | None) -> list[Path]:
    """The truth of one of a folder's recordings: inside it, or under its name in `truth`."""
    if not truth:
        return _truths_in(recording, given=False)
    folder = _masks_in(truth) / _name(recording)
    if folder.is_dir():
        return _truths_in(folder, given=True) or [_masks_in(folder)]
    files = (truth / f'{folder.name}{suffix}' for suffix in ('.txt', '.csv'))
    return [file for file in files if file.is_file()][:1]


def _masks_in(folder: Path) -> Path:
    return folder / 'masks' if (folder / 'masks').is_dir() else folder


def _name(path: Path) -> str:
    path = path.resolve() if path.name in ('', '..') else path.absolute()
    name = path.name if path.is_dir() else path.stem
    return path.parent.name if name == 'frames' else name


def _is_recording_file(path: Path) -> bool:
    return path.suffix.lower() in _VIDEOS or is_bag(path)


def _recording(path: Path) -> Path:
    """A sequence's folder may hold a video or a bag in place of frames/."""
    if not path.is_dir() or is_bag(path) or (path / 'frames').is_dir():
        return path
    inside = [child for child in visible_entries(path) if _is_recording_file(child)]
    inside = inside or [path / name for name in _FRAME_FOLDERS if (path / name).is_dir()][:1]
    return inside[0] if len(inside) == 1 else path


def _true_boxes(file: Path, source: Source) -> TrueBoxes:
    """The boxes in `file`, checked against the number of frames where that is certain."""
    boxes = read_boxes(file)
    if not isinstance(source, FolderSource):
        return boxes
    frames = len(source.files)
    if max(boxes, default=0) >= frames:
        raise InputError(f'{file} labels frame {max(boxes)}, but {source.path} holds {frames}')
    if start := _LATE_STARTS.get((file.absolute().parent.name.lower(), frames, len(boxes))):
        return {start + index: box for index, box in boxes.items()}
    if len(boxes) < frames and file.suffix.lower() == '.txt':
        log.warning(
            '%s has %d lines for %d frames; they go with the first frames', file, len(boxes), frames
        )
    return boxes


def _true_masks(folder: Path, source: Source) -> dict[int, Callable[[], np.ndarray]]:
    """Masks go with image files by name or by number; failing that, the number is an index."""
    masks = image_series(folder)
    if len(masks) < 2:
        raise InputError(f'{folder} needs at least two masks: one to start from, one to score')
    frames = source.files if isinstance(source, FolderSource) else []
    for key in (lambda file: file.stem, _number):
        places = {key(file): index for index, file in enumerate(frames)}
        if len(places) == len(frames) and all(key(mask) in places for mask in masks):
            indices = [places[key(mask)] for mask in masks]
            break
    else:
        indices = [_number(mask) for mask in masks]
    counts = Counter(indices)
    for mask, index in zip(masks, indices, strict=True):
        if index < 0 or counts[index] > 1:
            raise InputError(f'mask {mask} must be named by its own frame, as in 00012.png')
        if frames and index >= len(frames):
            raise InputError(f'mask {mask} has no frame: {source.path} holds {len(frames)}')
    return {i: partial(read_labels, mask) for i, mask in sorted(zip(indices, masks, strict=True))}


def _number(file: Path) -> int:
    numbers = re.findall(r'\d+', file.stem)
    return int(numbers[-1]) if numbers else -1
