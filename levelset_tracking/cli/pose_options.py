"""The options of `track` for a camera that moves."""

import argparse
import math

from ..depth.pose import Pose, optical_pose
from ..errors import InputError, quoted
from ..recordings.poses import PoseReader
from ..recordings.sources import Source
from ..recordings.sources.pose_file import PoseFile
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --poses, --camera-mount, --fixed-frame and --tf-topic.

    Args:
        parser: The parser of the `track` command.
    """
    section = parser.add_argument_group('a camera that moves')
    group = section.add_mutually_exclusive_group()
    group.add_argument(
        '--poses',
        type=options.path,
        metavar='FILE',
        help="the optical frame's poses in a fixed frame, as lines of stamp tx ty tz qx qy qz qw",
    )
    group.add_argument(
        '--fixed-frame', metavar='NAME', help="a frame in the bag's TF, such as odom"
    )
    section.add_argument(
        '--camera-mount',
        type=_mount,
        metavar='X,Y,Z,YAW[,PITCH,ROLL]',
        help="the camera on the robot's base, in metres and radians, if --poses are the base's",
    )
    section.add_argument(
        '--tf-topic',
        metavar='TOPIC',
        help="the bag's TF topic, such as /robot1/tf (default: the one that fits the camera)",
    )


def open_poses(arguments: argparse.Namespace, source: Source) -> PoseReader | None:
    """Open the source of the camera's poses.

    Args:
        arguments: The parsed command line.
        source: The recording.

    Returns:
        The poses file or the bag's TF, or None if the options ask for neither.
    """
    if arguments.tf_topic and not arguments.fixed_frame:
        raise InputError('--tf-topic needs --fixed-frame')
    if arguments.camera_mount and not arguments.poses:
        raise InputError('--camera-mount needs --poses')
    if arguments.poses:
        return PoseFile(arguments.poses, source, arguments.camera_mount)
    if not arguments.fixed_frame:
        return None
    if not hasattr(source, 'topic'):
        raise InputError(f'{source.path} is not a bag, so it holds no TF: give --poses')
    from ..recordings.sources.bags.transforms import BagPoses  # rosbags is slow to import.

    return BagPoses(source, arguments.fixed_frame, arguments.tf_topic)  # type: ignore[arg-type]


def _mount(text: str) -> Pose:
    """Return the optical frame's pose in the base frame, from the text of --camera-mount."""
    try:
        numbers = [float(word) for word in text.split(',')]
    except ValueError:
        numbers = []
    if len(numbers) not in (4, 6) or not math.isfinite(sum(numbers)):
        raise argparse.ArgumentTypeError(
            f'expected x,y,z,yaw or x,y,z,yaw,pitch,roll, not {quoted(text)}'
        )
    return optical_pose(numbers[:3], *numbers[3:])
