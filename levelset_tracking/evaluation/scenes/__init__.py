"""Seeded, generated scenes with exact truth."""

from ...errors import InputError, unknown_name
from ...limits import check_size
from . import appearance, motion, occlusion
from .scene import Scene

__all__ = ['SCENES', 'Scene', 'make_scene']

_STORIES = {**motion.STORIES, **appearance.STORIES, **occlusion.STORIES}
SCENES = tuple(_STORIES)
MIN_SIDE = 32


def make_scene(
    name: str, seed: int = 0, frames: int | None = None, size: tuple[int, int] | None = None
) -> Scene:
    """The scene `name`, at `size` = (width, height), 320x240 by default.

    Fewer `frames` cut the scene short. With more, `blob` and `jitter` run on, and the others
    play backwards and forwards. The seed changes textures, noise and details of the motion.
    """
    if name not in _STORIES:
        raise unknown_name('scene', name, SCENES)
    story = _STORIES[name]
    width, height = size or (320, 240)
    check_size(width, height, MIN_SIDE, 'scene')
    if frames is not None and frames < 1:
        raise InputError(f'a scene needs at least one frame, not {frames}')
    if seed < 0:
        raise InputError(f'the seed of a scene must not be negative, not {seed}')
    return Scene(story, seed, frames or story.frames, (width, height))
