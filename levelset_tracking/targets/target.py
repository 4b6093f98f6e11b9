"""One tracked object, and the steps that take its state from one frame to the next."""

import math

import numpy as np

from ..appearance.box import Box, overlap
from ..contour.affine import apply, invert, translation
from ..contour.curve import Curve
from ..contour.grid import sample
from ..control import Control, Place
from ..filters import FILTER_TYPES
from ..imaging.view import Picture, View
from ..pose.belief import AffinePose
from ..pose.estimator import PoseEstimator, SeenOutline, step_noise
from ..selection.first_outline import Selection
from ..settings import Settings
from ..shapes.model import ShapeModel
from ..track import Status
from ..tuning import Tuning
from .contours import Contours
from .measurement import Measurement
from .memory import Memory
from .peaks import Lead, lead_of, peaks_of, scene_of, with_outline
from .position.posterior import PEAK_RATIO, PEAK_SCORE
from .prediction import Camera, Prediction, Predictor
from .priors import OtherTarget
from .search import Area, Search
from .segmenter import window
from .stages import Staged
from .state import FrameResult, TargetState

_SETTLING = 8  # Number of frames before a new target can count as steady.
_BESIDE = 1.5  # A distractor within this many box sizes keeps a target from counting as steady.
_PLACE_ERROR = 0.15  # Least standard deviation of a position from the 3D state, in box sizes.
_VELOCITY_TIME = 0.09  # The velocity is averaged over two frames plus this many seconds.
_POSE_INTERVAL = 2  # Frames between measurements of a pose that is not precise.
_CERTAIN = 30.0  # Log-likelihood ratio of every outline while the setting `recover` is off.


class Target:
    """One tracked object. Call `predict`, then `step`, once per frame.

    A peak is a local maximum of the whole target's likelihood in the image. A target coasts while
    it is unseen: its state is predicted, but not corrected. A target is steady while it is clearly
    seen with no look-alike nearby, and then needs less work.

    Attributes:
        id: The number by which users know the target.
        state: Position, size, pose, outline and status.
        memory: The learned appearance models.
        filter: The chosen Bayesian filter, which estimates the contour and its motion.
        poses: The keyframes and the first outline, against which the affine pose is measured.
        predictor: Follows the camera's motion and changes of light.
    """

    def __init__(
        self,
        number: int,
        picture: Picture,
        first: Selection,
        settings: Settings,
        shapes: ShapeModel | None,
        tuning: Tuning,
    ) -> None:
        view, curve = outline_of(picture, first, settings)
        pixels, moves = (np.random.default_rng([settings.seed, number, n]) for n in range(2))
        self.id, self.settings, self.tuning = number, settings, tuning
        self.state = TargetState(view, curve, first.box, shapes, tuning)
        self.memory = Memory(picture, self.state, first, settings, pixels, tuning)
        self.poses = PoseEstimator(picture, curve, self.state.pose, first.trust)
        self.predictor, self._search = Predictor(picture), Search(tuning.learning.steady)
        self.filter = FILTER_TYPES[settings.filter](settings, view, curve, shapes, moves)
        self._frames, self._hidden_for = 0, 0.0
        self._predictions: list[Prediction] = []  # Holds the prediction from `predict` to `step`.
        self._carried = False  # Whether the outline has moved on without the filter's contours.
        self._steady = False  # Whether the last frame was so clear that this one needs less work.

    def configure(self, settings: Settings) -> None:
        """Use the changed `settings` from now on."""
        self.settings = self.filter.settings = settings
        self.memory.segmenter.configure(settings)

    def predict(self, picture: Picture, camera: Camera, control: Control | None) -> None:
        """Run the time update. All targets predict before any steps, as each needs the others.

        Args:
            picture: The new frame.
            camera: Measures the camera's shift from an earlier thumbnail to this frame.
            control: What the camera's known motion and the 3D states say about this frame.
        """
        self.match_resolution(picture)
        state, settings = self.state, self.settings
        self._frames, state.last_box = self._frames + 1, state.box
        known = control.shift(state.box.centre, picture.shape) if control else None
        skips = self._steady and self._frames % settings.learn_interval
        prediction = self.predictor.predict(picture, None if skips else camera, known, settings)
        self.memory.predict(prediction, state.box)
        state.mixture.predict(picture.elapsed, prediction.camera, state.box, settings.momentum > 0)
        if control and self.id in control.places:
            self._use_3d_state(control.places[self.id], picture)
        self._predictions = [prediction]

    def step(self, others: list[OtherTarget], outlined: bool) -> Staged[None]:
        """Run the measurement update. At each `yield`, the other targets catch up with this one.

        Args:
            others: Where the other targets are expected in this frame.
            outlined: Whether there is time to measure the outline. Otherwise only the position
                is measured, and the last outline moves with the box.
        """
        prediction, state, tuning = self._predictions.pop(), self.state, self.tuning.dynamics
        picture, mixture, seen = prediction.picture, state.mixture, state.status == Status.TRACKING
        if state.suspended or not (outlined or seen):
            return self._coast(prediction, None)
        # Measure the likelihood of the whole target, and find its peaks.
        areas, colours = self._search_areas(picture, others, outlined), self.memory.model.colours
        yield
        peaks, sources = peaks_of(areas, state.last_box, tuning)
        recalled = self._recall(picture, peaks, sources, others) if seen and outlined else None
        scene = scene_of(mixture.places, state.last_box, areas, picture.shape, colours, others)
        if areas and not outlined and not (prediction.colour or prediction.turned_grey):
            return self._carry(prediction, mixture.update(peaks, scene, self.filter.hypotheses))
        # Associate the peaks, and run the filter at the most likely one.
        follows = seen or not self.settings.recover
        by_colour = None if follows or self._frames % 2 == 0 else areas[-2]
        weights = np.ones(1) if self._steady and len(peaks) == 1 else mixture.weights(peaks, scene)
        lead = recalled or lead_of(peaks, sources, weights, state.box, follows, by_colour)
        yield
        found = yield from self._measure_outline(prediction, lead, others)
        yield
        # Update the posterior, with the outline in place of its peak.
        if found:
            ratio = found.ratio + self.memory.identity.ratio(found) * (not state.extent.detected)
            ratio = ratio if self.settings.recover else _CERTAIN
            scene.searched[found.fit.box.shared(mixture.places) > 0.5] = True
            peaks = with_outline(peaks, lead, found, ratio, tuning)
        weights = mixture.update(peaks, scene, self.filter.hypotheses)
        state.visibility = float(weights[-1]) if found else 0.0
        yield
        # Accept and learn the outline if it is the most likely state. Otherwise coast.
        if found and self._is_likeliest(found, weights):
            return self._accept(prediction, found)
        return self._coast(prediction, found)

    def restart_at(
        self, picture: Picture, box: Box, velocity: np.ndarray, found: Measurement | None
    ) -> None:
        """Commit a box from outside the tracker, which does not follow from the last frame.

        Args:
            picture: The frame that the box belongs to.
            box: The box around the whole target.
            velocity: The target's velocity (2,), in pixels per second.
            found: The outline that was measured in the box, or None if the state holds it already.
        """
        state, identity = self.state, self.memory.identity
        confidence = found.evidence.confidence * identity.probability if found else 1.0
        pose, distance = state.pose, math.dist(box.centre, state.box.centre) / box.size
        # A new box around a target whose pose is exact changes the outline, and not the pose.
        if not (pose.exact and box.shared(pose.centre[None])[0] > 0.25):
            pose = pose.moved(state.box.step_to(box), min(distance, 1.0))
            self.poses.texture.interrupt()
        state.mixture.restart(box, velocity)
        state.extent.trust(box)
        state.last_box, state.visibility, state.suspended = box, 1.0, False
        state.commit(FrameResult(Status.TRACKING, box, pose, velocity, confidence, found))
        self.memory.forget_frame()
        self.predictor.restart(picture)
        self._search.rival, self._hidden_for, self._steady = None, 0.0, False

    def match_resolution(self, picture: Picture) -> None:
        """Rescale the state if the frame size has changed. The scene is taken to be the same."""
        if picture.shape == self.predictor.shape:
            return
        state, size = self.state, picture.shape[::-1]
        factors = np.array(size) / self.predictor.shape[::-1]
        step = translation((factors - 1) / 2) @ np.diag([*factors, 1])
        last = Picture(sample(state.view.bgr, state.view.grid.from_image @ invert(step), size))
        corners = apply(step, state.outline.box.reshape(2, 2)).ravel()
        box = state.box.moved(step).changed(stretch=math.log(factors[0] / factors[1]) / 2)
        view = window(corners, self.memory.area(box), last, self.settings)
        state.template.move(step)
        state.set_outline(view, state.outline.on(view.grid, step), state.template)
        state.extent.trust(box)
        state.mixture.rescale(factors)
        state.pose = state.pose.moved(step, 0.0)
        state.box, self._search.rival = box, None
        self.memory.segmenter.resume()
        self.filter.restart(view, state.outline)
        self.predictor.restart(picture)

    def suspend(self) -> None:
        """Stop looking for the target, because it probably no longer exists."""
        self.state.suspended, self.state.status, self.state.visibility = True, Status.LOST, 0.0

    @property
    def _measures_pose(self) -> bool:
        """Whether this frame measures the pose. An imprecise pose is measured less often."""
        interval = max(self.settings.learn_interval, _POSE_INTERVAL)
        return self.poses.texture.precise or self._frames % interval == 0

    def _use_3d_state(self, place: Place | None, picture: Picture) -> None:
        """Apply the size that the 3D state predicts and, if the target is unseen, its position.

        `place` is None if the target is behind the camera.
        """
        state, box = self.state, self.state.last_box
        if place:
            state.extent.grow(place.growth)
            self.memory.distance /= place.growth
        if state.status == Status.TRACKING:
            return
        if place is None:
            return state.mixture.expect([(1.0, np.full(2, -2.0 * max(picture.shape)), box.size**2)])
        offset, least = box.centre - state.template.centre, (_PLACE_ERROR * box.size) ** 2
        stayed = [place.stayed] if place.stayed else []
        modes = (1 - sum(mode[0] for mode in stayed), place.centroid, place.covariance), *stayed
        state.mixture.expect([(p, x + offset, float(np.trace(c)) / 2 + least) for p, x, c in modes])
        state.box = state.box.changed(turn=place.turn)

    def _search_areas(
        self, picture: Picture, others: list[OtherTarget], outlined: bool
    ) -> list[Area]:
        """Measure the likelihood around the prediction, and elsewhere if that is in doubt."""
        state, model, settings = self.state, self.memory.model, self.settings
        box, seen = state.box, state.status == Status.TRACKING
        if not settings.likelihood_weight and (seen or not settings.recover):
            return []
        interval = (self._steady or not outlined) * settings.learn_interval
        areas = [self._search.around(model, picture, box, interval, outlined)]
        if settings.recover and outlined:
            score = state.evidence.score * self.memory.identity.probability if state.evidence else 1
            taken = [other.corners for other in others] + [tuple(box.corners)] * seen
            areas += self._search.elsewhere(
                model, picture, box, state.status, score, taken, state.mixture.variance
            )
        return areas

    def _recall(
        self, picture: Picture, peaks: np.ndarray, areas: list[Area], others: list[OtherTarget]
    ) -> Lead | None:
        """If the track has probably jumped, restart at a peak that fits the colour signature.

        Args:
            picture: The frame.
            peaks: The peaks (M, 5) of the likelihood, best first.
            areas: The search area of each peak.
            others: The other targets, whose peaks are left to them.
        """
        state, identity = self.state, self.memory.identity
        # While a detector confirms the track, the association of its boxes decides the identity.
        if identity.probability > 0.5 or state.extent.detected or not self.settings.recover:
            return None
        taken = np.array([state.box.corners, *(other.corners for other in others)])
        for peak, area in zip(peaks, areas, strict=True):
            box = area.box.at(peak[:2])
            plausible = peak[PEAK_RATIO] > 0 and not overlap(box.corners, taken).any()
            if plausible and identity.recognises(picture, box, self.memory.model.support):
                state.mixture.restart(box, np.zeros(2))
                return Lead(area, box, float(peak[PEAK_SCORE]), False)
        return None

    def _measure_outline(
        self, prediction: Prediction, lead: Lead, others: list[OtherTarget]
    ) -> Staged[Measurement | None]:
        """Run the filter at the leading peak, and refine its contour into an outline."""
        state = self.state
        texture = self.poses.texture
        contours = Contours(self.filter, self.memory, texture, state, others, self.tuning)
        if self._carried:
            self._carried = False
            self.filter.restart(state.view, state.outline)
        if not lead.followed:
            return contours.propose(prediction.picture, lead.box, state.status == Status.LOST)
        count, phase = divmod(self._frames, 1 + self._steady * self.settings.learn_interval)
        turn, aligns = None if phase else count % 2 == 0, self._measures_pose
        return (yield from contours.follow(prediction, lead, turn, aligns))

    def _is_likeliest(self, found: Measurement, weights: np.ndarray) -> bool:
        """Return whether to accept the outline `found`.

        `weights` (M,) is each peak's probability of being the target, with the outline last.

        The hypothesis that the target is unseen is spread over a wide area. An outline of less
        weight therefore still has the higher probability density.
        """
        tuning = self.tuning.dynamics
        if found.ratio < (0 if found.resumed else tuning.implausible) and self.settings.recover:
            return False
        return weights[-1] >= weights.max(initial=tuning.resumes if found.resumed else tuning.keeps)

    def _accept(self, prediction: Prediction, found: Measurement) -> None:
        """Commit the outline `found`, and learn from it."""
        state, memory, settings = self.state, self.memory, self.settings
        template, elapsed, box = found.outlined.template, prediction.picture.elapsed, found.fit.box
        state.mixture.lead()
        if found.resumed:
            if state.status == Status.LOST:
                state.extent.trust(box)
            step = state.last_box.step_to(box)
            velocity = state.mixture.velocity + prediction.camera / elapsed
        else:
            # The filter's step is more precise than the peaks and the camera's motion.
            velocity = self._smoothed_velocity(template.centre - state.template.centre, elapsed)
            step = template.pose @ invert(state.template.pose)
            pull = memory.reliability if settings.likelihood_weight else None
            box, detected = state.extent.update(
                found, state.last_box, prediction.frames, pull, memory.authority
            )
        alone = state.mixture.nearest_distractor > _BESIDE * box.size
        memory.identity.update(found, elapsed, not alone, state.last_box)
        confidence = state.visibility * memory.identity.probability * found.evidence.confidence
        pose = self._estimate_pose(found, step, prediction.frames, box)
        state.commit(FrameResult(Status.TRACKING, box, pose, velocity, confidence, found))
        state.extent.measure_margins(box, found, memory.authority)
        if found.resumed:
            memory.segmenter.resume()
        else:
            memory.learn(prediction, found, detected, settings, self._steady)
            if found.clear and self._frames % (settings.learn_interval * (1 + self._steady)) == 0:
                self.filter.learn(state.view, state.outline)
        memory.accept(prediction, found)
        self.predictor.accept(prediction)
        self._search.rival, self._hidden_for = None, 0.0
        sure = found.clear and found.evidence.score > self.tuning.learning.steady
        settled = self._frames > _SETTLING and not (found.resumed or memory.identity.doubted)
        self._steady = sure and alone and settled and settings.likelihood_weight > 0

    def _carry(self, prediction: Prediction, weights: np.ndarray) -> None:
        """Finish a frame in which only the position was measured. The outline moves along."""
        state = self.state
        state.visibility = float(weights.max(initial=0))
        if state.visibility < self.tuning.dynamics.keeps:
            return self._coast(prediction, None)
        state.mixture.lead()
        shift = state.box.centre - state.last_box.centre
        state.velocity = self._smoothed_velocity(shift, prediction.picture.elapsed)
        state.box = state.extent.apply_detection(state.box)[0]
        state.move(state.last_box.step_to(state.box))
        self.predictor.accept(prediction)
        self._carried = True

    def _coast(self, prediction: Prediction, found: Measurement | None) -> None:
        """Predict an unseen target, at its last trusted size. `found` is a rejected outline."""
        state, elapsed = self.state, prediction.picture.elapsed
        if not self._hidden_for:
            self._search.restart()
        self._search.rival = found.fit.box if found and state.visibility > 1e-3 else None
        self._hidden_for, self._steady = self._hidden_for + elapsed, False
        lost = state.suspended or self._hidden_for > self.settings.coast_time
        box = state.box.limited(state.extent.trusted, 0.0)
        velocity = (state.mixture.velocity + prediction.camera / elapsed) * (not lost)
        confidence = 0.0 if lost else state.visibility * state.confidence
        state.move(state.last_box.step_to(box))
        centroid = self.memory.model.support.centroid(box)
        state.template.move(translation(centroid - state.template.centre))
        status = Status.LOST if lost else Status.OCCLUDED
        state.commit(FrameResult(status, box, state.pose, velocity, confidence))

    def _smoothed_velocity(self, shift: np.ndarray, elapsed: float) -> np.ndarray:
        """Return the velocity (2,) after a `shift` (2,) in pixels over `elapsed` seconds."""
        rate = max(elapsed / (2 * elapsed + _VELOCITY_TIME), 1 / self._frames)
        return self.state.velocity + rate * (shift / elapsed - self.state.velocity)

    def _estimate_pose(
        self, found: Measurement, step: np.ndarray, frames: float, box: Box
    ) -> AffinePose:
        """Return the pose after a `step` (3, 3) over so many `frames`, given an outline."""
        if found.alignment:
            pose = found.alignment.pose
        else:
            pose = self.state.pose.moved(step, step_noise(frames, not found.resumed))
        if not (found.alignment or self._measures_pose):
            return pose
        alone = found.clear and not found.merged
        seen = SeenOutline(found.outlined.curve, found.whole, alone, self.memory.area(box))
        return self.poses.update(pose, found.alignment, seen)


def outline_of(picture: Picture, given: Selection, settings: Settings) -> tuple[View, Curve]:
    """Return the window around the selection `given`, and its outline in that window."""
    view = window(given.box.corners, float(np.count_nonzero(given.mask)), picture, settings)
    return view, Curve.of_mask(given.mask, view.grid)
