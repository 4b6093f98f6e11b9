"""The filter `ukf`, an unscented Kalman filter on the target's position and shape.

Reference: Dambreville, Rathi and Tannenbaum, "Tracking Deformable Objects with Unscented Kalman
Filtering and Geometric Active Contours". Numbers in brackets are the paper's equations.
"""

import numpy as np

from ..contour.affine import apply, decompose, translation
from ..contour.curve import Curve
from ..contour.measure import VANISHED, moments
from ..contour.warp import values_at
from ..imaging.view import View
from ..shapes.alignment import MIDDLE, RADIUS, aligned, angle_of, placements, rendered
from ..shapes.distance import outline_points
from ..shapes.library import ShapeLibrary
from ..shapes.model import ShapeModel
from . import unscented
from .base import Estimate, Filter, Observation
from .dynamics import GUIDED_NOISE, step_deviations
from .pose_proposals import sigma_samples

# Offsets of the seed curves, in standard deviations of the centroid.
_SEEDS = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
# Steps of evolution for a sigma point. More would merge all curves, and the gain would vanish.
_SIGMA_STEPS = 1
_SHAPE_DRIFT = 0.2  # Process noise of a coefficient, as a fraction of its mode's variance.
_SHAPE_ERROR = 0.1  # Measurement noise of a coefficient, as a fraction of its mode's variance.
_PEAK_ERROR = 0.1  # Standard deviation of the likelihood's peak, in target sizes, at sharpness 1.
_SIZE_GAIN = 0.3  # Fraction of the measured error of the radius that is corrected per frame.
_COEFFICIENT_LIMIT = 2.5  # Standard deviations from the mean shape that a coefficient may reach.
_LEAST_DRIFT = 0.01  # Least process noise of the centroid, in square pixels.


class UnscentedFilter(Filter):
    """An unscented Kalman filter whose state is the centroid and the shape's PCA coefficients.

    The target's size (its radius of gyration) and its angle are followed outside that state.
    """

    sample_poses = staticmethod(sigma_samples)

    _state: np.ndarray
    _covariance: np.ndarray

    @property
    def hypotheses(self) -> int:
        return 2  # One Gaussian for a target that is seen, and one for a target that is not.

    def prepare(self, view: View, curve: Curve, model: ShapeModel | None) -> None:
        self._library = ShapeLibrary(curve, model, self.settings.modes)

    def restart(self, view: View, curve: Curve) -> None:
        shape, placed = self._library.locate(curve)
        self._angle = float(angle_of(placed))
        self._radius = RADIUS * float(np.hypot(*placed[:2, 0]))
        self._rate, self._measured = np.zeros(2), curve
        self._express(apply(placed, MIDDLE), np.eye(2), shape)

    def update(self, observation: Observation) -> Estimate:
        before, variances = self._state[:2], self._model.variances
        coasting = observation.camera + self.settings.momentum * observation.frames * self._rate
        step = observation.flow_or(translation(coasting))
        _, _, growth, turn, _, _ = decompose(step, before)
        self._radius, self._angle = self._radius * np.exp(growth), self._angle + turn

        deviations = step_deviations(self.settings, observation, 'translation')[:2]
        if observation.flow_step is not None:
            deviations = deviations * GUIDED_NOISE
        drift = np.diag(
            [*(deviations**2 + _LEAST_DRIFT), *(_SHAPE_DRIFT * observation.frames * variances)]
        )
        state, covariance = unscented.predict(  # (4) to (6)
            self._state,
            self._covariance,
            lambda points: np.column_stack([apply(step, points[:, :2]), points[:, 2:]]),
            drift,
        )

        if observation.mode is not None:
            # The peak of the whole target's likelihood is one more measurement of the centroid.
            error = np.eye(2) * _PEAK_ERROR**2 * observation.area / observation.sharpness
            state, covariance = unscented.correct(
                state, covariance, lambda points: points[:, :2], observation.mode, error
            )

        # III-B: the measurement is the best of a cloud of evolved curves.
        seeds = np.tile(state, (len(_SEEDS), 1))
        seeds[:, :2] += _SEEDS * np.sqrt(covariance.diagonal()[:2])
        phis = self._evolved(seeds, observation, self.settings.steps)
        best = int(np.argmin(observation.field.energies(phis, observation.area)))
        found = Curve(phis[best], observation.field.grid)
        if not found.empty:
            self._measured = found
            error = np.diag([*[(found.grid.scale / 2) ** 2] * 2, *(_SHAPE_ERROR * variances)])
            state, covariance = unscented.correct(  # (7) to (12)
                state,
                covariance,
                lambda points: self._measure(
                    self._evolved(points, observation, _SIGMA_STEPS), points, observation
                ),
                self._measure(found.phi[None], seeds[best, None], observation)[0],
                error,
            )

        limit = _COEFFICIENT_LIMIT * np.sqrt(variances)
        state[2:] = np.clip(state[2:], -limit, limit)
        self._state, self._covariance = state, covariance
        if not found.empty:
            self._resize(found, observation)
        self._rate = (state[:2] - before - observation.camera) / observation.frames
        curve = Curve(self._curves(state[None], observation)[0], observation.field.grid)
        step = observation.flow_or(translation(state[:2] - before))
        return Estimate(curve, step, covariance[:2, :2])

    def learn(self, view: View, curve: Curve) -> None:
        # An unrefined outline is a PCA reconstruction, so only the measurement has a new shape.
        curve = curve if self.settings.refine_steps else self._measured
        self._library.offer(curve, self._angle)
        if self._library.model is not self._model:
            # Shapes are scaled to one radius, so the radius is measured again for a new shape.
            shape = self._library.locate(curve, self._angle)[0]
            self._radius = float(np.sqrt(np.trace(curve.spread)))
            self._express(self._state[:2], self._covariance[:2, :2], shape)

    def _resize(self, found: Curve, observation: Observation) -> None:
        """Correct the radius by the distance to `found` that most of the outline agrees on.

        A leak into the background moves only a part of the outline, so it does not change the size.
        """
        points = outline_points(self._curves(self._state[None], observation))[0]
        gaps = sorted(values_at(found.phi, points).tolist())
        low, high = gaps[len(gaps) // 4], gaps[-1 - len(gaps) // 4]  # Both must have one sign.
        gap = min(max(low, 0), high) * found.grid.scale
        self._radius = max(self._radius + _SIZE_GAIN * gap, found.grid.scale)

    def _express(self, centre: np.ndarray, spread: np.ndarray, shape: np.ndarray) -> None:
        """Set the state from a centroid, its covariance and a shape, in the current PCA basis."""
        self._model = self._library.model
        self._state = np.concatenate([centre, self._model.project(shape[None])[0]])
        self._covariance = np.diag([0.0, 0.0, *(_SHAPE_DRIFT * self._model.variances)])
        self._covariance[:2, :2] = spread

    def _placed(self, centres: np.ndarray, observation: Observation) -> np.ndarray:
        """Return the maps (N, 3, 3) from aligned shapes to the grid, at `centres` (N, 2)."""
        placed = placements(centres, np.array(self._radius), np.array(self._angle))
        return observation.field.grid.from_image @ placed

    def _curves(self, states: np.ndarray, observation: Observation) -> np.ndarray:
        """Return the level set (N, H, W) that each of `states` describes."""
        shapes = self._model.rebuild(states[:, 2:])  # (16)
        return rendered(
            shapes, self._placed(states[:, :2], observation), observation.field.grid.size
        )

    def _evolved(self, states: np.ndarray, observation: Observation, steps: int) -> np.ndarray:
        """Return the level sets (N, H, W) of `states` after `steps` of curve evolution."""
        phis = self._curves(states, observation)
        observation.field.evolve(phis, steps)  # (14)
        return phis

    def _measure(
        self, phis: np.ndarray, states: np.ndarray, observation: Observation
    ) -> np.ndarray:
        """Return each contour's centroid and coefficients, or its state if it has vanished."""
        areas, centres = moments(phis)
        centres = apply(observation.field.grid.to_image, centres)
        coefficients = self._model.project(aligned(phis, self._placed(centres, observation)))
        return np.where(areas[:, None] > VANISHED, np.column_stack([centres, coefficients]), states)
