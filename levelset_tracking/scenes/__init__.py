"""Generated videos with exact ground truth. The same seed always gives the same video."""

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
    """Create a generated video.

    Args:
        name: One of SCENES.
        seed: Changes the textures, the noise and details of the motion.
        frames: The number of frames. Fewer than the scene's own length cut it short. With more,
            `blob` and `jitter` continue, and the other scenes play backward and forward.
        size: The image's (width, height) in pixels, 320 by 240 by default.

    Returns:
        The scene, which renders frames on demand.

    Raises:
        InputError: The name is unknown, or a number is out of range.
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
    """Create a generated video with aligned depth images.

    Args:
        name: One of DEPTH_SCENES.
        seed: As for `make_scene`.
        frames: As for `make_scene`.
        size: As for `make_scene`.
        noise: The standard deviation of the depth, in metres.
        holes: The fraction of the pixels whose depth is unknown, 0 to 1.
        spill: The number of pixels by which nearer surfaces extend past their edges. If it is
            negative, farther surfaces extend instead.

    Returns:
        The scene, which renders frames on demand.

    Raises:
        InputError: The name is unknown, or a number is out of range.
    """
    if name not in spatial.STORIES:
        raise unknown_name('scene with depth', name, DEPTH_SCENES)
    story, sensor = spatial.STORIES[name], DepthSensor(noise, holes, spill)
    return DepthScene(story, seed, *_checked(story, seed, frames, size), sensor)


def _checked(
    story: Story, seed: int, frames: int | None, size: tuple[int, int] | None
) -> tuple[int, tuple[int, int]]:
    """Check the arguments, and return the number of frames and the size, or their defaults."""
    width, height = size or (320, 240)
    check_size(width, height, MIN_SIDE, 'scene')
    if frames is not None and frames < 1:
        raise InputError(f'a scene needs at least one frame, not {frames}')
    if seed < 0:
        raise InputError(f'the seed of a scene must not be negative, not {seed}')
    return frames or story.frames, (width, height)
