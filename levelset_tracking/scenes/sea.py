"""Scenes modelled on the papers' underwater videos, in which bending targets are partly hidden."""

import numpy as np

from .figures import oval, pebble, ribbon
from .paints import ORANGE, Paint
from .stage import Actor, Cue, Story, pose

WATER = Paint((104, 72, 30), (132, 102, 48), size=44, grain=4)
WEED = Paint((50, 84, 36), (66, 108, 52), size=8)
SKIN = Paint((150, 134, 118), (170, 156, 142), size=20)
PALE = Paint((205, 200, 192), (225, 220, 214), size=20)
DIM = Paint((130, 112, 84), (142, 124, 98), size=20, grain=4)
DARK = Paint((64, 48, 26), (78, 60, 36))
SAND = Paint((104, 126, 134), (124, 146, 154), size=8)

_ALONG = np.linspace(0, 1, 41)  # From the tail to the nose, or from the root of an arm to its tip.
_STATIONS = (0, 0.14, 0.4, 0.48, 0.62, 0.85, 1)
_BACK, _BELLY = (0.15, 0.035, 0.1, 0.21, 0.125, 0.09, 0.01), (0.11, 0.035, 0.09, 0.1, 0.12, 0.09, 0)


def _swimmer(length: float, bend: float, girth: float = 1.0) -> np.ndarray:
    """Return a fish's outline. Its spine turns by `bend` radians, mostly near the tail."""
    back, belly = (girth * length * np.interp(_ALONG, _STATIONS, side) for side in (_BACK, _BELLY))
    outline = ribbon(length, bend * ((1 - _ALONG) ** 2 - 0.25), back, belly)
    return outline - outline.mean(axis=0)


def _fish(cue: Cue) -> list[Actor]:
    """A fish bends, looks shorter as it turns, and passes behind two weeds."""
    place = pose(cue.along((0, 59), (-70, 70)), 14 * cue.sway(55))
    turned = np.diag([0.85 + 0.15 * cue.sway(43), 1, 1])
    return [
        Actor(_swimmer(100, 1.9 * cue.sway(26), 1.4), ORANGE, place @ turned, 1),
        *(Actor(oval(5, 90), WEED, pose(x, 40, x / 4)) for x in (-5, 45)),
    ]


def _shark(cue: Cue) -> list[Actor]:
    """A shark's head is much paler than its tail, which is about as bright as the rocks."""
    place = pose(cue.along((0, 59), (-60, 60)), 10 * cue.sway(55))
    body = _swimmer(130, 1.7 * cue.sway(27))
    head = body[np.concatenate([_ALONG, _ALONG[::-1]]) > 0.65]
    rocks = [Actor(pebble(20), SAND, pose(x, y, x)) for x, y in ((-20, 42), (30, -44), (70, 44))]
    return [*rocks, Actor(body, SKIN, place, 1), Actor(head, PALE, place, 1)]


def _shoal(cue: Cue) -> list[Actor]:
    """A faint shark swims behind dark and pale fish that go the other way."""
    rng = np.random.default_rng([cue.seed, 4])
    place = pose(cue.along((0, 59), (-60, 40)), 8 * cue.sway(55))
    shoal = [
        Actor(
            _swimmer(36, cue.sway(9 + n), 1.4),
            DARK if n % 3 else SKIN,
            pose(36 + 18 * n - rng.uniform(3.5, 4.5) * cue.t, rng.uniform(-36, 36), 180),
        )
        for n in range(14)
    ]
    return [Actor(_swimmer(130, 1.4 * cue.sway(27)), DIM, place, 1), *shoal]


def _octopus(cue: Cue) -> list[Actor]:
    """An octopus spreads and closes its arms, and a fish of the same colour swims across it."""
    body = pose(cue.along((0, 59), (-30, 30)), -8 + 6 * cue.sway(50))
    spread, widths = 0.42 + 0.2 * cue.sway(33), 8 - 5 * _ALONG
    arms = [
        ribbon(56, np.pi / 2 + n * spread * (1 + 0.6 * _ALONG * cue.sway(33)), widths, widths)
        for n in (-1.5, -0.5, 0.5, 1.5)
    ]
    fish = pose(cue.along((0, 59), (130, -130)), -14, 180)
    return [
        *(Actor(pebble(18), SAND, pose(x, y, x)) for x, y in ((-85, 62), (20, 76), (90, -62))),
        *(Actor(part, ORANGE, body, 1) for part in (oval(21, 27) - (0, 18), *arms)),
        Actor(_swimmer(70, 0.6 * cue.sway(11), 1.4), ORANGE, fish),
    ]


STORIES = {
    'fish': Story(60, WATER, _fish),
    'shark': Story(60, WATER, _shark),
    'shoal': Story(60, WATER, _shoal),
    'octopus': Story(60, WATER, _octopus),
}
