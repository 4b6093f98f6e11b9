"""Scenes with one suspected cause of a failure taken out. No verdict uses these scenes."""

from collections.abc import Callable
from dataclasses import replace

from levelset_tracking.scenes import people, sea, vehicles
from levelset_tracking.scenes.paints import CONCRETE, ROAD, Paint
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


def _couple_apart(cue: Cue) -> list[Actor]:
    """The couple walk 60 stage units farther apart, so that they never touch."""
    actors = people.STORIES['couple'].cast(cue)
    return [replace(a, pose=pose(30 if a.id == 2 else -30, 0) @ a.pose) for a in actors]


ALTERED = {
    'couple apart': replace(people.STORIES['couple'], cast=_couple_apart),
    'van without slabs': _repainted(vehicles.STORIES['van'], ROAD, CONCRETE.__eq__),
    'shoal without contrast': _repainted(sea.STORIES['shoal'], sea.WATER, lambda paint: True),
}
