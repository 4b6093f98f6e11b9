"""Scoring positions in metres against a generated scene's truth."""

import numpy as np

from ..depth import Locator
from ..recordings.positions import Positions
from ..recordings.replay import Targets, replay
from ..scenes import DepthScene
from ..tracker import Tracker
from .sequences import SceneSource

_CHI_SQUARED_95 = 7.815  # squared Mahalanobis radius that holds 95% of a 3D Gaussian


def score_positions(scene: DepthScene) -> tuple[np.ndarray, np.ndarray]:
    """Tracks target 1, and gives two values for each frame after the first in which it shows.

    They are the error in metres, infinite with no position, and whether the 95% ellipsoid holds
    the truth.
    """
    positions = Positions(lambda frame: scene.depth(frame.index), Locator(scene.camera))
    targets, errors, held = Targets([scene.labels(0) == 1]), [], []
    for step in replay(Tracker(), SceneSource('depth', scene), targets, positions):
        truth, (found,) = scene.position(step.frame.index), step.tracks_3d
        if step.frame.index and np.isfinite(truth).all():
            error = found.position - truth
            errors.append(np.linalg.norm(error) if found.located else np.inf)
            held.append(
                found.located and error @ np.linalg.solve(found.covariance, error) < _CHI_SQUARED_95
            )
    return np.array(errors), np.array(held)
