"""The options that give a run its first targets, and that store its targets at the end."""

import argparse
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..recordings.config.boxes import parse_boxes
from ..recordings.masks import read_labels, split_labels
from ..recordings.replay import Targets
from ..recordings.results.folder import writing
from . import options

if TYPE_CHECKING:
    from ..tracker import Tracker

HINT = 'give --init-box X,Y,W,H, --init-mask PNG, --load FILE, --detector NAME or --detections FILE'


@dataclass(frozen=True)
class FirstTargets:
    """The targets that exist from the start of a run.

    Attributes:
        given: The masks and boxes in the first frame.
        mask_file: The file that the masks came from, if any.
        stored: The files of stored targets, which start as lost targets.
    """

    given: Targets = field(default_factory=Targets)
    mask_file: Path | None = None
    stored: tuple[Path, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.given.masks or self.given.boxes or self.stored)

    @property
    def files(self) -> list[Path]:
        """The files that the targets are read from."""
        return [file for file in (self.mask_file, *self.stored) if file]


def add_arguments(parser: argparse.ArgumentParser, title: str = 'first targets') -> None:
    """Add --init-mask, --init-box and --load to `parser`, under the heading `title`."""
    group = parser.add_argument_group(title)
    group.add_argument(
        '--init-mask',
        type=options.path,
        metavar='PNG',
        help="a mask of the first frame's targets: each non-zero value is one target",
    )
    group.add_argument(
        '--init-box',
        action='append',
        metavar='X,Y,W,H',
        help='a box around each target in the first frame',
    )
    group.add_argument(
        '--load',
        type=options.path,
        nargs='+',
        action='extend',
        metavar='FILE',
        help='stored targets to search for, or folders of them, as track --save writes them',
    )


def are_given(arguments: argparse.Namespace) -> bool:
    """Return whether the command line itself names a first target."""
    return bool(arguments.init_mask or arguments.init_box or arguments.load)


def first_targets(arguments: argparse.Namespace, values: Mapping[str, Any]) -> FirstTargets:
    """Read the first targets of the command line, or else those in a config's `values`."""
    if are_given(arguments):
        mask, stored = arguments.init_mask, arguments.load or []
        boxes = parse_boxes(' '.join(arguments.init_box)) if arguments.init_box else []
    else:
        mask = Path(values['init_mask']) if values.get('init_mask') else None
        boxes = parse_boxes(values['init_box']) if values.get('init_box') else []
        names = map(str.strip, str(values.get('load') or '').split(','))
        stored = [options.path(name) for name in names if name]
    masks = split_labels(read_labels(mask)) if mask else []
    if mask and not masks and not boxes:
        raise InputError(f'mask {mask} is empty: a target is any value but black')
    files = dict.fromkeys(file for path in stored for file in _stored_files(path))
    return FirstTargets(Targets(masks, boxes, f'mask {mask}'), mask, tuple(files))


def save_targets(tracker: 'Tracker', folder: Path, loaded: Mapping[int, Path]) -> dict[int, Path]:
    """Store every current target of `tracker`, without replacing the file of another object.

    Args:
        tracker: The tracker at the end of its run.
        folder: The folder for the files, which is created if necessary.
        loaded: The file of each loaded target, by id. If that file is in `folder`, it is updated.

    Returns:
        The file of each target, by id.
    """
    from ..stored.file import SUFFIX

    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    files = {}
    for id in tracker.ids:
        if id in loaded and loaded[id].resolve().parent == folder.resolve():
            files[id] = loaded[id]
        else:
            names = (folder / f'target_{number}{SUFFIX}' for number in count(id))
            files[id] = next(file for file in names if not file.exists())
        tracker.save(id, files[id])
    return files


def _stored_files(path: Path) -> list[Path]:
    """Return the checked file `path`, or the checked files of stored targets in that folder."""
    from ..stored.file import SUFFIX, read_views

    files = sorted(path.glob(f'[!.]*{SUFFIX}')) if path.is_dir() else [path]
    if not files:
        raise InputError(f'folder {path} holds no stored targets (*{SUFFIX})')
    for file in files:
        read_views(file)
    return files
