"""The interacting multiple model (IMM) filter of a point in space.

Each motion model has its own Kalman filter. The models' probabilities follow the measurements, so
the covariance of a hidden target grows as fast as that target's past motion suggests.
"""

import copy
import math
from collections.abc import Sequence

import numpy as np

from .dynamics import Model
from .pose import Pose

_MOBILE_SPEED = 0.5  # RMS speed of a target that starts to move once in each dwell time, m/s.
_LEAST_MOBILITY = 0.005  # Fraction of that rate for a target that has never moved.
_GATE_PROBABILITY = 1e-4  # A model's probability times its Gaussian's falloff at the gate's edge.


class PointFilter:
    """An IMM filter of a point's position, velocity and acceleration.

    Args:
        position: The (3,) first measurement, in metres.
        noise: The (3, 3) covariance of that measurement, in m^2.
        models: The motion models. Only the first model may be a still model.

    Attributes:
        stayed: The probability that the point has stood still since it was last measured, and the
            point's (3,) position and (3, 3) covariance in that case.
    """

    stayed: tuple[float, np.ndarray, np.ndarray]

    def __init__(self, position: np.ndarray, noise: np.ndarray, models: Sequence[Model]) -> None:
        self._models = models
        self._weights = np.array([model.probability for model in models])
        self._states = np.tile(np.append(position, np.zeros(6)), (len(models), 1))
        sigmas = [np.repeat([0, m.speed_sigma, m.acceleration_sigma], 3) for m in models]
        self._covariances = np.array([np.diag(row**2.0) for row in sigmas])
        self._covariances[:, :3, :3] = noise
        # The mean square speed, and the number of its samples. The prior counts as one sample.
        self._square_speed, self._corrections = _MOBILE_SPEED**2, 1
        self._note_still()

    @property
    def position(self) -> np.ndarray:
        """The (3,) mean position over all models, in metres."""
        return self._weights @ self._states[:, :3]

    @property
    def velocity(self) -> np.ndarray:
        """The (3,) mean velocity over all models, in m/s."""
        return self._weights @ self._states[:, 3:6]

    @property
    def covariance(self) -> np.ndarray:
        """The (3, 3) covariance of the position over all models, in m^2."""
        return self._mixed(self._weights[None])[1][0, :3, :3]

    def predicted(self, elapsed: float, diffusion: float = 0.0) -> 'PointFilter':
        """Return a copy of the filter after a time step.

        Args:
            elapsed: The time step in seconds.
            diffusion: The rate at which a random walk adds to the position's variance, in m^2/s.
        """
        transitions, after = self._transitions(elapsed), copy.copy(self)
        joint, (probability, place, spread) = transitions.T * self._weights, self.stayed
        spread = spread + diffusion * elapsed * np.eye(3)
        after.stayed = probability * transitions[0, 0], place, spread
        after._weights = joint.sum(axis=1)
        states, covariances = self._mixed(joint / after._weights[:, None])
        motion, noise = np.array([model.step(elapsed) for model in self._models]).swapaxes(0, 1)
        after._states = (motion @ states[..., None])[..., 0]
        after._covariances = motion @ covariances @ motion.transpose(0, 2, 1) + noise
        after._covariances[:, :3, :3] += diffusion * elapsed * np.eye(3)
        return after

    def slow_down(self, share: float) -> None:
        """Damp the motion, so that the prediction of an unmeasured target stays bounded.

        Args:
            share: The fraction of the velocity and of the acceleration that is kept.
        """
        self._transform(np.diag(np.repeat([1, share, share], 3)))

    def move(self, pose: Pose) -> None:
        """Transform the state to another coordinate frame.

        Args:
            pose: The pose of the current frame in the new frame.
        """
        self._transform(np.kron(np.eye(3), pose.rotation))
        self._states[:, :3] += pose.position
        probability, place, spread = self.stayed
        self.stayed = probability, pose.apply(place), pose.rotation @ spread @ pose.rotation.T

    def gate(self, axis: np.ndarray) -> float:
        """Return the largest plausible distance from `position` along an axis, in metres.

        Args:
            axis: A (3,) unit vector.
        """
        falloff = np.log(np.maximum(self._weights / _GATE_PROBABILITY, 1))
        variances = self._covariances[:, :3, :3] @ axis @ axis
        offsets = np.abs((self._states[:, :3] - self.position) @ axis)
        return float(np.max((falloff > 0) * offsets + np.sqrt(2 * falloff * variances)))

    def correct(self, position: np.ndarray, noise: np.ndarray) -> None:
        """Update the filter with a measured position.

        Args:
            position: The (3,) measurement, in metres.
            noise: The (3, 3) covariance of the measurement, in m^2.
        """
        model, innovations = np.eye(3, 9), position - self._states[:, :3]
        spreads = self._covariances[:, :3, :3] + noise
        whitened = np.linalg.solve(spreads, innovations[..., None])[..., 0]
        costs = (np.sum(innovations * whitened, axis=1) + np.linalg.slogdet(spreads)[1]) / 2
        weights = self._weights * np.exp(costs.min() - costs)
        self._weights = weights / weights.sum()
        self._apply(self._gains(model, noise), model, innovations, noise)
        self._note_still()
        self._corrections += 1
        self._square_speed += (np.sum(self.velocity**2) - self._square_speed) / self._corrections

    def correct_direction(self, direction: np.ndarray, noise: np.ndarray, camera: Pose) -> None:
        """Update the filter with a measured direction, and leave the depth unchanged.

        Args:
            direction: The measured (x/z, y/z) in the optical frame.
            noise: The (2, 2) covariance of `direction`.
            camera: The pose of the optical frame.
        """
        points = (self._states[:, :3] - camera.position) @ camera.rotation
        model = np.zeros((2, 9))
        model[:, :3] = np.column_stack([np.eye(2), -direction]) @ camera.rotation.T
        noise = noise * float(self._weights @ points[:, 2]) ** 2
        # A direction carries no depth, so the gain along z is removed (Schmidt-Kalman filter).
        across = np.kron(np.eye(3), camera.rotation[:, :2] @ camera.rotation[:, :2].T)
        innovations = direction * points[:, 2:] - points[:, :2]
        self._apply(across @ self._gains(model, noise), model, innovations, noise)

    def _note_still(self) -> None:
        """Set `stayed` from the first model."""
        place, spread = self._states[0, :3].copy(), self._covariances[0, :3, :3].copy()
        self.stayed = float(self._weights[0]) * self._models[0].still, place, spread

    def _transitions(self, elapsed: float) -> np.ndarray:
        """Return the probability of a change from each row's model to each column's model."""
        mobility = min(max(self._square_speed / _MOBILE_SPEED**2, _LEAST_MOBILITY), 1.0)
        rates = [(mobility if m.still else 1) / m.dwell_time for m in self._models]
        leaving = np.array([-math.expm1(-elapsed * rate) for rate in rates])
        return np.diag(1 - leaving) + leaving[:, None] * [m.successors for m in self._models]

    def _mixed(self, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean and covariance of the models' mixture for each row of weights."""
        means = shares @ self._states
        offsets = self._states - means[:, None]
        spreads = self._covariances + offsets[..., None] * offsets[..., None, :]
        return means, np.einsum('ij,ijkl->ikl', shares, spreads)

    def _gains(self, model: np.ndarray, noise: np.ndarray) -> np.ndarray:
        projected = model @ self._covariances
        return np.linalg.solve(projected @ model.T + noise, projected).transpose(0, 2, 1)

    def _transform(self, matrix: np.ndarray) -> None:
        self._states = self._states @ matrix.T
        self._covariances = matrix @ self._covariances @ matrix.T

    def _apply(
        self, gains: np.ndarray, model: np.ndarray, innovations: np.ndarray, noise: np.ndarray
    ) -> None:
        """Apply a Kalman update in Joseph's form, which is valid for any gain."""
        kept = np.eye(9) - gains @ model
        self._states = self._states + (gains @ innovations[..., None])[..., 0]
        self._covariances = kept @ self._covariances @ kept.transpose(0, 2, 1)
        self._covariances += gains @ noise @ gains.transpose(0, 2, 1)
