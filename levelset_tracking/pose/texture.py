"""The measurement of a target's pose by its texture."""

from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..contour.affine import IDENTITY, compose
from ..contour.curve import Curve
from ..imaging.view import Picture
from .adaptation import adapt
from .alignment import align, model_variance
from .belief import EXACT, AffinePose, PoseMeasurement, information_of
from .keyframes import Keyframes, Pyramid
from .sliding import slide

# Draws N changes (N, 6) of a pose, as `compose` takes them, with shifts in target sizes.
Proposal = Callable[[], np.ndarray]

JUMP_NOISE = 0.25  # Standard deviation of a step that was not measured; see `AffinePose.moved`.
_LEAST_SCORE = 0.3  # An alignment that scores less is no measurement.
_WEAK_SCORE = 0.65  # Below this score other keyframes are tried, and then a new one is stored.
_REVISIT = 8  # Number of frames between tries of other keyframes while the current one fits.
_SORTING = 4  # Frames in which an untrusted first keyframe learns which points are background.
_SURPRISE = 9.0  # Factor by which the variance must exceed its recent level to start a search.
_FORGETTING = 1.12  # Factor by which that level may rise in each frame.
_REACH = 0.5  # How far a sample may slide while the target is followed, in target sizes.
# The side of the area in which an unseen target is sought, in target sizes and in cells.
_SURVEY, _SURVEY_CELLS = 10.0, 512
_DEFORMATION = 0.09  # The noise of a keyframe that replaces one from the frame before.
_ANISOTROPY = 0.005  # Fraction of all curvature that errors in the direction of a gradient cause.
_CORRELATED = 6.0  # Number of neighbouring residuals that count as one independent residual.
# A level set function and a map to its grid, with which every point is inside the outline.
_ALL_VISIBLE = np.ones((1, 1), np.float32), np.zeros((3, 3))


class Alignment(NamedTuple):
    """The best alignment of one frame with the keyframes.

    Attributes:
        pose: The predicted pose after the update by this alignment, if any keyframe fits.
        completeness: The `score`, times the fraction of the keyframe that still moves with the
            rest. The score alone soon ignores a part that keeps moving on its own.
        key: The index of the keyframe that fitted best.
        score: 1 if all of the keyframe's points fit, and 0 if no more fit than by chance.
        variance: The expected mean squared error of the pose, in square target sizes.
        pyramid: The pixels that were aligned.
        matrix: The pose (3, 3) that the alignment alone gives.
        gain: The light (3, 1) on the keyframe in this frame.
    """

    pose: AffinePose
    completeness: float
    key: int
    score: float
    variance: float
    pyramid: Pyramid
    matrix: np.ndarray
    gain: np.ndarray


class _Descent(NamedTuple):
    """The result of `alignment.align`. The last six fields are those of `Alignment`."""

    hessian: np.ndarray
    residual: float
    weight: float
    key: int
    score: float
    variance: float
    pyramid: Pyramid
    matrix: np.ndarray
    gain: np.ndarray


class TextureTracker:
    """Aligns frames with the keyframes of one target, and decides when to store a new keyframe.

    Attributes:
        keyframes: The stored views of the target, each with its pose.
    """

    def __init__(self, picture: Picture, outline: Curve, pose: AffinePose, trust: float) -> None:
        self._trust = trust  # In the first outline. Later keyframes have no known background.
        self.keyframes, self._frame, self._added = Keyframes(), 0, 0
        self.keyframes.add(Pyramid.around(picture, outline.box, pose.size, 0.1), outline, pose, 0)
        self._last, self._extrapolated = pose.matrix, pose.matrix[None]
        self._fitted = pose.matrix  # The pose in the last frame whose fit was no surprise.
        self._current = 0  # The keyframe that is tried first.
        # The best variance of late, the keyframe that gave it, and the frames since it was matched.
        self._level, self._reference, self._failures = model_variance(0.8), 0, 0

    @property
    def precise(self) -> bool:
        """Whether an alignment has recently been exact, so that the next one may be too."""
        return len(self.keyframes) > 0 and self._level < EXACT**2

    @property
    def exact(self) -> bool:
        """Whether the pose was exact in the last frame in which the target was seen."""
        return self.precise and not self._failures

    def interrupt(self) -> None:
        """Note that the pose was moved from outside, so that it is no longer known to be exact."""
        self._failures, self._extrapolated = max(self._failures, 1), self._extrapolated[:0]

    def measure(
        self,
        picture: Picture,
        predicted: AffinePose,
        corners: np.ndarray,
        visible: Curve,
        proposal: Proposal,
    ) -> Alignment | None:
        """Align a frame with the keyframes. If the fit has suddenly become poor, search for it.

        Args:
            picture: The frame.
            predicted: The predicted pose, from which the descent starts.
            corners: The predicted box (x0, y0, x1, y1) around the target, in pixels.
            visible: A rough outline of the visible part. The search samples around its centroid.
            proposal: Draws the filter's samples for the search.

        Returns:
            The best alignment, or None if the target has no keyframe.
        """
        if not len(self.keyframes):
            return None
        start, size = predicted.matrix[None], predicted.size
        pyramid, everyone = Pyramid.around(picture, corners, size, 0.2), len(self.keyframes)
        # The pose's own velocity gives a second start, for when the predicted step is wrong.
        starts, near = np.concatenate([self._extrapolated, start]), len(self._extrapolated)
        best = self._align(pyramid, visible, np.full(len(starts), self._current), starts, near)
        revisits = self._frame % _REVISIT == 0 and self._current > 0
        if everyone > 1 and (self._wants_keyframe(best.score) or revisits):
            fitted = best.matrix if best.score >= _LEAST_SCORE else predicted.matrix
            older = self._align(pyramid, visible, *self._revisited(fitted, visible.centroid))
            best = min(best, older, key=attrgetter('variance'))
        if best.variance > _SURPRISE * self._level:
            if not self._failures and best.score < _LEAST_SCORE:
                predicted = predicted.moved(IDENTITY, JUMP_NOISE)
            # The search is repeated in each of the next frames, and then ever more seldom.
            if self._failures < 4 or not self._failures & (self._failures - 1):
                centre, changes = visible.centroid, proposal()
                changes[:, :2] = changes[:, :2] * size + centre - predicted.centre
                radius = np.hypot(*(corners[2:] - corners[:2])) / 2
                wide = Pyramid.around(picture, np.r_[centre - radius, centre + radius], size, 0.4)
                found = self._search(wide, visible, predicted, changes, _REACH * size)
                best = min(best, found, key=attrgetter('variance'))
        return self._updated(predicted, best)

    def find(self, picture: Picture, predicted: AffinePose, proposal: Proposal) -> Alignment:
        """Search a large part of a frame for the texture of an unseen target that is `precise`.

        The filter's samples give the rotation, scale, stretch and shear. Every position is tried
        for each sample, so this search needs no outline.

        Args:
            picture: The frame.
            predicted: The predicted pose, around which the search area lies.
            proposal: Draws the filter's samples.
        """
        size, sides = predicted.size, np.array(picture.shape[::-1], float)
        span = np.minimum(sides, _SURVEY * size)
        low = np.clip(predicted.centre - span / 2, 0, sides - span)
        area = Pyramid.around(picture, np.r_[low, low + span], size, 0.3, _SURVEY_CELLS)
        changes = proposal()
        # A sample of the position alone adds nothing, because every position is tried.
        changes = changes[changes[:, 2:].any(axis=1)]
        return self._updated(predicted, self._search(area, None, predicted, changes, sides.max()))

    def learn(
        self, alignment: Alignment | None, outline: Curve, alone: bool, pose: AffinePose
    ) -> None:
        """Take in the alignment of an accepted frame, and store a keyframe if its fit is weak.

        Args:
            alignment: The result of `measure` for the frame.
            outline: The target's visible outline.
            alone: Whether nothing overlaps the outline, so that its texture can be stored.
            pose: The target's pose after all measurements of the frame.
        """
        # While the first view still fits, the next pose is extrapolated from the last two.
        follows = pose.exact or (
            alignment is not None and not alignment.key and alignment.score >= _LEAST_SCORE
        )
        self._extrapolated = (2 * pose.matrix - self._last)[None][: int(follows)]
        self._last = pose.matrix
        if alignment is None:
            return
        self._level = min(self._level * _FORGETTING, 1.0)
        self._failures = self._failures + 1 if alignment.variance > _SURPRISE * self._level else 0
        self._fitted = self._fitted if self._failures else pose.matrix
        if alignment.score >= _LEAST_SCORE:
            self._current = alignment.key
            self._adapt(alignment, outline)
            if alignment.variance < self._level:
                self._level, self._reference = alignment.variance, alignment.key
        if alone and self._wants_keyframe(alignment.score):
            # The sooner a keyframe stops fitting, the less rigid the target is.
            pose = pose.moved(IDENTITY, _DEFORMATION / (self._frame + 1 - self._added))
            self._added = self._frame + 1
            index = self.keyframes.add(alignment.pyramid, outline, pose, self._frame)
            self._current = self._current if index is None else index
        self._frame += 1

    def _search(
        self,
        pyramid: Pyramid,
        visible: Curve | None,
        predicted: AffinePose,
        changes: np.ndarray,
        reach: float,
    ) -> _Descent:
        """Refine sampled poses against the best recent keyframe, and return the best result.

        Args:
            pyramid: The pixels of the area that is searched.
            visible: A rough outline of the visible part, or None if nothing is known to be hidden.
            predicted: The predicted pose.
            changes: The sampled changes (N, 6) of the pose, with shifts in pixels.
            reach: How far each sample may slide before its descent, in pixels.
        """
        # Frames without a good fit may have distorted the prediction, so the samples start from
        # the last shape that fitted well.
        base, key, stored = predicted.matrix.copy(), self._reference, self.keyframes
        base[:2, :2] = self._fitted[:2, :2]
        poses = np.concatenate(
            [[predicted.matrix, base], compose(changes, predicted.centre) @ base]
        )
        keyframe = stored.points[key], stored.gains[key, 2, 0]
        # Samples of the position alone do not slide, because all would end at the same position.
        sliding = poses[1:] if changes[:, 2:].any() else poses[1:2]
        slide(pyramid.images[2], pyramid.to_cells, *keyframe, sliding, reach)
        # A periodic or symmetric target fits about as well at other positions or angles. So a shift
        # must score clearly more than the prediction, and a sample clearly more than a shift.
        groups = (group for group in np.split(poses, (1, 2)) if len(group))
        found = [self._align(pyramid, visible, np.full(len(each), key), each) for each in groups]
        enough = max(each.score for each in found) - _LEAST_SCORE
        return next(each for each in found if each.score >= enough)

    def _updated(self, predicted: AffinePose, best: _Descent) -> Alignment:
        """Update the `predicted` pose with the descent `best`, if that descent fits at all."""
        if best.score >= _LEAST_SCORE:
            # The error of the prediction has heavy tails, so a large innovation widens it.
            size = predicted.size
            surprise = float(np.linalg.norm(best.matrix - predicted.matrix)) / predicted.sigma
            if surprise > 3:
                predicted = predicted.moved(IDENTITY, surprise * predicted.sigma / size)
            predicted = predicted.updated(self._measurement(best, size))
        return Alignment(predicted, best.score * self.keyframes.coherence(best.key), *best[3:])

    def _adapt(self, alignment: Alignment, outline: Curve) -> None:
        """Adapt the aligned keyframe to the frame in which the target has this `outline`."""
        key, stored = alignment.key, self.keyframes
        stored.gains[key], trust = alignment.gain, 1.0 if key else self._trust
        points, gain = stored.points[key], stored.gains[key]
        visible = outline.phi, outline.grid.from_image
        adapt(*alignment.pyramid, *visible, points, gain, alignment.matrix, trust, self.precise)

    def _wants_keyframe(self, score: float) -> bool:
        """Return whether a fit with this `score` is weak, and the last keyframe not just stored."""
        settled = self._frame >= _SORTING * (1 - self._trust)
        return score < _WEAK_SCORE and self._frame > self._added and settled

    def _revisited(self, fitted: np.ndarray, centroid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Choose the keyframes and initial poses for an alignment with all stored keyframes.

        Every keyframe starts from its own pose, moved to the `centroid` (2,). That finds a view
        again after any drift. The most precise ones also start from the `fitted` pose (3, 3),
        which suits a rigid target that has turned.

        Returns:
            The keyframes (N,) and the poses (N, 3, 3) to start from.
        """
        stored, precise = self.keyframes, sorted({0, self._reference, max(self._current - 1, 0)})
        own = np.array([pose.matrix for pose in stored.poses.values()])
        own[:, :2, 2] += centroid - list(stored.centroids.values())
        return np.r_[: len(stored), precise], np.concatenate([own, [fitted] * len(precise)])

    def _align(
        self,
        pyramid: Pyramid,
        visible: Curve | None,
        keys: np.ndarray,
        starts: np.ndarray,
        near: int = 0,
    ) -> _Descent:
        """Optimise the poses `starts` (N, 3, 3), each against its keyframe in `keys` (N,).

        The first `near` starts are likely to be close already. Return the best result.
        """
        stored, hessian = self.keyframes, np.zeros((6, 6))
        phi, to_phi = _ALL_VISIBLE if visible is None else (visible.phi, visible.grid.from_image)
        best, score, residual, weight, gain = align(
            *pyramid,
            phi,
            to_phi,
            stored.points,
            stored.gains,
            stored.chances,
            stored.drifts,
            keys,
            starts,
            near,
            hessian,
        )
        key = int(keys[best])
        variance = model_variance(score) + stored.drifts[key] if score >= _LEAST_SCORE else 1.0
        return _Descent(
            hessian, residual, weight, key, score, variance, pyramid, starts[best], gain
        )

    def _measurement(self, descent: _Descent, size: float) -> PoseMeasurement:
        """Return a `descent` as a measurement of the pose of a target of this `size` in pixels."""
        cells, keyframe = descent.pyramid.to_cells[0, 0] ** 2, self.keyframes.poses[descent.key]
        information = information_of(
            descent.hessian * cells,
            noise=(descent.residual * descent.weight + _ANISOTROPY * descent.hessian.trace())
            * cells,
            variance=_CORRELATED * (descent.residual + 0.1),
            floor=model_variance(descent.score) * size**2 / 6,
        )
        drift = keyframe.covariance * (size / keyframe.size) ** 2
        return PoseMeasurement(descent.matrix, information, drift)
