"""The estimate of one target's 3D position over time."""

import math
from dataclasses import dataclass

import numpy as np

from ..control import Place
from ..track import Status, Track
from .apparent_size import ApparentSize
from .camera import Camera
from .dynamics import CAMERA_FRAME, FIXED_FRAME
from .egomotion import Viewpoint
from .kalman import PointFilter
from .layers import Layer, choose_layer
from .measurement import (
    DepthSamples,
    Measurement3D,
    direction,
    direction_noise,
    measure_by_height,
    ray_covariance,
)
from .pose import Pose
from .projection import project_gaussian, surface_angle
from .track3d import Track3D
from .truncation import Truncation

_GATE = 0.1  # Distance that the depth gate allows beyond the filter's own uncertainty, m.
_DISPUTE_TIME = 1.0  # Time after which a surface outside the gate is accepted as the target, s.
_HEIGHT_DELAY = 0.5  # Time without depth after which the known height gives the range, s.
_COAST_TIME = 2.0  # Longest time for which a range is predicted in the camera's frame, s.
# Time constant of an unmeasured target's velocity, in the camera's frame and in a fixed one, s.
_SLOWING_TIME = (1.0, 4.0)
_SIZE_TIME = 0.2  # Time constant of the smoothing of the size, s.
_MIN_DEPTH = 0.01  # Nearest predicted depth that is still in front of the camera, m.
_JITTER_TIME = 0.3  # Time constant of the mean square flicker of the outline's area, s.
_FIRST_JITTER = 0.01  # Initial value of that flicker, as a fraction of the area.
_GROWTH_ERROR = 0.3  # Fraction of a steady change in area, as in an occlusion, that is error.
_UNCHECKED_SIGMA = 0.01  # Error of a centroid without depth, as a fraction of the target's size.
_HIDDEN_SIGMA = 0.25  # Error of a hidden target's centroid, as a fraction of the target's size.
_WANDER = 0.02  # Random walk of a still surface's centre in 1 s, as a fraction of its size.
_STRAY_COVERAGE = 0.15  # Fraction of a target's usual depth pixels below which they are strays.
_COVERAGE_TIME = 2.0  # Time constant of that usual number of depth pixels, s.
_OWN_FRAME = Pose()


@dataclass(frozen=True, eq=False)
class Observation3D:
    """The inputs of one frame, which are the same for all targets.

    Attributes:
        elapsed: The time since the last frame, in seconds.
        camera: The calibration at the tracked resolution.
        depth: The aligned (H, W) depth in metres, or None.
        height: The targets' true height in metres, or None.
        view: The camera's state, or None if the camera's pose is not known.
    """

    elapsed: float
    camera: Camera
    depth: np.ndarray | None
    height: float | None
    view: Viewpoint | None

    @property
    def pose(self) -> Pose:
        """The camera's pose, or the identity if the pose is not known."""
        return self.view.pose if self.view else _OWN_FRAME


class Target3D:
    """One target's 3D state, which is measured where possible and predicted elsewhere.

    Args:
        moving: Whether the camera has poses. The state is then in the fixed frame, and is kept
            while the target is out of view.
    """

    def __init__(self, moving: bool) -> None:
        self._moving = moving
        self._filter: PointFilter | None = None
        self._truncation = Truncation()
        self._apparent_size = ApparentSize()
        self._coverage = 0.0  # The usual fraction of the target's pixels that have depth.
        self._size = np.zeros(3)
        self._extent = np.zeros(2)  # The surface's depth interval, relative to the position.
        self._area, self._growth, self._jitter = 0.0, 0.0, _FIRST_JITTER
        # Seconds since any range was measured, since depth gave one, and with only refused depth.
        self._since_range, self._since_depth, self._disputed = math.inf, math.inf, 0.0
        self._disputed_gate = math.inf  # The gate when depth was first refused, m.
        # At the last prediction: the target in the optical frame, and the axes of that frame.
        self._placed = np.ones(3), np.eye(3)
        self._focal_length = 1.0  # At the last Place, in image widths.
        self._tangents = np.eye(3, 2)  # The axes along the surface, in the fixed frame.

    def place(self, elapsed: float, camera: Camera, view: Viewpoint) -> Place | None:
        """Predict where a located target appears in the next image. Call this once for each frame.

        Args:
            elapsed: The time since the last `update`, in seconds.
            camera: The calibration of the next image.
            view: The camera's state at the next image.

        Returns:
            The prediction, or None if the target is behind the camera.
        """
        assert self._filter
        ahead = self._filter.predicted(elapsed, self._diffusion(view))
        if view.jump:
            ahead.move(view.jump)
        point, rotation = view.pose.inverse().apply(ahead.position), view.pose.rotation
        if not (whole := _projected(ahead.position, ahead.covariance, camera, view)):
            return None
        probability, position, covariance = ahead.stayed
        still = _projected(position, covariance, camera, view)
        # A depth that is smaller than its own uncertainty would make the target grow without limit.
        sigma = math.sqrt(rotation[:, 2] @ ahead.covariance @ rotation[:, 2])
        point = point * max(sigma / point[2], 1)
        (before, axes), self._placed = self._placed, (point, rotation)
        magnified, self._focal_length = (
            _focal_length(camera) / self._focal_length,
            _focal_length(camera),
        )
        turn = surface_angle(point, rotation.T @ self._tangents)
        turn -= surface_angle(before, axes.T @ self._tangents)
        growth, turn = float(magnified * before[2] / point[2]), math.remainder(turn, math.tau)
        return Place(*whole, growth, turn, (probability, *still) if still else None)

    @property
    def located(self) -> bool:
        """Whether the target has a 3D state."""
        return self._filter is not None

    def update(self, track: Track, seen: Observation3D) -> Track3D:
        """Advance the state by one frame, and return the result for that frame.

        Args:
            track: The target's 2D track.
            seen: The frame's inputs.
        """
        self._predict(track.status, seen)
        visible = track.status == Status.TRACKING and (seen.view or not self._moving)
        found = self._measure(track, seen) if visible else None
        if found:
            self._correct(found, seen)
        else:
            self._coast(track, seen)
        return self._report(track, seen, found)

    def _diffusion(self, view: Viewpoint | None) -> float:
        """Return the rate at which the variance of a still target's position grows, in m^2/s."""
        if not (view and self._filter):
            return 0.0
        point = (self._filter.position - view.pose.position) @ view.pose.rotation
        return view.drift_at(point) + _WANDER**2 * self._truncation.extent.prod()

    def _predict(self, status: Status, seen: Observation3D) -> None:
        self._since_range += seen.elapsed
        self._since_depth += seen.elapsed
        if not self._filter:
            return
        if seen.view and seen.view.jump:
            self._filter.move(seen.view.jump)
        self._filter = self._filter.predicted(seen.elapsed, self._diffusion(seen.view))
        behind = self._depth(seen) < _MIN_DEPTH
        if self._moving:
            ended = behind and status == Status.TRACKING and seen.view is not None
        else:
            # This step does not count, so that a slow camera keeps its filter.
            stale = self._since_range - seen.elapsed >= _COAST_TIME
            ended = behind or stale or status == Status.LOST
        if ended:
            self._filter, self._since_depth = None, math.inf

    def _depth(self, seen: Observation3D) -> float:
        assert self._filter
        return float((self._filter.position - seen.pose.position) @ seen.pose.rotation[:, 2])

    def _measure(self, track: Track, seen: Observation3D) -> Measurement3D | None:
        found = None
        if seen.depth is not None:
            found = self._measure_depth(DepthSamples(track, seen.depth), seen)
        if found is None and seen.height and self._since_depth > _HEIGHT_DELAY:
            found = measure_by_height(
                track, seen.camera, seen.height, seen.view.pose if seen.view else None
            )
            if found:
                self._since_depth = math.inf
        if found is None or not np.isfinite(found.position).all():  # NaN is outside the lens model.
            return None
        self._apparent_size.learn(track.mask, seen.camera, found.position[2])
        if not self._moving:
            return found
        return self._truncation.completed(found, track.mask, seen.depth, seen.camera, seen.elapsed)

    def _measure_depth(self, samples: DepthSamples, seen: Observation3D) -> Measurement3D | None:
        # Inside its minimum range, a depth camera gives nothing but a few stray values.
        if not samples.layers or samples.coverage < _STRAY_COVERAGE * self._coverage:
            return None
        layer = None
        # A range from the height is too rough to choose a surface by.
        if self._filter and self._since_depth < math.inf:
            layer = self._gated_layer(samples.layers, seen)
            self._disputed += seen.elapsed
            if layer is None and self._disputed < _DISPUTE_TIME:
                return None
        if layer is None:
            layer, self._filter = samples.layers[0], None
        self._since_depth, self._disputed, self._disputed_gate = 0.0, 0.0, math.inf
        kept = math.exp(-seen.elapsed / _COVERAGE_TIME) if self._coverage else 0.0
        self._coverage = samples.coverage + kept * (self._coverage - samples.coverage)
        self._watch_area(samples.track.area * (layer.depth / seen.camera.fx) ** 2, seen.elapsed)
        found = samples.measure(layer, seen.camera, self._jitter)
        self._extent = np.array([layer.near, layer.far]) - found.position[2]
        return found

    def _gated_layer(self, layers: list[Layer], seen: Observation3D) -> Layer | None:
        """Choose a surface within the validation gate. The gate stays fixed after a refusal."""
        assert self._filter
        gate = _GATE + self._filter.gate(seen.pose.rotation[:, 2])
        self._disputed_gate = min(gate, self._disputed_gate)
        near, far = self._depth(seen) + self._extent
        return choose_layer(layers, near, far, self._disputed_gate)

    def _watch_area(self, area: float, elapsed: float) -> None:
        """Estimate the outline's error from the flicker of its area."""
        if self._filter:
            growth = (area - self._area) / max(area, self._area)
            # A second difference of white noise has three times the variance of a first.
            change = math.hypot((growth - self._growth) / math.sqrt(3), _GROWTH_ERROR * growth)
            self._growth = growth
            share = 1 - math.exp(-elapsed / _JITTER_TIME)
            self._jitter = math.sqrt(self._jitter**2 + share * (change**2 - self._jitter**2))
        self._area = area

    def _correct(self, found: Measurement3D, seen: Observation3D) -> None:
        self._since_range, rotation = 0.0, seen.pose.rotation
        position, noise = seen.pose.apply(found.position), rotation @ found.covariance @ rotation.T
        if seen.view:
            noise += seen.view.variance_at(found.position) * np.eye(3)
            self._tangents = rotation @ self._truncation.tangents
        if self._filter:
            # A target that stood still is not set in motion by an offset that the bias explains.
            bound = self._filter.stayed[0] * found.bias
            explained = np.clip((position - self._filter.position) @ rotation, -bound, bound)
            self._filter.correct(position - rotation @ explained, noise)
            kept = math.exp(-seen.elapsed / _SIZE_TIME)
            self._size = found.size + kept * (self._size - found.size)
        else:
            models = FIXED_FRAME if self._moving else CAMERA_FRAME
            self._filter = PointFilter(position, noise, models)
            self._size, self._placed = found.size, (found.position, rotation)
            self._focal_length = _focal_length(seen.camera)

    def _coast(self, track: Track, seen: Observation3D) -> None:
        """Update a target without a measured range, from the direction and size of its track."""
        if track.status != Status.TRACKING:
            self._disputed_gate = math.inf
        if not self._filter:
            return
        self._filter.slow_down(math.exp(-seen.elapsed / _SLOWING_TIME[self._moving]))
        # With a pose, a hidden track's direction is this filter's own prediction; and an outline
        # at the wrong depth is on something else.
        if self._moving and (track.status != Status.TRACKING or self._disputed or not seen.view):
            return
        ray, doubt = direction(track, seen.camera), _UNCHECKED_SIGMA * math.sqrt(track.area)
        if track.status == Status.OCCLUDED:
            doubt = math.sqrt(_HIDDEN_SIGMA**2 * track.area + max(track.cov_xx, track.cov_yy))
        if not np.isfinite(ray).all():
            return
        # In the camera's frame, a range that is predicted without any depth image soon expires.
        if (
            track.status == Status.TRACKING
            and not self._disputed
            and (self._moving or seen.depth is not None)
        ):
            self._correct_by_size(track, seen)
        noise = direction_noise(seen.camera, doubt)
        if self._moving:
            ray, cut_noise = self._whole_direction(ray, track, seen)
            noise = noise + cut_noise
        self._filter.correct_direction(ray, noise, seen.pose)

    def _correct_by_size(self, track: Track, seen: Observation3D) -> None:
        """Correct the range of a visible target without depth, from the size of its outline."""
        assert self._filter
        if not (estimate := self._apparent_size.estimate(track.mask, seen.camera)):
            return
        depth, sigma, leaving = estimate
        point = seen.pose.inverse().apply(self._filter.position)
        if self._filter.stayed[0] > 0.5 and (leaving or depth > point[2]):
            return  # A still target's outline more probably misses a part than shows a retreat.
        bound = self._filter.stayed[0] * sigma  # The error of a size lasts, like a bias.
        depth -= np.clip(depth - point[2], -bound, bound)
        point, rotation = point * depth / max(point[2], _MIN_DEPTH), seen.pose.rotation
        noise = ray_covariance(
            point, np.eye(2), sigma**2
        )  # The size says nothing of the direction.
        self._filter.correct(seen.pose.apply(point), rotation @ noise @ rotation.T)

    def _whole_direction(
        self, ray: np.ndarray, track: Track, seen: Observation3D
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the direction of the whole target and its covariance, from the visible part."""
        point = np.append(ray, 1) * self._depth(seen)
        part = Measurement3D(point, np.zeros((3, 3)), self._size, np.zeros((0, 3)))
        whole = self._truncation.completed(part, track.mask, seen.depth, seen.camera, 0.0)
        depth = max(whole.position[2], _MIN_DEPTH)
        ray = whole.position[:2] / depth
        jacobian = np.column_stack([np.eye(2), -ray]) / depth
        return ray, jacobian @ whole.covariance @ jacobian.T

    def _report(self, track: Track, seen: Observation3D, found: Measurement3D | None) -> Track3D:
        if not self._filter:
            return Track3D(track.id, track.status)
        depth = self._depth(seen)
        outlines = track.outlines if depth > 0 and (seen.view or not self._moving) else ()
        rings = (seen.camera.unproject(*outline.points.T).T * depth for outline in outlines)
        points = found.points if found else np.zeros((0, 3))
        return Track3D(
            track.id,
            track.status,
            measured=found is not None,
            position=self._filter.position,
            velocity=self._filter.velocity,
            size=self._size.copy(),
            covariance=self._filter.covariance,
            points=seen.pose.apply(points).astype(np.float32),
            outlines=tuple(seen.pose.apply(ring).astype(np.float32) for ring in rings),
            age=self._since_range,
        )


def _focal_length(camera: Camera) -> float:
    """Return the focal length in image widths, which changes with zoom but not with resolution."""
    return camera.fx / camera.size[0]


def _projected(
    position: np.ndarray, covariance: np.ndarray, camera: Camera, view: Viewpoint
) -> tuple[np.ndarray, np.ndarray] | None:
    """Project a Gaussian of the fixed frame to pixels. Return None if it is behind the camera."""
    point, rotation = view.pose.inverse().apply(position), view.pose.rotation
    if point[2] < _MIN_DEPTH:
        return None
    covariance = rotation.T @ covariance @ rotation + view.variance_at(point) * np.eye(3)
    return project_gaussian(camera, point, covariance)
