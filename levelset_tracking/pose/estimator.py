"""The recursive estimate of one target's affine pose, from its texture and its outline."""

import math
from typing import NamedTuple

import numpy as np

from ..contour.curve import Curve
from ..imaging.view import Picture
from .belief import AffinePose
from .registration import Registration
from .texture import JUMP_NOISE, Alignment, TextureTracker

STEP_NOISE = 0.02  # Standard deviation of a measured step in one frame; see `AffinePose.moved`.


class SeenOutline(NamedTuple):
    """An accepted outline, as a measurement of the pose.

    Attributes:
        curve: The visible outline.
        whole: Whether the outline shows the whole target, so that it can be registered.
        alone: Whether nothing overlaps the outline, so that its texture can be stored.
        area: The usual area of the whole target, in square pixels.
    """

    curve: Curve
    whole: bool
    alone: bool
    area: float


class PoseEstimator:
    """Holds the references against which the pose of one target is measured.

    Attributes:
        texture: Aligns frames with the keyframes.
    """

    def __init__(self, picture: Picture, first: Curve, pose: AffinePose, trust: float) -> None:
        self.texture, self._outlines = (
            TextureTracker(picture, first, pose, trust),
            Registration(first, pose),
        )

    def update(
        self, pose: AffinePose, alignment: Alignment | None, seen: SeenOutline
    ) -> AffinePose:
        """Return the posterior pose of an accepted frame, and learn keyframes from that frame.

        Args:
            pose: The predicted pose, or the pose of `alignment` if there is one.
            alignment: The frame's alignment with the keyframes, if the texture was measured.
            seen: The frame's outline.
        """
        if not pose.exact:
            if seen.whole:
                pose = pose.updated(self._outlines.measure(seen.curve, pose))
            pose = self._outlines.confine(pose, seen.curve.centroid, seen.area)
        self.texture.learn(alignment, seen.curve, seen.alone, pose)
        return pose


def step_noise(frames: float, followed: bool = True) -> float:
    """Return the noise of a step over so many `frames`. Unless `followed`, the step is a guess."""
    return STEP_NOISE * math.sqrt(frames) if followed else JUMP_NOISE


def fused_centroid(
    pose: AffinePose, outline: Curve, covariance: np.ndarray, trust: float
) -> tuple[np.ndarray, np.ndarray]:
    """Fuse the centroid of an outline with the centroid that an exact pose predicts.

    Args:
        pose: The target's pose.
        outline: The visible outline.
        covariance: Covariance (2, 2) of the outline's centroid, in square pixels.
        trust: How far the first outline, whose centroid the pose maps, is trusted, from 0 to 1.

    Returns:
        The centroid (2,) of the visible part, and its covariance (2, 2).
    """
    if not (pose.exact and trust):
        return outline.centroid, covariance
    # The pose maps the centroid of the first outline, which says little once the outline has
    # lost or gained a part.
    changed = abs(1 - outline.area / pose.size**2) * pose.size
    own = pose.covariance[2::3, 2::3] + (1 / trust - 1) * covariance
    own = own + np.eye(2) * (1 / 12 + (changed / 3) ** 2)
    gain = own @ np.linalg.inv(own + covariance)
    return pose.centre + gain @ (outline.centroid - pose.centre), gain @ covariance
