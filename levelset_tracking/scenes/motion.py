"""Scenes that are hard because of how the target, or the camera, moves."""

import math

import numpy as np

from .figures import ARROW, VAN, oval, pebble, slab, walker
from .paints import BARK, CONCRETE, MEADOW, ORANGE, ROAD, WHITE, Paint
from .stage import Actor, Cue, Story, pose

LAGOON = Paint((96, 58, 24), (128, 104, 40), size=44, grain=6)
CORAL = Paint((70, 120, 255), (110, 205, 255), size=16)


def _blob(cue: Cue) -> list[Actor]:
    lobes = (
        (2, 0.13 * cue.sway(53), 0.0),
        (3, 0.17 * cue.sway(41), 0.03 * cue.t),
        (5, 0.11 + 0.05 * cue.sway(29), -0.05 * cue.t),
    )
    place = pose(85 * cue.sway(150), 42 * cue.sway(97), 25 * cue.sway(120), 1 + 0.12 * cue.sway(83))
    return [Actor(oval(40, 36, *lobes), CORAL, place, 1)]


def _turn(cue: Cue) -> list[Actor]:
    done = cue.t / 60
    place = pose(-25 + 50 * done, -10 + 20 * done, 30 * done, 1 + 0.3 * done)
    return [Actor(ARROW, ORANGE, place, 1)]


def _jitter(cue: Cue) -> list[Actor]:
    return [
        Actor(slab(46, 24), CONCRETE, pose(-95, -62, 8)),
        Actor(slab(26, 34), CONCRETE, pose(100, 66, -12)),
        Actor(pebble(17), BARK, pose(45, -58)),
        Actor(pebble(13), BARK, pose(-50, 60, 70)),
        Actor(VAN, WHITE, pose(55 * math.sin(cue.t / 32 - 1), 5 * cue.sway(70)), 1),
    ]


def _shake(cue: Cue) -> tuple[float, float]:
    """Return a camera offset of 16 to 20 units. Each jump between frames is 22 to 40 units."""
    rng = np.random.default_rng([cue.seed, cue.t, 1])
    angle = math.radians(160 * cue.t + rng.uniform(-35, 35)) + cue.seed
    radius = rng.uniform(16, 20)
    return radius * math.cos(angle), radius * math.sin(angle)


def _articulated(cue: Cue) -> list[Actor]:
    body = pose(cue.along((0, 79), (-70, 70)), 5 * cue.sway(20), 14 * cue.sway(46), 1.5)
    return walker(body, cue.t * 0.16 + 0.1 * cue.sway(33), ORANGE, 1, swing=2.6)


def _split_merge(cue: Cue) -> list[Actor]:
    gap = cue.along((0, 32, 46, 79), (10, 46, 46, 10))
    whole = pose(20 * cue.sway(110), 12 * cue.sway(75), 12 * cue.sway(130))
    return [
        Actor(pebble(26), ORANGE, whole @ pose(-gap, 0), 1),
        Actor(pebble(23), ORANGE, whole @ pose(gap, 0, 140), 1),
    ]


STORIES = {
    'blob': Story(90, LAGOON, _blob, endless=True),
    'turn': Story(61, MEADOW, _turn),
    'jitter': Story(60, ROAD, _jitter, camera=_shake, endless=True),
    'articulated': Story(80, MEADOW, _articulated),
    'split_merge': Story(80, MEADOW, _split_merge),
}
