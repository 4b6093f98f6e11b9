"""The simulated world of the robot, its camera and the walkers, advanced one frame at a time."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ..depth import Camera, Pose
from ..depth.pose import turned
from ..scenes.depth_scene import DepthSensor
from .body import cast
from .floor_plan import MAIN_LANE, lane_point
from .renderer import Renderer
from .robot import MOUNT, Robot
from .walkers import make_walkers

RATE = 15.0  # Frames per second.
SIZE = (192, 144)
_FIELD_OF_VIEW = math.radians(80)  # Horizontal.
_START = 0.2, 2.2  # Initial positions of the robot and the leader along the lap, in metres.
_SENSOR = DepthSensor(noise=0.01, holes=0.1, spill=1)
_PIXEL_NOISE = 2.0  # Standard deviation in grey levels.


class RenderedFrame(NamedTuple):
    """One frame from the simulated camera.

    Attributes:
        image: Array (H, W, 3) of uint8 BGR.
        depth: Array (H, W) in metres, with NaN where the depth is unknown.
        labels: Array (H, W). The walker at each pixel, or 0. The leader is 1.
    """

    image: np.ndarray
    depth: np.ndarray
    labels: np.ndarray


class Simulation:
    """A seeded world. All positions that it reports are in the drifting odometry frame.

    Args:
        seed: The seed of the walkers' paths and clothes, and of all noise.
        size: The image's (width, height) in pixels.
    """

    def __init__(self, seed: int = 0, size: tuple[int, int] = SIZE) -> None:
        focal = size[0] / 2 / math.tan(_FIELD_OF_VIEW / 2)
        self.camera = Camera(size, focal, focal, (size[0] - 1) / 2, (size[1] - 1) / 2)
        self._rng, self._renderer = np.random.default_rng(seed), Renderer(self.camera, seed)
        self.walkers = make_walkers(self._rng, _START[1])
        self.robot = Robot(lane_point(_START[0], MAIN_LANE), np.random.default_rng([seed, 1]))
        self.time = 0.0

    @property
    def camera_pose(self) -> Pose:
        """The optical frame's pose according to the odometry."""
        return self.robot.odometry @ MOUNT

    def step(self, speed: float, turn_rate: float) -> None:
        """Advance by one frame, with a commanded `speed` in m/s and `turn_rate` in rad/s."""
        self.robot.drive(speed, turn_rate, 1 / RATE)
        self.time += 1 / RATE

    def view(self) -> RenderedFrame:
        """Render the present frame, with the camera's noise."""
        image, depth, labels = self._renderer.render(
            self.robot.pose @ MOUNT, self.walkers, self.time
        )
        noise = _PIXEL_NOISE * self._rng.standard_normal(image.shape, dtype=np.float32)
        image = cv2.GaussianBlur(image, (3, 3), 0.6) + noise
        return RenderedFrame(
            image.clip(0, 255).astype(np.uint8), _SENSOR.read(depth, self._rng), labels
        )

    def places(self) -> np.ndarray:
        """Return the points (N, 3) of the floor on which the walkers stand, in metres."""
        return self._drift().apply(np.array([(*w.path(self.time), 0) for w in self.walkers]))

    def truth(self, index: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Compute the true state of one walker, whether hidden or not.

        Args:
            index: The walker's index. The leader is 0.

        Returns:
            The centre (3,) of the surface that faces the camera, and the velocity (3,) in m/s.
        """
        walker, eye = self.walkers[index], (self.robot.pose @ MOUNT).position
        x, y = walker.path(self.time) - eye[:2]
        facing = turned(eye, (0, 0, math.atan2(y, x))) @ Pose(orientation=MOUNT.orientation)
        u, v = np.meshgrid(np.linspace(-0.6, 0.6, 50), np.linspace(-1.2, 1.2, 60))
        rays = np.column_stack([u.ravel(), v.ravel(), np.full(u.size, math.hypot(x, y))])
        rays /= rays[:, 2:]
        depths = cast(walker, self.time, facing, rays)[0]
        hit, drift = np.isfinite(depths), self._drift()
        centre = facing.apply((rays[hit] * depths[hit, None]).mean(axis=0))
        return drift.apply(centre), drift.rotation @ np.append(walker.velocity(self.time), 0)

    def _drift(self) -> Pose:
        return self.robot.odometry @ self.robot.pose.inverse()
