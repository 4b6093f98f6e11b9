"""The filter `gate`, which rejects stray particles with a level set in the state space.

Reference: Luo, Cai and Zhang, "GATE: A Novel Robust Object Tracking Method Using the Particle
Filtering and Level Set Method" (2008). Numbers in brackets are the paper's equations.
"""

import numpy as np

from ..contour.affine import apply, translation
from ..contour.curve import Curve
from ..contour.grid import Grid
from ..contour.parts import connected_parts
from ..imaging.view import View
from ..regions.field import UNIT_FORCE
from ..shapes.model import ShapeModel
from .base import HYPOTHESES, Estimate, Filter, Observation, has_fixed_shape
from .colour_likelihood import ColourLikelihood, cells_under
from .dynamics import draw_steps
from .gate_boundary import binned, bins_of, decision_boundary
from .pose_proposals import position_samples
from .resampling import in_own_cell, normalised, resampled, restricted, scatter

_HYSTERESIS = 3.0  # Ratio of weights at which another peak replaces the reported peak.
_LEAST_PEAK = 0.1  # Fraction of the heaviest peak's weight above which a peak is maintained.


class Gate(Filter):
    """A bootstrap particle filter on the target's position, with a colour histogram likelihood.

    In each frame a boundary evolves on the particle weights, and particles outside it are rejected.
    Each connected part of the boundary is one peak of the posterior. One peak is reported.
    """

    sample_poses = staticmethod(position_samples)

    @property
    def hypotheses(self) -> int:
        return min(self.settings.gate_particles, HYPOTHESES)

    def prepare(self, view: View, curve: Curve, model: ShapeModel | None) -> None:
        self._colours = ColourLikelihood(view, curve)

    def restart(self, view: View, curve: Curve) -> None:
        self._positions, self._rates = curve.centroid[None], np.zeros((1, 6))
        self._weights = np.ones(1)
        self._leading = np.ones(1, bool)  # Marks the particles of the reported peak.
        self._shape: tuple[Curve, np.ndarray] | None = None  # The shape prior and its pose.

    def update(self, observation: Observation) -> Estimate:
        settings, grid, template = self.settings, observation.field.grid, observation.template
        motion = observation.flow_or(np.eye(3))
        # The template is fitted to each outline. The paper's prior is fixed, so it is held here.
        if self._shape is None or not has_fixed_shape(settings):
            self._shape = template.curve, motion @ template.pose

        parents, inherited = resampled(self._weights, settings.gate_particles, self.rng)
        steps, self._rates = draw_steps(
            settings, observation, self._rates[parents], 'translation', self.rng
        )
        self._positions = positions = self._positions[parents] + steps[:, :2]
        leading = self._leading[parents] | ~self._leading[parents].any()
        prior = _moved_to(
            restricted(normalised(inherited), leading) @ positions, *self._shape, grid
        )

        weights = normalised(inherited + self._log_likelihoods(observation, prior))  # (2.2)
        weights = restricted(weights, in_own_cell(positions, prior.centroid, observation.others))
        if settings.gate and not prior.empty:
            density, space = binned(positions, weights, prior)
            inside = decision_boundary(density, space, prior, settings.gate_region_weight) >= 0
            peaks = connected_parts(inside)[1].take(bins_of(positions, space))
            weights = restricted(weights, peaks > 0)  # (3.4), (3.10)
            leading, weights = _leading_peak(peaks, weights, leading), _balanced(peaks, weights)
        self._weights, self._leading = weights, leading

        # The paper reports only a position. The outline is the prior, moved there and evolved.
        position = restricted(weights, leading) @ positions
        phis = _moved_to(position, *self._shape, grid).phi[None]
        observation.field.evolve(phis, settings.steps)
        step = translation(position - apply(motion, template.centre)) @ motion
        return Estimate(Curve(phis[0], grid), step, scatter(positions, weights))

    def learn(self, view: View, curve: Curve) -> None:
        self._colours.learn(view, curve, self.settings.histogram_rate)

    def _log_likelihoods(self, observation: Observation, prior: Curve) -> np.ndarray:
        """Return the log-likelihood (N,) of the shape `prior` at each particle's position."""
        cells = cells_under(observation.view, prior, self._positions)
        result = self._colours.log_likelihoods(observation.view, cells)
        # A pixel force that is the same for all particles is a likelihood too, and is cheap.
        force = observation.field.mean_forces(observation.view.grid.size, cells)
        result += force / (UNIT_FORCE * self.settings.observation_noise**2)
        return result + observation.log_likelihoods(self._positions)


def _moved_to(position: np.ndarray, shape: Curve, pose: np.ndarray, grid: Grid) -> Curve:
    """Return `shape` on `grid`, mapped by `pose`, then shifted to the centroid `position`."""
    return shape.on(grid, translation(position - apply(pose, shape.centroid)) @ pose)


def _leading_peak(peaks: np.ndarray, weights: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Mark the particles of the heaviest peak. The mean of two peaks would lie on neither.

    `peaks` (N,) labels each particle's peak. Particles that led `before` count more.
    """
    return peaks == np.bincount(peaks, weights * np.where(before, _HYSTERESIS, 1)).argmax()


def _balanced(peaks: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Give each peak the same total weight, so that each is resampled by itself (section 3.3)."""
    sums = np.bincount(peaks, weights)
    weights = weights / np.where(sums > _LEAST_PEAK * sums.max(), sums, sums.max())[peaks]
    return weights / weights.sum()
