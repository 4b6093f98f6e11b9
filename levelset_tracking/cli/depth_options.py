"""The options of `track` that add positions in metres."""

import argparse
import logging
import math
from collections.abc import Mapping
from typing import Any

from ..depth import Camera, Locator
from ..errors import InputError, quoted
from ..recordings.calibration import read_camera
from ..recordings.depth_units import DepthUnits
from ..recordings.pixels.depth import DEPTH_SCALE
from ..recordings.poses import PoseReader
from ..recordings.positions import CameraReader, DepthReader, Positions
from ..recordings.sources import Source
from ..recordings.sources.depth_folder import DepthFolder
from . import options

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --depth, --depth-scale, --camera-info and --target-height.

    Args:
        parser: The parser of the `track` command.
    """
    group = parser.add_argument_group('positions in metres')
    group.add_argument(
        '--depth',
        metavar='DIR_OR_TOPIC',
        help="aligned depth: a folder of images, or a bag's topic",
    )
    group.add_argument(
        '--depth-scale',
        type=_metres,
        metavar='METRES',
        help='the size of one unit of integer depth (default: 0.001)',
    )
    group.add_argument(
        '--camera-info',
        type=options.path,
        metavar='YAML',
        help="the camera's calibration (default: the bag's camera_info)",
    )
    group.add_argument(
        '--target-height',
        type=_metres,
        metavar='METRES',
        help="the targets' true height, which gives the range where there is no depth",
    )


def open_positions(
    arguments: argparse.Namespace,
    values: Mapping[str, Any],
    source: Source,
    poses: PoseReader | None,
) -> Positions | None:
    """Open the depth and the calibration that the options name.

    Args:
        arguments: The parsed command line.
        values: The settings from the config and from --set, of which `rectified` and
            `depth_scale` are used.
        source: The recording.
        poses: The source of the camera's poses, if the camera moves.

    Returns:
        The Positions for the recording, or None if the options ask for no positions.
    """
    depth, height = arguments.depth, arguments.target_height
    if arguments.depth_scale and depth is None:
        raise InputError('--depth-scale needs --depth')
    scale = arguments.depth_scale or values.get('depth_scale', DEPTH_SCALE.default)
    units = DepthUnits(DEPTH_SCALE.checked('depth_scale', scale), '--depth-scale', log.warning)
    if depth is None and not (height or poses):
        if arguments.camera_info:
            raise InputError('--camera-info alone gives no range: add --depth or --target-height')
        return None
    read_depth, topic = (None, None) if depth is None else _open_depth(depth, source, units)
    rectified = str(values.get('rectified')).lower() in ('true', 'yes', 'on', '1')
    if arguments.camera_info:
        camera, per_frame = read_camera(arguments.camera_info, rectified), None
    else:
        try:
            camera, per_frame = _recorded_camera(source, topic, rectified)
        except InputError as error:
            if poses or not read_depth:
                asker = 'a moving camera' if poses else '--target-height'
                raise InputError(f'{asker} needs --camera-info: {error}') from None
            log.warning('no positions without --camera-info: %s', error)
            return Positions(read_depth, None)
    return Positions(read_depth, Locator(camera, height, moving=bool(poses)), poses, per_frame)


def _open_depth(name: str, source: Source, units: DepthUnits) -> tuple[DepthReader, str | None]:
    """Return the reader of a depth folder or topic, and the name of the topic if it is one."""
    if not name:
        raise InputError('--depth is empty: give a folder or a topic')
    folder = options.path(name)
    if not hasattr(source, 'topic') or folder.is_dir():
        return DepthFolder(folder, source, units.to_metres).read, None
    from ..recordings.sources.bags.depth import BagDepth  # rosbags is slow to import.

    depth = BagDepth(source, name, units.to_metres)  # type: ignore[arg-type]
    return depth.read, depth.topic


def _recorded_camera(
    source: Source, depth_topic: str | None, rectified: bool
) -> tuple[Camera, CameraReader]:
    """Return a bag's first calibration, and the reader of each frame's calibration."""
    if not hasattr(source, 'topic'):
        raise InputError(f'{source.path} is not a bag, so it holds no calibration')
    from ..recordings.sources.bags.calibration import BagCalibration

    calibration = BagCalibration(source, depth_topic, rectified)  # type: ignore[arg-type]
    return calibration.first, calibration.read


def _metres(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f'expected a length in metres, such as 1.75, not {quoted(text)}'
    )
