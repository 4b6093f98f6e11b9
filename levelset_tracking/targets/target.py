"""Target: one target's status, and the step from each frame to the next."""

from collections.abc import Callable

import cv2
import numpy as np

from ..contour.affine import apply, invert, translation
from ..contour.curve import Curve
from ..contour.grid import sample
from ..filters.dynamics import Velocity
from ..regions.exposure import Exposure
from ..regions.view import Picture, View
from ..settings import Settings
from ..shapes.model import ShapeModel
from ..track import Status
from .certainty import assess
from .follower import Follower, window
from .pose import Pose
from .priors import Rival
from .recovery import Recovery
from .sighting import Sighting

CLEAR = 0.8  # Above this share of its usual area, a target is in clear view;
POOR = 0.6  # below this, what is followed may be a scrap of background.
# The usual area falls slowly, so that hiding does not pass for shrinking, unless the target has
# kept its build, as one that moves away does.
GROW, SHRINK, RECEDE = 0.2, 0.04, 0.4
_DECOY_INTERVAL = 8
_COAST_NOISE = 0.02  # Variance added for each frame unseen, in usual areas.


class Target:
    """Tracked while it is seen; then predicted for a while, and searched for until it is back."""

    def __init__(
        self,
        number: int,
        picture: Picture,
        mask: np.ndarray,
        settings: Settings,
        model: ShapeModel | None,
        guessed: bool,
    ) -> None:
        """`mask` is `guessed` if it was segmented from a box or a point."""
        x, y, width, height = cv2.boundingRect(mask.view(np.uint8))
        box = np.array([x, y, x + width, y + height], float)
        view = window(box, float(np.count_nonzero(mask)), picture, settings)
        curve = Curve.of_mask(mask, view.grid)
        self.id, self.status, self.confidence = number, Status.TRACKING, 1.0
        self.follower = Follower(settings, view, curve, model, number, guessed)
        self.pose = Pose(curve)
        self.velocity, self.covariance = np.zeros(2), np.eye(2) / 12
        self._recovery, self._exposure = Recovery(self.follower), Exposure(picture.thumbnail)
        self._area, self._own_velocity = max(curve.area, 1.0), Velocity()
        self._camera, self._shift = np.zeros(2), np.zeros(2)
        self._thumbnail, self._frames, self._hidden_for = picture.thumbnail, 0, 0.0
        self._gain, self._doubtful, self._unsure_shift = 1.0, False, np.zeros(2)

    def predict(
        self, picture: Picture, camera: Callable[[View], tuple[np.ndarray, bool]]
    ) -> Rival | None:
        """Where the target is expected, with the camera's motion; nowhere if it is lost.

        `camera` gives that motion, from an earlier thumbnail to this picture, and if it is sure.
        """
        follower = self.follower
        if picture.shape != self._thumbnail.image_shape:
            self._rescale(picture)
        before, self._thumbnail = self._thumbnail, picture.thumbnail
        lost = self.status == Status.LOST
        shift, sure = camera(before) if follower.settings.flow and not lost else (np.zeros(2), True)
        # An unsure shift must not move the prediction, but is still worth a look.
        self._camera, self._unsure_shift = shift * sure, shift * (not sure)
        self._gain = self._exposure.gain(picture.thumbnail, self._camera)
        self._shift = self._camera + self._own_velocity.value * picture.elapsed
        if lost:
            return None
        curve = follower.curve if self.status == Status.TRACKING else None
        return Rival(curve, follower.template, self._shift, follower.identity.colours)

    def look(self, picture: Picture, rivals: list[Rival]) -> Sighting | None:
        """This frame's outline, if there is one."""
        follower, recovery, area = self.follower, self._recovery, self._area
        picture, recover = picture.brightened(self._gain), follower.settings.recover
        self._frames += 1
        if recover and self.status == Status.LOST:
            return recovery.look_nearer_and_farther(picture, area, rivals)
        if recover and self.status == Status.OCCLUDED:
            sighting = recovery.look_at(
                picture, follower.template.centre + self._shift, area, rivals
            )
            return sighting or recovery.look_around(picture, area, rivals)
        if recover and self._doubtful and self._frames % 2:
            sighting = recovery.look_around(picture, area, rivals)
            if sighting and sighting.curve.area > 1.5 * follower.curve.area:
                return sighting
        others = self._shift + self._unsure_shift, self.velocity * picture.elapsed, self._camera
        guesses = np.array([self._shift, *others, [0, 0]])
        sighting = follower.follow(picture, guesses, self._camera, area, rivals)
        if recover and recovery.has_gone(sighting, area):
            return recovery.look_around(picture, area, rivals)
        return sighting

    def conclude(self, picture: Picture, sighting: Sighting | None) -> None:
        """Believe the sighting and learn from it, or coast."""
        if sighting is None or sighting.curve.empty:
            self._coast(picture)
            return
        identity, shown = self.follower.identity, sighting.curve.area / self._area
        receding = shown < 0.9 and identity.is_whole(sighting.signature)
        clear = (shown > CLEAR or receding) and not sighting.prior.crowded
        self.confidence, self.covariance = assess(sighting, identity)
        self._exposure.accept(picture.thumbnail, self._gain)
        if sighting.probed:
            self._resume(sighting, clear)
        else:
            self._advance(sighting, picture.elapsed, shown, clear)
            rate = GROW if shown > 1 else RECEDE if receding else SHRINK * shown
            self._area += rate * (sighting.curve.area - self._area)
            if self.follower.settings.recover and clear and self._frames % _DECOY_INTERVAL == 1:
                self._recovery.note_decoy(picture.brightened(self._gain), self._area)
        self.status, self._hidden_for = Status.TRACKING, 0.0
        self._doubtful = shown < POOR and not (clear or sighting.prior.crowded)

    def _advance(self, sighting: Sighting, elapsed: float, shown: float, clear: bool) -> None:
        follower, curve, centre = self.follower, sighting.curve, self.follower.template.centre
        shift = apply(sighting.step, centre) - centre
        if follower.filter.remembers:
            share = min(shown, CLEAR) if sighting.prior.crowded else shown
            self._own_velocity.observe(shift - self._camera, elapsed, share)
        if clear and self.status == Status.TRACKING:
            shift = curve.centroid - follower.curve.centroid
        gain = max(0.5, 1 / self._frames)
        self.velocity = self.velocity + gain * (shift / elapsed - self.velocity)
        follower.accept(sighting)
        self._recovery.learn(sighting, clear)
        self.pose.move(sighting.step)
        if self._frames % follower.settings.learn_interval == 0:
            self._learn(sighting, clear)

    def _learn(self, sighting: Sighting, clear: bool) -> None:
        self.follower.learn(sighting, clear)
        if clear and not sighting.signature.cut_off:
            self.pose.align(sighting.curve)
        else:
            self.pose.confine(sighting.curve.centroid, self._area)

    def _coast(self, picture: Picture) -> None:
        self._hidden_for += picture.elapsed
        if self._hidden_for > self.follower.settings.coast_time:
            self.status, self.confidence, self.velocity = Status.LOST, 0.0, np.zeros(2)
            self._own_velocity = Velocity()
            return
        self.status, self.velocity = Status.OCCLUDED, self._shift / picture.elapsed
        self.confidence *= 0.3
        self.covariance = self.covariance + np.eye(2) * _COAST_NOISE * self._area
        self.follower.template.move(translation(self._shift))
        self.pose.move(translation(self._shift))

    def _resume(self, sighting: Sighting, clear: bool) -> None:
        step = sighting.step
        if clear:
            growth, self._area = np.sqrt(sighting.curve.area / self._area), sighting.curve.area
            centre = self.follower.template.centre
            step = translation(sighting.curve.centroid - growth * centre, growth)
        self.follower.resume(sighting.view, sighting.curve, step)
        self.pose.move(step)

    def _rescale(self, picture: Picture) -> None:
        """Carry the target over to a new resolution, which is taken to show the same scene."""
        follower, old, size = self.follower, self.follower.view, picture.shape[::-1]
        factors = np.array(size) / self._thumbnail.image_shape[::-1]
        step = translation((factors - 1) / 2) @ np.diag([*factors, 1])
        self._area *= float(factors.prod())
        self.velocity = self.velocity * factors
        self._own_velocity.value *= factors
        last = Picture(sample(old.bgr, old.grid.from_image @ invert(step), size))
        box = apply(step, follower.curve.box.reshape(2, 2)).ravel()
        view = window(box, self._area, last, follower.settings)
        follower.resume(view, follower.curve.on(view.grid, step), step)
        self.pose.move(step)
        self._thumbnail = picture.thumbnail
