"""Generated scenes that also have a camera model, depth images and true 3D positions."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..depth import Camera
from ..errors import InputError
from .scene import Scene
from .stage import FOCAL_LENGTH, Story

WALL_DEPTH = 4.0  # Depth of the backdrop, in metres.
_HOLE_SIDE = 6  # Side of a patch of unknown depth, in pixels.


@dataclass(frozen=True)
class DepthSensor:
    """A simulated depth camera. `make_depth_scene` describes its three kinds of error."""

    noise: float
    holes: float
    spill: int

    def __post_init__(self) -> None:
        if not (0 <= self.noise < np.inf and 0 <= self.holes <= 1):
            raise InputError('depth noise must not be negative, and holes must be from 0 to 1')

    def read(self, depth: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Add the sensor's errors to a depth image.

        Args:
            depth: The true depth (H, W), in metres.
            rng: The source of random numbers.

        Returns:
            The measured depth (H, W) in metres, with NaN where it is unknown.
        """
        if self.spill:
            disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * abs(self.spill) + 1,) * 2)
            spread = (cv2.erode if self.spill > 0 else cv2.dilate)(depth, disc)
            # Only edges spill: a curved surface keeps its own depth.
            depth = np.where(np.abs(spread - depth) > 0.1 * depth, spread, depth)
        if self.noise:
            depth = depth + self.noise * rng.standard_normal(depth.shape, dtype=np.float32)
        if self.holes:
            # Half of the holes are single pixels, and half are patches.
            share, (height, width) = 1 - np.sqrt(1 - self.holes), depth.shape
            patches = rng.random((height // _HOLE_SIDE + 1, width // _HOLE_SIDE + 1)) < share
            unknown = patches.repeat(_HOLE_SIDE, 0).repeat(_HOLE_SIDE, 1)[:height, :width]
            unknown |= rng.random(depth.shape, dtype=np.float32) < share
            depth = np.where(unknown, np.float32(np.nan), depth)
        return depth


class DepthScene(Scene):
    """A generated video with aligned depth images. `camera` holds its pinhole calibration."""

    def __init__(
        self, story: Story, seed: int, frames: int, size: tuple[int, int], sensor: DepthSensor
    ) -> None:
        super().__init__(story, seed, frames, size)
        self._sensor, focal = sensor, FOCAL_LENGTH * self._scale
        self.camera = Camera(size, focal, focal, (size[0] - 1) / 2, (size[1] - 1) / 2)

    def depth(self, i: int) -> np.ndarray:
        """Return the measured depth (H, W) of frame `i`, in float32 metres; NaN where unknown."""
        return self._sensor.read(self.true_depth(i), np.random.default_rng([self._seed, i, 1]))

    def true_depth(self, i: int) -> np.ndarray:
        """Return the exact depth (H, W) of frame `i`, in float32 metres along the optical axis."""
        view, actors = self._staged(i)
        depth = np.full(self.size[::-1], WALL_DEPTH, np.float32)
        for actor, box, cover in self._covers(view, actors):
            place, middle = view @ actor.pose, actor.polygon.mean(axis=0)
            centre = place[:2, :2] @ middle + place[:2, 2]
            reach = np.square((actor.polygon - middle) @ place[:2, :2].T).sum(axis=1).max()
            y, x = np.ogrid[box]
            dome = 1 - ((x - centre[0]) ** 2 + (y - centre[1]) ** 2) / reach
            np.copyto(depth[box], actor.depth - actor.bulge * dome, where=cover > 127)
        return depth

    def position(self, i: int, id: int = 1) -> np.ndarray:
        """Return the true centre of a target's visible surface.

        Args:
            i: The frame number.
            id: The target's id.

        Returns:
            The point (3,) in the camera's optical frame, in metres. It is NaN if the target is
            hidden.
        """
        y, x = np.nonzero(self.labels(i) == id)
        if not len(x):
            return np.full(3, np.nan)
        camera, z = self.camera, self.true_depth(i)[y, x].astype(float)
        points = (x - camera.cx) / camera.fx * z, (y - camera.cy) / camera.fy * z, z
        return np.mean(points, axis=1)
