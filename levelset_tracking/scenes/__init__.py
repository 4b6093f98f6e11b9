"""Seeded, generated scenes with exact truth."""

from ..errors import InputError, unknown_name
from ..limits import check_size
from . import appearance, motion, occlusion, people, sea, spatial, vehicles
from .depth_scene import DepthScene, DepthSensor
from .scene import Scene
from .stage import Story

__all__ = ['DEPTH_SCENES', 'SCENES', 'DepthScene', 'Scene', 'make_depth_scene', 'make_scene']

_STORIES = {
    name: story
    for group in (motion, appearance, occlusion, vehicles, people, sea)
    for name, story in group.STORIES.items()
}
SCENES = tuple(_STORIES)
DEPTH_SCENES = tuple(spatial.STORIES)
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
    return Scene(story, seed, *_checked(story, seed, frames, size))


def make_depth_scene(
    name: str,
    seed: int = 0,
    frames: int | None = None,
    size: tuple[int, int] | None = None,
    *,
    noise: float = 0.0,
    holes: float = 0.0,
    spill: int = 0,
) -> DepthScene:
    """As `make_scene`, for one of DEPTH_SCENES.

    Its depth has `noise` metres of standard deviation, and the share `holes` of it is unknown.
    Nearer surfaces `spill` that many pixels past their edges; if negative, farther ones do.
    """
    if name not in spatial.STORIES:
        raise unknown_name('scene with depth', name, DEPTH_SCENES)
    story, sensor = spatial.STORIES[name], DepthSensor(noise, holes, spill)
    return DepthScene(story, seed, *_checked(story, seed, frames, size), sensor)


def _checked(
    story: Story, seed: int, frames: int | None, size: tuple[int, int] | None
) -> tuple[int, tuple[int, int]]:
    """The number of frames and the size, or their defaults."""
    width, height = size or (320, 240)
    check_size(width, height, MIN_SIDE, 'scene')
    if frames is not None and frames < 1:
        raise InputError(f'a scene needs at least one frame, not {frames}')
    if seed < 0:
        raise InputError(f'the seed of a scene must not be negative, not {seed}')
    return frames or story.frames, (width, height)
