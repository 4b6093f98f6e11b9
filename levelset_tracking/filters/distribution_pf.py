"""The filter `distribution_pf`, a particle filter with a histogram metric and a centroid penalty.

docs/methods.md identifies the paper. Numbers in brackets are the paper's equations. The metric is
in regions/distribution.py.
"""

import numpy as np

from ..contour.affine import apply, translation
from ..contour.curve import Curve
from ..contour.measure import VANISHED, moments
from ..imaging.view import View
from ..regions.field import UNIT_FORCE
from .base import Estimate, Filter, Observation
from .cloud import Cloud
from .pose_proposals import position_samples
from .resampling import scatter


def centroid_distances(phis: np.ndarray, anchor: np.ndarray) -> np.ndarray:
    """Compute the centroid penalty (7) of each contour.

    Args:
        phis: Level sets (N, H, W).
        anchor: The expected centroid (2,), in grid cells.

    Returns:
        The distance (N,) from each centroid to the anchor, in cells. The distance is smoothed
        within one cell, so that its gradient exists everywhere.
    """
    return np.sqrt(((moments(phis)[1] - anchor) ** 2).sum(axis=1) + 1)


def centroid_forces(phis: np.ndarray, anchor: np.ndarray) -> np.ndarray:
    """Compute the force (8) that moves each contour's centroid toward an anchor.

    Args:
        phis: Level sets (N, H, W).
        anchor: The expected centroid (2,), in grid cells.

    Returns:
        The decrease (N, H, W) of `centroid_distances` when the contour takes in each cell.
    """
    areas, centres = moments(phis)
    pull = (anchor - centres) / (np.maximum(areas, 1) * centroid_distances(phis, anchor))[:, None]
    along_x = pull[:, :1] * (np.arange(phis.shape[2]) - centres[:, :1])
    along_y = pull[:, 1:] * (np.arange(phis.shape[1]) - centres[:, 1:])
    return along_x.astype(np.float32)[:, None] + along_y.astype(np.float32)[:, :, None]


class DistributionFilter(Filter):
    """A particle filter that samples only translations, and reports the heaviest contour."""

    sample_poses = staticmethod(position_samples)

    def restart(self, view: View, curve: Curve) -> None:
        self._cloud, self._centre = Cloud(curve, self.rng), curve.centroid

    def update(self, observation: Observation) -> Estimate:
        settings, cloud, grid = self.settings, self._cloud, observation.field.grid
        expected = observation.flow_or(translation(observation.camera))
        anchor = apply(grid.from_image @ expected, self._centre)
        cloud.predict(settings, observation, 'translation')  # (13)

        # A displacement of one target size costs `centroid_weight` times the target's energy.
        size = np.sqrt(observation.area) / grid.scale
        penalty = centroid_forces(cloud.phis, anchor)
        penalty *= np.float32(settings.centroid_weight * UNIT_FORCE * size)
        observation.field.evolve(cloud.phis, settings.steps, penalty)  # (9)
        energies = observation.field.energies(cloud.phis, observation.area)
        energies += settings.centroid_weight * centroid_distances(cloud.phis, anchor) / size

        areas = cloud.locate()
        log_likelihoods = observation.log_likelihoods(cloud.centres)
        log_likelihoods -= energies / settings.observation_noise**2  # (14)
        weights = cloud.weigh(log_likelihoods, areas, observation)
        best = int(np.argmax(weights))
        centre = cloud.centres[best] if areas[best] > VANISHED else apply(expected, self._centre)
        step = observation.flow_or(translation(centre - self._centre))
        self._centre = centre
        return Estimate(cloud.curve(best), step, scatter(cloud.centres, weights))
