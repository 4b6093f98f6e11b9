"""Learn a shape model from a folder of masks, and draw its modes."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recordings.files import image_series, write_png
from ..recordings.masks import read_labels, split_labels
from ..recordings.results.folder import writing
from ..recordings.shape_models import save_shape_model
from ..recordings.shape_models.picture import draw_modes
from . import options
from .console import OK, progress, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments and the help of `learn-shapes` to `parser`."""
    parser.add_argument(
        'folders',
        type=options.path,
        nargs='+',
        metavar='MASKS',
        help='a folder of masks; each target in each mask is one example',
    )
    options.add_output(parser, 'NPZ', 'the model; for NAME.npz the image is NAME.modes.png')
    parser.add_argument('--modes', type=int, default=8, metavar='N', help='at most (default 8)')
    parser.add_argument('--every', type=int, default=1, metavar='N', help='use every Nth mask')


def run(arguments: argparse.Namespace) -> int:
    """Run `learn-shapes` with the parsed `arguments`, and return its exit status."""
    if arguments.modes < 0 or arguments.every < 1:
        raise InputError('--modes must be at least 0, and --every at least 1')
    files = [file for folder in arguments.folders for file in _masks(folder)[:: arguments.every]]
    out = arguments.out
    if out.is_dir():
        raise InputError(f'--out {out} is a folder; name a file, such as {out / "shapes.npz"}')
    picture = out.with_suffix('.modes.png')
    for old in (out, picture):
        if old.exists() and not arguments.overwrite:
            raise InputError(f'{old} already exists; add --overwrite or change --out')
    # A first pass finds faulty files before anything is compiled, and holds no mask in memory.
    empty = sum(not read_labels(file).any() for file in files)
    if empty == len(files):
        raise InputError(f'every mask in {arguments.folders[0]} is empty')
    if empty:
        say(f'warning: left out {empty} empty of {len(files)} masks')

    from ..shapes.model import ShapeModel  # This imports numba, which is slow.

    model = ShapeModel.learn(_examples(files), modes=arguments.modes)
    with writing(out):
        out.parent.mkdir(parents=True, exist_ok=True)
        save_shape_model(model, out)
    with writing(picture):
        write_png(picture, draw_modes(model))
    print(f'{len(model.shapes)} shapes and {len(model.modes)} modes in {out}; see {picture}')
    return OK


def _masks(folder: Path) -> list[Path]:
    files = image_series(folder / 'masks' if (folder / 'masks').is_dir() else folder)
    files = [file for file in files if not file.name.endswith('.modes.png')]
    if not files:
        raise InputError(f'folder {folder} holds no masks')
    return files


def _examples(files: list[Path]) -> Iterator[np.ndarray]:
    with progress(len(files), 'aligning', 'mask') as bar:
        for file in files:
            yield from split_labels(read_labels(file))
            bar.update()
