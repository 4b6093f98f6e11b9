"""A sliding-window detector that is learned from a target's stored views."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ..appearance.box import Box
from ..appearance.colours import contrast, halved_bins
from ..appearance.correlation import CorrelationFilter, correlate, spectrum_of
from ..appearance.features import cell_features
from ..appearance.fourier import SIDE
from ..appearance.likelihood import Likelihood
from ..imaging.histograms import histogram
from ..imaging.view import Picture
from ..tuning import Appearance
from .patches import BoxLattice
from .views import StoredView

_MIRRORED = 0.3  # Training weight of a view's mirror image, relative to the view itself.
_STEPS = 20  # Conjugate gradient steps that solve the correlation filter.
_LEAST = 0.05  # Lower bound on the filter's response and on the colour contrast of the views.


class TaughtModel:
    """Scores positions in an image by one correlation filter and by colour. It never adapts.

    Args:
        views: The target's stored views.
        tuning: The constants of the tracker's own appearance model.
    """

    def __init__(self, views: Sequence[StoredView], tuning: Appearance) -> None:
        self.lattice, self._tuning = BoxLattice(views), tuning
        pictures = [Picture(view.image) for view in views]
        self._weights = self._learn_filter(views, pictures)
        self._odds = self._learn_colours(views, pictures)
        own = [self._cues(p, view.box, (0, 0)) for p, view in zip(pictures, views, strict=True)]
        response, colour = np.maximum(np.mean(own, axis=0).ravel(), _LEAST).tolist()
        # Colour counts for more where it separates the target from its background better.
        share = 1 / (1 + response / (tuning.colour_weight * colour**2))
        self._gains = np.float32((1 - share) / response), np.float32(share / colour)

    def measure(self, picture: Picture, box: Box, reach: tuple[int, int]) -> Likelihood:
        """Score a box, and shifted copies of it. The stored views score 1, and background 0.

        Args:
            picture: The image.
            box: The box in the middle of the search area.
            reach: The largest shift to each side, in (columns, rows) of cells.
        """
        responses, contrasts = self._cues(picture, box, reach)
        scores = responses * self._gains[0] + contrasts * self._gains[1]
        return Likelihood(scores, box.to_image @ self.lattice.to_box(scores.shape))

    def features(self, patch: np.ndarray) -> np.ndarray:
        """Return the (rows, columns, channels) cell features of a BGR `patch`."""
        return cell_features(patch, self._tuning.noise_floor, self._tuning.chroma)

    def _cues(
        self, picture: Picture, box: Box, reach: tuple[int, int]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the filter's response and the colour contrast at each shift within `reach`."""
        lattice = self.lattice
        patch = lattice.pixels(picture, box, lattice.padded(reach[1] + 1, reach[0] + 1))
        responses = correlate(self.features(patch), self._weights)[1:-1, 1:-1]
        chances = self._odds.take(halved_bins(patch, picture.gains))
        cells = cv2.resize(chances, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        top, left = (side // 2 + 1 for side in lattice.shape)
        return responses, contrast(cells, lattice.columns, lattice.rows)[top:-top, left:-left]

    def _learn_filter(self, views: Sequence[StoredView], pictures: list[Picture]) -> np.ndarray:
        """Return the weights of one correlation filter that responds to all views."""
        lattice, tuning, total = self.lattice, self._tuning, 0.0
        learner = CorrelationFilter(*lattice.shape, tuning.peak_width)
        for view, picture in zip(views, pictures, strict=True):
            for box, weight in (view.box, 1.0), (replace(view.box, mirror=-1), _MIRRORED):
                total += weight
                features = self.features(lattice.pixels(picture, box, (SIDE, SIDE)))
                learner.add(spectrum_of(features), weight / total)
        support = np.mean([lattice.mask(view, lattice.shape, 1) for view in views], axis=0)
        outside = 1 - cv2.GaussianBlur(support, (3, 3), 0)
        learner.solve(tuning.penalty * (1 + tuning.off_support * outside**2), _STEPS)
        return learner.weights

    def _learn_colours(self, views: Sequence[StoredView], pictures: list[Picture]) -> np.ndarray:
        """Return, for each colour bin, the probability that such a pixel is the target's."""
        inside, outside = [], []
        for view, picture in zip(views, pictures, strict=True):
            bins = halved_bins(self.lattice.pixels(picture, view.box, (SIDE, SIDE)), picture.gains)
            shares = self.lattice.mask(view, (SIDE, SIDE), 2)
            inside.append(bins[shares >= shares.max() / 2])
            outside.append(bins[cv2.dilate(shares, np.ones((5, 5))) < 0.01])
        own, background = (histogram(np.concatenate(bins)) for bins in (inside, outside))
        return own / (own + background + np.float32(2e-4))
