"""A file of camera poses in the TUM format, whose lines are `stamp tx ty tz qx qy qz qw`."""

import logging
import math
import re
from pathlib import Path

from ...depth import Pose
from ...depth.pose import drives_like_a_base
from ...depth.trajectory import Trajectory
from ...errors import InputError, shortened
from ..files import read_bytes
from ..text import decode_text
from .frames import Frame, Source

_COLUMNS = 'stamp tx ty tz qx qy qz qw'
_MAX_GAP = 1.0  # Longest time between two poses over which a pose is interpolated, s.
_RATE_TOLERANCE = 0.1  # Largest relative difference between the rates of poses and frames.

log = logging.getLogger(__name__)


class PoseFile:
    """A PoseReader that interpolates the poses of a file at each frame's time.

    If the frames have no times and the file has one line for each frame, the lines are used in
    order.

    Args:
        path: The file, with poses of the camera's optical frame or of the robot's base.
        source: The recording.
        mount: The optical frame's pose in the base frame, if the file holds the base's poses.

    Raises:
        InputError: The file is malformed, mixes two trajectories, or clearly holds the poses of
            a base although there is no `mount`.
    """

    def __init__(self, path: Path, source: Source, mount: Pose | None = None) -> None:
        self._path, self._source, self._mount = path, source, mount or Pose()
        self._trajectory = Trajectory(max_gap=_MAX_GAP)
        for stamp, pose in sorted(_read_lines(path), key=lambda line: line[0]):
            self._trajectory.add(stamp, pose)
            if conflict := self._trajectory.conflict:
                raise InputError(
                    f'poses {path} seems to mix two trajectories: at the stamp {stamp:.3f}, '
                    + conflict
                )
        if mount is None and drives_like_a_base(self._trajectory.poses):
            raise InputError(
                f"poses {path} are those of a robot's base (x forward, z up), not of the camera's "
                "optical frame: give the camera's position on the base with --camera-mount"
            )
        self._rate_checked = False

    def read(self, frame: Frame) -> Pose:
        """Return the camera's pose at a frame.

        Args:
            frame: Any frame of the recording.

        Raises:
            LookupError: The frame has no pose. The message gives the cause.
        """
        if not frame.captured and len(self._trajectory.poses) == self._source.length:
            self._check_rate()
            return self._trajectory.poses[frame.index] @ self._mount
        try:
            return self._trajectory.at((frame.captured or frame.nanoseconds) / 1e9) @ self._mount
        except LookupError as error:
            raise LookupError(f'in {self._path}, {error}') from None

    def frame_name(self, frame: Frame) -> str:
        """Return the words that name the poses' coordinate frame in a warning.

        Args:
            frame: The frame whose pose was read. The name is the same for all frames.
        """
        return f'the frame of the poses in {self._path} (see --camera-mount)'

    def _check_rate(self) -> None:
        stamps, fps = self._trajectory.stamps, self._source.fps
        if not self._rate_checked and stamps[-1] > stamps[0]:
            rate = (len(stamps) - 1) / (stamps[-1] - stamps[0])
            if abs(rate / fps - 1) > _RATE_TOLERANCE:
                log.warning('the poses are at %.3g Hz, the frames at %.3g: give --fps', rate, fps)
        self._rate_checked = True


def _read_lines(path: Path) -> list[tuple[float, Pose]]:
    lines: list[tuple[float, Pose]] = []
    for number, line in enumerate(decode_text(read_bytes(path, 'poses'))[0].splitlines(), 1):
        try:
            if re.search(r'q[_.]?w\W+q[_.]?x', line, re.IGNORECASE):
                raise InputError(f'qw comes first, but the columns must be {_COLUMNS}')
            fields = re.findall(r'[^\s,;"]+', line.partition('#')[0])
            is_heading = not lines and not re.search(r'\d', line)
            if fields and not is_heading:
                lines.append(_parsed(fields))
        except InputError as error:
            raise InputError(f'poses {path}, line {number}: {error}') from None
    if not lines:
        raise InputError(f'poses {path} holds no line of {_COLUMNS}')
    return lines


def _parsed(fields: list[str]) -> tuple[float, Pose]:
    if len(fields) != len(_COLUMNS.split()):
        raise InputError(f'expected the 8 numbers {_COLUMNS}, not {len(fields)}')
    try:
        stamp, *numbers = map(float, fields)
    except ValueError as error:
        raise InputError(shortened(str(error))) from None
    if not math.isfinite(stamp):
        raise InputError(f'the stamp is {stamp}')
    return stamp, Pose(numbers[:3], numbers[3:])
