"""The filter `shape_pf`, a particle filter with a shape prior built from example shapes.

Reference: Rathi, Vaswani and Tannenbaum, "A Generic Framework for Tracking Using Particle Filter
With Dynamic Shape Prior" (2007). Numbers in brackets are the paper's equations.
"""

import math

import numpy as np

from ..contour.affine import apply, compose, invert, translation
from ..contour.curve import Curve
from ..contour.measure import moments
from ..imaging.view import View
from ..shapes import lle
from ..shapes.alignment import MIDDLE, aligned, angle_of, registered, rendered
from ..shapes.distance import ShapeSet
from ..shapes.library import ShapeLibrary
from ..shapes.model import ShapeModel
from .base import Estimate, Filter, Observation
from .cloud import renewed_count, viable
from .dynamics import draw_steps, step_deviations
from .pose_descent import descend_pose
from .pose_proposals import affine_samples
from .resampling import normalised, resampled, scatter
from .statistics_state import StatisticsState

_POSE_STEPS = 3  # Gradient steps on the pose in a frame.
_KNOWN_SHARE = 0.3  # Weight of known shapes in a prediction, 1 - p_0 in (9), at `shape_weight` 1.
_STABLE = 1.5  # Steps times `shape_weight` beyond which a fixed shape force overshoots.
_LEAST_DISTANCE = 0.1  # Cells added to a shape distance, so that its inverse is bounded.


def _rounds(steps: int, shape_weight: float) -> list[int]:
    """Split `steps` of curve evolution into rounds. The shape force is recomputed in each round."""
    count = min(max(math.ceil(steps * shape_weight / _STABLE), 2), steps)
    return np.diff(np.arange(count + 1) * steps // count).tolist()


class ShapeFilter(Filter):
    """A particle filter that pulls each contour toward a mix of the nearest known shapes.

    Each particle has a pose, an aligned shape, and the image statistics inside and outside its
    contour. The mix comes from locally linear embedding (LLE).
    """

    sample_poses = staticmethod(affine_samples)

    def prepare(self, view: View, curve: Curve, model: ShapeModel | None) -> None:
        self._library = ShapeLibrary(curve, model, 0)

    def restart(self, view: View, curve: Curve) -> None:
        shape, placed = self._library.locate(curve)
        self._shapes, self._poses, self._best = ShapeSet(shape[None]), placed[None], 0
        self._weights, self._rates = np.ones(1), np.zeros((1, 6))
        channels = view.channels(self.settings.features, curve.grid)
        self._statistics = StatisticsState(curve.phi[None], channels)

    def update(self, observation: Observation) -> Estimate:
        settings, field, grid = self.settings, observation.field, observation.field.grid
        last_shape, last_pose = self._shapes.maps[self._best], self._poses[self._best]
        parents, inherited = resampled(self._weights, settings.particles, self.rng)
        shapes, expected, poses = self._predict(observation, parents)

        # (12), (13): gradient descent on the pose.
        phis = rendered(shapes, poses, grid.size)
        moves = descend_pose(phis, field.forces(phis), _POSE_STEPS)
        displacement = apply(moves @ poses, MIDDLE) - apply(poses, MIDDLE)
        poses = moves @ poses
        phis = rendered(shapes, poses, grid.size)

        # (14) to (21): curve evolution under the image, the known shapes and the statistics.
        channels = observation.view.channels(settings.features, grid)
        prior = rendered(expected, poses, grid.size)
        pull = self._statistics.forces(phis, channels) * np.float32(settings.statistics_weight)
        for count in _rounds(settings.steps, settings.shape_weight):
            field.evolve(phis, count, pull + np.float32(2 * settings.shape_weight) * (prior - phis))

        areas, centres = moments(phis)
        poses = registered(phis, poses, self._library.nearest(last_shape))  # (7)
        self._shapes, self._poses = ShapeSet(aligned(phis, poses)), grid.to_image @ poses

        # (26) to (28): the importance weights.
        deviation = step_deviations(settings, observation, 'translation')[0] / grid.scale + 1
        change = self._shapes.distances(ShapeSet(last_shape[None]))[:, 0]
        centres = apply(grid.to_image, centres)
        weights = normalised(
            inherited
            - field.energies(phis, observation.area) / settings.observation_noise**2
            - 0.5 * (displacement**2).sum(axis=1) / deviation**2
            + observation.log_likelihoods(centres)
            + self._statistics.correct(phis, channels)
            - (change / settings.deformation_noise) ** 2
        )
        self._weights = viable(weights, areas, centres, observation)
        self._best = int(np.argmax(self._weights))
        moved = self._poses[self._best] @ invert(last_pose)
        step = translation(apply(moved, observation.template.centre) - observation.template.centre)
        curve = Curve(phis[self._best].copy(), grid)
        return Estimate(curve, observation.flow_or(step), scatter(centres, self._weights))

    def learn(self, view: View, curve: Curve) -> None:
        self._library.offer(curve, float(angle_of(self._poses[self._best])))

    def _predict(
        self, observation: Observation, parents: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Predict the children of the particles `parents` (N,), by (8) to (11).

        Returns:
            The aligned shapes (N, S, S), their LLE reconstructions (N, S, S), and the poses (N, 3,
            3) that map them to the filter's grid.
        """
        settings, known = self.settings, self._library.model.examples
        self._statistics.predict(parents, observation.frames, self.rng)
        steps, self._rates = draw_steps(
            settings, observation, self._rates[parents], 'similarity', self.rng
        )
        maps, poses, flow = self._shapes.maps, self._poses[parents], observation.flow_step
        if flow is not None and (renewed := renewed_count(observation, len(parents))):
            angle = float(angle_of(flow @ self._poses[self._best]))
            shape, placed = self._library.locate(observation.carried, angle)
            maps, parents[:renewed] = np.concatenate([maps, shape[None]]), len(maps)
            poses[:renewed] = invert(flow) @ placed
        poses = observation.field.grid.from_image @ compose(steps, apply(poses, MIDDLE)) @ poses

        # Children of one parent share a shape, so each shape is computed once.
        used, children = np.unique(parents, return_inverse=True)
        maps = maps[used]
        neighbours, distances = lle.nearest(ShapeSet(maps), known, settings.neighbours)
        closeness = 1 / (distances + _LEAST_DISTANCE)
        mixed = lle.mix(closeness / closeness.sum(axis=1, keepdims=True), neighbours, known.maps)
        maps += np.float32(_KNOWN_SHARE * min(settings.shape_weight, 1)) * (mixed - maps)  # (9)
        weights = lle.lle_weights(maps, neighbours, known.maps)  # (5)
        return maps[children], lle.mix(weights, neighbours, known.maps)[children], poses
