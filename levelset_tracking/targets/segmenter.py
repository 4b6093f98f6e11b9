"""Segmenter: a target's region model and template, which turn a frame into its outline."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import cv2
import numpy as np

from ..appearance.box import Box
from ..appearance.support import Support
from ..contour.affine import invert, shifted, translation
from ..contour.curve import Curve
from ..contour.evolve import reinitialised
from ..contour.grid import FINEST, Grid, sample, shrink
from ..filters.base import Estimate
from ..filters.template import Template
from ..imaging.view import Conversion, Picture, View
from ..kernels.arrays import weighted_sum
from ..motion.flow import Motion, measure_motion
from ..motion.shifts import best_shift
from ..pose.texture import Alignment
from ..regions import REGION_TYPES
from ..regions.field import Field
from ..settings import Settings
from ..tuning import Tuning
from .cotraining import changed_part, omitted, relabelled
from .evidence import ramp
from .measurement import Outlined
from .priors import Hold, OtherTarget, Prior
from .state import TargetState

_HIDDEN_PACE = 0.2  # Factor on the template's rate while part of the target is missing.
_LACKING = 0.75  # Below this fraction of its usual area, an outline may lack a changed part.
_WHOLE = 0.3  # The template's share above which a cell may be target.
_LEAST_CELLS = 26.0  # Cells along the root of its area that a small target is enlarged to.


def window(corners: np.ndarray, area: float, picture: Picture, settings: Settings) -> View:
    """The view round a target between `corners`."""
    margin = settings.window_margin * math.sqrt(area) + 8
    corners = corners + np.array([-margin, -margin, margin, margin])
    # Smoothing and the length term count in cells, and would wipe out a target of only a few.
    finest = min(FINEST, math.sqrt(area) / _LEAST_CELLS)
    return picture.view(Grid.covering(corners, picture.shape, settings.window_pixels, finest))


@dataclass(frozen=True)
class Window:
    """One frame round the target: its energy, also on the filter's `coarse` grid."""

    view: View
    field: Field
    coarse: Field
    motion: Motion | None
    carried: Curve  # The last outline on the coarse grid, moved along the flow if there is flow.
    template: Template  # Where the filter's step starts from.
    proposed: bool = False  # Whether the target was proposed here, and not followed to here.


class Segmenter:
    """Turns the pixels of a frame into the outline of one target, with a region model."""

    def __init__(
        self,
        settings: Settings,
        state: TargetState,
        rng: np.random.Generator,
        trust: float,
        tuning: Tuning,
    ) -> None:
        self._settings, self._bounds, self._cues = settings, tuning.bounds, tuning.cues
        self._state, self._start, self._from_start = state, state.outline, invert(state.pose.matrix)
        self._region = REGION_TYPES[settings.region](
            settings, state.view, state.outline, rng, trust, tuning.cues
        )

    def configure(self, settings: Settings) -> None:
        """Take changed settings."""
        self._settings = self._region.settings = settings

    def observe(
        self, picture: Picture, guesses: np.ndarray, box: Box | None, area: float
    ) -> Window:
        """Measure round `box`, and where the best of the shifts `guesses` (N, 2) leads."""
        settings, shift, motion = self._settings, guesses[0], None
        if settings.flow and len(guesses) > 1:
            shift = best_shift(self._state.view, self._state.outline, picture, guesses)
        corners = shifted(_union(self._state.outline.box, self._state.template.box), shift)
        view = window(_union(corners, box.corners) if box else corners, area, picture, settings)
        grid = view.grid.scaled(settings.particle_scale)
        if settings.flow:
            motion = measure_motion(self._state.view, self._state.outline, view, translation(shift))
            carried = Curve(reinitialised(shrink(motion.carried, grid) - 0.5), grid)
        else:
            carried = self._state.outline.on(grid)
        pose = motion.step @ self._state.pose.matrix @ self._from_start if motion else None
        field = self._region.observe(view, motion, pose)
        return Window(view, field, field.on(grid), motion, carried, self._state.template)

    def propose(self, picture: Picture, box: Box, step: np.ndarray, support: Support) -> Window:
        """Measure round `box`, with no help from motion. `step` takes the template there."""
        view = window(box.changed(0.1).corners, support.fill * box.size**2, picture, self._settings)
        grid, template = view.grid.scaled(self._settings.particle_scale), copy(self._state.template)
        template.move(step)
        template.move(translation(support.centroid(box) - template.centre))
        shape = support.on(box.from_image @ grid.to_image, grid.size)
        start, field = Curve(reinitialised(shape - 0.5), grid), self._region.observe(view, None)
        return Window(view, field, field.on(grid), None, start, template, True)

    def outline(
        self,
        found: Window,
        estimate: Estimate,
        box: Box,
        support: Support,
        hold: Callable[[float], Hold] | None,
        others: list[OtherTarget],
        twins: np.ndarray | None,
        rigid: Alignment | None,
    ) -> Outlined:
        """Refine the filter's `estimate`, within `box` and its shape as far as `hold` says."""
        settings, bounds, grid = self._settings, self._bounds, found.coarse.grid
        whole = found.template.shares(grid, estimate.step)
        # The prior's log-odds are proportional to the belief that a cell is target, less a half.
        pull, share = 4 * settings.prior_weight, bounds.filter_share
        force = weighted_sum(estimate.curve.coverage, pull * share, whole, pull * (1 - share))
        prior = Prior(grid, whole, force - np.float32(pull / 2), twins=twins)
        possible = estimate.curve.inside | (whole > 0.5)
        prior.keep_near(possible, settings.particle_scale, bounds.reach)
        prior.keep_off(others, found.motion, bounds)
        if rigid and rigid.key == 0:  # The target still looks as it did in its first outline.
            lookup = grid.lookup(self._start.grid, rigid.pose.matrix @ self._from_start)
            outside = np.clip(sample(self._start.phi, lookup, grid.size, -1), -1, 0)
            weight = self._region.trust * settings.anchor_weight * ramp(rigid.score, 0.7, 0.9)
            prior.force += np.float32(weight) * outside
        shape = support.on(box.from_image @ grid.to_image, grid.size)
        pixels = found.coarse.forces(estimate.curve.phi[None])[0]
        if hold:
            backed = np.count_nonzero(possible & (pixels > 0)) / max(float(shape.sum()), 1e-3)
            prior.keep_to(box, shape, pixels, hold(backed), found.view.image_shape)
            prior.drop_islands(pixels, shape, bounds.island * math.sqrt(whole.sum()))
        template = copy(found.template)
        template.move(estimate.step)
        curve = _refined(found, estimate.curve, prior, settings.refine_steps, bounds.seed)
        moving, missed = found.field.moving, None
        if moving is not None and hold and not prior.crowded:
            if self._region.trust < 1:
                missed = omitted(curve, moving, box, self._cues.missed)
            elif curve.area < _LACKING * support.fill * box.size**2:
                missed = changed_part(found.view, curve, moving, shape, self._cues.missed)
        return Outlined(
            view=found.view,
            field=found.field,
            curve=curve,
            template=template,
            prior=prior,
            pixels=pixels,
            shape=shape,
            covariance=estimate.covariance,
            continuity=found.motion.continuity(found.view) if found.motion else None,
            missed=missed,
        )

    def accept(self, outlined: Outlined, pace: float, clear: bool, interval: int) -> None:
        """Go on from `outlined`, and learn at `pace`; its shape quickly only if it is `clear`.

        The frame stands for `interval` frames, of which the others were not learned.
        """
        settings, prior, state = self._settings, outlined.prior, self._state
        if not settings.flow:
            state.template.align(state.outline)
        whole = state.template.shares(state.view.grid) if pace else state.outline.coverage
        if prior.twins is not None:  # Learning a twin as background would unlearn the target.
            whole = np.maximum(whole, cv2.resize(prior.twins, state.view.grid.size))
        labels, moving = state.outline, outlined.field.moving
        if pace and moving is not None and outlined.missed is not None:
            stillness = self._cues.stillness if self._region.trust < 1 else math.inf
            labels = relabelled(labels, moving, outlined.missed, stillness)
        self._region.learn(outlined.field, self._state.view, labels, whole > _WHOLE, pace)
        pace = min(pace, 1) * (1 if clear else 0 if prior.crowded else _HIDDEN_PACE)
        rate = 1 - (1 - pace * settings.template_rate) ** interval
        self._state.template.learn(self._state.outline, rate)

    def resume(self) -> None:
        """Go on from the state's outline, which does not follow from the previous one."""
        self._region.resume(self._state.view, self._state.outline)

    def relearn(self, trust: float) -> None:
        """The last outline came from outside the tracker: trust it above all that was learned."""
        self._state.template.learn(self._state.outline, 1.0)
        self._start, self._from_start = self._state.outline, invert(self._state.pose.matrix)
        self._region.relearn(self._state.view, self._state.outline, trust)

    def convert(self, convert: Conversion) -> None:
        """Expect all pixels as `convert` makes them from now on."""
        self._state.view = self._state.view.converted(convert)
        self._region.convert(self._state.view, self._state.outline, convert)


def _refined(found: Window, start: Curve, prior: Prior, steps: int, seed: float) -> Curve:
    """From a coarse curve to the outline at the window's resolution, closed at the frame's edge."""
    view, field = found.view, found.field
    if start.empty:
        return start.on(view.grid)
    force = cv2.resize(prior.force, view.grid.size)
    phis = (field.seed(start, force, seed) if steps else start.on(view.grid).phi)[None]
    field.evolve(phis, steps, force[None])
    phi, (left, top, right, bottom) = phis[0], view.grid.cells_within(view.image_shape)
    if (right - left, bottom - top) != view.grid.size:
        phi = np.minimum(phi, np.float32(-0.5))
        phi[top:bottom, left:right] = phis[0, top:bottom, left:right]
    return Curve(phi, view.grid)


def _union(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    (a0, a1, a2, a3), (b0, b1, b2, b3) = a.tolist(), b.tolist()
    return np.array((min(a0, b0), min(a1, b1), max(a2, b2), max(a3, b3)))
