"""What the tracking benchmarks share: DAVIS sequences, worker processes and tables."""

import argparse
import multiprocessing
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from levelset_tracking import warm_up


class Clip:
    """One DAVIS sequence."""

    def __init__(self, folder: Path) -> None:
        self.name = folder.name
        self._frames = sorted((folder / 'frames').iterdir())
        self._masks = sorted((folder / 'masks').iterdir())

    def __len__(self) -> int:
        return len(self._frames)

    def frame(self, index: int) -> np.ndarray:
        return cv2.imread(str(self._frames[index]))

    def mask(self, index: int) -> np.ndarray:
        return cv2.imread(str(self._masks[index]), cv2.IMREAD_GRAYSCALE) > 0


def sequences(data: Path, names: Sequence[str] | None = None) -> list[Clip]:
    """The sequences under `data`/davis, by name."""
    folders = sorted(path.parent for path in data.glob('davis/*/masks'))
    if not folders:
        sys.exit(f'{data} holds no davis/SEQUENCE/masks folder')
    return [Clip(folder) for folder in folders if names is None or folder.name in names]


def data_parser(description: str | None) -> argparse.ArgumentParser:
    """A parser with the option `--data`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument('--data', type=Path, required=True, help='the folder that holds davis/')
    return parser


def parallel_map(function: Callable[[Any], Any], jobs: Sequence[Any]) -> list[Any]:
    """`function` of each job, in one single-threaded process for each core."""
    warm_up()
    os.environ.update(NUMBA_NUM_THREADS='1', OPENBLAS_NUM_THREADS='1')
    with multiprocessing.get_context('spawn').Pool(initializer=_start_worker) as pool:
        return pool.map(function, jobs, chunksize=1)


def _start_worker() -> None:
    cv2.setNumThreads(1)
    warm_up()


def markdown(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A table as the docs hold it."""
    lines = [header, ['---'] * len(header), *rows]
    return '\n'.join('| ' + ' | '.join(map(str, line)) + ' |' for line in lines) + '\n'
