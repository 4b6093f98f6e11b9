"""`contour`: the baseline. The last outline is evolved on the new frame, with no filter."""

import numpy as np

from ..contour.affine import translation
from ..contour.curve import Curve
from ..regions.view import View
from .base import Estimate, Filter, Observation


class ContourOnly(Filter):
    """One hypothesis, no dynamics and no shape memory."""

    remembers = False

    def restart(self, view: View, curve: Curve) -> None:
        """There is no state but the outline."""

    def update(self, seen: Observation) -> Estimate:
        phis = seen.carried.phi[None].copy()
        seen.field.evolve(phis, self.settings.steps)
        curve, step = Curve(phis[0], seen.field.grid), seen.flow_step
        if step is None:
            step = np.eye(3) if curve.empty else translation(curve.centroid - seen.template.centre)
        return Estimate(curve, step, np.zeros((2, 2)))
