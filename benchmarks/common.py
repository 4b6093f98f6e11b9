"""What the tracking benchmarks share: sequences, trackers, worker processes and tables."""

import argparse
import csv
import multiprocessing
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scipy.stats import mannwhitneyu

from levelset_tracking import ShapeModel, Tracker, warm_up
from levelset_tracking.recordings.config import read_config
from levelset_tracking.threads import thread_count
from levelset_tracking.tuning import Tuning

Box = tuple[float, float, float, float]  # left, top, width, height
# Every third long video, by name. tld-panda stands in for tld-car, which was studied beforehand.
HELD_OUT_VIDEOS = (
    'mil-twinings', 'otb-coke', 'otb-jogging1', 'thermal-birds', 'tld-panda', 'tld-pedestrian1',
    'uav-person11', 'vot-book', 'vot-traffic',
)  # fmt: skip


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


class Video:
    """One long video. `truth` holds each labelled frame's box, or None if the target is absent."""

    def __init__(self, folder: Path) -> None:
        self.name, self._folder = folder.name, folder
        self.held_out = self.name in HELD_OUT_VIDEOS
        self.fps = cv2.VideoCapture(str(folder / 'video.mp4')).get(cv2.CAP_PROP_FPS)
        self.truth = {int(row[0]): _box(row) if row[1] else None for row in self._rows('boxes.csv')}

    def frames(self, most: int | None = None) -> list[np.ndarray]:
        capture, frames = cv2.VideoCapture(str(self._folder / 'video.mp4')), []
        while len(frames) != most and (frame := capture.read()[1]) is not None:
            frames.append(frame)
        return frames

    def detections(self) -> dict[int, list[Box]]:
        """Return a real detector's boxes, by frame number."""
        boxes: dict[int, list[Box]] = {}
        for row in self._rows('detections.csv'):
            boxes.setdefault(int(row[0]), []).append(_box(row))
        return boxes

    def _rows(self, name: str) -> list[list[str]]:
        with (self._folder / name).open() as file:
            return list(csv.reader(file))[1:]


def _box(row: list[str]) -> Box:
    left, top, width, height = map(float, row[-4:])
    return left, top, width, height


def videos(data: Path) -> list[Video]:
    """Return the videos under `data`/long, sorted by name."""
    folders = sorted(path.parent for path in data.glob('long/*/boxes.csv'))
    if not folders:
        sys.exit(f'{data} holds no long/VIDEO/boxes.csv')
    return [Video(folder) for folder in folders]


def make_tracker(config: str, shape_model: ShapeModel | None = None, **changes: Any) -> Tracker:
    """Make a one-thread tracker. `changes` are settings, or constants like 'cues.background'."""
    constants = {name: changes.pop(name) for name in list(changes) if '.' in name}
    settings = {**read_config(config), 'threads': 1, **changes}
    return Tracker(shape_model=shape_model, _tuning=Tuning().changed(constants), **settings)


def roc_area(confidence: np.ndarray, good: np.ndarray) -> float:
    """Return the probability that a good frame has a higher confidence than a bad frame."""
    if good.all() or not good.any():
        return np.nan
    return mannwhitneyu(confidence[good], confidence[~good]).statistic / good.sum() / (~good).sum()


def sequences(data: Path, names: Sequence[str] | None = None) -> list[Clip]:
    """Return the sequences under `data`/davis, sorted by name."""
    folders = sorted(path.parent for path in data.glob('davis/*/masks'))
    if not folders:
        sys.exit(f'{data} holds no davis/SEQUENCE/masks folder')
    return [Clip(folder) for folder in folders if names is None or folder.name in names]


def data_parser(description: str | None) -> argparse.ArgumentParser:
    """Create an argument parser with the option `--data`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument('--data', type=Path, required=True, help='the folder that holds the sets')
    return parser


def parallel_map(function: Callable[[Any], Any], jobs: Sequence[Any]) -> list[Any]:
    """Return `function` of each job, computed in one single-threaded process for each core."""
    if (cores := thread_count(os.cpu_count() or 1)) == 1:
        _start_worker()
        return list(map(function, jobs))
    warm_up()
    os.environ.update(OPENBLAS_NUM_THREADS='1')
    with multiprocessing.get_context('spawn').Pool(cores, _start_worker) as pool:
        return pool.map(function, jobs, chunksize=1)


def _start_worker() -> None:
    cv2.setNumThreads(1)
    warm_up()


def markdown(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Format a header and rows as a Markdown table."""
    lines = [header, ['---'] * len(header), *rows]
    return '\n'.join('| ' + ' | '.join(map(str, line)) + ' |' for line in lines) + '\n'
