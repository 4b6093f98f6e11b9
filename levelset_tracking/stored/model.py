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
_NOISE_FLOOR = 4.0  # Gradients below this many grey levels count as noise.
_OFF_SUPPORT = 3.0  # Extra ridge penalty on filter weights outside the target's shape, as a factor.
_SCENE = 2.0  # Weight of the searched image's colours, relative to the stored surroundings'.
_COLOUR_WEIGHT = 0.85  # Weight of the squared colour contrast, relative to the filter's response.
_LEAST = 0.05  # Lower bound on the filter's response and on the colour contrast of the views.


class TaughtModel:
    """Scores positions in an image by one correlation filter and by colour.

    Args:
        views: The target's stored views.
        tuning: The constants of the tracker's own appearance model.
    """

    def __init__(self, views: Sequence[StoredView], tuning: Appearance) -> None:
        self.lattice, self._tuning = BoxLattice(views), tuning
        pictures = [Picture(view.image) for view in views]
        self._weights = self._learn_filter(views, pictures)
        self._colours, self._surroundings = self._learn_colours(views, pictures)
        patches = [self._patch(p, v.box, (0, 0)) for p, v in zip(pictures, views, strict=True)]
        self._usual_response = max(float(np.mean([self._responses(p) for p in patches])), _LEAST)
        self._own_bins = np.array([halved_bins(patch, pictures[0].gains) for patch in patches])
        self.set_scene(pictures[0])

    def set_scene(self, picture: Picture) -> None:
        """Weigh the target's colours by how rare they are in `picture`, the image to search."""
        background = self._surroundings + _SCENE * histogram(picture.thumbnail.bins)
        self._odds = self._colours / (self._colours + background + np.float32(2e-4))
        usual = max(self._contrasts(self._odds.take(self._own_bins).mean(axis=0)).item(), _LEAST)
        # Colour counts for more where it separates the target from its background better.
        share = 1 / (1 + self._usual_response / (_COLOUR_WEIGHT * usual**2))
        self._gains = np.float32((1 - share) / self._usual_response), np.float32(share / usual)

    def measure(self, picture: Picture, box: Box, reach: tuple[int, int]) -> Likelihood:
        """Score a box, and shifted copies of it. The stored views score 1, and background 0.

        Args:
            picture: The image.
            box: The box in the middle of the search area.
            reach: The largest shift to each side, in (columns, rows) of cells.
        """
        patch = self._patch(picture, box, reach)
        contrasts = self._contrasts(self._odds.take(halved_bins(patch, picture.gains)))
        scores = self._responses(patch) * self._gains[0] + contrasts * self._gains[1]
        return Likelihood(scores, box.to_image @ self.lattice.to_box(scores.shape))

    def features(self, patch: np.ndarray) -> np.ndarray:
        """Return the (rows, columns, channels) cell features of a BGR `patch`."""
        return cell_features(patch, _NOISE_FLOOR, self._tuning.chroma)

    def _patch(self, picture: Picture, box: Box, reach: tuple[int, int]) -> np.ndarray:
        """Sample the pixels for all shifts within `reach`, and one more cell on each side."""
        return self.lattice.pixels(picture, box, self.lattice.padded(reach[1] + 1, reach[0] + 1))

    def _responses(self, patch: np.ndarray) -> np.ndarray:
        """Return the correlation filter's response at each shift in a result of `_patch`."""
        return correlate(self.features(patch), self._weights)[1:-1, 1:-1]

    def _contrasts(self, chances: np.ndarray) -> np.ndarray:
        """Return the colour contrast at each shift, from the `chances` of a patch's half cells."""
        cells = cv2.resize(chances, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        top, left = (side // 2 + 1 for side in self.lattice.shape)
        return contrast(cells, self.lattice.columns, self.lattice.rows)[top:-top, left:-left]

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
        learner.solve(tuning.penalty * (1 + _OFF_SUPPORT * outside**2), _STEPS)
        return learner.weights

    def _learn_colours(
        self, views: Sequence[StoredView], pictures: list[Picture]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the colour histograms of the target and of its surroundings."""
        inside, outside = [], []
        for view, picture in zip(views, pictures, strict=True):
            patch = self.lattice.pixels(picture, view.box, (SIDE, SIDE))
            shares = self.lattice.mask(view, (SIDE, SIDE), 2)
            bins = halved_bins(patch, picture.gains)
            inside.append(bins[shares >= shares.max() / 2])
            outside.append(bins[cv2.dilate(shares, np.ones((5, 5))) < 0.01])
        return histogram(np.concatenate(inside)), histogram(np.concatenate(outside))
