"""Memory: what is known of one target's appearance, and how that is measured and learned."""

import math
from functools import partial

import numpy as np

from ..appearance.box import Box
from ..appearance.model import Fit, ObjectModel
from ..appearance.signature import describe
from ..contour.grid import sample
from ..filters.base import Estimate
from ..imaging.histograms import likeness, side_histograms
from ..imaging.view import Picture, greyed
from ..pose.texture import Alignment
from ..settings import Settings
from ..tuning import Tuning
from .evidence import ramp
from .identity import Identity
from .likelihood import Usual
from .measurement import Measurement
from .prediction import Prediction
from .priors import Hold, OtherTarget, twin_shares
from .segmenter import Segmenter, Window
from .state import TargetState

_EAGER_FRAMES = 8  # At the start, each of these is learned.
_SETTLING = 3  # Frames at the start that are learned whatever their score, to know the usual.
_ELLIPSE = (
    0.75  # Least share of an untrusted box's ellipse in the usual shape, if pixels are no help.
)
_VARIANCE_RATE = 0.02  # Rate of the usual variances of a target's continuity and elongation.
_RELIT_PACE = 4.0  # Factor on the rate of the colours, after the light on the target has changed.
_UNRELIABLE_PACE = 0.2  # The same for unreliable pixels, whose outline is only the usual shape.
_CLIPPED = 0.03  # Share of a window that must saturate before anything is learned again.
_RAMP = 0.18  # Camouflage over which pixels go from reliable to unreliable.


class Memory:
    """The appearance models of one target, and the rules by which they learn.

    Attributes:
        trust: How far the target's pixels can be trusted to carry its outline, from 0 to 1. It is
            1 after a user's mask, and 0 after the tracker's own segmentation of a box. With
            little trust, the box and the usual shape bound the outline, and motion corrects it.
    """

    def __init__(
        self,
        picture: Picture,
        state: TargetState,
        trust: float,
        settings: Settings,
        rng: np.random.Generator,
        tuning: Tuning,
    ) -> None:
        self.trust, self._state, self._tuning = trust, state, tuning
        view, curve = state.view, state.outline
        self.segmenter = Segmenter(settings, state, rng, trust, tuning)
        self.model = ObjectModel(picture, state.box, curve, trust, tuning.appearance)
        first = describe(view, curve, state.box)
        self.identity = Identity(first, view.colourless, tuning.recognition)
        self._camouflage = likeness(*side_histograms(view.bins, curve.inside))
        self._frames, self._unlearned, self._continuity, self._score = 0, 0.0, 0.0, 1.0
        self._visibility = 1.0
        self._variances = 0.0, 0.0  # Of its continuity, and of its elongation.
        self.distance, self._unseen = math.nan, 0.0  # Its last depth in metres, and seconds since.

    @property
    def reliability(self) -> float:
        """How far single pixels tell the target from its surroundings, 0..1."""
        tuning, grey = self._tuning.learning, self._state.view.colourless
        start = (tuning.grey_camouflage if grey else tuning.camouflage).at(self.trust)
        return 1 - ramp(self._camouflage, start, start + _RAMP)

    def area(self, box: Box) -> float:
        """Of the target's usual outline in `box`."""
        return self._state.extent.fill * box.size**2

    def outline(
        self,
        picture: Picture,
        found: Window,
        estimate: Estimate,
        fit: Fit,
        bound: bool,
        others: list[OtherTarget],
        rigid: Alignment | None,
    ) -> Measurement:
        """The outline near the filter's `estimate`; if `bound`, held to the box of `fit`."""
        model, segmenter, box = self.model, self.segmenter, fit.box
        contrast = model.contrast(picture, box)
        hold = partial(self._hold, fit.response, contrast)
        twins = twin_shares(others, model.colours.recent, found.coarse.grid)
        outlined = segmenter.outline(
            found, estimate, box, model.support, hold if bound else None, others, twins, rigid
        )
        usual = Usual(
            self.area(box),
            self._state.extent.trusted.size,
            self._continuity,
            self.distance,
            self._unseen,
            self._score,
            self._visibility,
            self._tuning.learning.relit,
            self._tuning.learning.deforms.at(self.trust),
            *self._variances,
        )
        return Measurement.of(outlined, fit, contrast, model, usual, found.proposed, rigid)

    def refitted(self, picture: Picture, found: Measurement, resize: bool) -> Fit:
        """The fit of `found`; after a turn or change of size that it missed, the outline's."""
        e, fit, model = found.evidence, found.fit, self.model
        if (
            e.response > 0.5
            or self.reliability < 0.5
            or e.colours < 0.8
            or not (found.resumed or e.shown > 0.7)
        ):
            return fit
        boxes = model.support.boxes_for(found.outlined.curve, fit.box, resize or not found.resumed)
        best = max((model.fit(picture, box) for box in boxes), key=lambda fit: fit.response)
        return best if best.response > fit.response + 0.1 * model.usual_response else fit

    def forget_frame(self) -> None:
        """The target was put somewhere from outside, so the last frame says nothing more."""
        self.distance, self._score, self._visibility = math.nan, 0.0, 1.0

    def predict(self, prediction: Prediction, box: Box) -> None:
        """Expect the target, last in `box`, as the camera will now show it."""
        segmenter, self._unseen = self.segmenter, self._unseen + prediction.picture.elapsed
        ceiling = prediction.ceiling
        if ceiling is not None and (self._state.view.bgr > ceiling).any(axis=2).mean() > _CLIPPED:
            segmenter.convert(lambda bgr: np.minimum(bgr, ceiling))
            self.model.colours.relearn(self._state.view.bins, self._state.outline.inside)
        if prediction.turned_grey:
            view = self._state.view
            last = Picture(sample(view.bgr, view.grid.from_image, view.image_shape[::-1]))
            segmenter.convert(greyed)
            self._recolour(last, Picture(greyed(last.image)), box)

    def accept(self, prediction: Prediction, found: Measurement) -> None:
        """Note that `found` was accepted as the target."""
        box, probability = self._state.box, self._state.visibility
        self.distance, self._unseen = found.evidence.distance, 0.0
        self._score, self._visibility = min(found.evidence.score, 1.0), probability
        if colour := prediction.colour:  # The camera has left grey.
            self._state.view = colour.view(self._state.view.grid)
            self.segmenter.relearn(self.trust)
            self._recolour(prediction.picture, colour, box)

    def learn(
        self,
        prediction: Prediction,
        found: Measurement,
        detected: float,
        settings: Settings,
        steady: bool,
    ) -> None:
        """Learn `found` by the `probability` that it is the target, and return its fitted box.

        A `steady` target is learned half as often, and twice as much each time.
        """
        e, tuning, self._frames = found.evidence, self._tuning.learning, self._frames + 1
        box, probability = self._state.box, self._state.visibility * self.identity.probability
        # The first frame has no depth, which may show at once that the target stands out.
        fall = 0.5 if e.camouflage < self._camouflage - 0.5 else tuning.camouflage_fall
        rate = tuning.camouflage_rise if e.camouflage > self._camouflage else fall
        self._camouflage += rate * (e.camouflage - self._camouflage)
        if self._continuity:
            rate, (flow, shape) = max(_VARIANCE_RATE, 1 / (self._frames + 3)), self._variances
            self._variances = (
                flow + rate * (e.continuity**2 - flow),
                shape + rate * (e.shape_distance**2 - shape),
            )
        self._continuity += (0.2 if self._continuity else 1) * e.continuity
        sure = probability * ramp(found.ratio - tuning.ratio, -2, 2)
        if not settings.recover or self._frames <= _SETTLING:
            sure = 1.0
        lasting = probability > 0.9 and found.ratio > tuning.lasting_ratio and e.score > 0.75
        if lasting:
            self._state.extent.trust(box)
        # Where the box is sure and the pixels disagree, the light on the target has changed.
        pace = 3.0 if e.response > 0.6 and e.agreement < 0.5 else 1.0 + steady
        interval = settings.learn_interval * (1 + steady)
        # The pixels and the whole are learned on different frames, to even out the work.
        due = self._frames % interval == steady and sure > 0.2
        self.segmenter.accept(found.outlined, pace * sure * due, found.clear, interval)

        model, rates, pace = self.model, self._tuning.appearance, sure * (1 if found.clear else 0.3)
        model.note(
            found.fit.response, e.contrast, pace * max(rates.usual_rate, 0.5 / (self._frames + 1))
        )
        alone = not found.outlined.prior.crowded
        self._unlearned += detected + pace * min(prediction.frames, 2) * alone
        due = self._frames % (rates.interval * interval) == 0 or self._frames < _EAGER_FRAMES
        if self._unlearned > (0 if due else self._tuning.detector.learned):
            relit = e.response > 0.7 and e.contrast < 0.5 * model.usual_contrast
            self.learn_whole(
                prediction.picture, box, self._unlearned, lasting and found.clear, relit
            )
            self._unlearned = 0.0

    def learn_whole(
        self, picture: Picture, box: Box, frames: float, lasting: bool, relit: bool
    ) -> None:
        """Learn the last outline's shape and look in `box`, as if seen for so many `frames`."""
        curve, rate = self._state.outline, self._tuning.appearance.support_rate * frames
        doubt = _ELLIPSE * (1 - self.trust) * (1 - self.reliability)
        self.model.support.learn(curve, box, min(rate, 0.5), doubt)
        pace = _UNRELIABLE_PACE + (1 - _UNRELIABLE_PACE) * self.reliability
        self.model.learn(picture, box, curve, frames, lasting, pace * (_RELIT_PACE if relit else 1))

    def relearn(self, picture: Picture, box: Box, trust: float) -> None:
        """`box` and the outline that was just resumed came from outside: trust them most."""
        view, curve = self._state.view, self._state.outline
        self.trust, self._state.extent.fill = trust, max(curve.area, 1.0) / box.size**2
        self._camouflage = likeness(*side_histograms(view.bins, curve.inside))
        self.identity.confirm(describe(view, curve, box), view.colourless)
        self.segmenter.relearn(trust)
        self.model.relearn(picture, box, curve, trust)

    def _recolour(self, before: Picture, after: Picture, box: Box) -> None:
        view, curve = self._state.view, self._state.outline
        self._camouflage = likeness(*side_histograms(view.bins, curve.inside))
        self.model.recolour(before, after, box, curve)

    def _hold(self, response: float, contrast: float, backed: float) -> Hold:
        """How tightly a box with this `response` and `contrast` binds the outline.

        `backed` is the area that the pixels speak for, as a share of the usual.
        The better the box fits and the less the pixels say, the more the box decides.
        """
        model, bounds = self.model, self._tuning.bounds
        score = model.score(response, contrast)
        response, contrast = response / model.usual_response, contrast / model.usual_contrast
        sure = ramp(response, 0.4, 0.9)
        # The target is there but its colours are not: the light on it has changed.
        reliable = 0.0 if sure > 0.3 and contrast < 0.5 else self.reliability
        # Or the pixels miss a target that the box has.
        reliable *= 1 - ramp(score, 0.45, 0.6) * (1 - ramp(backed, 0.2, 0.4))
        outside = bounds.reliable_outside.at(self.trust)
        overlap = bounds.reliable_overlap.at(self.trust)
        share = 1 - reliable + reliable * (0.15 + 0.85 * sure) * outside
        # A box whose size is known in metres binds fully, or a look-alike beside it would join.
        return Hold(
            outside=bounds.outside * (1.0 if self._state.extent.metric else share),
            overlap=(1 - reliable) * ramp(response, 0, 0.7) * bounds.overlap
            + reliable * sure * overlap,
        )
