"""Runs the contour filter at the leading peak, and refines the filter's contour into an outline."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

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

_GONE = 0.06  # An outline below this fraction of the usual area is discarded.
_MIRRORED = 0.85  # Factor on the response of a mirrored box, which favours the unmirrored box.
_SAME_PLACE = 0.25  # The contours and a peak agree if they are within this many box sizes.
# Over this range of the visible fraction of the target, measured motion replaces predicted motion.
_SHOWN = (0.5, 0.9)
_MERGED = 0.25  # Two similar targets have merged if the product of their coverages exceeds this.
_MOVING = 1.0  # Pixels by which a target must move in a frame to be told from the background.
_ALL_PARTS = 0.9  # The completeness above which an alignment fits all parts of a trusted outline.
_JUMP = 0.15  # The contours restart if the linear part of their step is wrong by more than this.
_SURVEY_SHARE = 0.25  # Fraction of the particles that search for an unseen target in one frame.
# A peak with a strong score overrules the optical flow. A peak with at least a weak score guides
# the particles.
_STRONG, _WEAK = 0.6, 0.3


class Contours(NamedTuple):
    """Measures the outline of one target in one frame. Each frame has a new instance."""

    filter: Filter
    memory: Memory
    texture: TextureTracker
    state: TargetState
    others: list[OtherTarget]
    tuning: Tuning

    def follow(
        self, prediction: Prediction, lead: Lead, turn: bool | None, aligns: bool
    ) -> Staged[Measurement | None]:
        """Continue the contours of the previous frame into this frame.

        Args:
            prediction: The frame, and the camera's motion.
            lead: The peak at which the target is expected.
            turn: True refines the box's size and angle, False its size and aspect ratio, and None
                nothing.
            aligns: Whether to measure the affine pose by aligning the target's texture.

        Returns:
            The measurement, or None if almost nothing of the target is visible.
        """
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
            # On a partly hidden target, part of the optical flow belongs to the occluder.
            trust = ramp(self.state.outline.area / area, *_SHOWN)
            measured = trust * estimate.step + (1 - trust) * translation(shift)
            estimate = replace(estimate, step=measured if step is None else step)
        yield
        noise = step_noise(prediction.frames)
        alignment = self._align(picture, estimate.step, noise, estimate.curve) if aligns else None
        exact = self._exact_step(alignment)
        if exact is not None and np.abs(exact - estimate.step)[:2, :2].max() > _JUMP:
            # The optical flow and the contours have missed a jump, so they start afresh.
            return self.start(picture, memory.model.fit(picture, last.moved(exact)), alignment)
        rigid = alignment if exact is not None else None
        if rigid and not memory.segmenter.trust:
            # An untrusted outline may hold background, whose texture aligns just as exactly.
            moved = math.dist(rigid.pose.centre, self.state.pose.centre + prediction.camera)
            rigid = rigid if moved > _MOVING else None
        # A pose that fits only a part of the target would move the box off the other parts. Points
        # of an untrusted outline that do not fit are more likely to be background.
        if exact is not None and rigid and rigid.completeness > _ALL_PARTS * memory.segmenter.trust:
            fit = memory.model.fit(picture, last.moved(exact))
            estimate = replace(estimate, step=exact)
        else:
            peak = lead if step is None else lead._replace(area=None)
            fit = self._fused(picture, last.moved(estimate.step), peak)
            if uses_likelihood and turn is not None and step is None:
                fit = fit._replace(box=memory.model.refine(picture, fit, turn))
        yield
        found = memory.outline(picture, pixels, estimate, fit, uses_likelihood, self.others, rigid)
        better = fit if rigid else memory.refitted(picture, found, False)
        return self._shown(replace(found, fit=better, alignment=alignment))

    def propose(self, picture: Picture, box: Box, resize: bool) -> Measurement | None:
        """Fit the box at a new position, and restart the contours there.

        If that gives no plausible outline, a rigid target is sought by its texture.

        Args:
            picture: The frame.
            box: The proposed box. Its size, rotation and mirroring are refined.
            resize: Whether the box may also take the size of the outline that is found.

        Returns:
            The measurement, or None if almost nothing of the target is visible.
        """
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
        return found if found and found.ratio > 0 else self._by_texture(picture, box) or found

    def start(
        self, picture: Picture, fit: Fit, alignment: Alignment | None = None
    ) -> Measurement | None:
        """Restart the contours from the target's usual shape in a box.

        Args:
            picture: The frame.
            fit: The box, and the response of the correlation filters in it.
            alignment: The exact texture alignment that placed the box, or None.

        Returns:
            The measurement, or None if almost nothing of the target is visible.
        """
        memory, step = self.memory, fit.box.to_image @ self.state.last_box.from_image
        pixels = memory.segmenter.propose(picture, fit.box, step, memory.model.support)
        self.filter.restart(pixels.view, pixels.carried)
        estimate = self.filter.update(self._observation(pixels, max(pixels.carried.area, 1.0)))
        found = memory.outline(picture, pixels, estimate, fit, True, self.others, alignment)
        return self._shown(found)

    def _by_texture(self, picture: Picture, box: Box) -> Measurement | None:
        """Search far around `box` for a rigid target, and restart the contours at its pose.

        The correlation filters miss a target that has turned, and so do colours amid clutter.
        """
        own, pose, last = self.filter, self.state.pose, self.state.last_box
        if not (own.settings.flow and self.texture.precise):
            return None
        particles = 1 + math.ceil(_SURVEY_SHARE * (own.settings.particles - 1))
        predicted = pose.moved(translation(box.centre - last.centre), step_noise(1.0, False))
        found = self.texture.find(picture, predicted, partial(own.sample_poses, particles, own.rng))
        if not found.pose.exact:
            return None
        box = last.moved(found.pose.matrix @ invert(pose.matrix))
        return self.start(picture, self.memory.model.fit(picture, box), found)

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
        predicted = state.pose.moved(step, noise)
        return self.texture.measure(picture, predicted, corners, visible, proposal)

    def _exact_step(self, alignment: Alignment | None) -> np.ndarray | None:
        """Return the target's motion (3, 3), if its pose is exact now and was so when last seen."""
        if alignment and self.texture.exact and alignment.pose.exact:
            return alignment.pose.matrix @ invert(self.state.pose.matrix)
        return None

    def _shown(self, found: Measurement) -> Measurement | None:
        """Return `found`, or None if its outline is too small to be a measurement."""
        gone = found.evidence.shown < _GONE * self.filter.settings.recover
        return None if gone or found.outlined.curve.empty else found

    def _guesses(self, prediction: Prediction, lead: Lead) -> np.ndarray:
        """Return candidate shifts (N, 2) in pixels for the optical flow, the most likely first."""
        last = self.state.last_box
        shift, peak = self.state.box.centre - last.centre, lead.box.centre - last.centre
        if lead.score > self.tuning.learning.steady:
            return peak[None]
        unsure = shift + prediction.guess - prediction.camera
        own = self.state.velocity * prediction.picture.elapsed
        rest = np.array([shift, unsure, own, prediction.camera, np.zeros(2)])
        if lead.score < _STRONG:
            return np.vstack([rest, peak])
        return np.vstack([peak, rest[np.hypot(*(rest - peak).T) < _SAME_PLACE * last.size]])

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
        """Return the better fit: the box that the contours have `moved`, or the peak's box."""
        memory, settings = self.memory, self.filter.settings
        agree = math.dist(moved.centre, lead.box.centre) < _SAME_PLACE * moved.size
        blind = not settings.flow or max(memory.authority, memory.reliability) < 0.5
        boxes = [moved]
        if settings.likelihood_weight and lead.area and (agree or lead.score > _STRONG or blind):
            change = abs(math.log(moved.size / lead.box.size)) + abs(moved.angle - lead.box.angle)
            boxes = [box.at(lead.box.centre) for box in (moved, lead.box)[: 1 + (change > 0.015)]]
            boxes += [moved] * (agree and lead.score < _STRONG)
        return max((memory.model.fit(picture, box) for box in boxes), key=lambda fit: fit.response)


def _step_by_free_edges(
    observation: Observation, shift: np.ndarray, twins: np.ndarray | None
) -> np.ndarray | None:
    """Measure the motion of a target that has merged with a similar target.

    Optical flow and image energy see the two as one region, so only the edges away from the other
    target are used.

    Args:
        observation: The frame's data for the filter.
        shift: The predicted shift (2,), in pixels.
        twins: The coverage (h, w) of nearby targets of the same colours, or None.

    Returns:
        The translation (3, 3) of the target, or None if the targets have not merged.
    """
    grid, template, predicted = observation.field.grid, observation.template, translation(shift)
    if twins is None or (twins * template.shares(grid, predicted)).max() <= _MERGED:
        return None
    phis = template.curve.on(grid, predicted @ template.pose).phi[None]
    forces = np.clip(observation.field.forces(phis), -1, 1) * (1 - twins)
    centre = apply(grid.from_image @ predicted, template.centre)
    moved = apply(descend_pose(phis, forces, 3)[0], centre)
    return translation((moved - centre) * grid.scale) @ predicted
