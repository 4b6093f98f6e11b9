"""One frame's measurement of a target's position: from depth, or from its known height."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..track import Track
from .camera import Camera
from .layers import Layer, find_layers

_MAX_SAMPLES = 4096  # pixels read in a target's box
_MIN_SAMPLES = 6  # known depths that make a measurement
_SPILL = 4.0  # width of the rim where depth may be a neighbour's, in depth pixels
_CENTROID_SIGMA = 0.02  # least error of an outline's centroid, pixels
_JITTER_SHIFT = 0.28  # shift of the centre, as a share of the extent, for each share of area gained
_DEPTH_SIGMA = 0.00002  # error in depth that averaging does not remove, as a share of the depth
_FILL_SIGMA = 0.4  # error in depth from filling holes, as a share of the change that it makes
_HEIGHT_SIGMA = 1.5  # least error of an outline's height, pixels
_POSTURE_SIGMA = 0.03  # further error of that height, as a share of it


@dataclass(frozen=True, eq=False)
class Measurement3D:
    """As the fields of Track3D, before filtering."""

    position: np.ndarray
    covariance: np.ndarray
    size: np.ndarray
    points: np.ndarray


class DepthSamples:
    """The depths at a grid of a visible target's pixels."""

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
        self._spill = _SPILL / scale_x / step  # in cells of the grid

        self.layers: list[Layer] = []
        known = ~np.isnan(self._z)
        if np.count_nonzero(known) >= _MIN_SAMPLES:
            padded = cv2.copyMakeBorder(inside.astype(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT)
            inset = cv2.distanceTransform(padded, cv2.DIST_L2, 3)[rows + 1, columns + 1]
            core = known & (inset > min(self._spill, inset.max() / 2))
            if np.count_nonzero(core) >= _MIN_SAMPLES:
                self.layers = find_layers(self._z[core])

    def measure(self, layer: Layer, camera: Camera, jitter: float) -> Measurement3D:
        """The centre of the surface `layer`. `jitter` is the outline's relative error in area."""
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
        # How far each correction moved the result is a measure of the error that is left.
        moved = math.hypot(x.mean() - track.x, y.mean() - track.y)
        depth_variance = (
            depths.var() * (1 / len(depths) + (_JITTER_SHIFT * jitter) ** 2)
            + (_FILL_SIGMA * (position[2] - depths.mean())) ** 2
            + (_DEPTH_SIGMA * position[2]) ** 2
        )
        steady = math.sqrt(max(track.cov_xx, track.cov_yy))
        doubt = math.hypot(moved, steady, _JITTER_SHIFT * jitter * math.sqrt(track.area))
        noise = _covariance(position, direction_noise(camera, doubt), depth_variance)
        return Measurement3D(position, noise, size, points[:, own[kept]].T.astype(np.float32))

    def _filled(self, own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each sample, the depth of the nearest `own` one, and how many cells away that is."""
        unknown = np.ones(self._inside.shape, np.uint8)
        unknown[self._inside] = ~own
        distance, nearest = cv2.distanceTransformWithLabels(
            unknown, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
        )
        return self._z[own][nearest[self._inside] - 1], distance[self._inside]


def measure_by_height(track: Track, camera: Camera, height: float) -> Measurement3D | None:
    """The position at which the outline is `height` metres tall. None if the image cuts it."""
    if not track.outlines:
        return None
    x, y = np.concatenate([outline.points for outline in track.outlines]).T
    extent = np.ptp(camera.unproject(x, y), axis=1)
    if y.min() < 0.5 or y.max() > camera.size[1] - 1.5 or not extent[1] > 0:
        return None
    z = height / float(extent[1])
    position = np.append(direction(track, camera), 1.0) * z
    depth_variance = z**2 * ((_HEIGHT_SIGMA / np.ptp(y)) ** 2 + _POSTURE_SIGMA**2)
    noise = _covariance(position, direction_noise(camera, _HEIGHT_SIGMA), depth_variance)
    return Measurement3D(position, noise, extent * z, np.zeros((0, 3), np.float32))


def direction(track: Track, camera: Camera) -> np.ndarray:
    """The (x/z, y/z) of the outline's centroid."""
    return camera.unproject(np.array([track.x]), np.array([track.y]))[:2, 0]


def direction_noise(camera: Camera, doubt: float) -> np.ndarray:
    """The (2, 2) covariance of `direction`. `doubt` is a further error, in pixels."""
    variance = _CENTROID_SIGMA**2 + doubt**2
    return np.diag([variance / camera.fx**2, variance / camera.fy**2])


def _covariance(position: np.ndarray, across: np.ndarray, depth_variance: float) -> np.ndarray:
    """An error in depth moves a point along its ray."""
    ray = position / position[2]
    covariance = depth_variance * np.outer(ray, ray)
    covariance[:2, :2] += position[2] ** 2 * across
    return covariance
