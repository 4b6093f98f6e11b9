"""The filter `pf`, a particle filter whose particles are evolving contours.

Reference: Rathi, Vaswani, Tannenbaum and Yezzi, "Tracking Deforming Objects Using Particle
Filtering for Geometric Active Contours" (2007). Numbers in brackets are the paper's equations.
"""

import numpy as np

from ..contour.affine import apply, invert
from ..contour.curve import Curve
from ..contour.measure import dissimilarities
from ..contour.warp import warp_all
from ..imaging.view import View
from .base import Estimate, Filter, Observation, has_fixed_shape
from .cloud import Cloud, renewed_count
from .pose_proposals import affine_samples
from .resampling import normalised, scatter


class ParticleFilter(Filter):
    """Samples the affine motion, and finds each sample's deformation by curve evolution."""

    sample_poses = staticmethod(affine_samples)

    def restart(self, view: View, curve: Curve) -> None:
        self._cloud, self._area = Cloud(curve, self.rng), max(curve.area, 1.0)
        # Each particle's offset from the reported particle, in image pixels.
        self._offsets = np.zeros((1, 2))

    def update(self, observation: Observation) -> Estimate:
        settings, cloud = self.settings, self._cloud
        if fixed := has_fixed_shape(settings):
            # The process noise must not shrink with the visible part of the target.
            observation = observation._replace(area=self._area)
        poses = cloud.predict(settings, observation, settings.motion_model)  # (1)
        own = slice(renewed_count(observation, len(poses)), None)
        poses[own, :2, 2] += self._offsets[cloud.parents[own]]
        warped = cloud.phis.copy()
        observation.field.evolve(cloud.phis, settings.steps)  # (4)
        areas = cloud.locate()

        energies = observation.field.energies(cloud.phis, observation.area)  # (6)
        costs = energies / settings.observation_noise**2
        if share := settings.template_weight:  # (7)
            shapes = self._template_costs(poses, observation)
            product = (1 - share) * costs + share * (shapes / settings.template_noise**2)
            costs = _summed(costs, shapes, share) if fixed else product
        costs += dissimilarities(cloud.phis, warped) / settings.deformation_noise**2  # (5)
        costs -= observation.log_likelihoods(apply(poses, observation.template.centre))
        weights = cloud.weigh(-costs, areas, observation)

        best = int(weights.argmax())
        self._offsets = cloud.centres - cloud.centres[best]
        step = poses[best] if fixed else (weights @ poses.reshape(-1, 9)).reshape(3, 3)
        return Estimate(cloud.curve(best), step, scatter(cloud.centres, weights))

    def _template_costs(self, poses: np.ndarray, observation: Observation) -> np.ndarray:
        """Return each contour's dissimilarity (N,) from the template, moved by its pose."""
        template, grid = observation.template, observation.field.grid
        lookups = template.curve.grid.from_image @ invert(poses @ template.pose)
        posed = warp_all(template.curve.phi[None], lookups @ grid.to_image, grid.size)
        return dissimilarities(self._cloud.phis, posed)


def _summed(images: np.ndarray, shapes: np.ndarray, share: float) -> np.ndarray:
    """Return the costs (N,) of the sum (7), in which the shape term has the total weight `share`.

    That term is nearly flat. Some particles therefore outlive a frame in which the target is hidden
    and clutter has the lower image energy.
    """
    likeness = normalised(np.log(shapes.sum() - shapes + 1e-300))
    return -np.log((1 - share) * normalised(-images) + share * likeness + 1e-300)
