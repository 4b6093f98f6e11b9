"""Scripted drives through the simulation, and the error of the leader's 3D track on them."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..depth import Locator, Track3D
from ..depth.pose import turned
from ..following.pursuit import Pursuit
from ..tracker import Tracker
from .simulation import RATE, RenderedFrame, Simulation

# How far each drive looks to the left of the leader at a time, rad. The last loses it from view.
DRIVES: dict[str, Callable[[float], float]] = {
    'follow': lambda time: 0.0,
    'weave': lambda time: 0.4 * math.sin(2 * math.pi * time / 6),
    'look_away': lambda time: 1.2 * math.sin(2 * math.pi * time / 24) ** 25,
}
_CHI_SQUARED_95 = 7.815  # squared Mahalanobis radius that holds 95% of a 3D Gaussian


class Errors(NamedTuple):
    """An entry for each frame. With no position, an error is infinite."""

    position: np.ndarray  # m
    velocity: np.ndarray  # m/s
    held: np.ndarray  # whether the 95% ellipsoid holds the truth
    measured: np.ndarray


def drive(simulation: Simulation, name: str, seconds: float) -> Iterator[RenderedFrame]:
    """Steers by the truth, so that the drive does not depend on the tracker."""
    for _ in range(round(seconds * RATE)):
        yield simulation.view()
        base, truth = simulation.robot.odometry, simulation.truth()
        aside = base @ turned((0, 0, 0), (0, 0, -DRIVES[name](simulation.time)))
        simulation.step(Pursuit().command(base, *truth)[0], Pursuit().command(aside, *truth)[1])


def score_drive(name: str, seed: int, seconds: float) -> Errors:
    """Tracks the leader from its true first mask."""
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
