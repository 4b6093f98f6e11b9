"""The walkers' paths and clothes. The walkers take no notice of the robot."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .floor_plan import LAP, MAIN_LANE, lane_point

_CYCLE = 47.0  # Seconds after which the leader's pace repeats. Each cycle starts from rest.
_SIDES = (0.4, 3.7)  # The lanes in which a crossing walker waits, in metres from the block.
_CROSSING_TIME = 4.0  # Seconds.
_STATIONS = (5.5, 13.0, 22.0, 30.0)  # Metres along the lap at which walkers cross.
_GAP = 0.9  # Metres along the lane between the leader and a walker who crosses the lane.
_SHIRTS = ((60, 60, 200), (190, 110, 40), (50, 170, 220), (90, 160, 60), (170, 70, 150))  # BGR
_SHIRT_SPREAD = 15  # The largest difference between another shirt and the leader's, in grey levels.
_STEP = 0.01  # Time step of the numerical derivative, in seconds.


@dataclass(frozen=True, eq=False)
class Walker:
    """One simulated person.

    Attributes:
        path: A function from the time in seconds to the position (x, y) in metres.
        shirt: The shirt's BGR colour.
        height: The height in metres.
    """

    path: Callable[[float], np.ndarray]
    shirt: np.ndarray
    height: float

    def velocity(self, time: float) -> np.ndarray:
        """Return the velocity (x, y) in m/s at `time` seconds."""
        return (self.path(time + _STEP) - self.path(time - _STEP)) / (2 * _STEP)


class _Pace:
    """The leader's progress around the block, at a varying speed and with occasional rests."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._times = times = np.linspace(0, _CYCLE, 4701)
        waves = np.sin(2 * np.pi * times * rng.integers(3, 6) / _CYCLE + rng.uniform(0, 7))
        ramp = np.clip((np.minimum(times, _CYCLE - times) - 1) / 2, 0, 1)
        speeds = (rng.uniform(0.8, 1.0) + 0.2 * waves) * np.sin(ramp * np.pi / 2) ** 2
        self._distances = np.cumsum(speeds) * times[1]

    def distance(self, time: float) -> float:
        """Return the metres that the leader has walked after `time` seconds."""
        cycles, rest = divmod(time, _CYCLE)
        return float(cycles * self._distances[-1] + np.interp(rest, self._times, self._distances))

    def time(self, distance: float) -> float:
        """Return the seconds after which the leader has walked `distance` metres."""
        cycles, rest = divmod(distance, self._distances[-1])
        return float(cycles * _CYCLE + np.interp(rest, self._distances, self._times))


def make_walkers(rng: np.random.Generator, start: float) -> list[Walker]:
    """Create the leader and six other walkers who are dressed alike.

    Four walkers cross the leader's lane as the leader passes. One crosses ahead, and three cross
    behind, where they hide the leader from a follower. One walker overtakes the leader, and one
    comes the other way.

    Args:
        rng: The source of the paths and the clothes.
        start: The leader's initial position along the main lane, in metres.

    Returns:
        The walkers, with the leader first.
    """
    pace, shirt = _Pace(rng), np.array(_SHIRTS[rng.integers(len(_SHIRTS))], float)
    paths: list[Callable[[float], np.ndarray]] = [
        lambda time: lane_point(start + pace.distance(time), MAIN_LANE)
    ]
    for station, gap in zip(_STATIONS, rng.permutation([_GAP, _GAP, _GAP, -_GAP]), strict=True):
        along = station + rng.uniform(-0.4, 0.4)
        ahead = (along + gap - start) % LAP
        paths.append(partial(_crossing, pace, along, ahead, int(rng.integers(2))))
    for lane, speed in ((2.4, 1.25), (3.0, -0.9)):
        paths.append(partial(_lapping, rng.uniform(0, LAP), speed, lane))
    tints = rng.uniform(-_SHIRT_SPREAD, _SHIRT_SPREAD, (len(paths), 3))
    tints[0] = 0
    return [
        Walker(path, shirt + tint, rng.uniform(1.62, 1.8))
        for path, tint in zip(paths, tints, strict=True)
    ]


def _lapping(start: float, speed: float, lane: float, time: float) -> np.ndarray:
    return lane_point(start + speed * time, lane)


def _crossing(pace: _Pace, along: float, ahead: float, side: int, time: float) -> np.ndarray:
    """Return the position of a walker who changes sides once a lap.

    The walker is in the main lane when the leader has walked `ahead` metres of the lap.
    """
    lap = max(round((pace.distance(time) - ahead) / LAP), 0)
    first, last = _SIDES if (lap + side) % 2 else _SIDES[::-1]
    at_lane = math.acos(1 - 2 * (MAIN_LANE - first) / (last - first))
    angle = at_lane + math.pi * (time - pace.time(ahead + lap * LAP)) / _CROSSING_TIME
    share = (1 - math.cos(min(max(angle, 0), math.pi))) / 2
    return lane_point(along, first + share * (last - first))
