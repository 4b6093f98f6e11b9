"""Where each filter looks for the affine pose when one descent from the prediction has failed.

A proposal returns N changes (N, 6) of the predicted pose: the shift x, y in target sizes, log
scale, angle in radians, stretch and shear. Each sample is then refined by descent on the texture.
"""

import numpy as np

from .unscented import sigma_points

_JUMP = np.array([0.1, 0.1, 0.06, 0.5, 0.03, 0.03])  # The scale of a jump in each parameter.
_FREEDOM = 3  # Degrees of freedom of the Student's t distribution of jumps.
_SAMPLES = 3  # Samples for each further particle. A pose costs far less than a contour does.


def no_samples(particles: int, rng: np.random.Generator) -> np.ndarray:
    """Return no samples, so that the descent from the prediction is the only one."""
    return np.zeros((0, 6))


def affine_samples(particles: int, rng: np.random.Generator) -> np.ndarray:
    """Sample all six parameters from a heavy-tailed distribution.

    Half of the angles are spread evenly over the full circle, for a turn that was not seen.
    """
    changes = _jumps(particles, rng)
    count = len(changes) // 2
    changes[:count, 3] = 2 * np.pi * (np.arange(count) + rng.random()) / max(count, 1)
    changes[:count, :3] /= 2
    return changes


def position_samples(particles: int, rng: np.random.Generator) -> np.ndarray:
    """Sample the position alone, for a filter whose particles hold no other affine parameter."""
    return _jumps(particles, rng) * (2, 2, 0, 0, 0, 0)


def sigma_samples(particles: int, rng: np.random.Generator) -> np.ndarray:
    """Return the 13 sigma points of a Gaussian jump. No random number is drawn."""
    return sigma_points(np.zeros(6), np.diag((_JUMP / 2) ** 2))[0]


def _jumps(particles: int, rng: np.random.Generator) -> np.ndarray:
    return rng.standard_t(_FREEDOM, (_SAMPLES * (particles - 1), 6)).clip(-6, 6) * _JUMP
