"""Scenes in which targets are hidden, touch one another, or leave."""

from .figures import VAN, oval, pebble, slab, walker
from .paints import BARK, MEADOW, ORANGE, ROAD, SKY_BLUE, Paint
from .stage import Actor, Cue, Story, pose

BRICK = Paint((52, 58, 112), (70, 80, 136), size=7)
STRIPED = Paint((40, 130, 245), (150, 225, 255), 'stripes', size=15)
SPOTTED = Paint((60, 175, 225), (120, 150, 235), 'patches', size=9)


def _upright(cue: Cue, width: float, paint: Paint) -> Actor:
    """Return an obstacle in the middle of the image that reaches from the top to the bottom."""
    return Actor(slab(width, 2 * cue.reach[1] + 4), paint, pose(0, 0))


def _pole(cue: Cue) -> list[Actor]:
    place = pose(cue.along((0, 69), (-95, 95)), 10 + 3 * cue.sway(50), 0, 1.6)
    return [Actor(VAN, ORANGE, place, 1), _upright(cue, 16, BARK)]


def _occluder(cue: Cue) -> list[Actor]:
    place = pose(cue.along((0, 69), (-90, 90)), 8 * cue.sway(60), 6 * cue.sway(80))
    return [Actor(pebble(32), ORANGE, place, 1), Actor(slab(20, 150), ORANGE, pose(0, 0, 8))]


def _walkers(cue: Cue) -> list[Actor]:
    gap = cue.along((0, 30, 48, 79), (52, 13, 13, 55))
    x, step = cue.along((0, 79), (-35, 35)), 0.22 * cue.t + cue.seed
    return [
        *walker(pose(x + gap, -3, 0, 1.2), step + 1.3, SKY_BLUE, 2),
        *walker(pose(x - gap, 3, 0, 1.25), step, ORANGE, 1),
    ]


def _crossing(cue: Cue) -> list[Actor]:
    x = cue.along((0, 79), (-105, 105))
    return [
        Actor(pebble(25), ORANGE, pose(-x, -9 + 3 * cue.sway(47) - 0.1 * x, 160), 2),
        Actor(pebble(25), ORANGE, pose(x, 9 + 3 * cue.sway(61) - 0.1 * x), 1),
    ]


def _leaves(cue: Cue) -> list[Actor]:
    """The target leaves by the right edge at frame 20, and returns by the left after frame 63."""
    edge = cue.reach[0]
    if cue.t < 42:
        x, y = cue.along((0, 20, 41), (edge - 75, edge + 32, edge + 140)), -35.0
    else:
        x, y = cue.along((42, 63, 89), (-edge - 140, -edge - 32, -edge + 95)), -10.0
    similar = pose(10 + 25 * cue.sway(120), 62 + 6 * cue.sway(70))
    return [
        Actor(oval(24, 24, (4, 0.14, 0.0)), SPOTTED, similar),
        Actor(pebble(24), STRIPED, pose(x, y + 4 * cue.sway(55)), 1),
    ]


def _hidden(cue: Cue) -> list[Actor]:
    place = pose(cue.along((0, 79), (-115, 115)), 5 * cue.sway(90))
    return [Actor(pebble(22), ORANGE, place, 1), _upright(cue, 106, BRICK)]


STORIES = {
    'pole': Story(70, ROAD, _pole),
    'occluder': Story(70, MEADOW, _occluder),
    'walkers': Story(80, ROAD, _walkers),
    'crossing': Story(80, MEADOW, _crossing),
    'leaves': Story(90, MEADOW, _leaves),
    'hidden': Story(80, MEADOW, _hidden),
}
