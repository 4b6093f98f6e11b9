"""Scenes that are hard because of how the target and its surroundings look."""

from .figures import HELICOPTER, oval, pebble
from .paints import MEADOW, ORANGE, Paint
from .stage import Actor, Cue, Story, pose

MURK = Paint((108, 102, 94), (116, 110, 102), size=36, grain=3)
FAINT = Paint((126, 124, 120), (134, 132, 128), grain=3)
FIELD = Paint((120, 150, 150), (140, 170, 164), size=26)
DRAB = Paint((44, 78, 60), (62, 100, 104), 'patches', size=7)
MID_GREY = Paint((124, 126, 118), (136, 134, 128), size=26)
PIED = Paint((48, 38, 40), (208, 220, 224), 'halves')

# The x, y and radius of each bush. The hovering target drifts in front of some of them.
_BUSHES = (
    (-70, 22, 17), (-28, 40, 14), (16, 37, 16), (62, 14, 15), (52, -38, 13), (-52, -42, 14),
    (-115, -20, 20), (112, 52, 22), (-90, 78, 18), (6, -66, 15), (110, -62, 17), (40, 88, 16),
)  # fmt: skip


def _shrinking(cue: Cue) -> list[Actor]:
    x, y = cue.along((0, 79), (-50, 55)), cue.along((0, 79), (25, -25)) + 5 * cue.sway(50)
    return [Actor(pebble(44), FAINT, pose(x, y, 8 * cue.sway(70), 0.4 ** (cue.t / 79)), 1)]


def _camouflage(cue: Cue) -> list[Actor]:
    bushes = [
        Actor(oval(1.2 * r, r, (5, 0.12, x), (3, 0.1, y)), DRAB, pose(x, y, 7 * x))
        for x, y, r in _BUSHES
    ]
    drift = min(cue.t / 20, 1)  # The target starts clear of the bushes.
    place = pose(20 * drift * cue.sway(64), 15 * drift * cue.sway(43), 5 * cue.sway(37))
    return [*bushes, Actor(HELICOPTER, DRAB, place, 1)]


def _lookalike(cue: Cue) -> list[Actor]:
    """An identical object comes alongside until it nearly touches the target, then moves away."""
    x, y = cue.along((0, 79), (-90, 90)), 14 + 4 * cue.sway(45)
    beside = cue.along((0, 30, 48, 79), (62, 6, -6, -70))
    above = cue.along((0, 30, 48, 79), (68, 50, 50, 72))
    return [
        Actor(pebble(22), ORANGE, pose(x + beside, y - above)),
        Actor(pebble(22), ORANGE, pose(x, y), 1),
    ]


def _two_tone(cue: Cue) -> list[Actor]:
    place = pose(cue.along((0, 69), (-80, 80)), 24 * cue.sway(80), 20 * cue.sway(90))
    return [Actor(pebble(34), PIED, place, 1)]


STORIES = {
    'shrinking': Story(80, MURK, _shrinking),
    'camouflage': Story(80, FIELD, _camouflage),
    'lookalike': Story(80, MEADOW, _lookalike),
    'two_tone': Story(70, MID_GREY, _two_tone),
}
