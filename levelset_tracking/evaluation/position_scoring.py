"""Scores positions in metres against the truth of a generated scene."""

import numpy as np

from ..depth import Locator
from ..recordings.positions import Positions
from ..recordings.replay import Targets, replay
from ..scenes import DepthScene
from ..tracker import Tracker
from .sequences import SceneSource

_CHI_SQUARED_95 = 7.815  # The squared Mahalanobis radius that holds 95% of a 3D Gaussian.


def score_positions(scene: DepthScene) -> tuple[np.ndarray, np.ndarray]:
    """Track target 1 of `scene`, and score each frame after the first in which it is visible.

    Returns:
        Two arrays with one value per scored frame. The first is the position error in metres,
        which is infinite if there is no position. The second says whether the track's 95%
        confidence ellipsoid contains the true position.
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
