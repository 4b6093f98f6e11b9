"""A set of particles in which each particle carries its own contour."""

import numpy as np

from ..contour.affine import apply, compose, invert
from ..contour.curve import Curve
from ..contour.measure import VANISHED, moments
from ..contour.warp import warp_all
from ..settings import Settings
from .base import Observation
from .dynamics import draw_steps, guided_count
from .resampling import in_own_cell, normalised, resampled, restricted

RENEWED_SHARE = 0.5  # Fraction of the flow-guided particles that get a new contour per frame.


def renewed_count(observation: Observation, count: int) -> int:
    """Return how many particles replace their contour by the last outline, moved by optical flow.

    Args:
        observation: The current frame.
        count: The number of particles. The first particles are the renewed ones.
    """
    return 0 if observation.carried.empty else int(RENEWED_SHARE * guided_count(observation, count))


def viable(
    weights: np.ndarray, areas: np.ndarray, centres: np.ndarray, observation: Observation
) -> np.ndarray:
    """Set the weight to zero for contours that have vanished or left the target's Voronoi cell.

    Without the Voronoi cell, a stronger target nearby could draw the particles away.

    Args:
        weights: Particle weights (N,).
        areas: Contour areas (N,), in grid cells.
        centres: Contour centroids (N, 2), in image pixels.
        observation: The current frame, with the expected positions of the other targets.

    Returns:
        Normalised weights (N,). A condition that would remove every particle is ignored.
    """
    weights = restricted(weights, areas > VANISHED)
    if not len(observation.others):
        return weights
    expected = observation.template.centre + observation.camera
    return restricted(weights, in_own_cell(centres, expected, observation.others))


class Cloud:
    """Weighted particles, each with a contour and a velocity.

    Call `predict`, evolve `phis`, then call `locate` and `weigh`, once per frame.

    Attributes:
        phis: The contours, as level sets (N, H, W).
        grid: The grid of the level sets.
        parents: The index (N,) of each particle's parent in the previous frame.
        centres: The centroids (N, 2) of the contours, in image pixels.
    """

    def __init__(self, curve: Curve, rng: np.random.Generator) -> None:
        self.phis, self.grid, self._rng = curve.phi[None], curve.grid, rng
        self.parents, self._inherited = np.zeros(1, np.int64), np.zeros(1)
        self._weights, self._rates = np.ones(1), np.zeros((1, 6))
        self.centres = curve.centroid[None]

    def predict(self, settings: Settings, observation: Observation, model: str) -> np.ndarray:
        """Resample the particles, then move each contour by a random affine step.

        Args:
            settings: The number of particles and their process noise.
            observation: The current frame. The contours move onto its grid.
            model: The motion model, a key of `dynamics.FREE`.

        Returns:
            Each particle's step (N, 3, 3), in image pixels.
        """
        parents, self._inherited = resampled(self._weights, settings.particles, self._rng)
        parameters, self._rates = draw_steps(
            settings, observation, self._rates[parents], model, self._rng
        )
        steps, grid = compose(parameters, self.centres[parents]), observation.field.grid
        renewed, phis = renewed_count(observation, len(parents)), []
        backward = invert(steps) @ grid.to_image
        if renewed:
            # The optical flow has already moved the carried contour, so only the noise is applied.
            lookups = grid.from_image @ observation.flow_step @ backward[:renewed]
            phis.append(warp_all(observation.carried.phi[None], lookups, grid.size))
        lookups = self.grid.from_image @ backward[renewed:]
        self.phis = np.concatenate(
            [*phis, warp_all(self.phis, lookups, grid.size, parents[renewed:])]
        )
        self.parents, self.grid = parents, grid
        return steps

    def locate(self) -> np.ndarray:
        """Update `centres`, and return the contours' areas (N,) in grid cells."""
        areas, centres = moments(self.phis)
        self.centres = apply(self.grid.to_image, centres)
        return areas

    def weigh(self, logs: np.ndarray, areas: np.ndarray, observation: Observation) -> np.ndarray:
        """Multiply the particle weights by this frame's likelihoods.

        Args:
            logs: Log-likelihoods (N,).
            areas: Contour areas (N,) from `locate`.
            observation: The current frame.

        Returns:
            The new, normalised weights (N,).
        """
        weights = normalised(self._inherited + logs)
        self._weights = viable(weights, areas, self.centres, observation)
        return self._weights

    def curve(self, index: int) -> Curve:
        """Return a copy of the contour of particle `index`."""
        return Curve(self.phis[index].copy(), self.grid)
