"""The adaptive region model, which combines appearance that is learned online with optical flow.

Each cue is a map of log-odds that is positive on the target. The force on the contour is the sum of
the cues, smoothed within areas of similar colour. The length penalty is lower along image edges.
"""

from typing import NamedTuple

import numpy as np

from ..contour.curve import Curve
from ..contour.grid import Grid, sample
from ..imaging.smoothing import colour_steps, smooth
from ..imaging.view import Conversion, View
from ..kernels.arrays import weighted_sum
from ..kernels.blur import box_blur
from ..kernels.jit import brief_kernel
from ..kernels.numbers import clamp
from ..kernels.vectors import read, write
from ..motion.flow import Motion
from ..tuning import ByTrust
from .anchor import Anchor, Match
from .background import Background
from .contrast import local_contrast
from .depth import Range, depth_cue, measure_range
from .field import MapField, Region
from .movement import motion_cue
from .pixels import PixelModel

_SUREST = 5.0  # The classifier's log-odds are clipped to this magnitude.
# Fraction of the distractor penalty that is lifted where the optical flow predicts the target.
_CARRIED_RELIEF = 0.7
_DISTRACTOR_RATE = 0.3  # Learning rate of the distractor map, per frame.
_BLUR = 2.5  # Target-like pixels within this many cells of the outline are not distractors.
_EDGE = 12.0  # A colour difference of this size about halves the length penalty along an edge.
# The target's speed is this quantile of the speeds inside the outline.
_SPEED_QUANTILE = ByTrust(0.7, 0.5)
_f = np.float32


class CueMaps(NamedTuple):
    """The intermediate results for one view that learning and the next frame need."""

    features: np.ndarray  # The classifier's features for each pixel.
    scores: np.ndarray  # The classifier's log-odds (H, W).
    distractors: np.ndarray  # A map (H, W) from 0 to 1 of background that looks like the target.
    anchor: Match | None  # The labels from the first frame, if they were computed.
    background: Background  # The background model, moved to this view.
    depths: Range | None  # The target's range of depths, if it is known.


class AdaptiveField(MapField):
    """The image energy of the adaptive model, with the `maps` from which it was computed."""

    def __init__(self, grid: Grid, stiffness: np.ndarray, force: np.ndarray, maps: CueMaps) -> None:
        super().__init__(grid, stiffness, force)
        self.maps = maps


class Adaptive(Region[AdaptiveField]):
    """The default region model, which sums several cues.

    The cues are a pixel classifier, motion, background subtraction, the first frame's outline,
    depth, known distractors and local contrast.
    """

    anchored = True
    _depths: Range | None
    _match: Match | None

    def start(self, view: View, curve: Curve, rng: np.random.Generator) -> None:
        """Train the classifier on one outline, and make it the anchor. See `Region.start`."""
        settling = round(self.cues.settling * (1 - self.trust))
        self._pixels = PixelModel(view, curve, rng, self.cues.far_samples, settling)
        self._first, self._anchor, self._depths = (view, curve), Anchor(view, curve), None
        self.resume(view, curve)
        self._distractors = _distractors(self.observe(view, None).maps, curve, curve.inside, 1.0)

    def resume(self, view: View, curve: Curve) -> None:
        """Reset the models that depend on the previous view. See `Region.resume`."""
        # These belong to the last accepted view, which every `Motion` starts from.
        self._match, self._distractors = None, np.zeros_like(curve.phi)
        self._background = Background.unknown(curve.phi.shape).renewed(view.lab, curve.phi)
        if view.depth is not None:
            self._depths = measure_range(view.depth, curve.inside, None)

    def observe(
        self, view: View, motion: Motion | None, pose: np.ndarray | None = None
    ) -> AdaptiveField:
        """Compute the cues in `view`, and sum them into a force. See `Region.observe`."""
        cues, features, match = self.cues, self._pixels.features(view), None
        scores = self._pixels.log_odds(features).reshape(view.grey.shape)
        force, depths = _limited(scores) * _f(cues.appearance), self._depths
        foreground = moves = None
        if motion is None:
            distractors, background = np.zeros_like(scores), Background.unknown(scores.shape)
        else:
            background = self._background.carried(motion.background, view.lab)
            foreground = background.log_odds()
            moves = foreground * _f(cues.background)
            # An untrusted outline may contain much background, which must not set the speed.
            if moving := motion_cue(motion, _SPEED_QUANTILE.at(self.trust), cues.moving):
                factor = (cues.grey_motion if view.colourless else cues.motion).at(self.trust)
                _add(moves, self.settings.motion_weight * factor * moving[0], moving[1])
            _add(force, 1.0, moves)
            if pose is not None and (weight := self.trust * self.settings.anchor_weight):
                match = self._anchor.match(view, motion, pose, self._match)
                _add(force, weight, match.labels)
            distractors = sample(self._distractors, motion.background, view.grid.size, 0)
            _discount(force, float(cues.distractor), distractors, scores, motion.carried)
        steps = colour_steps(view.lab)
        force = weighted_sum(force, cues.unsmoothed, smooth(force, steps), 1 - cues.unsmoothed)
        _add(force, cues.local_contrast, local_contrast(view.lab, force))
        if view.depth is not None:
            expected = motion.carried > 0.5 if motion else force > 0
            depths = measure_range(view.depth, expected, depths)
            # A target that is found afresh may have changed its range while it was unseen.
            if depths and depths.missed and motion is None and self.settings.flow:
                depths = measure_range(view.depth, expected, None)
            if depths:
                _add(force, cues.depth, depth_cue(view.depth, expected, depths, view.grid.scale))
        stiffness = _stiffness(steps, self.settings.length_weight)
        maps = CueMaps(features, scores, distractors, match, background, depths)
        field = AdaptiveField(view.grid, stiffness, force, maps)
        field.foreground, field.moving = foreground, moves
        return field

    def learn(
        self, field: AdaptiveField, view: View, curve: Curve, whole: np.ndarray, pace: float
    ) -> None:
        """Update background, classifier and distractor map. See `Region.learn`."""
        maps = field.maps
        self._match, self._distractors, self._depths = maps.anchor, maps.distractors, maps.depths
        self._background = maps.background.renewed(view.lab, curve.phi)
        if pace:
            # Target-like pixels inside the whole shape are probably a missed part of the target.
            self._pixels.learn(view, maps.features, curve, whole & (maps.scores > 0), pace)
            self._distractors = _distractors(maps, curve, whole, _DISTRACTOR_RATE)

    def convert(self, view: View, curve: Curve, convert: Conversion) -> None:
        """Rebuild anchor, classifier and background in the new colours. See `Region.convert`."""
        first = self._first[0].converted(convert), self._first[1]
        self._anchor = Anchor(*first)
        self._pixels.relearn([first, (view, curve)] if self.trust else [(view, curve)])
        self._background = Background.unknown(curve.phi.shape).renewed(view.lab, curve.phi)


def _distractors(maps: CueMaps, curve: Curve, whole: np.ndarray, rate: float) -> np.ndarray:
    """Update the map (H, W) of target-like background, except where the target covers it."""
    near = box_blur(((maps.scores > 0) & (curve.phi < -_BLUR)).astype(_f), 1, 1)
    return _toward(maps.distractors, near, curve.inside | whole, rate)


@brief_kernel
def _toward(values: np.ndarray, near: np.ndarray, kept: np.ndarray, rate: float) -> np.ndarray:
    """Move `values` by `rate` toward 1 where `near` > 0, and else toward 0, unless `kept`."""
    out = np.empty_like(values)
    for i in range(out.size):
        change = (_f(1) if read(near, i) > _f(0.01) else _f(1e-9)) - read(values, i)
        write(out, i, read(values, i) + _f(rate) * (_f(1) - read(kept, i)) * change)
    return out


@brief_kernel
def _add(force: np.ndarray, weight: float, cue: np.ndarray) -> None:
    """Add `weight` times `cue` to `force`, in place."""
    for i in range(force.size):
        write(force, i, read(force, i) + _f(weight) * read(cue, i))


@brief_kernel
def _limited(scores: np.ndarray) -> np.ndarray:
    for i in range(scores.size):
        write(scores, i, clamp(read(scores, i), -_SUREST, _SUREST))
    return scores


@brief_kernel
def _discount(
    force: np.ndarray,
    weight: float,
    distractors: np.ndarray,
    scores: np.ndarray,
    carried: np.ndarray,
) -> None:
    """Remove positive classifier `scores` from `force` at known `distractors`, in place."""
    for i in range(force.size):
        share = _f(weight) * read(distractors, i) * (_f(1) - _f(_CARRIED_RELIEF) * read(carried, i))
        write(force, i, read(force, i) - share * max(read(scores, i), _f(0)))


@brief_kernel
def _stiffness(steps: np.ndarray, weight: float) -> np.ndarray:
    """Return the length weight (H, W), which is low at large colour `steps` (2, H, W)."""
    out = np.empty(steps.shape[1:], _f)
    for i in range(out.size):
        right, below = read(steps, i) * _f(1 / _EDGE), read(steps, out.size + i) * _f(1 / _EDGE)
        write(out, i, (_f(1) / (_f(1) + right * right + below * below) + _f(0.15)) * _f(weight))
    return out
