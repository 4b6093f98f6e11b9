"""Target: one target's status, and the step from each frame to the next."""

import cv2
import numpy as np

from ..contour.affine import invert, apply, translation
from ..contour.curve import Curve
from ..contour.grid import sample
from ..filters.dynamics import Velocity
from ..regions.motion import camera_shift
from ..regions.view import Picture
from ..settings import Settings
from ..shapes.model import ShapeModel
from ..track import Status
from . import identity as I
from .follower import Follower, Sighting, window
from .identity import Identity
from .pose import Pose
from .refine import Rival
from .search import Search
from .signature import Signature

CLEAR = 0.8  # Shares of the usual area: above this the target counts as in clear view,
GONE = 0.06  # below this as hidden,
BACK = 0.12  # and it must show this much to be taken up again where it was expected,
FOUND = (0.3, 3.0)  # or about all of itself to be taken up elsewhere.
SHRINK = 0.04
SLIVER = 0.25
POOR = 0.6
VT = 0.85
_DECOY_INTERVAL = 8


class Target:
    """Tracked while it is seen; then predicted for a while, and searched for until it is back."""

    def __init__(
        self,
        number: int,
        picture: Picture,
        mask: np.ndarray,
        settings: Settings,
        model: ShapeModel | None,
    ) -> None:
        x, y, width, height = cv2.boundingRect(mask.view(np.uint8))
        box = np.array([x, y, x + width, y + height], float)
        view = window(box, np.count_nonzero(mask), picture, settings)
        curve = Curve.of_mask(mask, view.grid)
        self.id, self.status, self.confidence = number, Status.TRACKING, 1.0
        self.follower = Follower(settings, view, curve, model, [settings.seed, number])
        self.pose, self.usual_area = Pose(curve), max(curve.area, 1.0)
        self.velocity, self.covariance = np.zeros(2), np.eye(2) / 12
        self._identity, self._search = Identity(Signature.of(view, curve)), Search()
        self._own_velocity, self._camera = Velocity(), np.zeros(2)
        self._thumbnail, self._frames, self._hidden_for = picture.thumbnail, 0, 0.0
        self.log = {}
        self._poor = False

    def predict(self, picture: Picture) -> Rival | None:
        """Measure the camera's motion; return where the target is expected, unless it is lost."""
        if picture.shape != self._thumbnail.image_shape:
            self._rescale(picture)
        if self.follower.settings.flow:
            self._camera = camera_shift(self._thumbnail, picture.thumbnail)
        else:
            self._camera = np.zeros(2)
        self._thumbnail = picture.thumbnail
        self._shift = self._camera + self._own_velocity.value * picture.elapsed
        if self.status == Status.LOST:
            return None
        template, curve = self.follower.template, self.follower.curve
        if self.status == Status.OCCLUDED:
            curve = Curve(np.full_like(curve.phi, -1), curve.grid)
        box = template.box + np.tile(self._shift, 2)
        return Rival(curve, template, translation(self._shift), template.centre + self._shift, box)

    def look(self, picture: Picture, rivals: list[Rival]) -> Sighting | None:
        """This frame's outline, if there is one."""
        if self.status != Status.TRACKING and self.follower.settings.recover:
            return self._seek(picture, rivals)
        if self._poor and self._frames % 2 and self.follower.settings.recover:
            # What is being followed may be a scrap of background; the target may be elsewhere.
            found = self._elsewhere(picture, [rival.box for rival in rivals], rivals)
            if (
                found
                and self._identity.accepts_elsewhere(found[1])
                and found[0].curve.area > 1.5 * self.follower.curve.area
                and self._identity.match(found[1]) > self._match - 0.02
            ):
                return found[0]
        guesses = np.array([self._shift, self.velocity * picture.elapsed, self._camera, [0, 0]])
        return self.follower.follow(picture, guesses, self._camera, self.usual_area, rivals)

    def conclude(self, picture: Picture, sighting: Sighting | None) -> None:
        """Believe the sighting or coast, and learn."""
        recover = self.follower.settings.recover
        if sighting is None or sighting.curve.empty:
            return self._coast(picture)
        signature = Signature.of(sighting.view, sighting.curve)
        shown, match = sighting.curve.area / self.usual_area, self._identity.match(signature)
        self.log = dict(shown=shown, match=match)
        if recover and (shown < GONE or match < I.STAY + SLIVER * max(1 - shown, 0)):
            return self._coast(picture)
        if sighting.probed:
            self._resume(sighting)
        else:
            self._advance(picture, sighting, signature, shown)
        self.status, self._hidden_for = Status.TRACKING, 0.0
        self.confidence = float(np.clip(match, 0, 1))
        self.covariance = sighting.covariance + sighting.curve.spread * 0.01
        self._frames += 1
        if recover and self._frames % _DECOY_INTERVAL == 1 and shown > CLEAR:
            self._note_decoy(picture)
        self._poor = shown < POOR and sighting.crowding < 0.02
        self._match = match
        return None

    def _rescale(self, picture: Picture) -> None:
        """Carry the target over to a new resolution, taken to show the same scene."""
        factors = np.array(picture.shape[::-1]) / self._thumbnail.image_shape[::-1]
        step = translation((factors - 1) / 2) @ np.diag([*factors, 1])
        self.usual_area *= float(factors.prod())
        self.velocity, self._own_velocity.value = (
            self.velocity * factors,
            self._own_velocity.value * factors,
        )
        follower, old = self.follower, self.follower.view
        last = Picture(sample(old.bgr, old.grid.from_image @ invert(step), picture.shape[::-1]), 0)
        box = apply(step, follower.curve.box.reshape(2, 2)).ravel()
        view = window(box, self.usual_area, last, follower.settings)
        follower.resume(view, follower.curve.on(view.grid, step), step)
        self.pose.move(step)
        self._thumbnail = picture.thumbnail

    def _advance(
        self, picture: Picture, sighting: Sighting, signature: Signature, shown: float
    ) -> None:
        follower, curve = self.follower, sighting.curve
        clear = shown > CLEAR and sighting.crowding < 0.02
        shift = apply(sighting.step, follower.template.centre) - follower.template.centre
        if follower.filter.remembers:
            self._own_velocity.observe(
                shift - self._camera,
                picture.elapsed,
                np.clip((shown - VT) / 0.1, 0.1 * min(shown, 1), 1),
            )
        self.velocity = shift / picture.elapsed
        follower.accept(sighting, clear)
        self.pose.move(sighting.step)
        if clear:
            self._identity.learn(signature)
            if not signature.cut_off:
                self.pose.align(curve)
        rate = 0.2 if shown > 1 else SHRINK * shown
        self.usual_area += rate * (curve.area - self.usual_area)

    def _coast(self, picture: Picture) -> None:
        self._hidden_for += picture.elapsed
        settings = self.follower.settings
        self.confidence *= 0.5
        if self._hidden_for > settings.coast_time:
            self.status, self.confidence, self.velocity = Status.LOST, 0.0, np.zeros(2)
            return
        self.status, self.velocity = Status.OCCLUDED, self._shift / picture.elapsed
        self.follower.template.move(translation(self._shift))
        self.pose.move(translation(self._shift))
        self.covariance = self.covariance + np.eye(2) * 0.02 * self.usual_area

    def _seek(self, picture: Picture, rivals: list[Rival]) -> Sighting | None:
        follower, area = self.follower, self.usual_area
        if self.status == Status.OCCLUDED:
            sighting = follower.probe(picture, follower.template.centre + self._shift, area, rivals)
            if BACK < sighting.curve.area / area < FOUND[1]:
                signature = Signature.of(sighting.view, sighting.curve)
                self.log = dict(
                    near=self._identity.match(signature), shown=sighting.curve.area / area
                )
                if self._identity.match(signature) > I.NEAR:
                    return sighting
        found = self._elsewhere(picture, [rival.box for rival in rivals], rivals)
        if found:
            self.log = dict(far=self._identity.match(found[1]), shown=found[0].curve.area / area)
        return found[0] if found and self._identity.accepts_elsewhere(found[1]) else None

    def _elsewhere(
        self, picture: Picture, taken: list[np.ndarray], rivals: list[Rival]
    ) -> tuple[Sighting, Signature] | None:
        place = self._search.next_place(picture, self._identity.colours, self.usual_area, taken)
        if place is None:
            return None
        sighting = self.follower.probe(picture, place, self.usual_area, rivals)
        if not FOUND[0] < sighting.curve.area / self.usual_area < FOUND[1]:
            return None
        return sighting, Signature.of(sighting.view, sighting.curve)

    def _note_decoy(self, picture: Picture) -> None:
        grid = self.follower.view.grid
        own = apply(grid.to_image, np.array([[0, 0], grid.size])).ravel()
        found = self._elsewhere(picture, [own], [])
        if (
            found
            and not (
                found[0].curve.coverage * self.follower.template.shares(found[0].view.grid)
            ).any()
        ):
            self._identity.note_decoy(found[1])

    def _resume(self, sighting: Sighting) -> None:
        step = sighting.step
        if sighting.curve.area > CLEAR * self.usual_area:
            step = translation(sighting.curve.centroid - self.follower.template.centre)
        self.follower.resume(sighting.view, sighting.curve, step)
        self.pose.move(step)
