"""The motion model of the particles, which draws a random affine step for each one."""

import math

import numpy as np

from ..contour.affine import decompose
from ..settings import Settings
from .base import Observation

# Number of free parameters in each motion model, of x, y, log scale, angle, stretch and shear.
FREE = {'translation': 2, 'similarity': 4, 'affine': 6}
GUIDED_NOISE = 0.3  # Factor on the process noise of a step drawn around a measured motion.
GUIDED_SHARE = 0.7  # Fraction of the particles that are drawn around the optical flow's motion.


def step_deviations(settings: Settings, observation: Observation, model: str) -> np.ndarray:
    """Compute the process noise of the affine parameters over the time since the last frame.

    Args:
        settings: The noise per frame, `position_noise` and `shape_noise`.
        observation: The current frame, with the elapsed time and the target's area.
        model: The motion model, a key of FREE.

    Returns:
        Standard deviations (6,) of x and y in pixels, log scale, angle in radians, stretch and
        shear. Parameters that the model fixes have zero.
    """
    root, free = math.sqrt(observation.frames), FREE[model]
    position = settings.position_noise * math.sqrt(observation.area) * root
    shape = settings.shape_noise * root
    return np.array(
        (position, position, shape, shape, shape / 2, shape / 2)[:free] + (0.0,) * (6 - free)
    )


def guided_count(observation: Observation, count: int) -> int:
    """Return how many particles follow the optical flow.

    Args:
        observation: The current frame.
        count: The number of particles. The first particles are the guided ones.
    """
    return 0 if observation.flow_step is None else math.ceil(GUIDED_SHARE * count)


def draw_steps(
    settings: Settings,
    observation: Observation,
    rates: np.ndarray,
    model: str,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Draw each particle's motion since the last frame.

    A particle keeps the fraction `momentum` of its velocity, which is a second-order autoregression
    on the pose. With no momentum, the motion is a random walk.

    Args:
        settings: The momentum and the process noise.
        observation: The current frame, with any measured motion of the camera and the target.
        rates: Each particle's velocity (N, 6) per frame, without the camera's motion.
        model: The motion model, a key of FREE.
        rng: The source of random numbers.

    Returns:
        The steps (N, 6), as parameters for `affine.compose`, and the new velocities (N, 6).
    """
    camera = np.array((*observation.camera.tolist(), 0.0, 0.0, 0.0, 0.0))
    noise = rng.standard_normal(rates.shape) * step_deviations(settings, observation, model)
    steps = camera + settings.momentum * observation.frames * rates + noise
    if observation.mode is not None:
        # Every other particle is drawn around the likelihood's peak, to follow a sudden jump.
        steps[1::2, :2] = (
            observation.mode - observation.template.centre + GUIDED_NOISE * noise[1::2, :2]
        )
    if observation.flow_step is not None:
        guided = guided_count(observation, len(rates))
        flow = decompose(observation.flow_step, observation.template.centre)
        flow[FREE[model] :] = 0
        steps[:guided] = flow + GUIDED_NOISE * noise[:guided]
    return steps, (steps - camera) / observation.frames
