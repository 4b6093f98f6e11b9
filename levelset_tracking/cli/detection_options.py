"""The options that let a detector, or a file of its boxes, start and correct targets."""

import argparse
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..detectors import load_detector
from ..errors import InputError, quoted
from ..recordings.detections.file import DetectionFile
from ..recordings.detections.rounds import DetectorRounds, FileRounds, Rounds
from . import options

_DETECTOR_INTERVAL = 0.5  # In seconds.


def add_arguments(parser: argparse.ArgumentParser, several: bool = False) -> None:
    """Add the detection options to `parser`. With `several`, --detections may be repeated."""
    group = parser.add_argument_group(
        'detections',
        'With --set, also: detection_classes, detection_threshold, detection_limit, retire_after.',
    )
    either = group.add_mutually_exclusive_group()
    either.add_argument(
        '--detections',
        type=options.path,
        action='append' if several else 'store',
        metavar='FILE',
        help="a detector's boxes: MOTChallenge's det.txt, or a CSV file with a header"
        + "; once for each sequence, or a name that each sequence's folder holds" * several,
    )
    either.add_argument(
        '--detector',
        metavar='NAME',
        help='motion, for a camera that stands still, or a model: its hub name or its folder',
    )
    group.add_argument(
        '--detection-interval',
        type=_seconds,
        metavar='SECONDS',
        help=f'the time between detections (default: {_DETECTOR_INTERVAL} for --detector, '
        'and every listed frame for --detections)',
    )


def detector_name(arguments: argparse.Namespace, values: Mapping[str, Any]) -> str:
    """Return the detector of the command line, or else that in a config's `values`, or ''."""
    if arguments.detections:
        return ''
    name = values.get('detector') if arguments.detector is None else arguments.detector
    name = str(name or '').strip()
    if not name and arguments.detection_interval is not None:
        raise InputError('--detection-interval needs --detector or --detections')
    return name


def open_rounds(
    arguments: argparse.Namespace, file: Path | None, detector: str, keep: bool = False
) -> Rounds | None:
    """Open the source of one recording's detections.

    Args:
        arguments: The command line, which gives the interval.
        file: A file of detections, or None.
        detector: The name of a detector, or ''.
        keep: Whether several runs will use the detector's answers.

    Returns:
        The source, or None if neither a file nor a detector is given.
    """
    interval = arguments.detection_interval
    if file:
        return FileRounds(DetectionFile(file), interval or 0.0)
    if not detector:
        return None
    interval = _DETECTOR_INTERVAL if interval is None else interval
    return DetectorRounds(load_detector(detector, interval), keep)


def _seconds(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f'expected a time in seconds, such as 0.5, not {quoted(text)}')
