"""Template: the whole target, hidden parts too, as a slow average of its outlines."""

import cv2
import numpy as np

from ..contour.affine import IDENTITY, apply
from ..contour.curve import Curve
from ..contour.evolve import reinitialised
from ..contour.grid import Grid, sample
from ..kernels.arrays import weighted_sum
from ..shapes.alignment import rendered
from ..shapes.library import ShapeLibrary
from ..shapes.model import ShapeModel
from .pose_descent import descend_pose

_ALIGN_STEPS = 4  # Gradient steps on the pose in a frame.


class Template:
    """`curve` is the shape, and `pose` takes it to where the target is now.

    Moving it only changes `pose`, so it stays sharp for as long as nothing is learned. With a
    shape model, it learns from the model's nearest shape in place of the outline itself.
    """

    pose: np.ndarray
    centre: np.ndarray  # The centroid now.

    def __init__(self, curve: Curve, model: ShapeModel | None) -> None:
        self._library = ShapeLibrary(curve, model, 0) if model else None
        self._keep(self._nearest_known(curve).coverage, curve.grid)

    @property
    def box(self) -> np.ndarray:
        """(x0, y0, x1, y1) round it now."""
        left, top, right, bottom = self.curve.box.tolist()
        (a, b, c), (d, e, f), _ = self.pose.tolist()
        u, v, width, height = (left + right) / 2, (top + bottom) / 2, right - left, bottom - top
        x, across = a * u + b * v + c, (abs(a) * width + abs(b) * height) / 2
        y, down = d * u + e * v + f, (abs(d) * width + abs(e) * height) / 2
        return np.array((x - across, y - down, x + across, y + down))

    def move(self, step: np.ndarray) -> None:
        """Follow the target's affine motion."""
        self.pose = step @ self.pose
        self.centre = apply(self.pose, self.curve.centroid)

    def align(self, curve: Curve) -> None:
        """Nudge the pose toward `curve`, so that errors in the steps do not add up."""
        grid = curve.grid
        posed = self.curve.on(grid, self.pose).phi[None]
        (fit,) = descend_pose(posed, curve.phi[None], _ALIGN_STEPS)
        self.move(grid.to_image @ fit @ grid.from_image)

    def shares(self, grid: Grid, step: np.ndarray | None = None) -> np.ndarray:
        """How often each cell of `grid` has been target, 0..1, after a further `step`."""
        pose = self.pose if step is None else step @ self.pose
        return sample(self._shares, grid.lookup(self.curve.grid, pose), grid.size, 0)

    def learn(self, curve: Curve, rate: float) -> None:
        """Move toward `curve` by `rate`, 0..1."""
        if rate > 0:
            old, new = self.shares(curve.grid), self._nearest_known(curve).coverage
            self._keep(weighted_sum(old, 1.0 - rate, new, float(rate)), curve.grid)

    def _keep(self, shares: np.ndarray, grid: Grid) -> None:
        self._shares, self.pose = shares, IDENTITY
        self.curve = Curve(reinitialised(shares - np.float32(cv2.minMaxLoc(shares)[1] / 2)), grid)
        self.centre = self.curve.centroid

    def _nearest_known(self, curve: Curve) -> Curve:
        if self._library is None:
            return curve
        shape, placed = self._library.locate(curve)
        known, grid = self._library.nearest(shape), curve.grid
        return Curve(rendered(known[None], (grid.from_image @ placed)[None], grid.size)[0], grid)
