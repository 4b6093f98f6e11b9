"""Sequences: recordings with or without ground truth, found on disk or generated."""

import logging
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ..errors import InputError
from ..recordings.sources import open_source
from ..recordings.sources.bags import is_bag
from ..recordings.sources.folder import FolderSource
from ..recordings.sources.frames import CutShort, Frame, Source, timed_frame
from ..recordings.tables import NumberTable
from ..scenes import Scene, make_scene
from .layouts import SequencePaths, labelled_sequences, listed_frame_rate, unlabelled_sequences
from .true_boxes import TrueBoxes, boxes_in, has_frame_column
from .true_masks import TrueMasks, mask_files, numbered_masks
from .true_objects import TrueObjects, holds_objects, objects_in

SCENE_PREFIX = 'scene:'
# The index of the first labelled frame, by (name, frames, boxes). OTB's files do not state it.
_LATE_STARTS = {('david', 770, 471): 299}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sequence:
    """A recording to evaluate on. The base class has no truth.

    Attributes:
        name: The sequence's name in reports.
        source: The recording.
        folder: The folder that holds the sequence's files, or None for a generated scene.
    """

    name: str
    source: Source
    folder: Path | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class MaskSequence(Sequence):
    """A recording with true masks.

    Attributes:
        truth: By frame index, a function that returns the (H, W) image of object numbers.
        count: The number of objects. Their numbers run from 1.
    """

    truth: TrueMasks
    count: int


@dataclass(frozen=True)
class BoxSequence(Sequence):
    """A recording with the true `boxes` of one target."""

    boxes: TrueBoxes


@dataclass(frozen=True)
class ObjectSequence(Sequence):
    """A recording with the true boxes and identities of all its `objects`."""

    objects: TrueObjects


class SceneSource(Source):
    """A generated `scene` that is read like a recording called `name`."""

    def __init__(self, name: str, scene: Scene) -> None:
        super().__init__(Path(SCENE_PREFIX + name), len(scene), scene.fps)
        self._scene = scene

    def _loaders(self) -> Generator[Callable[[int], Frame], None, None]:
        for i in range(len(self._scene)):
            yield partial(timed_frame, self._scene.frame(i), fps=self.fps)


def scene_sequence(name: str, frames: int | None = None) -> MaskSequence:
    """Generate the scene `name` with its exact truth. `frames` replaces its usual length."""
    scene = make_scene(name, frames=frames)
    truth = {i: partial(scene.labels, i) for i in range(len(scene))}
    return MaskSequence(name, SceneSource(name, scene), truth, int(scene.labels(0).max()))


def find_sequences(
    inputs: Iterable[str],
    truths: list[Path],
    topic: str | None = None,
    fps: float | None = None,
    use_truth: bool = True,
) -> list[Sequence]:
    """Open every sequence in `inputs`, and give the sequences distinct names.

    Args:
        inputs: Each is `scene:NAME`, a recording, a sequence's folder, or a folder of those.
        truths: A file or folder for each input that is not a scene. If this list is empty, truth
            is looked for beside the recordings, and an input without any is opened without truth.
        topic: The image topic in bags.
        fps: A frame rate that replaces the recordings' own times.
        use_truth: Whether to look for truth at all.

    Raises:
        InputError: An input or its truth is missing or malformed, or the two do not fit.
    """
    inputs = list(inputs)
    on_disk = sum(not text.startswith(SCENE_PREFIX) for text in inputs)
    if truths and len(truths) != on_disk:
        raise InputError(f'give one --truth for each input: there are {len(truths)} for {on_disk}')
    remaining = iter(truths)
    found: list[Sequence] = []
    for text in inputs:
        if text.startswith(SCENE_PREFIX):
            scene = scene_sequence(text.removeprefix(SCENE_PREFIX))
            found.append(scene if use_truth else Sequence(scene.name, scene.source))
            continue
        path, truth = Path(text).expanduser(), next(remaining, None)
        located = list(labelled_sequences(path, truth)) if use_truth else []
        if truth and not located:
            raise InputError(f'truth folder {truth} holds no masks or boxes for {path}')
        located = located or unlabelled_sequences(path)
        if not located:
            raise InputError(f'found no true masks or boxes, and no recording, in {path}')
        found += [_open(paths, topic, fps) for paths in located]
    names = distinct(sequence.name for sequence in found)
    return [replace(sequence, name=name) for sequence, name in zip(found, names, strict=True)]


def distinct(names: Iterable[str]) -> list[str]:
    """Return the `names`, with -2, -3 and so on appended to those that repeat."""
    result: list[str] = []
    for name in names:
        options = [name, *(f'{name}-{n}' for n in range(2, len(result) + 2))]
        result.append(next(option for option in options if option not in result))
    return result


def _open(paths: SequencePaths, topic: str | None, fps: float | None) -> Sequence:
    name, folder, recording, truth = paths
    if fps is None and recording.name == 'img1':
        fps = listed_frame_rate(folder)
    source = open_source(recording, topic if is_bag(recording) else None, fps)
    if truth is None:
        return Sequence(name, source, folder=folder)
    if truth.is_dir():
        return MaskSequence(name, source, *_true_masks(truth, source), folder=folder)
    table = NumberTable(truth, 'truth')
    if holds_objects(table):
        return ObjectSequence(name, source, _true_objects(table, source), folder=folder)
    return BoxSequence(name, source, _true_boxes(table, source), folder=folder)


def _true_masks(folder: Path, source: Source) -> tuple[TrueMasks, int]:
    images = source.files if isinstance(source, FolderSource) else []
    files, matched = mask_files(folder, images)
    last = max(files)
    every_frame = not matched and len(files) == last + 1 > 2
    frames = _frame_count(source, last + 1, exactly=every_frame)
    if last >= frames:
        raise InputError(f'mask {files[last]} has no frame: {source.path} holds {frames}')
    if every_frame and len(files) < frames:
        log.warning(
            '%s has %d masks for %d frames; they go with the first frames', folder, last + 1, frames
        )
    return numbered_masks(files)


def _true_boxes(table: NumberTable, source: Source) -> TrueBoxes:
    file, boxes, by_line = table.file, boxes_in(table), not has_frame_column(table)
    frames = _frame_count(source, max(boxes) + 1, exactly=by_line)
    _refuse_longer(file, max(boxes), source, frames)
    if start := _LATE_STARTS.get((file.absolute().parent.name.lower(), frames, len(boxes))):
        return {start + index: box for index, box in boxes.items()}
    if by_line and len(boxes) < frames:
        log.warning(
            '%s has %d lines for %d frames; they go with the first frames', file, len(boxes), frames
        )
    return boxes


def _true_objects(table: NumberTable, source: Source) -> TrueObjects:
    objects = objects_in(table)
    last = max([*objects.boxes, *objects.ignored])
    frames = _frame_count(source, last + 1, exactly=False)
    _refuse_longer(table.file, last, source, frames)
    if len(objects.boxes) < frames:
        log.warning(
            '%s has boxes in %d of %d frames; in the other frames, every track counts as false',
            *(table.file, len(objects.boxes), frames),
        )
    return objects


def _refuse_longer(file: Path, last: int, source: Source, frames: int) -> None:
    if last >= frames:
        raise InputError(
            f'{file} labels frame {last}, but {source.path} holds {frames} (counted from 0)'
        )


def _frame_count(source: Source, needed: int, exactly: bool) -> int:
    """Return the recording's length, to compare it with truth that covers `needed` frames.

    A video's header may only estimate the length. So if the header disagrees with the truth, the
    frames are counted by decoding them. If `exactly` is false, a longer recording agrees too.
    """
    claimed = source.length
    if claimed and (isinstance(source, FolderSource) or claimed == needed):
        return claimed
    if claimed and claimed > needed and not exactly:
        return claimed
    try:
        return sum(1 for _ in source) + len(source.skipped)
    except CutShort:  # The run reports the damage, and is scored as far as it goes.
        return claimed or needed
