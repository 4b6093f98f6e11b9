"""Renders colour, depth and labels for a level camera, by ray casting."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..depth import Camera, Pose
from ..scenes.paints import TILE, Paint, tile
from .body import cast
from .floor_plan import BLOCK, CEILING, HALL
from .walkers import Walker

_WALL = Paint((165, 180, 190), (120, 140, 135), 'patches', size=30)
_FLOOR = Paint((105, 110, 115), (135, 135, 130), size=12)
_TEXELS = 30.0  # Texture pixels per metre.
_REACH = 0.55  # The greatest distance of a walker's limbs from the body's axis, in metres.


class Renderer:
    """A renderer of the hall and its walkers.

    Args:
        camera: The calibration, which also gives the image size.
        seed: The seed of the wall and floor textures.
    """

    def __init__(self, camera: Camera, seed: int) -> None:
        self._camera = camera
        x, y = np.meshgrid(*(np.arange(side, dtype=float) for side in camera.size))
        self._rays = camera.unproject(x.ravel(), y.ravel()).T.reshape(*x.shape, 3)
        self._wall, self._floor = tile(_WALL, seed), tile(_FLOOR, seed)

    def render(
        self, eye: Pose, walkers: Sequence[Walker], time: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Render one frame without noise.

        Args:
            eye: The optical frame's pose on the floor plan. The camera must be level.
            walkers: The walkers to draw.
            time: The simulated time in seconds.

        Returns:
            The float BGR image (H, W, 3), the depth (H, W) in metres, and the labels (H, W). A
            label is the walker's number from 1, or 0 for the hall.
        """
        image, depth = self._hall(eye)
        labels = np.zeros(depth.shape, np.uint8)
        for number, walker in enumerate(walkers, 1):
            if window := self._window(eye, walker, time, depth):
                rays = self._rays[window]
                depths, colours = cast(walker, time, eye, rays.reshape(-1, 3))
                front = depths < depth[window].ravel()
                shown = front.reshape(rays.shape[:2])
                depth[window][shown], image[window][shown] = depths[front], colours[front]
                labels[window][shown] = number
        return image, depth, labels

    def _window(
        self, eye: Pose, walker: Walker, time: float, depth: np.ndarray
    ) -> tuple[slice, slice] | None:
        """Return the rows and columns that may show a walker, or None if there are none."""
        camera = self._camera
        x, feet, z = (np.append(walker.path(time), 0) - eye.position) @ eye.rotation
        if z <= _REACH / 2:
            return None
        corners = np.array([[x - _REACH, feet - walker.height], [x + _REACH, feet]])
        flat = np.vstack([corners / (z + _REACH / 2), corners / (z - _REACH / 2)])
        pixels = np.clip(flat * (camera.fx, camera.fy) + (camera.cx, camera.cy), 0, camera.size)
        (left, top), (right, bottom) = pixels.min(axis=0).astype(int), pixels.max(axis=0) + 1
        window = slice(top, int(bottom)), slice(left, int(right))
        return window if (depth[window] > z - _REACH).any() else None

    def _hall(self, eye: Pose) -> tuple[np.ndarray, np.ndarray]:
        """Render the hall. A level camera sees one wall per column and one floor depth per row."""
        origin, height = eye.position[:2], eye.position[2]
        across = (self._rays[0] @ eye.rotation.T)[:, :2] + 1e-12
        down = self._rays[:, :1, 1] + 1e-12
        forward = np.sign(across)
        walls = ((forward * HALL - origin) / across).min(axis=1)
        enter = ((-forward * BLOCK - origin) / across).max(axis=1)
        leave = ((forward * BLOCK - origin) / across).min(axis=1)
        walls = np.where((enter > 0) & (enter < leave), enter, walls)
        flats = np.where(down > 0, height, height - CEILING) / down
        depth = np.minimum(walls, flats)
        x, y = (origin[axis] + depth * across[:, axis] for axis in (0, 1))
        wall = _sampled(self._wall, x + y, height - depth * down)
        image = np.where((walls < flats)[..., None], wall, _sampled(self._floor, x, y))
        return image.astype(np.float32), depth.astype(np.float32)


def _sampled(texture: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    u, v = ((metres * _TEXELS + TILE / 2).astype(np.float32) for metres in (x, y))
    return cv2.remap(texture, u, v, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
