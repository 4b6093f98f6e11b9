"""The known shapes of one target, which are supplied beforehand or collected while tracking."""

import numpy as np

from ..contour.curve import Curve
from .alignment import align_curve
from .distance import ShapeSet
from .model import ShapeModel, principal_components

CAPACITY = 24  # Largest number of shapes that are collected while tracking.
_NOVEL = 0.5  # Least shape distance from all known shapes, in cells, for a new one to be kept.
_INTERVAL = 3  # Frames between candidate shapes; neighbouring frames are nearly alike.


class ShapeLibrary:
    """A target's known shapes, held in the shape model `model`.

    Args:
        curve: The target's initial outline.
        given: A model that is used unchanged. With None, up to CAPACITY outlines are collected.
        modes: The number of PCA modes of the collected shapes.
    """

    def __init__(self, curve: Curve, given: ShapeModel | None, modes: int) -> None:
        self._fixed, self._modes, self._frames = given is not None, modes, 0
        self.model = given or principal_components(align_curve(curve)[0][None], modes)

    def locate(self, curve: Curve, angle: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Align an outline, and register it to the nearest known shape.

        Args:
            curve: The outline.
            angle: The outline's expected rotation, in radians.

        Returns:
            The aligned shape (S, S), and its placement (3, 3) in the image.
        """
        return align_curve(curve, angle, self.nearest(align_curve(curve, angle)[0]))

    def nearest(self, shape: np.ndarray) -> np.ndarray:
        """Return the known shape (S, S) that is most similar to the aligned `shape` (S, S)."""
        return self.model.shapes[np.argmin(ShapeSet(shape[None]).distances(self.model.examples))]

    def offer(self, curve: Curve, angle: float) -> None:
        """Add an outline to the collected shapes, if it differs from all of them.

        Args:
            curve: An outline of the whole target, with no part hidden.
            angle: The outline's rotation, in radians.
        """
        self._frames += 1
        if self._fixed or self._frames % _INTERVAL:
            return
        shapes = ShapeSet(np.concatenate([self.model.shapes, self.locate(curve, angle)[0][None]]))
        distances = shapes.distances(shapes)
        np.fill_diagonal(distances, np.inf)
        if distances[-1].min() < _NOVEL:
            return
        kept = shapes.maps
        if len(kept) > CAPACITY:
            # Drop the most redundant shape, but never the initial shape, which the user chose.
            kept = np.delete(kept, 1 + np.argmin(distances[1:].min(axis=1)), axis=0)
        self.model = principal_components(kept, self._modes)
