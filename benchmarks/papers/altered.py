"""Scenes for trials of causes, most with one suspected cause taken out. No verdict uses them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from levelset_tracking.scenes import people, sea, vehicles
from levelset_tracking.scenes.figures import pebble, walker
from levelset_tracking.scenes.paints import CONCRETE, ORANGE, ROAD, Paint
from levelset_tracking.scenes.stage import Actor, Cue, Story, pose


def _repainted(story: Story, paint: Paint, chosen: Callable[[Paint], bool]) -> Story:
    """Return `story` with `paint` on each actor that is no target and has a `chosen` paint."""
    return replace(
        story,
        cast=lambda cue: [
            replace(actor, paint=paint) if not actor.id and chosen(actor.paint) else actor
            for actor in story.cast(cue)
        ],
    )


def _bystander_apart(cue: Cue) -> list[Actor]:
    """The two people are 100 stage units farther apart in height, so that they never touch."""
    actors = people.STORIES['bystander'].cast(cue)
    return [replace(a, pose=pose(0, 55 if a.id else -45) @ a.pose) for a in actors]


def _thicket(cue: Cue) -> list[Actor]:
    """A small person strides across 24 bushes of the person's own colours, and out of them."""
    rng, x = np.random.default_rng([cue.seed, 5]), cue.along((0, 59), (-125, 125))
    bushes = rng.uniform((7, -70, -50, 0), (14, 70, 50, 360), (24, 4))
    return [
        *(Actor(pebble(radius), ORANGE, pose(*place)) for radius, *place in bushes),
        *walker(pose(x, 12 * cue.sway(31), 0, 0.6), 0.4 * cue.t + cue.seed, ORANGE, 1, swing=1.8),
    ]


ALTERED = {
    'thicket': Story(60, ROAD, _thicket, camera=lambda cue: cue.jolt(2)),
    'bystander apart': replace(people.STORIES['bystander'], cast=_bystander_apart),
    'van without slabs': _repainted(vehicles.STORIES['van'], ROAD, CONCRETE.__eq__),
    'shoal without contrast': _repainted(sea.STORIES['shoal'], sea.WATER, lambda paint: True),
}
