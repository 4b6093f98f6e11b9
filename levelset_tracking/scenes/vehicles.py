"""Scenes modelled on the papers' videos of vehicles."""

import numpy as np

from .figures import HELICOPTER, PLANE, VAN, oval, pebble, slab
from .paints import BARK, CONCRETE, ROAD, WHITE, Paint
from .stage import Actor, Cue, Story, pose

FOLIAGE = Paint((48, 84, 56), (66, 112, 76), size=6)
ROOF = Paint((84, 92, 128), (100, 108, 146), size=7)
CHARCOAL = Paint((50, 44, 42), (74, 66, 62))
SHADOW = Paint((62, 66, 68), (72, 76, 78))
STEEL = Paint((168, 168, 166), (184, 184, 182))
HAZE = Paint((162, 152, 144), (170, 162, 156), size=44, grain=7)
FUSELAGE = Paint((172, 168, 166), (180, 176, 174), size=22, grain=7)
LIVERY = Paint((60, 50, 48), (212, 216, 220), 'stripes', size=26)
SKY = Paint((224, 196, 164), (240, 226, 208), size=50, grain=2)
LEAVES = Paint((36, 62, 84), (56, 118, 96), 'patches', size=8)
OLIVE = Paint((36, 62, 84), (52, 96, 112), 'patches', size=6)


def _van(cue: Cue) -> list[Actor]:
    """A van drives behind a tree and then a building. Each hides most of the van."""
    return [
        Actor(slab(46, 24), CONCRETE, pose(-95, -56, 8)),
        Actor(slab(26, 34), CONCRETE, pose(96, 60, -12)),
        Actor(pebble(17), BARK, pose(5, -58)),
        Actor(pebble(13), BARK, pose(-50, 56, 70)),
        Actor(VAN, WHITE, pose(cue.along((0, 59), (-100, 100)), 3 * cue.sway(70), 0, 1.2), 1),
        Actor(oval(21, 30, (5, 0.08, 0.0)), FOLIAGE, pose(-40, 0)),
        Actor(slab(42, 70), ROOF, pose(42, -8)),
    ]


def _lamp_post(cue: Cue) -> list[Actor]:
    """A car passes a post. Its shadow is part of the target, and moves from side to front."""
    car = pose(cue.along((0, 59), (-85, 85)), 3 * cue.sway(50), 0, 1.6)
    shadow = pose(cue.along((0, 30, 59), (-2, 3, 14)), cue.along((0, 30, 59), (14, 13, 9)))
    return [
        Actor(oval(23, 7), SHADOW, car @ shadow, 1),
        Actor(VAN, CHARCOAL, car, 1),
        Actor(slab(12, 2 * cue.reach[1] + 4), STEEL, pose(0, 0)),
    ]


def _plane(cue: Cue) -> list[Actor]:
    size = cue.along((0, 59), (1.2, 0.75))
    return [Actor(PLANE, FUSELAGE, pose(70 * cue.sway(37), 40 * cue.sway(23), 0, size), 1)]


def _car_park(cue: Cue) -> list[Actor]:
    """Seen from the air, a car drives between two rows of cars of the same colour."""
    rng = np.random.default_rng([cue.seed, 3])
    parked = [
        Actor(slab(30, 15), WHITE, pose(x + rng.uniform(-5, 5), y + rng.uniform(-2, 2)))
        for x in range(-60, 140, 42)
        for y in (-24, 24)
    ]
    place = pose(cue.along((0, 59), (-120, 120)), 2 * cue.sway(40))
    return [*parked, Actor(slab(30, 15), WHITE, place, 1)]


def _zoom(cue: Cue) -> list[Actor]:
    return [
        Actor(slab(46, 24), CONCRETE, pose(-70, -52, 8)),
        Actor(pebble(17), BARK, pose(50, 50)),
        Actor(VAN, LIVERY, pose(cue.along((0, 59), (-45, 45)), 0, 0, 1.4), 1),
    ]


def _swinging(cue: Cue) -> tuple[float, ...]:
    return *cue.jolt(6), 14 * cue.sway(47), 1 + 0.25 * cue.sway(61)


def _helicopter(cue: Cue) -> list[Actor]:
    """A helicopter sinks in front of trees that share half of its colours, hovers, and climbs."""
    trees = [
        Actor(oval(52, 66, (7, 0.08, x), (11, 0.05, 2.0 * x)), LEAVES, pose(x, 56 + x % 13))
        for x in range(-150, 151, 75)
    ]
    x, y = (
        cue.along((0, 15, 45, 59), (-60, -8, 4, 55)),
        cue.along((0, 15, 45, 59), (-45, 24, 30, -40)),
    )
    return [*trees, Actor(HELICOPTER, OLIVE, pose(x + 3 * cue.sway(19), y, 0, 0.6), 1)]


def _twins(cue: Cue) -> list[Actor]:
    """A slightly smaller helicopter comes out from behind the first, and goes back."""
    gap, y = cue.along((2, 22, 42, 59), (0, 42, 42, 0)), 5 * cue.sway(45)
    return [
        Actor(HELICOPTER, OLIVE, pose(gap, y, 0, 0.59), 2),
        Actor(HELICOPTER, OLIVE, pose(-gap, y, 0, 0.6), 1),
    ]


def _hand_held(cue: Cue) -> tuple[float, ...]:
    x, y = cue.jolt(1.5)
    return x + 16 * cue.sway(27), y + 9 * cue.sway(21)


STORIES = {
    'van': Story(60, ROAD, _van, camera=lambda cue: cue.jolt(10)),
    'lamp_post': Story(60, CONCRETE, _lamp_post),
    'plane': Story(60, HAZE, _plane),
    'car_park': Story(60, ROAD, _car_park, camera=lambda cue: cue.jolt(2.5)),
    'zoom': Story(60, ROAD, _zoom, camera=_swinging),
    'helicopter': Story(60, SKY, _helicopter, camera=_hand_held),
    'twins': Story(60, SKY, _twins),
}
