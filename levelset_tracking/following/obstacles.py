"""What the depth image shows between the robot and its target."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from ..depth import Pose, Track3D
from .depth_grid import DepthGrid

_MARGIN = 0.3  # Metres that remain between the robot's edge and an obstacle after braking.
_REACTION_TIME = 0.3  # Seconds from an exposure until the base brakes.
_LOOK_AHEAD = 2.0  # Metres. A low obstacle must be found before it passes under the camera's view.
_BODY_RADIUS = 0.4  # Metres around a person's centre that belong to the person, limbs included.
_MIN_CELLS = 5  # Connected cells that make an obstacle. Smaller groups are depth noise.
_REMEMBERED_OBSTACLES = 8
_POINTS_EACH = 20  # Points that are kept of each remembered obstacle.


@dataclass(frozen=True)
class Chassis:
    """The robot's shape and brakes.

    Attributes:
        radius: The radius of a circle around the base frame that holds the robot, in metres.
        height: The robot's height in metres. The robot passes under anything higher.
        min_obstacle_height: The height in metres below which a point counts as floor.
        deceleration: The rate at which the base can brake, in m/s^2.
    """

    radius: float = 0.3
    height: float = 1.5
    min_obstacle_height: float = 0.15
    deceleration: float = 1.0

    def stopping_distance(self, speed: float) -> float:
        """Return the free distance in metres, from the base frame, that `speed` in m/s needs."""
        return self.radius + _MARGIN + speed * _REACTION_TIME + speed**2 / (2 * self.deceleration)


def hidden_fraction(grid: DepthGrid, camera: Pose, track: Track3D) -> float:
    """Measure how much of the target's centre is covered by something nearer.

    An object inside the camera's minimum range has no depth. So while the target is not measured,
    unknown depth also counts as cover.

    Args:
        grid: The depth image.
        camera: The optical frame's pose in the fixed frame, at the time of the depth image.
        track: The target, located in the fixed frame.

    Returns:
        A fraction from 0 to 1. It is 0 if the target is outside the image.
    """
    centre = camera.inverse().apply(track.position)
    if centre[2] <= 0:
        return 0.0
    # The window is the central half of the target's box, and at least three cells each way.
    half = np.fmax(track.size[:2] / 4 / centre[2], 1.5 * _cell_size(grid))
    inside = (np.abs(grid.rays[..., :2] - centre[:2] / centre[2]) <= half).all(axis=-1)
    if not (depths := grid.depths[inside]).size:
        return 0.0
    covered = depths < centre[2] - _own_radius(track)
    return float(np.mean(covered if track.measured else covered | np.isnan(depths)))


class PathReport(NamedTuple):
    """What is in the robot's way.

    Attributes:
        blocked: Whether the depth image shows an obstacle on the way to the target.
        unseen: Whether that way holds an earlier obstacle that the camera can no longer see.
        blocked_ahead: Whether an obstacle is within the stopping distance straight ahead.
    """

    blocked: bool = False
    unseen: bool = False
    blocked_ahead: bool = False


class PathWatch:
    """Finds obstacles in the robot's path, and remembers them while they cannot be seen.

    The path has the robot's width and two arms. One arm points straight ahead, where the robot
    would brake. The other arm points at the target, where the robot is about to go.

    Args:
        chassis: The robot's shape and brakes.
    """

    def __init__(self, chassis: Chassis) -> None:
        self._chassis = chassis
        self._remembered: list[np.ndarray] = []  # Points (N, 3) of obstacles, in the fixed frame.

    def forget(self) -> None:
        """Drop the remembered obstacles, when the user says that the path is clear."""
        self._remembered = []

    def update(
        self, grid: DepthGrid, camera: Pose, base: Pose, track: Track3D, speed: float
    ) -> PathReport:
        """Look for obstacles in one depth image.

        Args:
            grid: The depth image.
            camera: The optical frame's pose in the fixed frame, at the time of the depth image.
            base: The base frame's present pose in the fixed frame.
            track: The target, located in the fixed frame. The target is not an obstacle.
            speed: The speed at which the robot wants to drive, in m/s.

        Returns:
            What is in each arm of the path.
        """
        to_base, chassis = base.inverse(), self._chassis
        target = to_base.apply(track.position)[:2]
        braking = chassis.stopping_distance(speed)
        reach = max(braking, min(_LOOK_AHEAD, math.hypot(*target) - _BODY_RADIUS))
        to_target = partial(self._in_arm, angle=math.atan2(target[1], target[0]), length=reach)
        straight = partial(self._in_arm, angle=0.0, length=braking)

        # An obstacle under the camera's view, or inside its minimum range, is still there.
        self._remembered = [
            obstacle
            for obstacle in self._remembered[-_REMEMBERED_OBSTACLES:]
            if to_base.apply(obstacle)[:, 0].max() > 0
            and _visible_fraction(grid, camera, obstacle) <= 0.5
        ]
        unseen = to_base.apply(np.vstack([np.zeros((0, 3)), *self._remembered]))

        points = (to_base @ camera).apply(grid.points)
        solid = (points[..., 2] > chassis.min_obstacle_height) & (points[..., 2] < chassis.height)
        solid &= _distances(points, target) > _own_radius(track)
        on_the_way, ahead = (_without_specks(solid & arm(points)) for arm in (to_target, straight))
        if len(blocking := points[on_the_way | ahead]):
            # Keep the whole object, so that a person who walks away is seen to have left.
            nearest = blocking[np.argmin(_distances(blocking, np.zeros(2)))]
            whole = points[solid & (_distances(points, nearest) < _BODY_RADIUS)]
            self._remembered.append(base.apply(whole[:: math.ceil(len(whole) / _POINTS_EACH)]))
        return PathReport(
            blocked=bool(on_the_way.any()),
            unseen=bool(to_target(unseen).any()),
            blocked_ahead=bool(ahead.any() or straight(unseen).any()),
        )

    def _in_arm(self, points: np.ndarray, angle: float, length: float) -> np.ndarray:
        """Mark the points (..., 3) of the base frame that a straight drive at `angle` would hit."""
        x, y, cos, sin = points[..., 0], points[..., 1], math.cos(angle), math.sin(angle)
        along, across = cos * x + sin * y, cos * y - sin * x
        return (along > 0) & (along < length) & (np.abs(across) < self._chassis.radius)


def _own_radius(track: Track3D) -> float:
    """Return the horizontal distance from the target's centre that the target itself may fill."""
    return float(np.fmax(_BODY_RADIUS, math.hypot(track.size[0], track.size[2]) / 2))


def _distances(points: np.ndarray, xy: np.ndarray) -> np.ndarray:
    return np.hypot(points[..., 0] - xy[0], points[..., 1] - xy[1])


def _cell_size(grid: DepthGrid) -> float:
    """Return the spacing of the rays at the centre of the image, at z = 1."""
    row, column = (side // 2 for side in grid.depths.shape)
    return math.dist(grid.rays[row, column], grid.rays[row, column - 1])


def _without_specks(mask: np.ndarray) -> np.ndarray:
    _, labels, statistics, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
    return mask & (np.take(statistics[:, cv2.CC_STAT_AREA], labels.astype(int)) >= _MIN_CELLS)


def _visible_fraction(grid: DepthGrid, camera: Pose, points: np.ndarray) -> float:
    """Return the fraction of the fixed-frame points (N, 3) in whose direction depth is known."""
    ahead = camera.inverse().apply(points)
    ahead = ahead[ahead[:, 2] > 0]
    x, y, _ = grid.rays[np.isfinite(grid.depths)].T
    u, v = (ahead[:, :2] / ahead[:, 2:]).T
    near = np.hypot(x - u[:, None], y - v[:, None]) < 0.75 * _cell_size(grid)
    return np.count_nonzero(near.any(axis=1)) / len(points)
