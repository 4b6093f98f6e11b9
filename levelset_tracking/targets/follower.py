"""Follower: a target's region model, filter and template, and one frame's work with them."""

from dataclasses import dataclass

import numpy as np

from ..contour.affine import apply, translation
from ..contour.curve import Curve
from ..contour.evolve import reinitialised
from ..contour.grid import Grid, shrink
from ..filters import FILTER_TYPES
from ..filters.base import Observation
from ..filters.template import Template
from ..regions import REGION_TYPES
from ..regions.motion import best_shift, measure_motion
from ..regions.view import Picture, View
from ..settings import Settings
from ..shapes.model import ShapeModel
from . import refine as R
from .refine import Rival, distance_prior, in_picture, refine, rival_prior


@dataclass(frozen=True)
class Sighting:
    """An outline in one frame, before it is believed."""

    view: View
    curve: Curve
    step: np.ndarray
    covariance: np.ndarray
    claim: np.ndarray  # The prior force on the filter's grid; it settles disputed pixels.
    crowding: float = 0.0  # The share of the target that other targets overlap.
    probed: bool = False  # Found by looks alone, not followed from the last frame.


def window(box: np.ndarray, area: float, picture: Picture, settings: Settings) -> View:
    """The view round a target in `box`."""
    margin = settings.window_margin * np.sqrt(area) + 8
    box = box + np.array([-margin, -margin, margin, margin])
    return View(picture.image, Grid.covering(box, picture.shape, settings.window_pixels))


class Follower:
    """`view` and `curve` are those of the last frame in which the target was believed."""

    def __init__(
        self,
        settings: Settings,
        view: View,
        curve: Curve,
        model: ShapeModel | None,
        seed: list[int],
    ) -> None:
        self.settings, self.view, self.curve = settings, view, curve
        looks, moves = (np.random.default_rng([*seed, stream]) for stream in range(2))
        self.region = REGION_TYPES[settings.region](settings, view, curve, looks)
        self.filter = FILTER_TYPES[settings.filter](settings, view, curve, model, moves)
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
        """Find the target near where it was, given `guesses` (N, 2) at its displacement."""
        settings, shift, motion = self.settings, guesses[0], None
        if settings.flow and not self.curve.empty:
            shift = best_shift(self.view, self.curve, picture.image, guesses)
        view = window(self._box() + np.tile(shift, 2), area, picture, settings)
        grid = view.grid.scaled(settings.particle_scale)
        if settings.flow and not self.curve.empty:
            motion = measure_motion(self.view, self.curve, view, shift)
            carried = Curve(reinitialised(shrink(motion.carried, grid) - 0.5), grid)
        else:
            carried = self.curve.on(grid)
        field = self.region.observe(view, motion)

        estimate = self.filter.update(
            Observation(
                view=view,
                field=field.on(grid),
                template=self.template,
                carried=carried,
                flow_step=motion.step if motion else None,
                camera=camera,
                frames=min(picture.elapsed * settings.frame_rate, 10.0),
                area=area,
                rivals=np.array([rival.centre for rival in rivals]).reshape(-1, 2),
            )
        )

        step = motion.step if motion and FLOWSTEP else estimate.step
        if self.filter.remembers and motion:
            trust = np.clip((self.curve.area / area - TRUST[0]) / (TRUST[1] - TRUST[0]), 0, 1)
            step = trust * step + (1 - trust) * translation(guesses[0])
        whole = self.template.shares(grid, step)
        belief = R.FILTER_SHARE * estimate.curve.coverage + (1 - R.FILTER_SHARE) * whole
        prior, crowding = rival_prior(rivals, whole, grid, motion)
        prior += 2 * settings.prior_weight * (2 * belief - 1)
        prior += distance_prior(
            (carried.phi > 0) | (whole > 0.5) | (estimate.curve.phi > 0), settings.particle_scale
        )
        if settings.refine_steps:
            curve = refine(view, field, estimate.curve, prior, settings.refine_steps)
        else:
            curve = in_picture(view, estimate.curve.on(view.grid).phi)
        return Sighting(view, curve, step, estimate.covariance, prior, crowding)

    def probe(
        self, picture: Picture, place: np.ndarray, area: float, rivals: list[Rival]
    ) -> Sighting:
        """Outline whatever looks like the target at `place`, with no help from motion."""
        settings, step = self.settings, translation(place - self.template.centre)
        reach = np.sqrt(area) / 2
        box = _union(
            self.template.box + np.tile(step[:2, 2], 2),
            np.concatenate([place - reach, place + reach]),
        )
        view = window(box, area, picture, settings)
        grid = view.grid.scaled(settings.particle_scale)
        whole = self.template.shares(grid, step)
        prior, crowding = rival_prior(rivals, whole, grid, None)
        x, y = grid.axes()
        near = np.hypot(x - place[0], y[:, None] - place[1]) < reach
        prior += distance_prior((whole > 0.5) | near, settings.particle_scale) - PROBE_BIAS
        start = Curve(reinitialised(whole - np.float32(0.5)), grid)
        curve = refine(view, self.region.observe(view, None), start, prior, 12)
        return Sighting(view, curve, step, np.zeros((2, 2)), prior, crowding, probed=True)

    def accept(self, sighting: Sighting, clear: bool) -> None:
        """Believe `sighting`. Shapes are learned only if the target is in `clear` view."""
        self.view, self.curve = sighting.view, sighting.curve
        self.template.move(sighting.step)
        if self.curve.empty:
            return
        if ALIGN or not self.settings.flow:
            self.template.align(self.curve)
        self.region.learn(self.view, self.curve, self.template.shares(self.view.grid) > WHOLE)
        if clear:
            self.filter.learn(self.view, self.curve)
        rate = self.settings.template_rate * (
            1 if clear else HIDDEN_RATE * (sighting.crowding < 0.02)
        )
        self.template.learn(self.curve, rate if self.filter.remembers else 1.0)

    def resume(self, view: View, curve: Curve, step: np.ndarray) -> None:
        """Take the target up again at `curve`, its template moved by `step`."""
        self.view, self.curve = view, curve
        self.template.move(step)
        self.filter.restart(view, curve)

    def _box(self) -> np.ndarray:
        return self.template.box if self.curve.empty else _union(self.curve.box, self.template.box)


PROBE_BIAS = 0.5
WHOLE = 0.3
FLOWSTEP = 0
ALIGN = 0
TRUST = (0.5, 0.9)
HIDDEN_RATE = 0.2


def _union(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.concatenate([np.minimum(a[:2], b[:2]), np.maximum(a[2:], b[2:])])
