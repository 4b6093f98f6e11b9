"""A colour signature that tells whether an outline still shows the same object.

All other appearance models adapt, so they soon agree with a neighbour that the track has jumped
to. A signature does not adapt. It is a small gallery of views of the target.
"""

import numpy as np

from ..contour.affine import translation
from ..contour.curve import Curve
from ..imaging.histograms import BINS, colour_bins, smoothed_shares
from ..imaging.lab import lab_planes
from ..imaging.view import Picture, View
from ..kernels.jit import brief_kernel
from .box import Box
from .support import Support

_STRIPES = 4  # Horizontal stripes of the box, each with a histogram of its own.
_CELLS = 40  # A box without an outline is sampled in this many cells along each side.
_GALLERY_SIZE = 12  # The largest number of views in a signature.


def describe(view: View, outline: Curve, box: Box) -> np.ndarray:
    """Describe an object by the Lab histograms of the pixels inside its outline, stripe by stripe.

    Args:
        view: The pixels around the object.
        outline: The object's outline, on the grid of `view`.
        box: The box around the whole object. The stripes turn with the box.

    Returns:
        A float32 unit vector. The dot product of two such vectors is the mean Bhattacharyya
        coefficient of their stripes: 1 for equal colours, and 0 if no colour is shared.
    """
    return _stripe_histograms(view.bins, outline.inside, box.from_image @ view.grid.to_image)


def describe_box(picture: Picture, box: Box, support: Support) -> np.ndarray:
    """Describe the pixels of `picture` within the target's usual shape `support` in a `box`."""
    to_box = translation((-0.5 + 0.5 / _CELLS,) * 2, 1 / _CELLS)
    pixels = picture.corrected(picture.patch(box.to_image @ to_box, (_CELLS, _CELLS)))
    inside = support.on(to_box, (_CELLS, _CELLS)) > 0.5
    return _stripe_histograms(colour_bins(lab_planes(pixels)), inside, to_box)


class Signature:
    """A gallery of views of one target. Each view is a vector from `describe`."""

    def __init__(self, first: np.ndarray) -> None:
        self._views = first[None]

    def __len__(self) -> int:
        return len(self._views)

    def match(self, description: np.ndarray) -> float:
        """Return the similarity, from 0 to 1, of a `description` to the nearest stored view."""
        return _best_match(self._views, description)

    def add(self, description: np.ndarray) -> None:
        """Store a view. A full gallery drops its most redundant view, but never the first one."""
        views = np.vstack([self._views, description])
        if len(views) > _GALLERY_SIZE:
            redundancy = [_best_match(views[:i], views[i]) for i in range(1, len(views))]
            views = np.delete(views, 1 + int(np.argmax(redundancy)), axis=0)
        self._views = views


@brief_kernel
def _stripe_histograms(bins: np.ndarray, inside: np.ndarray, to_box: np.ndarray) -> np.ndarray:
    counts = np.zeros((_STRIPES, BINS), np.int32)
    for y in range(bins.shape[0]):
        for x in range(bins.shape[1]):
            if inside[y, x]:
                height = to_box[1, 0] * x + to_box[1, 1] * y + to_box[1, 2] + 0.5
                counts[min(max(int(height * _STRIPES), 0), _STRIPES - 1), bins[y, x]] += 1
    roots, total = np.empty(_STRIPES * BINS, np.float32), np.float32(1e-9)
    for stripe in range(_STRIPES):
        shares = smoothed_shares(counts[stripe])
        for i in range(BINS):
            roots[stripe * BINS + i] = np.sqrt(max(shares[i], np.float32(0)))
            total += shares[i]
    for i in range(len(roots)):
        roots[i] /= np.sqrt(total)
    return roots


@brief_kernel
def _best_match(views: np.ndarray, description: np.ndarray) -> float:
    best = np.float32(0)
    for view in range(len(views)):
        total = np.float32(0)
        for i in range(len(description)):
            total += views[view, i] * description[i]
        best = max(best, total)
    return float(best)
