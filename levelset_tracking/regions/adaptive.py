"""The adaptive region model: appearance learned online, joined with what the flow says.

Each cue is a log-odds map, positive on the target. Their sum, smoothed within areas of one
colour, is the force. The length term is cheap along image edges.
"""

from dataclasses import dataclass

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

_SUREST = 5.0  # Largest log-odds that are taken from the classifier.
_CARRIED_RELIEF = 0.7  # Share of a distractor's penalty lifted where the flow carries the target.
_DISTRACTOR_RATE = 0.3  # Share of the distractor map renewed in a frame.
_BLUR = 2.5  # Cells round the outline in which target-like pixels are no distractor.
_EDGE = 12.0  # Colour step that halves the cost of an outline along it.
_SPEED_QUANTILE = ByTrust(0.7, 0.5)  # Quantile of the speeds in the outline that is the target's.
_f = np.float32


@dataclass(frozen=True)
class CueMaps:
    """What one view's force was made from, as far as learning and the next frame need it."""

    features: np.ndarray
    scores: np.ndarray  # (H, W) the classifier's log-odds.
    distractors: np.ndarray  # (H, W) 0..1: background that looks like the target.
    anchor: Match | None
    background: Background
    depths: Range | None


class AdaptiveField(MapField):
    """A force, with its `maps`."""

    def __init__(self, grid: Grid, stiffness: np.ndarray, force: np.ndarray, maps: CueMaps) -> None:
        super().__init__(grid, stiffness, force)
        self.maps = maps


class Adaptive(Region[AdaptiveField]):
    """Appearance, motion, the background, the first frame, depth, distractors, local contrast."""

    _depths: Range | None
    _match: Match | None

    def start(self, view: View, curve: Curve, rng: np.random.Generator) -> None:
        settling = round(self.cues.settling * (1 - self.trust))
        self._pixels = PixelModel(view, curve, rng, self.cues.far_samples, settling)
        self._first, self._anchor, self._depths = (view, curve), Anchor(view, curve), None
        self.resume(view, curve)
        self._distractors = _distractors(self.observe(view, None).maps, curve, curve.inside, 1.0)

    def resume(self, view: View, curve: Curve) -> None:
        # These belong to the last accepted view, which every `Motion` starts from.
        self._match, self._distractors = None, np.zeros_like(curve.phi)
        self._background = Background.unknown(curve.phi.shape).renewed(view.lab, curve.phi)
        if view.depth is not None:
            self._depths = measure_range(view.depth, curve.inside, None)

    def observe(
        self, view: View, motion: Motion | None, pose: np.ndarray | None = None
    ) -> AdaptiveField:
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
            # An untrusted outline may hold much background, which must not pass for its speed.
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
        maps = field.maps
        self._match, self._distractors, self._depths = maps.anchor, maps.distractors, maps.depths
        self._background = maps.background.renewed(view.lab, curve.phi)
        if pace:
            # What looks like the target and lies where it may be is likely a missed part of it.
            self._pixels.learn(view, maps.features, curve, whole & (maps.scores > 0), pace)
            self._distractors = _distractors(maps, curve, whole, _DISTRACTOR_RATE)

    def convert(self, view: View, curve: Curve, convert: Conversion) -> None:
        first = self._first[0].converted(convert), self._first[1]
        self._anchor = Anchor(*first)
        self._pixels.relearn([first, (view, curve)] if self.trust else [(view, curve)])
        self._background = Background.unknown(curve.phi.shape).renewed(view.lab, curve.phi)


def _distractors(maps: CueMaps, curve: Curve, whole: np.ndarray, rate: float) -> np.ndarray:
    """The map of background that looks like the target, kept also where the target covers it."""
    near = box_blur(((maps.scores > 0) & (curve.phi < -_BLUR)).astype(_f), 1, 1)
    return _toward(maps.distractors, near, curve.inside | whole, rate)


@brief_kernel
def _toward(values: np.ndarray, near: np.ndarray, kept: np.ndarray, rate: float) -> np.ndarray:
    """`values`, where they are not `kept`, moved toward whether `near` is above zero."""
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
    for i in range(force.size):
        share = _f(weight) * read(distractors, i) * (_f(1) - _f(_CARRIED_RELIEF) * read(carried, i))
        write(force, i, read(force, i) - share * max(read(scores, i), _f(0)))


@brief_kernel
def _stiffness(steps: np.ndarray, weight: float) -> np.ndarray:
    out = np.empty(steps.shape[1:], _f)
    for i in range(out.size):
        right, below = read(steps, i) * _f(1 / _EDGE), read(steps, out.size + i) * _f(1 / _EDGE)
        write(out, i, (_f(1) / (_f(1) + right * right + below * below) + _f(0.15)) * _f(weight))
    return out
