"""The interface of the contour filters: their input, their output and their base class."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..appearance.likelihood import Likelihood
from ..contour.curve import Curve
from ..imaging.view import View
from ..regions.field import Field
from ..settings import Settings
from ..shapes.model import ShapeModel
from .pose_proposals import no_samples
from .template import Template

HYPOTHESES = 6  # The largest number of components of the position mixture that have weight.


def has_fixed_shape(settings: Settings) -> bool:
    """Return whether `settings` keep the first shape and its size, as the papers' templates do."""
    return not (settings.flow or settings.template_rate)


class Observation(NamedTuple):
    """The input of a filter for one target and one frame. Positions are in image pixels."""

    view: View  # The pixels around the target.
    field: Field  # The image energy, on the filter's coarse grid.
    template: Template  # The target's whole shape, at its pose in the previous frame.
    carried: Curve  # The last outline on the coarse grid, moved along any optical flow.
    flow_step: np.ndarray | None  # The target's affine motion (3, 3) by optical flow, if any.
    area: float  # The target's usual area, in square pixels.
    sharpness: float  # Log-likelihood per unit of appearance score. With 0, the score is ignored.
    # The defaults are for contours that start afresh.
    camera: np.ndarray = np.zeros(2)  # The shift (2,) of the whole image.
    frames: float = 1.0  # Time since the last frame, in frames at `frame_rate`.
    others: np.ndarray = np.zeros((0, 2))  # The predicted centroids (K, 2) of the other targets.
    likelihood: Likelihood | None = None  # The whole target's score at each centre of its box.
    # The vector (2,) from the template's centroid to the centre of the box.
    offset: np.ndarray = np.zeros(2)
    mode: np.ndarray | None = None  # The centroid (2,) according to the leading peak, if any.

    def flow_or(self, step: np.ndarray) -> np.ndarray:
        """Return the target's motion (3, 3) by optical flow, or `step` if there is no flow."""
        return step if self.flow_step is None else self.flow_step

    def log_likelihoods(self, centroids: np.ndarray) -> np.ndarray:
        """Return the log-likelihood (N,) of the whole target's appearance at N positions.

        Args:
            centroids: The positions (N, 2) of the target's centroid, in pixels.
        """
        if self.likelihood is None:
            return np.zeros(len(centroids))
        return self.sharpness * self.likelihood.at(centroids + self.offset)


@dataclass(frozen=True)
class Estimate:
    """The output of a filter for one frame."""

    curve: Curve  # The estimated contour.
    step: np.ndarray  # The target's affine motion (3, 3) since the previous frame, in pixels.
    covariance: np.ndarray  # Covariance (2, 2) of the centroid, in square pixels.


class Filter(ABC):
    """The base class of the Bayesian filters over contours.

    Evolving contours is costly, so the filter runs at only one position hypothesis in each frame.

    Args:
        settings: The tracker's settings.
        view: The pixels around the target in its first frame.
        curve: The initial outline, in `view`.
        model: The target's known shapes, or None.
        rng: The source of the filter's random numbers.
    """

    # Where the filter looks for the affine pose when the fit of the texture has become poor.
    sample_poses = staticmethod(no_samples)

    def __init__(
        self,
        settings: Settings,
        view: View,
        curve: Curve,
        model: ShapeModel | None,
        rng: np.random.Generator,
    ) -> None:
        self.settings, self.rng = settings, rng
        self.prepare(view, curve, model)
        self.restart(view, curve)

    @property
    def hypotheses(self) -> int:
        """The number of position hypotheses that the filter can weigh."""
        return min(self.settings.particles, HYPOTHESES)

    def prepare(self, view: View, curve: Curve, model: ShapeModel | None) -> None:  # noqa: B027
        """Set up the models that persist across restarts. The constructor calls this once.

        Args:
            view: The pixels around the target in its first frame.
            curve: The initial outline, in `view`.
            model: The target's known shapes, or None.
        """

    @abstractmethod
    def restart(self, view: View, curve: Curve) -> None:
        """Reset the contours, at the start and whenever the target has not been followed.

        Args:
            view: The pixels around the target.
            curve: The outline to continue from.
        """

    @abstractmethod
    def update(self, observation: Observation) -> Estimate:
        """Run the time update and the measurement update for the `observation` of one frame."""

    def learn(self, view: View, curve: Curve) -> None:  # noqa: B027
        """Learn from the final outline of a frame in which the target is in clear view.

        Args:
            view: The pixels around the target.
            curve: The accepted outline, in `view`.
        """
