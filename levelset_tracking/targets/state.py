"""The one state of a tracked object. Everything that is reported is read from this state."""

from copy import copy
from typing import NamedTuple

import numpy as np

from ..appearance.box import Box
from ..contour.curve import Curve
from ..filters.template import Template
from ..imaging.view import View
from ..pose.belief import AffinePose
from ..pose.estimator import STEP_NOISE
from ..shapes.model import ShapeModel
from ..track import Status
from ..tuning import Tuning
from .extent import Extent
from .measurement import PIXEL_COVARIANCE, Measurement
from .position.mixture import Mixture


class FrameResult(NamedTuple):
    """What one frame says about a target. `TargetState.commit` applies it."""

    status: Status
    box: Box  # The box around the whole target.
    pose: AffinePose
    velocity: np.ndarray  # Velocity (2,) in the image, in pixels per second.
    confidence: float  # Probability that the target is seen and that its outline is right.
    found: Measurement | None = None  # The accepted outline, if this frame measured one.


class TargetState:
    """Position, size, pose, outline and status of one target.

    Attributes:
        status: Whether the target is seen, hidden or lost.
        confidence: Probability that the target is seen and that its outline is right.
        visibility: Probability that the outline of the last frame belonged to the target.
        suspended: Whether the search has stopped, so that only a detection or a correction can
            bring the target back.
        mixture: Posterior over the position and velocity of the box's centre.
        last_box: The box in the previous frame.
        extent: The model of the box's size.
        velocity: Velocity (2,) in the image, in pixels per second.
        pose: The affine map from the target's first frame to this frame, with its covariance.
        view: The pixels around the target in the last frame in which it was seen.
        outline: The visible outline in `view`.
        claim: Log-odds (H, W) that each cell of `view` is this target's, at any resolution.
            Where two outlines overlap, the larger claim wins.
        outline_covariance: Covariance (2, 2) of the outline's centroid, in square pixels.
        template: The whole shape, hidden parts included.
        evidence: The numbers that describe the last outline, or None if the target was not seen.
    """

    pose: AffinePose

    def __init__(
        self, view: View, outline: Curve, box: Box, shapes: ShapeModel | None, tuning: Tuning
    ) -> None:
        self.mixture, self.extent = Mixture(box, tuning.dynamics), Extent(box, outline.area, tuning)
        self._box = self.last_box = box
        self.visibility, self.suspended = 1.0, False
        self.outline_covariance = PIXEL_COVARIANCE
        self.set_outline(view, outline, Template(outline, shapes))
        self.commit(FrameResult(Status.TRACKING, box, AffinePose.of(outline), np.zeros(2), 1.0))

    @property
    def box(self) -> Box:
        """The box around the whole target, centred on the mixture's leading component."""
        if self.mixture.position != (self._box.x, self._box.y):  # A box caches its maps.
            self._box = self._box.at(self.mixture.places[0])
        return self._box

    @box.setter
    def box(self, box: Box) -> None:
        self.mixture.shift(box.centre - self.mixture.places[0])
        self._box = box

    @property
    def corners(self) -> np.ndarray:
        """The reported upright box (x0, y0, x1, y1) around the whole target, in pixels."""
        return self.box.corners + self.extent.margins

    @property
    def covariance(self) -> np.ndarray:
        """Covariance (2, 2) of the centroid, in square pixels."""
        return self.outline_covariance + np.eye(2) * self.mixture.variance

    def set_outline(self, view: View, outline: Curve, template: Template) -> None:
        """Replace the outline by one that was found in `view`, with the whole shape `template`."""
        self.view, self.outline, self.template = view, outline, template
        self.claim = np.zeros((1, 1), np.float32)

    def move(self, step: np.ndarray) -> None:
        """Move the outline, the template and the pose without measuring them.

        Args:
            step: Affine map (3, 3) of the image that only shifts and scales.
        """
        self.view = copy(self.view)
        self.view.grid = self.view.grid.moved(step)
        self.outline = self.outline.at(self.view.grid)
        self.template.move(step)
        self.pose = self.pose.moved(step, STEP_NOISE)

    def commit(self, result: FrameResult) -> None:
        """Apply the `result` of a frame, a detection or a correction."""
        self.status, self.box, self.pose, self.velocity, self.confidence, found = result
        self.evidence, self.extent.margins = found.evidence if found else None, np.zeros(4)
        if found:
            outlined, self.outline_covariance = found.outlined, found.covariance
            self.set_outline(outlined.view, outlined.curve, outlined.template)
            if not found.resumed:
                self.claim = outlined.prior.force + outlined.pixels

    def rebase(self, matrix: np.ndarray, sigma: float = 0.0) -> None:
        """Redefine the reference frame of the affine map, as when a stored target is found.

        Args:
            matrix: The map (3, 3) that is reported for this frame from now on.
            sigma: The RMS error of that map, in pixels. It stays in the reported covariance.
        """
        self.pose = self.pose.rebased(matrix, sigma)
