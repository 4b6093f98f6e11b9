"""The identity check: how probable it is that a box shows the stored target."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from ..appearance.box import Box
from ..appearance.features import CELL
from ..appearance.signature import describe
from ..contour.curve import Curve
from ..contour.grid import Grid
from ..imaging.histograms import histogram, likeness
from ..imaging.view import Picture, View
from .model import TaughtModel
from .views import StoredView

_RIM = 3  # Cells of background that a patch shows on each side of the box.
_SHADING_CHANNELS = 13  # The cell features that describe gradients and shading, and not colour.
_LIGHTNESS_LEVELS = 8  # The length of the first axis of a colour histogram.


class IdentityCues(NamedTuple):
    """The evidence that a box shows the stored target. Higher values speak for the target."""

    score: float  # The score of `TaughtModel`.
    gradients: float  # Correlation of the gradient features with those of the nearest view.
    signature: float  # Similarity of the colour signature to the nearest view's, from 0 to 1.
    chroma: float  # Similarity of the colours when lightness is ignored, from 0 to 1.
    contrast: float  # Log of the spread of lightness relative to the views', if that is less.
    distinctness: float  # How much the colours differ from the surroundings, from 0 to 1.
    usual_size: float  # Minus the absolute log of the size relative to the nearest taught size.


# A logistic regression from the cues to log-odds. benchmarks/accuracy/stored_weights.py refits it.
WEIGHTS = IdentityCues(6.2, 1.0, 4.3, 2.5, 5.2, 7.4, 3.1)
RIVAL_WEIGHT, BIAS = -8.9, -6.8
# The regression has seen no image without clutter, so it must not reward an empty background.
LEAST_RIVAL, _MOST_DISTINCT = 0.35, 0.5
LEAST_SIGNATURE = 0.65  # An object whose signature is less similar is never the target.


class _Description(NamedTuple):
    """What is measured in the patch around one box."""

    gradients: np.ndarray  # Unit vectors. The dot product of two is their similarity.
    signature: np.ndarray
    chroma: np.ndarray
    contrast: float
    distinctness: float


class IdentityCheck:
    """Compares boxes with a target's stored views, and with the mirror images of the views.

    Args:
        views: The target's stored views.
        model: The detector that was learned from those views.
    """

    def __init__(self, views: Sequence[StoredView], model: TaughtModel) -> None:
        lattice, self._model = model.lattice, model
        self._sizes = [
            v.box.size * v.to_frame[0, 0] / math.prod(v.frame_size) ** 0.5 for v in views
        ]
        self._shape = lattice.padded(_RIM, _RIM)
        shares = np.mean([lattice.mask(view, self._shape, CELL) for view in views], axis=0)
        self._grid = Grid(0.0, 0.0, 1.0, *shares.shape[::-1])
        self._outline = Curve(shares - np.float32(0.5 * shares.max() - 1e-6), self._grid)
        to_patch = np.linalg.inv(lattice.to_box(self._shape, CELL))
        self._box = Box(to_patch[0, 2], to_patch[1, 2], to_patch[0, 0], to_patch[1, 1])
        inside = self._outline.inside.view(np.uint8)
        near, far = (cv2.dilate(inside, np.ones((side, side))) for side in (5, 19))
        self._ring = far > near
        cells = cv2.resize(shares, self._shape[::-1], interpolation=cv2.INTER_AREA)
        self._weights = np.minimum(2 * cv2.GaussianBlur(cells, (3, 3), 0) + 1e-6, 1)[..., None]
        boxes = [(v, box) for v in views for box in (v.box, replace(v.box, mirror=-1))]
        known = [self._describe(Picture(view.image), box) for view, box in boxes]
        self._known = [np.array(values) for values in zip(*known, strict=True)]
        self._boxes = boxes

    def cues(self, picture: Picture, box: Box, score: float) -> IdentityCues:
        """Measure the evidence for one box.

        Args:
            picture: The image.
            box: The box that may show the target.
            score: The detector's score for that box.
        """
        seen = self._describe(picture, box)
        gradients, signatures, chromas, contrasts, _ = self._known
        frame_size = math.sqrt(math.prod(picture.shape))
        return IdentityCues(
            score=score,
            gradients=float((gradients @ seen.gradients).max()),
            signature=float((signatures @ seen.signature).max()),
            chroma=float((chromas @ seen.chroma).max()),
            contrast=min(seen.contrast - float(contrasts.min()), 0),
            distinctness=min(seen.distinctness, _MOST_DISTINCT),
            usual_size=-min(abs(math.log(box.size / frame_size / size)) for size in self._sizes),
        )

    def nearest_view(self, picture: Picture, box: Box) -> tuple[StoredView, Box]:
        """Return the view that looks most like `box` in `picture`, and its box, maybe mirrored."""
        return self._boxes[int(np.argmax(self._known[0] @ self._describe(picture, box).gradients))]

    def _describe(self, picture: Picture, box: Box) -> _Description:
        """Measure the patch around `box`, with the mean stored mask as the outline."""
        patch = picture.corrected(self._model.lattice.pixels(picture, box, self._shape))
        view, inside = View(patch, self._grid, patch.shape[:2]), self._outline.inside
        cells, weights = self._model.features(patch)[..., :_SHADING_CHANNELS], self._weights
        centred = (cells - (cells * weights).sum(axis=(0, 1)) / weights.sum()) * np.sqrt(weights)
        colours = histogram(view.bins[inside])
        return _Description(
            gradients=centred.ravel() / (np.linalg.norm(centred) + 1e-6),
            signature=describe(view, self._outline, self._box),
            chroma=np.sqrt(np.abs(colours.reshape(_LIGHTNESS_LEVELS, -1).sum(axis=0))),
            contrast=math.log(view.lab[0][inside].std() + 3),
            distinctness=1 - likeness(colours, histogram(view.bins[self._ring])),
        )


def log_odds(cues: IdentityCues, rival: float = 0.0) -> float:
    """Return the log-odds that an object is the stored target.

    Args:
        cues: The object's cues, which may be averaged over frames.
        rival: The highest score of any other object. It shows how well mere clutter can score.
    """
    return float(np.dot(WEIGHTS, cues)) + RIVAL_WEIGHT * max(rival, LEAST_RIVAL) + BIAS
