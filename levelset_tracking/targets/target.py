"""Target: one target's step from each frame to the next."""

import math
from collections import deque

import numpy as np

from ..appearance.box import Box
from ..contour.affine import apply, invert, shifted, translation
from ..contour.curve import Curve
from ..contour.grid import sample, shrink
from ..control import Control, Place
from ..filters import FILTER_TYPES
from ..imaging.view import Picture, View
from ..settings import Settings
from ..shapes.model import ShapeModel
from ..track import Status
from ..tuning import Tuning
from .contours import Contours
from .evidence import Evidence
from .measurement import PIXEL_COVARIANCE, Measurement
from .memory import Memory
from .peaks import Lead, lead_of, peaks_of, scene_of, with_outline
from .pose import AffineMap
from .prediction import Camera, Prediction, Predictor
from .priors import OtherTarget
from .search import Area, Search
from .segmenter import window
from .selection import Selection
from .stages import Staged

_SETTLING = 8  # Frames before a new target can count as steady.
_BESIDE = 1.5  # Box sizes within which a distractor keeps a target from counting as steady.
_PLACE_ERROR = 0.15  # Least deviation of the place that a 3D state gives, in box sizes.
_OTHER_ERROR = 0.05  # Deviation of one target's peak on another target, in box sizes.
_VELOCITY_TIME = 0.09  # Seconds, beyond two frames, over which the velocity is averaged.
_CERTAIN = 30.0  # Log-likelihood ratio of any outline, if `recover` is off.


class Target:
    """`visibility` is the probability that the last outline was the target's."""

    def __init__(
        self,
        number: int,
        picture: Picture,
        first: Selection,
        settings: Settings,
        shapes: ShapeModel | None,
        tuning: Tuning,
    ) -> None:
        view, curve = _outlined(picture, first, settings)
        pixels, moves = (np.random.default_rng([settings.seed, number, n]) for n in range(2))
        self.id, self.status, self.confidence = number, Status.TRACKING, 1.0
        self.visibility, self.velocity = 1.0, np.zeros(2)
        self.pose, self._spread = AffineMap(curve), PIXEL_COVARIANCE
        self.evidence: Evidence | None = None  # Of the last frame, if the target was seen in it.
        self.suspended = False  # Whether only a detection or a correction can bring it back.
        self.memory = Memory(
            picture, view, curve, first.box, first.guessed, settings, shapes, pixels, tuning
        )
        self.predictor, self._search = Predictor(picture), Search(tuning.learning.steady)
        self.filter = FILTER_TYPES[settings.filter](
            settings, view, curve, first.box, shapes, moves, tuning.dynamics
        )
        self._settings, self._tuning = settings, tuning
        self._frames, self._hidden_for = 0, 0.0
        self._predictions: deque[Prediction] = deque(maxlen=1)  # From `predict` to `step`.
        self._carried = False  # Whether the outline has moved on without the filter's contours.
        self._last = first.box  # The box in the last frame.
        self._steady = False  # Whether the last frame was so sure that this one needs less work.

    @property
    def covariance(self) -> np.ndarray:
        """Of the centroid."""
        return self._spread + np.eye(2) * self.filter.mixture.variance

    def configure(self, settings: Settings) -> None:
        """Take changed settings."""
        self._settings = self.filter.settings = settings
        self.memory.segmenter.configure(settings)

    def predict(self, picture: Picture, camera: Camera, control: Control | None) -> None:
        """The first part of a step. It stands apart, since each target needs the others'."""
        if picture.shape != self.predictor.shape:
            self._rescale(picture)
        self._frames, self._last, settings = self._frames + 1, self.filter.box, self._settings
        known = control.shift(self._last.centre, picture.shape) if control else None
        skips = self._steady and self._frames % settings.learn_interval
        prediction = self.predictor.predict(picture, None if skips else camera, known, settings)
        self.memory.predict(prediction, self._last)
        self.filter.mixture.predict(
            picture.elapsed, prediction.camera, self._last, settings.momentum > 0
        )
        if control and self.id in control.places:
            self._expect(control.places[self.id], picture)
        self._predictions.append(prediction)

    def step(self, others: list[OtherTarget], outlined: bool) -> Staged[None]:
        """One frame, after `predict`. Unless `outlined`, the last outline is carried along.

        At each `yield`, the other targets catch up.
        """
        prediction = self._predictions.pop()
        picture, mixture, tuning = prediction.picture, self.filter.mixture, self._tuning.dynamics
        if self.suspended or not (outlined or self.status == Status.TRACKING):
            return self._coast(prediction, None)
        # Measure the whole target.
        areas, colours = self._areas(picture, others, outlined), self.memory.model.colours
        yield
        peaks, sources = peaks_of(areas, self._last, tuning)
        scene = scene_of(mixture.places, self._last, areas, picture.shape, colours, others)
        if areas and not outlined and not (prediction.colour or prediction.turned_grey):
            return self._carry(prediction, mixture.update(peaks, scene, self.filter.hypotheses))
        # Associate its peaks, and run the filter's contours at the likeliest.
        follows = self.status == Status.TRACKING or not self._settings.recover
        by_colour = None if follows or self._frames % 2 == 0 else areas[-2]
        weights = np.ones(1) if self._steady and len(peaks) == 1 else mixture.weights(peaks, scene)
        lead = lead_of(peaks, sources, weights, self.filter.box, follows, by_colour)
        yield
        found = yield from self._contours(prediction, lead, others)
        yield
        # Update the posterior, with that outline in place of its peak.
        if found:
            ratio = found.ratio if self._settings.recover else _CERTAIN
            scene.searched[found.fit.box.shared(mixture.places) > 0.5] = True
            peaks = with_outline(peaks, found.fit.box, found.evidence, ratio, tuning)
        weights = mixture.update(peaks, scene, self.filter.hypotheses)
        self.visibility = float(weights[-1]) if found else 0.0
        yield
        # Learn from the outline if it is the likeliest state, or else coast.
        if found and self._is_likeliest(found, weights):
            mixture.lead()
            return self._accept(prediction, found)
        return self._coast(prediction, found)

    def as_other(self, exposed: float) -> OtherTarget:
        """What the other targets need to know of this one, unchanged by its own step."""
        segmenter, box = self.memory.segmenter, self.filter.box
        curve, template, shift = segmenter.curve, segmenter.template, box.centre - self._last.centre
        grid = curve.grid.scaled(self._settings.particle_scale)
        seen = self.status == Status.TRACKING
        if not seen:  # The template has moved on from the last outline.
            grid = grid.moved(translation(template.centre - curve.centroid))
        return OtherTarget(
            id=self.id,
            grid=grid,
            whole=template.shares(grid),
            had=shrink(curve.coverage, grid) if seen else None,
            shift=tuple(shift.tolist()),
            centre=tuple((template.centre + shift).tolist()),
            box=tuple(shifted(template.box, shift).tolist()),
            colours=self.memory.model.colours.recent,
            corners=tuple(box.corners.tolist()),
            fill=min(self.memory.extent.fill, 1),
            variance=self.filter.mixture.variance + (_OTHER_ERROR * box.size) ** 2,
            visibility=self._tuning.dynamics.stays_visible * self.visibility * exposed,
        )

    def correct(self, picture: Picture, given: Selection) -> None:
        """Put the target at `given`, and learn it there."""
        if picture.shape != self.predictor.shape:
            self._rescale(picture)
        lit, template = self.predictor.relit(picture), self.memory.segmenter.template
        view, curve = _outlined(lit, given, self._settings)
        template.move(given.box.to_image @ self.filter.box.from_image)
        self.memory.segmenter.resume(view, curve, template)
        self.memory.relearn(lit, given.box, given.guessed)
        self.filter.restart(view, curve)
        self._start_at(picture, given.box, 1.0, PIXEL_COVARIANCE, np.zeros(2))

    def find_in(self, picture: Picture, box: Box, gain: float) -> bool:
        """Take the target up in a detected `box`, if any of it shows there; learn it by `gain`."""
        if picture.shape != self.predictor.shape:
            self._rescale(picture)
        memory, lit = self.memory, self.predictor.relit(picture)
        contours = Contours(self.filter, memory, self.filter.box, [], self._tuning)
        if found := contours.start(lit, memory.model.fit(lit, box)):
            outlined, velocity = found.outlined, self.filter.mixture.velocity
            memory.segmenter.resume(outlined.view, outlined.curve, outlined.template)
            memory.learn_whole(lit, box, gain * self._tuning.detector.learned, True, False)
            self._start_at(picture, box, found.evidence.confidence, found.covariance, velocity)
        return found is not None

    def confirm(self, then: Box, detected: Box, gain: float) -> None:
        """The target, whose box was `then`, was `detected`. The next frame takes that in."""
        self.memory.extent.detect(then, detected, gain)
        self.filter.mixture.confirm(gain)

    def suspend(self) -> None:
        """Stop looking for the target, since it probably no longer exists."""
        self.suspended, self.status, self.visibility = True, Status.LOST, 0.0

    def _expect(self, place: Place | None, picture: Picture) -> None:
        """Take in where the 3D state puts the target; None is behind the camera."""
        box, mixture, extent = self._last, self.filter.mixture, self.memory.extent
        if place:
            extent.grow(place.growth)
            self.memory.distance /= place.growth
        if self.status == Status.TRACKING:
            return
        if place is None:
            return mixture.expect([(1.0, np.full(2, -2.0 * max(picture.shape)), box.size**2)])
        offset = box.centre - self.memory.segmenter.template.centre
        stayed, least = [place.stayed] if place.stayed else [], (_PLACE_ERROR * box.size) ** 2
        modes = (1 - sum(mode[0] for mode in stayed), place.centroid, place.covariance), *stayed
        mixture.expect([(p, at + offset, float(np.trace(c)) / 2 + least) for p, at, c in modes])
        self.filter.box = self.filter.box.changed(turn=place.turn)

    def _areas(self, picture: Picture, others: list[OtherTarget], outlined: bool) -> list[Area]:
        """The likelihood round the prediction; elsewhere too, as often as that is in doubt."""
        model, box, settings = self.memory.model, self.filter.box, self._settings
        seen = self.status == Status.TRACKING
        if not settings.likelihood_weight and (seen or not settings.recover):
            return []
        interval = (self._steady or not outlined) * settings.learn_interval
        areas = [self._search.around(model, picture, box, interval, outlined)]
        if settings.recover and outlined:
            score = self.evidence.score if self.evidence else 1.0
            taken = [other.corners for other in others] + [tuple(box.corners)] * seen
            areas += self._search.elsewhere(
                model, picture, box, self.status, score, taken, self.filter.mixture.variance
            )
        return areas

    def _contours(
        self, prediction: Prediction, lead: Lead, others: list[OtherTarget]
    ) -> Staged[Measurement | None]:
        contours = Contours(self.filter, self.memory, self._last, others, self._tuning)
        if self._carried:
            self._carried = False
            self.filter.restart(self.memory.segmenter.view, self.memory.segmenter.curve)
        if not lead.followed:
            return contours.propose(prediction.picture, lead.box, self.status == Status.LOST)
        count, phase = divmod(self._frames, 1 + self._steady * self._settings.learn_interval)
        turn = None if phase else count % 2 == 0
        return (yield from contours.follow(prediction, lead, self.velocity, turn))

    def _is_likeliest(self, found: Measurement, weights: np.ndarray) -> bool:
        """An unseen state is spread wide, so a seen one of less weight has the higher density."""
        tuning = self._tuning.dynamics
        if found.ratio < (0 if found.resumed else tuning.implausible) and self._settings.recover:
            return False
        return weights[-1] >= weights.max(initial=tuning.resumes if found.resumed else tuning.keeps)

    def _accept(self, prediction: Prediction, found: Measurement) -> None:
        memory, outlined, settings = self.memory, found.outlined, self._settings
        elapsed = prediction.picture.elapsed
        if found.resumed:
            box = found.fit.box
            memory.segmenter.resume(outlined.view, outlined.curve, outlined.template)
            if self.status == Status.LOST:
                memory.extent.trust(box)
            self.pose.move(self._last.step_to(box))
            self.velocity = self.filter.mixture.velocity + prediction.camera / elapsed
        else:
            # The contours' step is finer than the peaks and the camera's motion.
            self._note_step(outlined.template.centre - memory.segmenter.template.centre, elapsed)
            self.pose.move(outlined.template.pose @ invert(memory.segmenter.template.pose))
            box = memory.learn(
                prediction, found, self._last, self.visibility, settings, self._steady
            )
            if self._frames % (settings.learn_interval * (1 + self._steady)) == 0:
                self._learn_shape(found, box)
        memory.accept(prediction, found, box, self.visibility)
        self.predictor.accept(prediction)
        self.filter.box, self._search.rival = box, None
        self.status, self._hidden_for, self.evidence = Status.TRACKING, 0.0, found.evidence
        self.confidence = self.visibility * found.evidence.confidence
        self._spread = found.covariance
        sure = found.clear and found.evidence.score > self._tuning.learning.steady
        alone = self.filter.mixture.nearest_distractor > _BESIDE * box.size
        settled = self._frames > _SETTLING and not found.resumed
        self._steady = sure and alone and settled and settings.likelihood_weight > 0

    def _carry(self, prediction: Prediction, weights: np.ndarray) -> None:
        """Move the last outline along with the posterior's box, and learn nothing."""
        self.visibility = float(weights.max(initial=0))
        if self.visibility < self._tuning.dynamics.keeps:
            return self._coast(prediction, None)
        self.filter.mixture.lead()
        self._note_step(self.filter.box.centre - self._last.centre, prediction.picture.elapsed)
        self.filter.box = self.memory.extent.corrected(self.filter.box)[0]
        self.memory.segmenter.carry(step := self._last.step_to(self.filter.box))
        self.pose.move(step)
        self.predictor.accept(prediction)
        self._carried = True

    def _note_step(self, shift: np.ndarray, elapsed: float) -> None:
        rate = max(elapsed / (2 * elapsed + _VELOCITY_TIME), 1 / self._frames)
        self.velocity = self.velocity + rate * (shift / elapsed - self.velocity)

    def _learn_shape(self, found: Measurement, box: Box) -> None:
        view, curve = found.outlined.view, found.outlined.curve
        (left, top, right, bottom), (height, width) = curve.box.tolist(), view.image_shape
        cut_off = min(left, top, width - 1 - right, height - 1 - bottom) < curve.grid.scale
        if found.clear:
            self.filter.learn(view, curve)
        if found.clear and not cut_off:
            self.pose.align(curve)
        else:
            self.pose.confine(curve.centroid, self.memory.area(box))

    def _coast(self, prediction: Prediction, found: Measurement | None) -> None:
        """The box keeps its last trusted size, and the template keeps its place in the box."""
        extent, elapsed = self.memory.extent, prediction.picture.elapsed
        if not self._hidden_for:
            self._search.restart()
        self._search.rival = found.fit.box if found and self.visibility > 1e-3 else None
        self._hidden_for, self.evidence, self._steady = self._hidden_for + elapsed, None, False
        lost = self.suspended or self._hidden_for > self._settings.coast_time
        self.status = Status.LOST if lost else Status.OCCLUDED
        self.confidence = 0.0 if lost else self.visibility * self.confidence
        self.velocity = (self.filter.mixture.velocity + prediction.camera / elapsed) * (not lost)
        self.filter.box = box = self.filter.box.limited(extent.trusted, 0.0)
        template, growth = self.memory.segmenter.template, box.size / self._last.size
        centroid = self.memory.model.support.centroid(box)
        template.move(translation(centroid - growth * template.centre, growth))
        self.pose.move(self._last.step_to(box))

    def _start_at(
        self,
        picture: Picture,
        box: Box,
        confidence: float,
        spread: np.ndarray,
        velocity: np.ndarray,
    ) -> None:
        self.pose.move(self.filter.box.step_to(box))
        self.filter.mixture.restart(box, velocity)
        self._last = box
        self.filter.box, self._search.rival = box, None
        self.memory.extent.trust(box)
        self.memory.forget_frame()
        self.predictor.restart(picture)
        self.status, self._hidden_for, self.evidence = Status.TRACKING, 0.0, None
        self.confidence, self._spread, self.visibility = confidence, spread, 1.0
        self.velocity, self.suspended, self._steady = velocity, False, False

    def _rescale(self, picture: Picture) -> None:
        """Carry the target over to a new resolution, which is taken to show the same scene."""
        memory, old, size = self.memory, self.memory.segmenter, picture.shape[::-1]
        factors = np.array(size) / self.predictor.shape[::-1]
        step = translation((factors - 1) / 2) @ np.diag([*factors, 1])
        last = Picture(sample(old.view.bgr, old.view.grid.from_image @ invert(step), size))
        corners = apply(step, old.curve.box.reshape(2, 2)).ravel()
        box = self.filter.box.moved(step).changed(stretch=math.log(factors[0] / factors[1]) / 2)
        view = window(corners, memory.area(box), last, self._settings)
        old.template.move(step)
        old.resume(view, old.curve.on(view.grid, step), old.template)
        memory.extent.trust(box)
        self.filter.mixture.rescale(factors)
        self.filter.box, self._search.rival = box, None
        self.filter.restart(view, old.curve)
        self.pose.move(step)
        self.predictor.restart(picture)


def _outlined(picture: Picture, given: Selection, settings: Settings) -> tuple[View, Curve]:
    view = window(given.box.corners, float(np.count_nonzero(given.mask)), picture, settings)
    return view, Curve.of_mask(given.mask, view.grid)
