"""The appearance model of a whole target, from its gradients and its colours.

The model resamples the image into patches that follow the target's box, so the target always covers
the same number of feature cells, at any size and angle.
"""

import math
from copy import deepcopy
from typing import NamedTuple, TypeVar

import numpy as np

from ..contour.affine import Rows
from ..contour.curve import Curve
from ..contour.grid import sample
from ..imaging.histograms import histogram
from ..imaging.view import Picture
from ..kernels.arrays import weighted_sum
from ..tuning import Appearance
from .box import Box
from .colours import Colours, contrast, halved_bins, split_bins
from .correlation import CorrelationFilter, correlate, respond, spectrum_of
from .features import CELL, cell_features
from .fourier import SIDE
from .likelihood import Likelihood, vertex
from .support import Support, penalties

_FIRST_STEPS = 20  # The number of conjugate gradient steps on the first frame.
_LASTING_INTERVAL = 4  # The lasting filter learns from one in this many samples.
_GUESS_DOUBT = 0.3  # The `doubt` of the first usual shape (see `Support`) when the trust is 0.
_CORRECTED = 0.5  # Fraction of each learned model that a correction replaces.
_LEAST = 0.05  # The smallest allowed usual response and usual contrast.
# Below this size in pixels, changes of the box are measured less well, and are taken only in part.
_SHARP_SIZE = 30.0
# The response in a new frame, as a fraction of the response in the frame that was learned.
_UNSEEN = 0.7
_UNIT_BOX = Box(0.0, 0.0, 1.0, 1.0)  # The box whose own coordinates are those of the image.
Values = TypeVar('Values', float, np.ndarray)


class Fit(NamedTuple):
    """The responses of the correlation filters to one box.

    Attributes:
        box: The box that was tested.
        lasting: The response of the slowly learning filter.
        response: The weighted mean of the responses of both filters.
    """

    box: Box
    lasting: float
    response: float


class ObjectModel:
    """The learned appearance of one target: two correlation filters and colour histograms.

    The recent filter adapts quickly, and the lasting filter adapts slowly.

    Attributes:
        support: The target's usual shape within its box.
        colours: The colour histograms of the target and of its background.
        usual_response: The running mean of the filters' response to the target.
        usual_contrast: The running mean of the target's colour `contrast`.
    """

    def __init__(
        self, picture: Picture, box: Box, curve: Curve, trust: float, tuning: Appearance
    ) -> None:
        """Learn the target from its first frame.

        Args:
            picture: The first frame.
            box: The box around the whole target.
            curve: The target's outline.
            trust: How far the outline can be trusted, from 0 to 1. With less trust, the ellipse
                inscribed in `box` is mixed into the usual shape.
            tuning: The model's constants.
        """
        self._tuning, self._aspect = tuning, math.log(box.width / box.height)
        self.support = Support(curve, box, _GUESS_DOUBT * (1 - trust))
        # An elongated target gets somewhat elongated cells. Otherwise it would have too few cells
        # along its short side.
        long = float(np.clip((box.width / box.height) ** 0.35, 0.55, 1.8))
        cells = min(tuning.cells, max(box.size / tuning.least_cell, 6))
        self._columns, self._rows = cells * long, cells / long
        self._shape = int((self._rows + 1) / 2) * 2 + 1, int((self._columns + 1) / 2) * 2 + 1
        patch, self._samples = self._patch(picture, box, SIDE, SIDE), 0
        self.colours = Colours(*self._sides(picture, patch, box, curve))
        self._recent = CorrelationFilter(*self._shape, tuning.peak_width)
        self._recent.add(spectrum_of(self._features(patch)), 1.0)
        self._recent.solve(self._penalty(), _FIRST_STEPS)
        self._lasting = deepcopy(self._recent)
        self._mix()
        self.usual_response = max(_UNSEEN * self.fit(picture, box).response, _LEAST)
        self.usual_contrast = max(self.contrast(picture, box), _LEAST)
        self._lasting_usual = self.usual_response, self.usual_contrast

    @property
    def colour_share(self) -> float:
        """The weight of colour in a score, from 0 to 1. It grows with the usual colour contrast."""
        weight = self._tuning.colour_weight * self.usual_contrast**2
        return weight / (weight + self.usual_response)

    def cell(self, box: Box) -> np.ndarray:
        """Compute the size of one feature cell, which is also one step in a `Likelihood`.

        Args:
            box: The target's box.

        Returns:
            The cell's width and height (2,), in pixels.
        """
        return np.array((box.width / self._columns, box.height / self._rows))

    def score(self, response: Values, contrast: Values) -> Values:
        """Combine a filter response and a colour contrast, each relative to its usual value.

        Args:
            response: The filters' response, as a number or an array.
            contrast: The colour contrast, in the same shape.

        Returns:
            The score: about 1 for the target as it usually looks, and about 0 for background.
        """
        share = self.colour_share
        return response * ((1 - share) / self.usual_response) + contrast * (
            share / self.usual_contrast
        )

    def measure(
        self, picture: Picture, box: Box, reach: tuple[int, int] | None = None
    ) -> Likelihood:
        """Compute the target's score at every position in a search area.

        Args:
            picture: The frame.
            box: The box at the centre of the search area. Its size and angle are used everywhere.
            reach: How many (columns, rows) of cells the area extends to each side. The default is
                `self.reach(box)`.

        Returns:
            The map of scores.
        """
        across, down = reach or self.reach(box)
        top, left = self._shape[0] // 2, self._shape[1] // 2
        patch = self._patch(picture, box, 2 * (down + top) + 1, 2 * (across + left) + 1)
        responses = correlate(self._features(patch), self._weights)
        contrasts = self._contrasts(picture, patch)[top:-top, left:-left].copy()
        scores = weighted_sum(responses, self.score(1.0, 0.0), contrasts, self.score(0.0, 1.0))
        return Likelihood(scores, np.array(self._cells(box, *responses.shape)))

    def fit(self, picture: Picture, box: Box) -> Fit:
        """Compute the responses of the correlation filters to exactly one box.

        Args:
            picture: The frame.
            box: The box to test.

        Returns:
            The box and its responses.
        """
        features = self._fit_features(picture, box)
        return Fit(box, respond(features, self._lasting.weights), respond(features, self._weights))

    def contrast(self, picture: Picture, box: Box) -> float:
        """Measure how much more of the target's colours a box holds than its surroundings.

        Args:
            picture: The frame.
            box: The box to test.

        Returns:
            The colour contrast, as `colours.contrast` defines it.
        """
        rows, columns = int(self._rows * 0.8) * 2 + 1, int(self._columns * 0.8) * 2 + 1
        contrasts = self._contrasts(picture, self._patch(picture, box, rows, columns))
        return float(contrasts[rows // 2, columns // 2])

    def colours_in(self, picture: Picture, box: Box) -> float:
        """Compare the colours in the central part of a box with the target's colours.

        Args:
            picture: The frame.
            box: The box to test.

        Returns:
            The Bhattacharyya coefficient, from 0 to 1.
        """
        rows, columns = (int(side * 0.35) * 2 + 1 for side in (self._rows, self._columns))
        return self.colours.match(
            histogram(self._bins(picture, self._patch(picture, box, rows, columns)))
        )

    def refine(self, picture: Picture, fit: Fit, turn: bool) -> Box:
        """Take one step toward the size that fits best, and toward the best aspect ratio or angle.

        The aspect ratio also returns slowly to its initial value, and the angle to upright.

        Args:
            picture: The frame.
            fit: The current box and its response in this frame.
            turn: True to refine the angle, and False to refine the aspect ratio.

        Returns:
            The refined box, with the same centre.
        """
        tuning, box = self._tuning, fit.box
        sharpness = min(box.size / _SHARP_SIZE, 1)

        def best(growth: float = 0.0, stretch: float = 0.0, turn: float = 0.0) -> float:
            """Try one change in both directions, and return its best value by a parabola."""
            less = self._fit_features(picture, box.changed(-growth, -stretch, -turn))
            more = self._fit_features(picture, box.changed(growth, stretch, turn))
            share = vertex(respond(less, self._weights), fit.response, respond(more, self._weights))
            return (growth + stretch + turn) * sharpness * share

        growth = tuning.growth_gain * best(growth=0.05)
        if turn:
            back = tuning.turn_decay * math.sin(box.angle)
            return box.changed(growth, turn=tuning.turn_gain * best(turn=0.1) - back)
        back = tuning.stretch_decay * (math.log(box.width / box.height) - self._aspect)
        return box.changed(growth, stretch=tuning.stretch_gain * best(stretch=0.05) - back)

    def note(self, response: float, contrast: float, rate: float) -> None:
        """Update the usual response and the usual contrast from an accepted frame.

        Args:
            response: The filters' response to the target in that frame.
            contrast: The target's colour contrast in that frame.
            rate: Fraction of each usual value that is replaced, from 0 to 1.
        """
        slow, least = min(self._tuning.lasting_rate, rate), self._tuning.least_usual

        def moved(seen: float, usual: float, lasting: float) -> tuple[float, float]:
            """Update one usual value and its long-term mean from the value `seen`."""
            lasting += slow * (max(seen, _LEAST) - lasting)
            # Without this floor, a track that drifted onto the background would come to look
            # normal.
            return max(usual + rate * (max(seen, _LEAST) - usual), least * lasting), lasting

        self.usual_response, first = moved(response, self.usual_response, self._lasting_usual[0])
        self.usual_contrast, second = moved(contrast, self.usual_contrast, self._lasting_usual[1])
        self._lasting_usual = first, second

    def learn(
        self, picture: Picture, box: Box, curve: Curve, frames: float, lasting: bool, pace: float
    ) -> None:
        """Train the correlation filters and the colour histograms on one frame.

        Args:
            picture: The frame.
            box: The target's box.
            curve: The target's outline.
            frames: The number of frames that this sample stands for. It scales all learning rates.
            lasting: Whether the lasting filter and the lasting histogram also learn.
            pace: A further factor on the learning rate of the colours.
        """
        tuning, patch = self._tuning, self._patch(picture, box, SIDE, SIDE)
        slow = min(tuning.lasting_rate * frames * lasting, 0.1)
        self._learn_filters(patch, frames, slow)
        rate = min(tuning.colour_rate * frames * pace, 0.5)
        self.colours.learn(*self._sides(picture, patch, box, curve), rate, slow * min(pace, 1))

    def _learn_filters(self, patch: np.ndarray, frames: float, slow: float) -> None:
        """Train the recent filter on `patch`, and at intervals the lasting one, at rate `slow`."""
        tuning, penalty = self._tuning, self._penalty()
        spectrum = spectrum_of(self._features(patch))
        self._samples += 1
        # The first few samples get more weight, so that the filter soon depends less on the first
        # frame.
        early = min(frames, 1) / (self._samples + 3)
        self._recent.add(spectrum, min(max(tuning.rate * frames, early), 0.5))
        self._recent.solve(penalty, tuning.steps)
        if slow and self._samples % _LASTING_INTERVAL == 0:
            self._lasting.add(spectrum, slow * _LASTING_INTERVAL)
            self._lasting.solve(penalty, tuning.steps)
        self._mix()

    def relearn(self, picture: Picture, box: Box, curve: Curve, trust: float) -> None:
        """Learn a box and an outline that came from outside the tracker, such as a correction.

        Args:
            picture: The frame.
            box: The target's box.
            curve: The target's outline.
            trust: How far the outline can be trusted, from 0 to 1, as for the constructor.
        """
        self.support = Support(curve, box, _GUESS_DOUBT * (1 - trust))
        self._aspect = math.log(box.width / box.height)
        patch = self._patch(picture, box, SIDE, SIDE)
        spectrum = spectrum_of(self._features(patch))
        for each in (self._recent, self._lasting):
            each.add(spectrum, _CORRECTED)
            each.solve(self._penalty(), _FIRST_STEPS // 2)
        self._mix()
        self.colours.learn(*self._sides(picture, patch, box, curve), _CORRECTED, _CORRECTED)
        self.note(_UNSEEN * self.fit(picture, box).response, self.contrast(picture, box), 1.0)

    def recolour(self, before: Picture, after: Picture, box: Box, curve: Curve) -> None:
        """Adapt the model after the camera has switched between colour and grey.

        Args:
            before: A frame in the camera's old mode.
            after: The same frame in the camera's new mode.
            box: The target's box in that frame.
            curve: The target's outline in that frame.
        """
        self.colours = Colours(*self._sides(after, self._patch(after, box, SIDE, SIDE), box, curve))
        was = max(self.fit(before, box).response, _LEAST)
        self.usual_response *= min(max(self.fit(after, box).response / was, 0.3), 1)
        self.usual_contrast = max(self.contrast(after, box), _LEAST)
        self._lasting_usual = self.usual_response, self.usual_contrast

    def reach(self, box: Box, share: float = 1.0) -> tuple[int, int]:
        """Choose the extent of a search area that is about square in the image.

        Args:
            box: The target's box.
            share: The area's side, as a fraction of the usual side.

        Returns:
            How many (columns, rows) of cells the area extends to each side.
        """
        width, height = self.cell(box).tolist()
        long = min(max(math.sqrt(width / height), 0.5), 2.0)
        return round(share * self._tuning.reach / long), round(share * self._tuning.reach * long)

    def _mix(self) -> None:
        """Update the weighted mean of the two filters, which is used for searching."""
        share = float(self._tuning.lasting_share)
        self._weights = weighted_sum(self._recent.weights, 1 - share, self._lasting.weights, share)

    def _penalty(self) -> np.ndarray:
        """Compute the ridge penalty of each cell of a filter.

        The penalty is higher outside the usual shape, so that the background is not learned.
        """
        rows, columns = self._shape
        shares = self.support.on(np.array(self._cells(_UNIT_BOX, rows, columns)), (columns, rows))
        return penalties(shares, float(self._tuning.penalty), float(self._tuning.off_support))

    def _cells(self, box: Box, rows: int, columns: int, per_cell: int = 1) -> Rows:
        """Build the map from a patch of cells, with `per_cell` pixels per side, to the image.

        The centre of the patch's middle cell lies at the centre of `box`.
        """
        across = box.mirror * box.width / (self._columns * per_cell)
        down = box.height / (self._rows * per_cell)
        u, v = (columns // 2 + 0.5) * per_cell - 0.5, (rows // 2 + 0.5) * per_cell - 0.5
        cos, sin = math.cos(box.angle), math.sin(box.angle)
        a, b, c, d = cos * across, -sin * down, sin * across, cos * down
        return (a, b, box.x - a * u - b * v), (c, d, box.y - c * u - d * v), (0.0, 0.0, 1.0)

    def _patch(self, picture: Picture, box: Box, rows: int, columns: int) -> np.ndarray:
        """Resample a BGR patch of `rows` by `columns` cells that is centred on `box`."""
        return picture.patch(self._cells(box, rows, columns, CELL), (columns * CELL, rows * CELL))

    def _features(self, patch: np.ndarray) -> np.ndarray:
        """Compute the cell features of a patch."""
        return cell_features(patch, self._tuning.noise_floor, self._tuning.chroma)

    def _fit_features(self, picture: Picture, box: Box) -> np.ndarray:
        """Compute the features under the filter at exactly `box`, with a rim of one cell."""
        return self._features(self._patch(picture, box, self._shape[0] + 2, self._shape[1] + 2))

    def _bins(self, picture: Picture, patch: np.ndarray) -> np.ndarray:
        """Compute the colour bins of a patch, with 2 by 2 bins per cell."""
        return halved_bins(patch, picture.gains)

    def _contrasts(self, picture: Picture, patch: np.ndarray) -> np.ndarray:
        """Compute the colour contrast of the target's box when centred on each cell of a patch."""
        cells = self.colours.cell_chances(self._bins(picture, patch))
        return contrast(cells, self._columns, self._rows)

    def _sides(
        self, picture: Picture, patch: np.ndarray, box: Box, curve: Curve
    ) -> tuple[np.ndarray, np.ndarray]:
        """Split the colour bins of a training patch into the target's and the background's.

        Background is what lies outside both the outline and the usual shape.
        """
        size, to_image = (2 * SIDE, 2 * SIDE), np.array(self._cells(box, SIDE, SIDE, 2))
        own = sample(curve.coverage, curve.grid.from_image @ to_image, size, 0)
        usual = self.support.on(np.array(self._cells(_UNIT_BOX, SIDE, SIDE, 2)), size)
        return split_bins(self._bins(picture, patch), own, usual)
