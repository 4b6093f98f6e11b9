"""A shape model: aligned example shapes and their principal components."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..contour.curve import Curve
from ..contour.grid import Grid
from ..errors import InputError
from .alignment import SIDE, align_curve
from .distance import ShapeSet
from .linear import combine, inner_products


@dataclass(frozen=True, eq=False)
class ShapeModel:
    """Example shapes of a target, and their principal components.

    Create a model with `learn`. Only `learn` and the attributes are public.

    Attributes:
        shapes: The examples (N, S, S), as signed distance maps that are positive inside.
        mean: The mean example (S, S).
        modes: Orthonormal principal components (M, S, S).
        variances: The variance (M,) of the examples along each mode.
    """

    shapes: np.ndarray
    mean: np.ndarray
    modes: np.ndarray
    variances: np.ndarray

    def __post_init__(self) -> None:
        for name, axes in (('shapes', 3), ('mean', 2), ('modes', 3), ('variances', 1)):
            array = np.asarray(getattr(self, name))
            if array.dtype.kind not in 'fiu' or not np.isfinite(array).all():
                raise InputError(f"the shape model's {name} must be finite numbers")
            if array.ndim != axes or (axes > 1 and array.shape[-2:] != (SIDE, SIDE)):
                raise InputError(f"the shape model's {name} has the wrong size, {array.shape}")
            object.__setattr__(self, name, np.ascontiguousarray(array, np.float32))
        if not len(self.shapes) or not (self.shapes > 0).any(axis=(1, 2)).all():
            raise InputError('the shape model holds no shapes, or an empty one')
        if len(self.variances) != len(self.modes) or (self.variances <= 0).any():
            raise InputError('the shape model needs one positive variance for each mode')

    @staticmethod
    def learn(masks: Iterable[np.ndarray], modes: int = 8) -> 'ShapeModel':
        """Build a model from example masks. Each mask is aligned with the first.

        Args:
            masks: Boolean images (H, W) of any size, each of which shows the whole target.
            modes: The largest number of principal components to keep.

        Returns:
            The model.

        Raises:
            InputError: There is no mask, a mask is empty or not 2-D, or `modes` is negative.
        """
        if modes < 0:
            raise InputError(f'the number of modes cannot be negative, as {modes} is')
        shapes: list[np.ndarray] = []
        for index, mask in enumerate(masks):
            if np.ndim(mask) != 2 or not np.any(mask):
                raise InputError(f'mask {index} is empty or not a two-dimensional image')
            shapes.append(shape_of_mask(mask, shapes[0] if shapes else None))
        if not shapes:
            raise InputError('there are no masks to learn shapes from')
        return principal_components(np.stack(shapes), modes)

    @cached_property
    def examples(self) -> ShapeSet:
        """The example shapes, prepared for computing distances."""
        return ShapeSet(self.shapes)

    def project(self, shapes: np.ndarray) -> np.ndarray:
        """Return the PCA coefficients (N, M) of the aligned `shapes` (N, S, S)."""
        return inner_products(shapes - self.mean, self.modes)

    def rebuild(self, coefficients: np.ndarray) -> np.ndarray:
        """Return the aligned shapes (N, S, S) that have the PCA `coefficients` (N, M)."""
        return combine(coefficients, self.modes) + self.mean


def shape_of_mask(mask: np.ndarray, reference: np.ndarray | None) -> np.ndarray:
    """Convert a mask into an aligned shape.

    Args:
        mask: An image (H, W) with at least one nonzero pixel.
        reference: An aligned shape (S, S) to register the mask to, or None.

    Returns:
        The signed distance map (S, S).
    """
    padded = np.pad(np.asarray(mask) != 0, 4)
    x, y, width, height = cv2.boundingRect(padded.view(np.uint8))
    grid = Grid.covering(np.array([x, y, x + width, y + height]), padded.shape, 10_000)
    return align_curve(Curve.of_mask(padded, grid), reference=reference)[0]


def principal_components(shapes: np.ndarray, modes: int) -> ShapeModel:
    """Run PCA through the Gram matrix, since there are far fewer shapes than cells.

    Args:
        shapes: Aligned shapes (N, S, S).
        modes: The largest number of modes to keep. Modes with almost no variance are dropped.

    Returns:
        The shape model.
    """
    mean = shapes.mean(axis=0)
    offsets = shapes - mean
    values, vectors = np.linalg.eigh(inner_products(offsets, offsets))
    kept = [i for i in np.argsort(-values)[:modes] if values[i] > max(1e-5 * values.max(), 1.0)]
    basis = combine((vectors[:, kept] / np.sqrt(values[kept])).T, offsets)
    return ShapeModel(shapes, mean, basis, values[kept] / len(shapes))
