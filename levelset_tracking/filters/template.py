"""The whole shape of a target, hidden parts included, as a running average of its outlines."""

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

_ALIGN_STEPS = 4  # Number of gradient steps on the pose per frame.


class Template:
    """The whole shape of one target, and the affine map that positions the shape in the image.

    Moving the template changes only `pose`, so the shape is not blurred by resampling. With a shape
    model, the template learns the model's nearest shape in place of the outline itself.

    Attributes:
        curve: The shape, where it was last learned.
        pose: The affine map (3, 3) from there to the target's current position, in pixels.
        centre: The current centroid (2,), in pixels.
    """

    pose: np.ndarray
    centre: np.ndarray  # The centroid now.

    def __init__(self, curve: Curve, model: ShapeModel | None) -> None:
        self._library = ShapeLibrary(curve, model, 0) if model else None
        self._keep(self._nearest_known(curve).coverage, curve.grid)

    @property
    def box(self) -> np.ndarray:
        """The upright box (x0, y0, x1, y1) around the shape at its current pose, in pixels."""
        left, top, right, bottom = self.curve.box.tolist()
        (a, b, c), (d, e, f), _ = self.pose.tolist()
        u, v, width, height = (left + right) / 2, (top + bottom) / 2, right - left, bottom - top
        x, across = a * u + b * v + c, (abs(a) * width + abs(b) * height) / 2
        y, down = d * u + e * v + f, (abs(d) * width + abs(e) * height) / 2
        return np.array((x - across, y - down, x + across, y + down))

    def move(self, step: np.ndarray) -> None:
        """Move the template by the affine map `step` (3, 3), in image pixels."""
        self.pose = step @ self.pose
        self.centre = apply(self.pose, self.curve.centroid)

    def align(self, curve: Curve) -> None:
        """Adjust the pose toward the outline `curve`, so that errors of steps do not accumulate."""
        grid = curve.grid
        posed = self.curve.on(grid, self.pose).phi[None]
        (fit,) = descend_pose(posed, curve.phi[None], _ALIGN_STEPS)
        self.move(grid.to_image @ fit @ grid.from_image)

    def shares(self, grid: Grid, step: np.ndarray | None = None) -> np.ndarray:
        """Return how often each cell has belonged to the target, as a map (H, W) from 0 to 1.

        Args:
            grid: The grid of the result.
            step: A further affine motion (3, 3) to apply for this result only, or None.
        """
        pose = self.pose if step is None else step @ self.pose
        return sample(self._shares, grid.lookup(self.curve.grid, pose), grid.size, 0)

    def learn(self, curve: Curve, rate: float) -> None:
        """Blend an outline into the shape.

        Args:
            curve: The outline in the current frame.
            rate: The weight of that outline, from 0 to 1.
        """
        if rate > 0:
            old, new = self.shares(curve.grid), self._nearest_known(curve).coverage
            self._keep(weighted_sum(old, 1.0 - rate, new, float(rate)), curve.grid)

    def _keep(self, shares: np.ndarray, grid: Grid) -> None:
        self._shares, self.pose = shares, IDENTITY
        self.curve = Curve(reinitialised(shares - np.float32(cv2.minMaxLoc(shares)[1] / 2)), grid)
        self.centre = self.curve.centroid

    def _nearest_known(self, curve: Curve) -> Curve:
        """Return the shape model's nearest shape at the pose of `curve`, or else `curve` itself."""
        if self._library is None:
            return curve
        shape, placed = self._library.locate(curve)
        known, grid = self._library.nearest(shape), curve.grid
        return Curve(rendered(known[None], (grid.from_image @ placed)[None], grid.size)[0], grid)
