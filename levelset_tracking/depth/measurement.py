"""One frame's measurement of a target's position, from depth or from the target's known height."""

import math
from dataclasses import dataclass, field

import cv2
import numpy as np

from ..track import Track
from .camera import Camera
from .layers import Layer, find_layers
from .pose import Pose, has_body_axes

_MAX_SAMPLES = 4096  # Largest number of pixels that are read in a target's box.
_MIN_SAMPLES = 6  # Smallest number of known depths that makes a measurement.
_SPILL = 4.0  # Width of the rim where depth may be a neighbour's, in depth pixels.
_CENTROID_SIGMA = 0.02  # Smallest standard deviation of an outline's centroid, pixels.
_JITTER_SHIFT = 0.28  # Shift of the centre per relative change of area, as a fraction of the size.
_DEPTH_SIGMA = 0.00002  # Relative error in depth that averaging does not remove.
_FILL_SIGMA = 0.4  # Error in depth from filling holes, as a fraction of the resulting change.
_HEIGHT_SIGMA = 1.5  # Standard deviation of an outline's height, pixels.
_POSTURE_SIGMA = 0.03  # Relative standard deviation of the height, from changes of posture.
_STEEPEST = math.sin(math.radians(60))  # Sine of the steepest view that shows a target's height.
_LEVEL_UP = np.array([0.0, -1.0, 0.0])  # The upward direction in a level camera's optical frame.


@dataclass(frozen=True, eq=False)
class Measurement3D:
    """An unfiltered measurement of a target, in the optical frame.

    Attributes:
        position: The (3,) centre of the surface, in metres.
        covariance: The (3, 3) covariance of `position`, in m^2.
        size: The (3,) extent of the surface along the axes, in metres.
        points: The (N, 3) depth pixels on the surface, in metres.
        bias: The (3,) bound on the error of `position` that lasts over many frames, in metres.
    """

    position: np.ndarray
    covariance: np.ndarray
    size: np.ndarray
    points: np.ndarray
    bias: np.ndarray = field(default_factory=lambda: np.zeros(3))


class DepthSamples:
    """The depths at a grid of a visible target's pixels.

    Args:
        track: The visible target.
        depth: The aligned (H, W) depth image, in metres.

    Attributes:
        layers: The surfaces inside the outline, with the largest first.
        coverage: The fraction of the target's pixels that have depth, without the outline's rim.
    """

    def __init__(self, track: Track, depth: np.ndarray) -> None:
        self.track, mask = track, track.mask
        left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
        self._step = step = max(math.ceil(math.sqrt(width * height / _MAX_SAMPLES)), 1)
        inside = mask[top : top + height : step, left : left + width : step]
        self._inside, (rows, columns) = inside, np.nonzero(inside)
        self._x, self._y = (left + step * columns).astype(float), (top + step * rows).astype(float)
        scale_y, scale_x = np.divide(depth.shape, mask.shape)
        z = depth[((self._y + 0.5) * scale_y).astype(int), ((self._x + 0.5) * scale_x).astype(int)]
        self._z = np.where(np.isfinite(z) & (z > 0), z.astype(float), np.nan)
        self._spill = _SPILL / scale_x / step  # The rim's width in cells of the grid.

        self.layers: list[Layer] = []
        known, self.coverage = ~np.isnan(self._z), 0.0
        if np.count_nonzero(known) >= _MIN_SAMPLES:
            padded = cv2.copyMakeBorder(inside.astype(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT)
            inset = cv2.distanceTransform(padded, cv2.DIST_L2, 3)[rows + 1, columns + 1]
            inner = inset > min(self._spill, inset.max() / 2)
            core = known & inner
            self.coverage = np.count_nonzero(core) / np.count_nonzero(inner)
            if np.count_nonzero(core) >= _MIN_SAMPLES:
                self.layers = find_layers(self._z[core])

    def measure(self, layer: Layer, camera: Camera, jitter: float) -> Measurement3D:
        """Measure the centre of one surface.

        Args:
            layer: The target's surface.
            camera: The calibration at the track's resolution.
            jitter: The relative error of the outline's area.
        """
        track, own = self.track, (self._z >= layer.near) & (self._z <= layer.far)
        depths = self._z[own]
        z, distance = self._filled(own)
        # Background inside the outline is left out, unless it has only spilled there. Holes and
        # nearer things hide a part of the target.
        kept = ~((self._z > layer.far) & (distance > self._spill))
        # The outline's centroid is finer than the grid's.
        x, y = (v[kept] + (at - v.mean()) for v, at in ((self._x, track.x), (self._y, track.y)))
        rays = camera.unproject(x, y)
        points = rays * z[kept]
        position = points.mean(axis=1)

        ends = [len(depths) // 50, -1 - len(depths) // 50]
        front, back = np.partition(depths, ends)[ends]
        across = np.ptp(rays[:2], axis=1) + self._step / np.array([camera.fx, camera.fy])
        size = np.append(across * position[2], back - front)
        # The size of each correction is a measure of the error that remains.
        moved = math.hypot(x.mean() - track.x, y.mean() - track.y)
        depth_variance = (
            depths.var() * (1 / len(depths) + (_JITTER_SHIFT * jitter) ** 2)
            + (_FILL_SIGMA * (position[2] - depths.mean())) ** 2
            + (_DEPTH_SIGMA * position[2]) ** 2
        )
        steady = math.sqrt(max(track.cov_xx, track.cov_yy))
        doubt = math.hypot(moved, steady, _JITTER_SHIFT * jitter * math.sqrt(track.area))
        noise = ray_covariance(position, direction_noise(camera, doubt), depth_variance)
        return Measurement3D(position, noise, size, points[:, own[kept]].T.astype(np.float32))

    def _filled(self, own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each sample's closest `own` depth, and the distance to that depth in cells."""
        unknown = np.ones(self._inside.shape, np.uint8)
        unknown[self._inside] = ~own
        distance, nearest = cv2.distanceTransformWithLabels(
            unknown, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
        )
        return self._z[own][nearest[self._inside] - 1], distance[self._inside]


def measure_by_height(
    track: Track, camera: Camera, height: float, pose: Pose | None = None
) -> Measurement3D | None:
    """Measure the position at which an upright target would have its known height.

    The target is modelled as a flat figure in a vertical plane that faces the camera.

    Args:
        track: The visible target.
        camera: The calibration at the track's resolution.
        height: The target's true height in metres.
        pose: The camera's pose in a fixed frame with z up, or None for a level camera.

    Returns:
        The measurement, or None if the image's edge cuts off the top or the bottom of the target,
        or if the target is seen too steeply to show its height.
    """
    if not track.outlines:
        return None
    pixels = np.concatenate([outline.points for outline in track.outlines])
    rays, centre = camera.unproject(*pixels.T), np.append(direction(track, camera), 1.0)
    # Body axes mean that the fixed frame does not have z up, as when it is the first camera frame.
    up = _LEVEL_UP if pose is None or has_body_axes(pose) else pose.rotation[2]
    steepness = abs(up @ centre) / np.linalg.norm(centre)
    facing = np.array([0.0, 0.0, 1.0]) if abs(up[2]) < _STEEPEST else centre
    ahead = facing - (facing @ up) * up  # The horizontal normal of the target's plane.
    if not (steepness < _STEEPEST and (ahead @ rays > 0).all()):
        return None
    on_plane = rays / (ahead @ rays) * (ahead @ centre)  # The centroid is at z = 1.
    heights = up @ on_plane
    span, at_edge = (
        float(np.ptp(heights)),
        (pixels < 0.5) | (pixels > np.subtract(camera.size, 1.5)),
    )
    ends = np.minimum(heights - heights.min(), heights.max() - heights) < 1 / camera.fy
    if not span > 0 or at_edge[ends].any():
        return None
    z = height / span
    # Seen from above or below, the target's thickness adds to its apparent height.
    thickness = np.ptp(np.cross(up, ahead / np.linalg.norm(ahead)) @ on_plane)
    errors = (
        _HEIGHT_SIGMA / math.dist(pixels[heights.argmin()], pixels[heights.argmax()]),
        _POSTURE_SIGMA,
        thickness / 2 * math.tan(math.asin(steepness)) / span,
    )
    depth_variance = (z * math.hypot(*errors)) ** 2
    noise = ray_covariance(centre * z, direction_noise(camera, _HEIGHT_SIGMA), depth_variance)
    return Measurement3D(
        centre * z, noise, np.ptp(on_plane, axis=1) * z, np.zeros((0, 3), np.float32)
    )


def direction(track: Track, camera: Camera) -> np.ndarray:
    """Return the (x/z, y/z) of an outline's centroid in the optical frame.

    Args:
        track: The target.
        camera: The calibration at the track's resolution.
    """
    return camera.unproject(np.array([track.x]), np.array([track.y]))[:2, 0]


def direction_noise(camera: Camera, doubt: float) -> np.ndarray:
    """Return the (2, 2) covariance of the result of `direction`.

    Args:
        camera: The calibration at the track's resolution.
        doubt: An additional standard deviation of the centroid, in pixels.
    """
    variance = _CENTROID_SIGMA**2 + doubt**2
    return np.diag([variance / camera.fx**2, variance / camera.fy**2])


def ray_covariance(position: np.ndarray, across: np.ndarray, depth_variance: float) -> np.ndarray:
    """Return the (3, 3) covariance of a point whose depth error moves it along its ray, in m^2.

    Args:
        position: The (3,) point in the optical frame, in metres.
        across: The (2, 2) covariance of the point's (x/z, y/z).
        depth_variance: The variance of the point's z, in m^2.
    """
    ray = position / position[2]
    covariance = depth_variance * np.outer(ray, ray)
    covariance[:2, :2] += position[2] ** 2 * across
    return covariance
