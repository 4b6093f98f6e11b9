"""Scripted drives through the simulation, which measure the error of the leader's 3D track."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..depth import Locator, Track3D
from ..depth.pose import turned
from ..following.pursuit import Pursuit
from ..tracker import Tracker
from .simulation import RATE, RenderedFrame, Simulation

# For each drive, the angle in radians by which the robot looks to the left of the leader, as a
# function of time. In `look_away`, the leader leaves the image.
DRIVES: dict[str, Callable[[float], float]] = {
    'follow': lambda time: 0.0,
    'weave': lambda time: 0.4 * math.sin(2 * math.pi * time / 6),
    'look_away': lambda time: 1.2 * math.sin(2 * math.pi * time / 24) ** 25,
}
_CHI_SQUARED_95 = 7.815  # The squared Mahalanobis radius that holds 95% of a 3D Gaussian.


class Errors(NamedTuple):
    """The errors of one drive, with an entry for each frame.

    Attributes:
        position: The position error in metres. It is infinite if the track has no position.
        velocity: The velocity error in m/s, likewise.
        held: Whether the track's 95% ellipsoid contains the true position.
        measured: Whether the position was measured, and not only predicted.
    """

    position: np.ndarray
    velocity: np.ndarray
    held: np.ndarray
    measured: np.ndarray


def drive(simulation: Simulation, name: str, seconds: float) -> Iterator[RenderedFrame]:
    """Steer the robot by the leader's true position, independently of any tracker.

    Args:
        simulation: The world, which this function advances.
        name: A key of DRIVES.
        seconds: The duration of the drive.

    Yields:
        Each frame.
    """
    for _ in range(round(seconds * RATE)):
        yield simulation.view()
        base, truth = simulation.robot.odometry, simulation.truth()
        aside = base @ turned((0, 0, 0), (0, 0, -DRIVES[name](simulation.time)))
        simulation.step(Pursuit().command(base, *truth)[0], Pursuit().command(aside, *truth)[1])


def score_drive(name: str, seed: int, seconds: float) -> Errors:
    """Track the leader from the true initial mask during one drive.

    Args:
        name: A key of DRIVES.
        seed: The seed of the world.
        seconds: The duration of the drive.

    Returns:
        The errors of the leader's 3D track.
    """
    simulation, tracker, rows = Simulation(seed), Tracker(), []
    locator = Locator(simulation.camera, moving=True)
    for view in drive(simulation, name, seconds):
        if not tracker.ids:
            tracker.add(view.image, mask=view.labels == 1, stamp=simulation.time)
        _, (found,) = locator.track(
            tracker, view.image, simulation.time, view.depth, simulation.camera_pose
        )
        rows.append(_errors(found, *simulation.truth()))
    return Errors(*map(np.array, zip(*rows, strict=True)))


def _errors(found: Track3D, position: np.ndarray, velocity: np.ndarray) -> tuple:
    if not found.located:
        return math.inf, math.inf, False, False
    error = found.position - position
    held = error @ np.linalg.solve(found.covariance, error) < _CHI_SQUARED_95
    return math.hypot(*error), math.dist(found.velocity, velocity), held, found.measured
