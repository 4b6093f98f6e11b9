"""What every filter is given, and what it returns."""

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

HYPOTHESES = 6  # Most components of the mixture that have weight.


class Observation(NamedTuple):
    """One frame, as it bears on one target. Places and motions are in image pixels."""

    view: View
    field: Field  # On the grid that the filter works on.
    template: Template  # The whole target, where it was in the last frame.
    carried: Curve  # The last outline on that grid: moved along the flow, if there is flow.
    flow_step: np.ndarray | None  # The target's affine motion by the flow, if there is flow.
    area: float  # The target's usual area.
    sharpness: float  # Log-likelihood for each unit of score; 0 if it is not to be used.
    # The defaults are for contours that start afresh.
    camera: np.ndarray = np.zeros(2)  # How far the whole picture has moved.
    frames: float = 1.0  # Time since the last frame, in frames at `frame_rate`.
    others: np.ndarray = np.zeros((0, 2))  # (K, 2) where the other targets are expected.
    likelihood: Likelihood | None = None  # Of the whole target, by the centre of its box.
    offset: np.ndarray = np.zeros(2)  # From the template's centroid to that centre.
    mode: np.ndarray | None = None  # The centroid by the leading peak of the likelihood, if any.

    def log_likelihoods(self, centroids: np.ndarray) -> np.ndarray:
        """(N,) of the whole target, with its centroid at each of `centroids` (N, 2)."""
        if self.likelihood is None:
            return np.zeros(len(centroids))
        return self.sharpness * self.likelihood.at(centroids + self.offset)


@dataclass(frozen=True)
class Estimate:
    """The outline, the affine motion since the last frame, and the centroid's covariance."""

    curve: Curve
    step: np.ndarray
    covariance: np.ndarray


class Filter(ABC):
    """A Bayesian filter over contours. It takes an observation and returns an estimate.

    A contour is costly, so the filter runs at only one position hypothesis in each frame.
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
        """Learn what lasts as long as the target does."""

    @abstractmethod
    def restart(self, view: View, curve: Curve) -> None:
        """Put the contours at `curve`: at the start, and when they go to another component."""

    @abstractmethod
    def update(self, observation: Observation) -> Estimate:
        """Predict, then correct."""

    def learn(self, view: View, curve: Curve) -> None:  # noqa: B027
        """Take in the final outline. Called only while the target is in clear view."""
