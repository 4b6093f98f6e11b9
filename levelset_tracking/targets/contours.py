"""Contours: the filter's own step at the leading peak, and the outline that evolves from it."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..appearance.box import Box
from ..appearance.model import Fit
from ..contour.affine import apply, invert, translation
from ..contour.curve import Curve
from ..filters.base import Filter, Observation
from ..filters.pose_descent import descend_pose
from ..imaging.view import Picture
from ..pose.estimator import step_noise
from ..pose.texture import Alignment, TextureTracker
from ..tuning import Tuning
from .evidence import ramp
from .measurement import Measurement
from .memory import Memory
from .peaks import Lead
from .prediction import Prediction
from .priors import OtherTarget, twin_shares
from .segmenter import Window
from .stages import Staged
from .state import TargetState

_GONE = 0.06  # Share of the usual area below which an outline is no measurement.
_MIRRORED = 0.85  # Factor on the response of a mirrored box.
_SAME_PLACE = 0.25  # Box sizes within which the contours and a peak measure the same thing.
_SHOWN = (0.5, 0.9)  # Shares of the usual area over which measured motion replaces predicted.
_MERGED = 0.25  # Share of a cell that two alike targets must both claim, to count as merged.
_JUMP = 0.15  # An error in the linear part of a step from which the contours start afresh.
_STRONG, _WEAK = 0.6, 0.3  # Scores above which a peak overrules the flow, and guides particles.


@dataclass(frozen=True)
class Contours:
    """For one frame. `last` is the box in the frame before."""

    filter: Filter
    memory: Memory
    texture: TextureTracker
    state: TargetState
    others: list[OtherTarget]
    tuning: Tuning

    def follow(
        self, prediction: Prediction, lead: Lead, turn: bool | None, aligns: bool
    ) -> Staged[Measurement | None]:
        """Go on from the last frame's contours. Refine the box's size, unless `turn` is None."""
        picture, memory, last = prediction.picture, self.memory, self.state.last_box
        uses_likelihood = self.filter.settings.likelihood_weight > 0
        guesses, area = self._guesses(prediction, lead), memory.area(last)
        pixels = memory.segmenter.observe(
            picture, guesses, lead.box if uses_likelihood else None, area
        )
        yield
        offset = last.centre - pixels.template.centre
        observation = self._observation(
            pixels,
            area,
            camera=prediction.camera,
            frames=prediction.frames,
            others=np.array([other.centre for other in self.others]).reshape(-1, 2),
            likelihood=lead.area.likelihood if lead.area else None,
            offset=offset,
            mode=lead.box.centre - offset if lead.score > _WEAK else None,
        )
        estimate = self.filter.update(observation)
        shift, step = self.state.box.centre - last.centre, None
        if pixels.motion:
            twins = twin_shares(self.others, memory.model.colours.recent, pixels.coarse.grid)
            step = _step_by_free_edges(observation, self.state.velocity * picture.elapsed, twins)
            # The flow on a half-hidden target is half the occluder's.
            trust = ramp(self.state.outline.area / area, *_SHOWN)
            measured = trust * estimate.step + (1 - trust) * translation(shift)
            estimate = replace(estimate, step=measured if step is None else step)
        yield
        noise = step_noise(prediction.frames)
        alignment = self._align(picture, estimate.step, noise, estimate.curve) if aligns else None
        if (exact := self._exact_step(alignment)) is not None:
            fit = memory.model.fit(picture, last.moved(exact))
            if np.abs(exact - estimate.step)[:2, :2].max() > _JUMP:
                # The optical flow and the contours have missed a jump, so they start afresh.
                return self.start(picture, fit, alignment)
            estimate = replace(estimate, step=exact)
        else:
            peak = lead if step is None else replace(lead, area=None)
            fit = self._fused(picture, last.moved(estimate.step), peak)
            if uses_likelihood and turn is not None and step is None:
                fit = replace(fit, box=memory.model.refine(picture, fit, turn))
        yield
        rigid = None if exact is None else alignment
        found = memory.outline(picture, pixels, estimate, fit, uses_likelihood, self.others, rigid)
        better = fit if rigid else memory.refitted(picture, found, False)
        return self._shown(replace(found, fit=better, alignment=alignment))

    def propose(self, picture: Picture, box: Box, resize: bool) -> Measurement | None:
        """Start the contours afresh near `box`, in the best pose; at any size if `resize`."""
        model, last = self.memory.model, self.state.last_box
        fit = model.fit(picture, box)
        mirrored = model.fit(picture, replace(box, mirror=-box.mirror, angle=-box.angle))
        if _MIRRORED * mirrored.response > max(fit.response, _WEAK * model.usual_response):
            fit = mirrored
        for turn in (False, True):
            fit = model.fit(picture, model.refine(picture, fit, turn))
        found = self.start(picture, fit)
        better = self.memory.refitted(picture, found, resize) if found else fit
        found = found if better is fit else self.start(picture, better)
        if found and self.texture.exact:
            visible = found.outlined.curve
            shift = translation(visible.centroid - self.state.pose.centre)
            alignment = self._align(picture, shift, step_noise(1.0, False), visible)
            if (exact := self._exact_step(alignment)) is not None:
                return self.start(picture, model.fit(picture, last.moved(exact)), alignment)
        return found

    def start(
        self, picture: Picture, fit: Fit, alignment: Alignment | None = None
    ) -> Measurement | None:
        """Start the contours afresh from the usual shape in the box of `fit`."""
        memory, step = self.memory, fit.box.to_image @ self.state.last_box.from_image
        pixels = memory.segmenter.propose(picture, fit.box, step, memory.model.support)
        self.filter.restart(pixels.view, pixels.carried)
        estimate = self.filter.update(self._observation(pixels, max(pixels.carried.area, 1.0)))
        found = memory.outline(picture, pixels, estimate, fit, True, self.others, alignment)
        return self._shown(found)

    def _align(
        self, picture: Picture, step: np.ndarray, noise: float, visible: Curve
    ) -> Alignment | None:
        """Align the target's texture, starting from its last pose after `step` (3, 3).

        Args:
            picture: The frame.
            step: The predicted motion of the target.
            noise: The standard deviation of that motion; see `AffinePose.moved`.
            visible: A rough outline of the target's visible part.
        """
        own, state = self.filter, self.state
        if not own.settings.flow:
            return None
        proposal = partial(own.sample_poses, own.settings.particles, own.rng)
        corners = state.last_box.moved(step).corners
        return self.texture.measure(
            picture, state.pose.moved(step, noise), corners, visible, proposal
        )

    def _exact_step(self, alignment: Alignment | None) -> np.ndarray | None:
        """Return the target's motion (3, 3), if its pose is exact now and was so when last seen."""
        if alignment and self.texture.exact and alignment.pose.exact:
            return alignment.pose.matrix @ invert(self.state.pose.matrix)
        return None

    def _shown(self, found: Measurement) -> Measurement | None:
        gone = found.evidence.shown < _GONE * self.filter.settings.recover
        return None if gone or found.outlined.curve.empty else found

    def _guesses(self, prediction: Prediction, lead: Lead) -> np.ndarray:
        """The shifts (N, 2) to start the optical flow from, the likeliest first."""
        shift, peak = (
            box.centre - self.state.last_box.centre for box in (self.state.box, lead.box)
        )
        if lead.score > self.tuning.learning.steady:
            return peak[None]
        unsure = shift + prediction.guess - prediction.camera
        own = self.state.velocity * prediction.picture.elapsed
        rest = np.array([shift, unsure, own, prediction.camera, np.zeros(2)])
        if lead.score < _STRONG:
            return np.vstack([rest, peak])
        return np.vstack(
            [peak, rest[np.hypot(*(rest - peak).T) < _SAME_PLACE * self.state.last_box.size]]
        )

    def _observation(self, pixels: Window, area: float, **motion: Any) -> Observation:
        return Observation(
            view=pixels.view,
            field=pixels.coarse,
            template=pixels.template,
            carried=pixels.carried,
            flow_step=pixels.motion.step if pixels.motion else None,
            area=area,
            sharpness=self.filter.settings.likelihood_weight * self.tuning.dynamics.sharpness,
            **motion,
        )

    def _fused(self, picture: Picture, moved: Box, lead: Lead) -> Fit:
        """The box that the contours have `moved`, or the peak's: whichever fits better."""
        memory, settings = self.memory, self.filter.settings
        agree = math.dist(moved.centre, lead.box.centre) < _SAME_PLACE * moved.size
        blind = not settings.flow or max(memory.trust, memory.reliability) < 0.5
        boxes = [moved]
        if settings.likelihood_weight and lead.area and (agree or lead.score > _STRONG or blind):
            change = abs(math.log(moved.size / lead.box.size)) + abs(moved.angle - lead.box.angle)
            boxes = [box.at(lead.box.centre) for box in (moved, lead.box)[: 1 + (change > 0.015)]]
            boxes += [moved] * (agree and lead.score < _STRONG)
        return max((memory.model.fit(picture, box) for box in boxes), key=lambda fit: fit.response)


def _step_by_free_edges(
    observation: Observation, shift: np.ndarray, twins: np.ndarray | None
) -> np.ndarray | None:
    """Where alike targets merge, flow and energy see one blob: only its free edges tell."""
    grid, template, predicted = observation.field.grid, observation.template, translation(shift)
    if twins is None or (twins * template.shares(grid, predicted)).max() <= _MERGED:
        return None
    phis = template.curve.on(grid, predicted @ template.pose).phi[None]
    forces = np.clip(observation.field.forces(phis), -1, 1) * (1 - twins)
    centre = apply(grid.from_image @ predicted, template.centre)
    moved = apply(descend_pose(phis, forces, 3)[0], centre)
    return translation((moved - centre) * grid.scale) @ predicted
