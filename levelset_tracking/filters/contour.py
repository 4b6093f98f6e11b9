"""`contour`: the baseline. The last outline is evolved on the new frame, with no filter."""

import numpy as np

from ..contour.affine import translation
from ..contour.curve import Curve
from ..imaging.view import View
from .base import Estimate, Filter, Observation


class ContourOnly(Filter):
    """The baseline that only evolves the last outline. It has no state of its own."""

    @property
    def hypotheses(self) -> int:
        """The number of position hypotheses, which is always 1."""
        return 1

    def restart(self, view: View, curve: Curve) -> None:
        """Ignore `view` and `curve`, because each observation carries the last outline."""

    def update(self, observation: Observation) -> Estimate:
        """Evolve the last outline in the energy of `observation`. The covariance is zero."""
        phis = observation.carried.phi[None].copy()
        observation.field.evolve(phis, self.settings.steps)
        curve, step = Curve(phis[0], observation.field.grid), observation.flow_step
        if step is None:
            step = (
                np.eye(3)
                if curve.empty
                else translation(curve.centroid - observation.template.centre)
            )
        return Estimate(curve, step, np.zeros((2, 2)))
