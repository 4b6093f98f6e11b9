"""`pf`: Rathi, Vaswani, Tannenbaum and Yezzi, Tracking Deforming Objects Using Particle
Filtering for Geometric Active Contours (2007). Numbers in brackets are its equations.
"""

import numpy as np

from ..contour.curve import Curve
from ..contour.measure import dissimilarities
from ..contour.warp import warp_all
from ..regions.view import View
from .base import Estimate, Filter, Observation
from .cloud import Cloud, renewed_count
from .resampling import normalised, scatter

MEAN = 1


class ParticleFilter(Filter):
    """Samples the affine motion, and lets curve evolution find each sample's deformation."""

    def restart(self, view: View, curve: Curve) -> None:
        self._cloud = Cloud(curve, self.rng)
        # Each particle's affine state, relative to the pose that was last reported.
        self._poses = np.eye(3)[None]

    def update(self, seen: Observation) -> Estimate:
        settings, cloud = self.settings, self._cloud
        steps = cloud.predict(settings, seen, settings.motion_model)  # (1)
        poses = self._poses[cloud.parents]
        poses[: renewed_count(seen, len(poses))] = np.eye(3)
        poses = steps @ poses
        warped = cloud.phis.copy()
        seen.field.evolve(cloud.phis, settings.steps)  # (4)
        alive = cloud.locate()

        likelihoods = normalised(
            -seen.field.energies(cloud.phis, seen.area) / settings.observation_noise**2
        )
        if settings.template_weight > 0:  # (7)
            share = settings.template_weight
            likelihoods = (1 - share) * likelihoods + share * self._likeness(poses, seen)
        deformation = dissimilarities(cloud.phis, warped) / settings.deformation_noise**2
        weights = cloud.weigh(
            normalised(np.log(likelihoods + 1e-300) - deformation), alive, seen
        )  # (5)

        best = int(np.argmax(weights))
        pose = np.tensordot(weights, poses, 1) if MEAN else poses[best]
        self._poses = poses @ np.linalg.inv(pose)
        return Estimate(cloud.curve(best), pose, scatter(cloud.centres, weights))

    def _likeness(self, poses: np.ndarray, seen: Observation) -> np.ndarray:
        """Weights by how near each contour is to the template, posed as that particle is."""
        template, grid = seen.template, seen.field.grid
        lookups = template.curve.grid.from_image @ np.linalg.inv(poses @ template.pose)
        posed = warp_all(template.curve.phi[None], lookups @ grid.to_image, grid.size)
        distances = dissimilarities(self._cloud.phis, posed)
        return normalised(-distances / self.settings.deformation_noise**2)
