"""The appearance models of one target, and how they are applied to a frame and learned from it."""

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
from ..selection.first_outline import Selection
from ..settings import Settings
from ..tuning import Tuning
from .evidence import ramp
from .identity import Identity
from .likelihood import Usual, depth_fit
from .measurement import Measurement
from .prediction import Prediction
from .priors import Hold, OtherTarget, twin_shares
from .segmenter import Segmenter, Window
from .state import TargetState

_EAGER_FRAMES = 8  # For this many initial frames, the whole-target model learns in every frame.
_SETTLING = 3  # Number of initial frames that are learned at any score, to set the usual values.
# The least weight of the box's inscribed ellipse in the usual shape, while `Memory.authority` and
# `Memory.reliability` are both 0.
_ELLIPSE = 0.75
_VARIANCE_RATE = 0.02  # Learning rate of the variances of continuity and elongation.
_RELIT_PACE = 4.0  # Factor on the learning rate of the colours after the light has changed.
# Factor on the same rate while pixels are unreliable, because the outline then only repeats the
# usual shape.
_UNRELIABLE_PACE = 0.2
_CLIPPED = 0.03  # Fraction of the window that must saturate before the colours are learned again.
_RAMP = 0.18  # Increase of camouflage over which pixels go from reliable to unreliable.


class Memory:
    """The appearance models of one target, and the rules by which they learn.

    Attributes:
        authority: How far the target's outline may overrule its box, from 0 to 1. It is 1 after a
            user's mask, and 0 after the tracker's own segmentation of a box. With little authority,
            the box and the usual shape bound the outline.
    """

    def __init__(
        self,
        picture: Picture,
        state: TargetState,
        first: Selection,
        settings: Settings,
        rng: np.random.Generator,
        tuning: Tuning,
    ) -> None:
        self.authority, self._state, self._tuning = first.authority, state, tuning
        view, curve = state.view, state.outline
        self.segmenter = Segmenter(settings, state, rng, first.trust, tuning)
        self.model = ObjectModel(picture, state.box, curve, first.trust, tuning.appearance)
        signature = describe(view, curve, state.box)
        self.identity = Identity(signature, view.colourless, tuning.recognition)
        self._camouflage = likeness(*side_histograms(view.bins, curve.inside))
        self._frames, self._unlearned, self._continuity, self._score = 0, 0.0, 0.0, 1.0
        # `_waited` is the time since the whole-target model last learned, in frames.
        self._visibility, self._waited = 1.0, 0.0
        self._variances = 0.0, 0.0  # Running variances of continuity and log elongation.
        # The target's last depth in metres, and the seconds since that depth was measured.
        self.distance, self._unseen = math.nan, 0.0

    @property
    def reliability(self) -> float:
        """How well single pixels separate the target from its surroundings, from 0 to 1."""
        tuning, grey = self._tuning.learning, self._state.view.colourless
        start = (tuning.grey_camouflage if grey else tuning.camouflage).at(self.authority)
        return 1 - ramp(self._camouflage, start, start + _RAMP)

    def area(self, box: Box) -> float:
        """Return the area in square pixels that the target's outline usually has in `box`."""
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
        """Refine the filter's contour into an outline, and compute the evidence for that outline.

        Args:
            picture: The frame.
            found: The window around the target, with its image energy.
            estimate: The filter's contour and motion.
            fit: The target's box, and the response of the correlation filters in it.
            bound: Whether that box and the usual shape constrain the outline.
            others: Where the other targets are expected in this frame.
            rigid: The texture alignment if it is exact, or else None.
        """
        model, segmenter, box = self.model, self.segmenter, fit.box
        contrast = model.contrast(picture, box)
        hold = partial(self._hold, fit.response, contrast)
        twins = twin_shares(others, model.colours.recent, found.coarse.grid)
        outlined = segmenter.outline(
            found, estimate, box, model.support, hold if bound else None, others, twins, rigid
        )
        tuning, size = self._tuning.learning, self._state.extent.trusted.size
        priors = tuning.relit, tuning.deforms.at(self.authority)
        last = self.distance, self._unseen, self._score, self._visibility
        usual = Usual(self.area(box), size, *priors, self._continuity, *self._variances, *last)
        return Measurement.of(outlined, fit, contrast, model, usual, found.proposed, rigid)

    def refitted(self, picture: Picture, found: Measurement, resize: bool) -> Fit:
        """Fit the box to the outline, if the box has missed a rotation or a change of size.

        Args:
            picture: The frame.
            found: The outline and its present box.
            resize: Whether the size may change for a resumed outline. For a followed one it always
                may.

        Returns:
            The fit of a clearly better box if there is one, and otherwise `found.fit` itself.
        """
        e, fit, model = found.evidence, found.fit, self.model
        clear = self.reliability >= 0.5 and e.colours >= 0.8 and (found.resumed or e.shown > 0.7)
        # The usual shape of a doubted track may be a stranger's.
        if e.response > 0.5 or not clear or self.identity.doubted:
            return fit
        boxes = model.support.boxes_for(found.outlined.curve, fit.box, resize or not found.resumed)
        best = max((model.fit(picture, box) for box in boxes), key=lambda fit: fit.response)
        return best if best.response > fit.response + 0.1 * model.usual_response else fit

    def forget_frame(self) -> None:
        """Discard the last frame's depth and score, after the target was moved from outside."""
        self.distance, self._score, self._visibility = math.nan, 0.0, 1.0

    def predict(self, prediction: Prediction, box: Box) -> None:
        """Adapt the models if the camera has begun to saturate, or has switched to grey.

        Args:
            prediction: The changes of camera and light in the new frame.
            box: The target's box in the previous frame.
        """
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
        """Record an accepted outline, and relearn the colours if the camera has left grey mode.

        Args:
            prediction: The changes of camera and light in this frame.
            found: The accepted outline.
        """
        box, probability = self._state.box, self._state.visibility
        # An outline that has spilled onto an occluder must not give the target that depth.
        if depth_fit(found.evidence.distance, found.usual) > 0.5:
            self.distance, self._unseen = found.evidence.distance, 0.0
        self._score, self._visibility = min(found.evidence.score, 1.0), probability
        if colour := prediction.colour:  # The camera has left grey.
            self._state.view = colour.view(self._state.view.grid)
            self.segmenter.relearn(self.segmenter.trust)
            self._recolour(prediction.picture, colour, box)

    def learn(
        self,
        prediction: Prediction,
        found: Measurement,
        detected: float,
        settings: Settings,
        steady: bool,
    ) -> None:
        """Update the models from an accepted outline, weighted by the probability that it is right.

        Args:
            prediction: The frame, and the time since the previous frame.
            found: The accepted outline, which the state already holds.
            detected: The number of frames of learning that a detection in this frame is worth.
            settings: The tracker's settings.
            steady: Whether to learn half as often, and twice as much each time.
        """
        e, tuning, self._frames = found.evidence, self._tuning.learning, self._frames + 1
        box, probability = self._state.box, self._state.visibility
        # The first frame has no depth. A later depth image can lower the camouflage at once.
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
        # A doubted track must not overwrite the long-term memory of the original. The short-term
        # models go on learning, because many a doubted track is right and would be lost.
        lasting = lasting and not self.identity.doubted
        if lasting:
            self._state.extent.trust(box)
        # If the box fits well but the pixels disagree, the light on the target has changed.
        pace = 3.0 if e.response > 0.6 and e.agreement < 0.5 else 1.0 + steady
        interval = settings.learn_interval * (1 + steady)
        # The pixel model and the whole-target model learn in different frames, to spread the work.
        due = self._frames % interval == steady and sure > 0.2
        self.segmenter.accept(found.outlined, pace * sure * due, found.clear, interval)

        model, rates, pace = self.model, self._tuning.appearance, sure * (1 if found.clear else 0.3)
        rate = pace * max(rates.usual_rate, 0.5 / (self._frames + 1))
        model.note(found.fit.response, e.contrast, rate)
        alone = not found.outlined.prior.crowded
        self._unlearned += detected + pace * min(prediction.frames, 2) * alone
        self._waited += prediction.frames
        due = self._waited + 0.5 >= rates.interval * interval or self._frames < _EAGER_FRAMES
        if self._unlearned > (0 if due else self._tuning.detector.learned):
            relit = e.response > 0.7 and e.contrast < 0.5 * model.usual_contrast
            lasting = lasting and found.clear
            self.learn_whole(prediction.picture, box, self._unlearned, lasting, relit)
            self._unlearned = self._waited = 0.0

    def learn_whole(
        self, picture: Picture, box: Box, frames: float, lasting: bool, relit: bool
    ) -> None:
        """Update the whole-target model with the shape and appearance of the state's outline.

        Args:
            picture: The frame.
            box: The target's box in that frame.
            frames: The weight of this sample, as a number of frames.
            lasting: Whether the long-term models learn too.
            relit: Whether the light has changed, so that colours must adapt faster.
        """
        curve, rate = self._state.outline, self._tuning.appearance.support_rate * frames
        doubt = _ELLIPSE * (1 - self.authority) * (1 - self.reliability)
        self.model.support.learn(curve, box, min(rate, 0.5), doubt)
        pace = _UNRELIABLE_PACE + (1 - _UNRELIABLE_PACE) * self.reliability
        self.model.learn(picture, box, curve, frames, lasting, pace * (_RELIT_PACE if relit else 1))

    def relearn(self, picture: Picture, given: Selection) -> None:
        """Learn an outline from outside the tracker, with priority over what was learned before.

        Args:
            picture: The frame that the state's outline belongs to.
            given: The selection that the outline came from.
        """
        view, curve, box = self._state.view, self._state.outline, given.box
        self.authority = given.authority
        self._state.extent.fill = max(curve.area, 1.0) / box.size**2
        self._camouflage = likeness(*side_histograms(view.bins, curve.inside))
        self.identity.confirm(describe(view, curve, box), view.colourless)
        self.segmenter.relearn(given.trust)
        self.model.relearn(picture, box, curve, given.trust)

    def _recolour(self, before: Picture, after: Picture, box: Box) -> None:
        """Convert the whole-target model between colour and grey, given one frame in both forms."""
        view, curve = self._state.view, self._state.outline
        self._camouflage = likeness(*side_histograms(view.bins, curve.inside))
        self.model.recolour(before, after, box, curve)

    def _hold(self, response: float, contrast: float, backed: float) -> Hold:
        """Return how strongly the box constrains the outline.

        The constraint is stronger if the box fits well, and if the pixels are unreliable.

        Args:
            response: The response of the correlation filters in the box.
            contrast: The colour contrast of the box.
            backed: The area that has a positive image force, as a fraction of the usual area.
        """
        model, bounds = self.model, self._tuning.bounds
        score = model.score(response, contrast)
        response, contrast = response / model.usual_response, contrast / model.usual_contrast
        sure = ramp(response, 0.4, 0.9)
        # If the gradients match but the colours do not, the light on the target has changed.
        reliable = 0.0 if sure > 0.3 and contrast < 0.5 else self.reliability
        # The pixels are also unreliable if they miss a target that the box has found.
        reliable *= 1 - ramp(score, 0.45, 0.6) * (1 - ramp(backed, 0.2, 0.4))
        outside = bounds.reliable_outside.at(self.authority)
        overlap = bounds.reliable_overlap.at(self.authority)
        share = 1 - reliable + reliable * (0.15 + 0.85 * sure) * outside
        # A box of known metric size constrains fully, so that no adjacent look-alike is merged.
        return Hold(
            outside=bounds.outside * (1.0 if self._state.extent.metric else share),
            overlap=(1 - reliable) * ramp(response, 0, 0.7) * bounds.overlap
            + reliable * sure * overlap,
        )
