"""Follower: a target's region model, filter and template, and one frame's work with them."""

import cv2
import numpy as np

from ..contour.affine import apply, translation
from ..contour.curve import Curve
from ..contour.evolve import reinitialised
from ..contour.grid import Grid, shrink
from ..filters import FILTER_TYPES
from ..filters.base import Observation
from ..filters.pose_descent import descend_pose
from ..filters.template import Template
from ..regions import REGION_TYPES
from ..regions.field import Field, MapField
from ..regions.motion import measure_motion
from ..regions.shifts import best_shift
from ..regions.view import Picture, View
from ..settings import Settings
from ..shapes.model import ShapeModel
from .identity import Identity
from .priors import Prior, Rival, twin_shares
from .sighting import Sighting
from .signature import Signature

# Between these shares of the usual area, measured motion takes over from predicted motion:
# the flow on a half-hidden target is half the occluder's.
TRUST = (0.5, 0.9)
FILTER_SHARE = 0.5  # Of the pull on the final outline; the template has the rest.
HIDDEN_RATE = 0.2  # The template learns this much more slowly while part of the target is missing.
WHOLE = 0.3  # The template's share above which a cell may be target.
PROBE_BIAS = 0.5  # With no motion to go by, looks must be this much surer.
KNOWN_PULL = 3.0  # Of an outline that was found by its markings.
_TWIN_STEPS = 3
_PROBE_STEPS = 12
_LONGEST_STEP = 10.0  # Frames.


def window(box: np.ndarray, area: float, picture: Picture, settings: Settings) -> View:
    """The view round a target in `box`."""
    margin = settings.window_margin * np.sqrt(area) + 8
    box = box + np.array([-margin, -margin, margin, margin])
    return picture.view(Grid.covering(box, picture.shape, settings.window_pixels))


class Follower:
    """`view` and `curve` are those of the last frame in which the target was believed."""

    def __init__(
        self,
        settings: Settings,
        view: View,
        curve: Curve,
        model: ShapeModel | None,
        number: int,
        guessed: bool,
    ) -> None:
        self.settings, self.view, self.curve = settings, view, curve
        looks, moves = (np.random.default_rng([settings.seed, number, n]) for n in range(2))
        self.region = REGION_TYPES[settings.region](settings, view, curve, looks, guessed)
        self.filter = FILTER_TYPES[settings.filter](settings, view, curve, model, moves)
        self.identity = Identity(Signature.of(view, curve))
        self.template = Template(curve, model if self.filter.remembers else None)

    def configure(self, settings: Settings) -> None:
        """Take changed settings."""
        self.settings = self.region.settings = self.filter.settings = settings

    def follow(
        self,
        picture: Picture,
        guesses: np.ndarray,
        camera: np.ndarray,
        area: float,
        rivals: list[Rival],
    ) -> Sighting:
        """Find the target near where it was. `guesses` (N, 2) are shifts, the predicted first."""
        settings, shift, motion = self.settings, guesses[0], None
        if settings.flow:
            shift = best_shift(self.view, self.curve, picture, guesses)
        box = _union(self.curve.box, self.template.box) + np.tile(shift, 2)
        view = window(box, area, picture, settings)
        grid = view.grid.scaled(settings.particle_scale)
        if settings.flow:
            motion = measure_motion(self.view, self.curve, view, translation(shift))
            carried = Curve(reinitialised(shrink(motion.carried, grid) - 0.5), grid)
        else:
            carried = self.curve.on(grid)
        field = self.region.observe(view, motion)

        seen = Observation(
            view=view,
            field=field.on(grid),
            template=self.template,
            carried=carried,
            flow_step=motion.step if motion else None,
            camera=camera,
            frames=min(picture.elapsed * settings.frame_rate, _LONGEST_STEP),
            area=area,
            rivals=np.array([rival.centre for rival in rivals]).reshape(-1, 2),
        )
        estimate = self.filter.update(seen)
        step, twins = estimate.step, twin_shares(rivals, self.identity.colours, grid)
        if motion and self.filter.remembers:
            step = self._trusted_step(seen, step, translation(guesses[0]), twins)

        whole = self.template.shares(grid, step)
        belief = FILTER_SHARE * estimate.curve.coverage + (1 - FILTER_SHARE) * whole
        prior = Prior(grid, whole, 2 * settings.prior_weight * (2 * belief - 1), twins=twins)
        possible = (carried.phi > 0) | (whole > 0.5) | (estimate.curve.phi > 0)
        prior.keep_near(possible, settings.particle_scale)
        prior.keep_off(rivals, motion)
        curve = _refined(view, field, estimate.curve, prior, settings.refine_steps)
        continuity = motion.continuity(view) if motion else None
        return Sighting(view, curve, step, estimate.covariance, prior, continuity)

    def probe(
        self, picture: Picture, place: np.ndarray, area: float, rivals: list[Rival]
    ) -> Sighting:
        """Outline whatever looks like the target at `place`, with no help from motion."""
        shift, reach = place - self.template.centre, np.sqrt(area) / 2
        box = _union(
            self.template.box + np.tile(shift, 2), np.ravel([place - reach, place + reach])
        )
        view = window(box, area, picture, self.settings)
        grid = view.grid.scaled(self.settings.particle_scale)
        whole, (x, y) = self.template.shares(grid, translation(shift)), grid.axes()
        prior = Prior(grid, whole, np.full_like(whole, -PROBE_BIAS))
        near = np.hypot(x - place[0], y[:, None] - place[1]) < reach
        return self._settled(view, prior, near, shift, rivals)

    def confirm(self, picture: Picture, shape: Curve, rivals: list[Rival]) -> Sighting:
        """Outline the target where it is thought to have the outline `shape`."""
        view = window(shape.box, shape.area, picture, self.settings)
        grid = view.grid.scaled(self.settings.particle_scale)
        whole = shape.on(grid).coverage
        prior = Prior(grid, whole, KNOWN_PULL * (2 * whole - 1))
        return self._settled(view, prior, whole > 0, shape.centroid - self.template.centre, rivals)

    def accept(self, sighting: Sighting) -> None:
        """Believe `sighting`."""
        self.view, self.curve = sighting.view, sighting.curve
        self.template.move(sighting.step)
        if not self.settings.flow:
            self.template.align(self.curve)

    def learn(self, sighting: Sighting, clear: bool) -> None:
        """Learn from the accepted sighting; shapes, only if the target is in `clear` view."""
        whole, twins = self.template.shares(self.view.grid), sighting.prior.twins
        if twins is not None:  # Learning a twin as background would unlearn the target.
            whole = np.maximum(whole, cv2.resize(twins, self.view.grid.size))
        self.region.learn(self.view, self.curve, whole > WHOLE)
        if clear:
            self.identity.learn(sighting.signature)
            self.filter.learn(self.view, self.curve)
        pace = 1 if clear else 0 if sighting.prior.crowded else HIDDEN_RATE
        rate = 1 - (1 - pace * self.settings.template_rate) ** self.settings.learn_interval
        self.template.learn(self.curve, rate if self.filter.remembers else 1.0)

    def resume(self, view: View, curve: Curve, step: np.ndarray) -> None:
        """Take the target up again at `curve`, its template moved by `step`."""
        self.view, self.curve = view, curve
        self.template.move(step)
        self.filter.restart(view, curve)

    def _settled(
        self, view: View, prior: Prior, near: np.ndarray, shift: np.ndarray, rivals: list[Rival]
    ) -> Sighting:
        """The outline that looks and `prior` agree on, in or by the cells `near`."""
        prior.keep_near((prior.whole > 0.5) | near, self.settings.particle_scale)
        prior.keep_off(rivals, None)
        start = Curve(reinitialised(prior.whole - 0.5), prior.grid)
        curve = _refined(view, self.region.observe(view, None), start, prior, _PROBE_STEPS)
        return Sighting(view, curve, translation(shift), np.zeros((2, 2)), prior, probed=True)

    def _trusted_step(
        self,
        seen: Observation,
        measured: np.ndarray,
        predicted: np.ndarray,
        twins: np.ndarray | None,
    ) -> np.ndarray:
        """The template's motion: as measured, unless something in the way spoils measuring."""
        grid, template = seen.field.grid, self.template
        if twins is None or (twins * template.shares(grid, predicted)).max() < 0.25:
            trust = np.interp(self.curve.area / seen.area, TRUST, (0, 1))
            return trust * measured + (1 - trust) * predicted
        # Where alike targets merge, flow and energy see one blob. Only its free edges tell.
        phis = template.curve.on(grid, predicted @ template.pose).phi[None]
        forces = np.clip(seen.field.forces(phis), -1, 1) * (1 - twins)
        centre = apply(grid.from_image @ predicted, template.centre)
        moved = apply(descend_pose(phis, forces, _TWIN_STEPS)[0], centre)
        return translation((moved - centre) * grid.scale) @ predicted


def _refined(view: View, field: Field, start: Curve, prior: Prior, steps: int) -> Curve:
    """From a coarse curve to the outline at the window's resolution, closed at the frame's edge."""
    force = cv2.resize(prior.force, view.grid.size)
    if steps and isinstance(field, MapField):
        # A curve cannot jump: a limb past a pole, or a new hole, has to be seeded. A force that
        # does not depend on the curve says at once where those are.
        phis = reinitialised(field.force + force)[None]
    else:
        phis = start.on(view.grid).phi[None]
    field.evolve(phis, steps, force[None])
    phi = np.minimum(phis[0], np.float32(-0.5))
    phi[view.in_picture] = phis[0][view.in_picture]
    return Curve(phi, view.grid)


def _union(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.concatenate([np.minimum(a[:2], b[:2]), np.maximum(a[2:], b[2:])])
