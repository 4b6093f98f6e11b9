"""OpenCV's box trackers, to time and score beside ours."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import Box

Update = Callable[[np.ndarray], Box | None]


def add_nano_option(parser: argparse.ArgumentParser) -> None:
    """Add the option `--nano` to `parser`."""
    parser.add_argument('--nano', type=Path, help="the folder with NanoTrack v2's two ONNX files")


def box_trackers(nano: Path | None) -> dict[str, Callable[[np.ndarray, Box], Update]]:
    """Return, by name, a function that starts each tracker from a frame and a box."""
    if not hasattr(cv2, 'TrackerCSRT_create'):
        sys.exit('CSRT needs opencv-contrib-python-headless in place of opencv-python-headless')
    if nano is None:
        print('No --nano: NanoTrack is left out.', file=sys.stderr)
        return {'CSRT': _csrt}
    files = [next(nano.glob(f'*{part}*.onnx'), None) for part in ('backbone', 'head')]
    if None in files:
        sys.exit(f'{nano} must hold a *backbone*.onnx and a *head*.onnx')
    return {'CSRT': _csrt, 'NanoTrack': partial(_nano, *map(str, files))}


def _csrt(frame: np.ndarray, box: Box) -> Update:
    return _started(cv2.TrackerCSRT_create(), frame, box)


def _nano(backbone: str, head: str, frame: np.ndarray, box: Box) -> Update:
    parameters = cv2.TrackerNano_Params()
    parameters.backbone, parameters.neckhead = backbone, head
    return _started(cv2.TrackerNano_create(parameters), frame, box)


def _started(tracker: cv2.Tracker, frame: np.ndarray, box: Box) -> Update:
    tracker.init(frame, tuple(round(value) for value in box))

    def update(image: np.ndarray) -> Box | None:
        found, box = tracker.update(image)
        return box if found else None

    return update
