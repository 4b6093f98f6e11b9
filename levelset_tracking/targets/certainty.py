"""How far a sighting can be trusted."""

import math

import numpy as np

from .identity import Identity
from .sighting import Sighting
from .signature import likeness


def assess(sighting: Sighting, identity: Identity) -> tuple[float, np.ndarray]:
    """The confidence that the outline is mostly right, and the centroid's covariance.

    An outline is trusted if it has the target's lasting colours, fits the template, and differs
    from its surroundings.
    """
    signature = sighting.signature
    camouflage = signature.camouflage
    original = likeness(signature.colours, identity.lasting_colours)
    odds = 12 * (original - 0.8) + 3 * (sighting.fit - 0.6) - 4 * (camouflage - 0.5) + 0.7
    confidence = 1 / (1 + math.exp(-odds))
    # A filter knows only its own spread. Most of the error is parts wrongly taken or left,
    # which moves the centroid along the target's own axes.
    share = 0.01 + 0.36 * camouflage + 0.6 * (1 - confidence)
    return confidence, sighting.covariance + share**2 * sighting.curve.spread + np.eye(2) / 12
