"""Scenes that are laid out in metres, and so have true depth."""

import math

import numpy as np

from .figures import pebble, slab
from .paints import BARK, MEADOW, ORANGE, ROAD, Paint
from .stage import FOCAL_LENGTH, Actor, Cue, Story, pose

CLUTTER = Paint((60, 110, 70), (120, 170, 190), 'patches', size=11)
_DRAWN_AT = 2.0  # Depth at which a figure has its drawn size, in metres.


def _placed(x: float, y: float, z: float, degrees: float = 0.0) -> np.ndarray:
    """Return the pose of a figure at x, y, z metres in the camera's optical frame."""
    return pose(FOCAL_LENGTH * x / z, FOCAL_LENGTH * y / z, degrees, _DRAWN_AT / z)


def _approach(cue: Cue) -> list[Actor]:
    z = 2.05 + 0.95 * math.cos(math.pi * cue.t / 119)
    place = _placed(0.25 * cue.sway(100), 0.1 * cue.sway(70), z, 12 * cue.sway(90))
    return [Actor(pebble(26), ORANGE, place, 1, z, 0.1)]


def _behind(cue: Cue) -> list[Actor]:
    x, z = cue.along((0, 89), (-0.7, 0.7)), cue.along((0, 89), (2.4, 2.0))
    return [
        Actor(pebble(30), ORANGE, _placed(x, 0.05 * cue.sway(80), z), 1, z, 0.1),
        Actor(slab(22, 2 * cue.reach[1] + 4), BARK, pose(0, 0), depth=1.4),
    ]


def _cutout(cue: Cue) -> list[Actor]:
    """The target starts where its texture matches the background, so frame 0 shows no edge."""
    turn = 2 * math.pi * cue.t / 90
    place = pose(45 * (1 - math.cos(turn)), 25 * math.sin(turn))
    return [Actor(pebble(34) - (45, 0), CLUTTER, place, 1, 1.8, 0.05)]


STORIES = {
    'approach': Story(120, MEADOW, _approach),
    'behind': Story(90, ROAD, _behind),
    'cutout': Story(90, CLUTTER, _cutout, endless=True),
}
