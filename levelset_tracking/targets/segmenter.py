"""Segments one target in a frame, with a region model and the target's template."""

import math
from collections.abc import Callable
from copy import copy
from typing import NamedTuple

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

_HIDDEN_PACE = 0.2  # Factor on the template's learning rate while a part of the target is missing.
_LACKING = 0.75  # Below this fraction of its usual area, an outline may lack a changed part.
_WHOLE = 0.3  # A cell may belong to the target if the template's coverage exceeds this value.
# A small target is enlarged until the square root of its area is this many cells.
_LEAST_CELLS = 26.0


def window(corners: np.ndarray, area: float, picture: Picture, settings: Settings) -> View:
    """Crop a window with a margin around a target, and scale it to the working resolution.

    Args:
        corners: The box (x0, y0, x1, y1) around the target, in pixels.
        area: The target's area, in square pixels.
        picture: The frame.
        settings: The tracker's settings, which give the margin and the resolution.
    """
    margin = settings.window_margin * math.sqrt(area) + 8
    corners = corners + np.array([-margin, -margin, margin, margin])
    # Smoothing and the length term work in cells, and would erase a target of only a few cells.
    finest = min(FINEST, math.sqrt(area) / _LEAST_CELLS)
    return picture.view(Grid.covering(corners, picture.shape, settings.window_pixels, finest))


class Window(NamedTuple):
    """The part of a frame around the target, with the image energy and the optical flow in it."""

    view: View  # The pixels of the window.
    field: Field  # The image energy at the resolution of `view`.
    coarse: Field  # The same energy on the filter's coarse grid.
    motion: Motion | None  # The optical flow from the previous window, if it was measured.
    carried: Curve  # The last outline on the coarse grid, moved along the flow if there is flow.
    template: Template  # The target's whole shape before the filter's step.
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
        self._state, region = state, REGION_TYPES[settings.region]
        self._region = region(settings, state.view, state.outline, rng, trust, tuning.cues)
        self._keep_first()

    @property
    def trust(self) -> float:
        """How far the first outline is trusted; see `Selection.trust`."""
        return self._region.trust

    def _keep_first(self) -> None:
        """Keep the state's outline and pose. With an exact pose, it bounds later outlines."""
        state = self._state
        self._start = state.outline if state.pose.exact and self._region.anchored else None
        self._from_start = invert(state.pose.matrix)

    def configure(self, settings: Settings) -> None:
        """Use the changed `settings` from now on."""
        self._settings = self._region.settings = settings

    def observe(
        self, picture: Picture, guesses: np.ndarray, box: Box | None, area: float
    ) -> Window:
        """Crop a window at the best candidate shift, and compute optical flow and energy in it.

        Args:
            picture: The frame.
            guesses: Candidate shifts (N, 2) of the target in pixels, the most likely first.
            box: A box that the window must also contain, or None.
            area: The target's usual area, in square pixels.
        """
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
        """Crop a window around a proposed box, and compute the energy in it without optical flow.

        Args:
            picture: The frame.
            box: The proposed box.
            step: The affine map (3, 3) from the target's last box to `box`.
            support: The target's usual shape, which becomes the initial contour.
        """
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
        """Refine the filter's contour into an outline at the resolution of the window.

        Args:
            found: The window, from `observe` or `propose`.
            estimate: The filter's contour and motion.
            box: The target's box in this frame.
            support: The target's usual shape within its box.
            hold: Returns how strongly the box constrains the outline, given the fraction of the
                usual area that has a positive image force. With None, the box is no constraint.
            others: Where the other targets are expected in this frame.
            twins: The coverage (h, w) of nearby targets of the same colours, or None.
            rigid: The exact texture alignment of this frame, or None.
        """
        settings, bounds, grid = self._settings, self._bounds, found.coarse.grid
        whole = found.template.shares(grid, estimate.step)
        # The prior's log-odds are proportional to a cell's probability of being target, minus 0.5.
        pull, share = 4 * settings.prior_weight, bounds.filter_share
        force = weighted_sum(estimate.curve.coverage, pull * share, whole, pull * (1 - share))
        prior = Prior(grid, whole, force - np.float32(pull / 2), twins=twins)
        possible = estimate.curve.inside | (whole > 0.5)
        prior.keep_near(possible, settings.particle_scale, bounds.reach)
        prior.keep_off(others, found.motion, bounds)
        if rigid and rigid.key == 0 and self._start:  # The target looks as it did at first.
            lookup = grid.lookup(self._start.grid, rigid.pose.matrix @ self._from_start)
            # One cell of slack allows for the error of the pose.
            outside = np.clip(sample(self._start.phi, lookup, grid.size, -2) + 1, -1, 0)
            weight = self.trust * settings.anchor_weight * ramp(rigid.completeness, 0.7, 0.9)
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
            if self.trust < 1:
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
        """Continue from an accepted outline, and update the region model and the template.

        Args:
            outlined: The outline, which the state already holds.
            pace: Factor on the learning rates. With 0, no appearance or shape is learned.
            clear: Whether the target is in clear view. If not, the template learns slowly or not at
                all.
            interval: The number of frames that this frame stands for, as the others were not
                learned.
        """
        settings, prior, state = self._settings, outlined.prior, self._state
        if not settings.flow:
            state.template.align(state.outline)
        whole = state.template.shares(state.view.grid) if pace else state.outline.coverage
        if prior.twins is not None:  # Learning a twin as background would unlearn the target.
            whole = np.maximum(whole, cv2.resize(prior.twins, state.view.grid.size))
        labels, moving = state.outline, outlined.field.moving
        if pace and moving is not None and outlined.missed is not None:
            stillness = self._cues.stillness if self.trust < 1 else math.inf
            labels = relabelled(labels, moving, outlined.missed, stillness)
        self._region.learn(outlined.field, self._state.view, labels, whole > _WHOLE, pace)
        pace = min(pace, 1) * (1 if clear else 0 if prior.crowded else _HIDDEN_PACE)
        rate = 1 - (1 - pace * settings.template_rate) ** interval
        self._state.template.learn(self._state.outline, rate)

    def resume(self) -> None:
        """Continue from the state's outline, which does not follow from the previous outline."""
        self._region.resume(self._state.view, self._state.outline)

    def relearn(self, trust: float) -> None:
        """Learn the state's outline, which came from outside the tracker, as a new initial outline.

        Args:
            trust: See `Selection.trust`.
        """
        self._state.template.learn(self._state.outline, 1.0)
        self._keep_first()
        self._region.relearn(self._state.view, self._state.outline, trust)

    def convert(self, convert: Conversion) -> None:
        """Adapt the stored pixels and the region model to a change in the camera's colours.

        Args:
            convert: Maps a BGR image (H, W, 3) to the image that the camera would now deliver.
        """
        self._state.view = self._state.view.converted(convert)
        self._region.convert(self._state.view, self._state.outline, convert)


def _refined(found: Window, start: Curve, prior: Prior, steps: int, seed: float) -> Curve:
    """Evolve the coarse contour `start` at the window's resolution, and clip it to the image."""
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
