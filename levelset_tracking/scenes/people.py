"""Scenes modelled on the papers' videos of people."""

from .figures import oval, slab, walker
from .paints import CONCRETE, MEADOW, ORANGE, ROAD, SKY_BLUE, WHITE, Paint
from .stage import Actor, Cue, Story, pose

# The paving has three grey levels and the suit has two, with the same mean and variance.
PAVING = Paint((52, 52, 52), (204, 204, 204), 'terraces', size=16, grain=3)
SUIT = Paint((77, 77, 77), (179, 179, 179), 'halves', grain=3)


def _couple(cue: Cue) -> list[Actor]:
    """Two people of one grey level walk side by side. Their limbs touch at each stride."""
    gap = cue.along((0, 12), (40, 19)) + 3 * cue.sway(37)
    x, step = cue.along((0, 65), (-35, 35)), 0.22 * cue.t + cue.seed
    return [
        *walker(pose(x + gap, -3, 0, 1.2), step + 1.3, SKY_BLUE, 2),
        *walker(pose(x - gap, 3, 0, 1.25), step, ORANGE, 1),
    ]


def _courtyard(cue: Cue) -> list[Actor]:
    body = pose(cue.along((0, 59), (-60, 60)), 4 * cue.sway(45), 0, 1.4)
    return walker(body, 0.2 * cue.t + cue.seed, SUIT, 1, swing=0.5)


def _bystander(cue: Cue) -> list[Actor]:
    """The target walks up to a person who is dressed alike, lingers, and walks on."""
    x = cue.along((0, 20, 36, 59), (-75, -12, 10, 85))
    return [
        *walker(pose(0, -16, 0, 0.95), 0.3, ORANGE, 0),
        *walker(pose(x, 2 * cue.sway(31)), 0.09 * x + cue.seed, ORANGE, 1),
    ]


def _soccer(cue: Cue) -> list[Actor]:
    """A player's limbs swing across boards, a post and a ball that are about as bright."""
    body = pose(cue.along((0, 59), (-55, 55)), 4 * cue.sway(20), 6 * cue.sway(46), 1.4)
    return [
        Actor(slab(60, 20), CONCRETE, pose(-5, -22)),
        Actor(slab(8, 130), WHITE, pose(42, -30)),
        Actor(oval(9, 9), WHITE, body @ pose(26, 30 - 22 * abs(cue.sway(34)))),
        *walker(body, 0.23 * cue.t + cue.seed, ORANGE, 1, swing=1.8),
    ]


STORIES = {
    'couple': Story(66, ROAD, _couple),
    'courtyard': Story(60, PAVING, _courtyard),
    'bystander': Story(60, ROAD, _bystander),
    'soccer': Story(60, MEADOW, _soccer),
}
