"""ShapeModel: aligned example shapes and their principal components."""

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
    """What a target can look like. Make one with `learn`; only that and the fields are public.

    `shapes` (N, S, S) are signed distance maps, positive inside, and `mean` (S, S) is their mean.
    `modes` (M, S, S) are orthonormal, with `variances` (M,) along them.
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
        """Align `masks` (bool images of any size) with the first, and keep up to `modes` modes."""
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
        """The shapes, ready for distances."""
        return ShapeSet(self.shapes)

    def project(self, shapes: np.ndarray) -> np.ndarray:
        """(N, M) coefficients of aligned `shapes`."""
        return inner_products(shapes - self.mean, self.modes)

    def rebuild(self, coefficients: np.ndarray) -> np.ndarray:
        """The shapes (N, S, S) with these coefficients."""
        return combine(coefficients, self.modes) + self.mean


def shape_of_mask(mask: np.ndarray, reference: np.ndarray | None) -> np.ndarray:
    """The aligned shape of a mask that is not empty, registered to `reference`."""
    padded = np.pad(np.asarray(mask) != 0, 4)
    x, y, width, height = cv2.boundingRect(padded.view(np.uint8))
    grid = Grid.covering(np.array([x, y, x + width, y + height]), padded.shape, 10_000)
    return align_curve(Curve.of_mask(padded, grid), reference=reference)[0]


def principal_components(shapes: np.ndarray, modes: int) -> ShapeModel:
    """PCA through the Gram matrix, as there are far fewer shapes than cells."""
    mean = shapes.mean(axis=0)
    offsets = shapes - mean
    values, vectors = np.linalg.eigh(inner_products(offsets, offsets))
    kept = [i for i in np.argsort(-values)[:modes] if values[i] > max(1e-5 * values.max(), 1.0)]
    basis = combine((vectors[:, kept] / np.sqrt(values[kept])).T, offsets)
    return ShapeModel(shapes, mean, basis, values[kept] / len(shapes))
