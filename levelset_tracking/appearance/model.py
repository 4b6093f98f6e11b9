"""ObjectModel: what the whole target looks like, by its gradients and by its colours."""

import math
from copy import deepcopy
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..contour.affine import Rows
from ..contour.curve import Curve
from ..contour.grid import sample
from ..imaging.histograms import histogram
from ..imaging.view import Picture
from ..kernels.arrays import weighted_sum
from ..kernels.jit import brief_kernel
from ..kernels.vectors import read, write
from ..tuning import Appearance
from .box import Box
from .colours import Colours, contrast, halved_bins
from .correlation import CorrelationFilter, correlate, respond, spectrum_of
from .features import CELL, cell_features
from .fourier import SIDE
from .likelihood import Likelihood, vertex
from .support import Support

_FIRST_STEPS = 20  # Of conjugate gradients, on the first frame.
_LASTING_INTERVAL = 4  # The lasting filter takes one in this many samples.
_GUESS_DOUBT = 0.3  # Least share of the ellipse in the first shape, if that was a guess.
_CORRECTED = 0.5  # Share of each memory that a correction replaces.
_LEAST = 0.05  # Least usual response and contrast.
_SHARP_SIZE = 30.0  # Pixels of size below which a change of size is measured less well.
_UNSEEN = 0.7  # A new frame's response, as a share of that of the frame that was learned.
_UNIT_BOX = Box(0.0, 0.0, 1.0, 1.0)  # The box whose own coordinates are those of the image.
Values = TypeVar('Values', float, np.ndarray)


@dataclass(frozen=True)
class Fit:
    """The correlation filters' responses to the target in `box`."""

    box: Box
    lasting: float  # The lasting filter's response.
    response: float  # The weighted mean of both filters' responses.


class ObjectModel:
    """Two correlation filters, one quick and one slow to learn, and colour histograms."""

    def __init__(
        self, picture: Picture, box: Box, curve: Curve, trust: float, tuning: Appearance
    ) -> None:
        self._tuning, self._aspect = tuning, math.log(box.width / box.height)
        self.support = Support(curve, box, _GUESS_DOUBT * (1 - trust))
        # A long target gets cells that are a little long too, or it would be too few across.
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
        """The weight of colour in a score: more, the better it tells the target apart."""
        weight = self._tuning.colour_weight * self.usual_contrast**2
        return weight / (weight + self.usual_response)

    def cell(self, box: Box) -> np.ndarray:
        """The width and height in pixels of one cell of the likelihood of `box`."""
        return np.array((box.width / self._columns, box.height / self._rows))

    def score(self, response: Values, contrast: Values) -> Values:
        """About 1 for the target as usual, and 0 for background."""
        share = self.colour_share
        return response * ((1 - share) / self.usual_response) + contrast * (
            share / self.usual_contrast
        )

    def measure(
        self, picture: Picture, box: Box, reach: tuple[int, int] | None = None
    ) -> Likelihood:
        """The scores of `box` when moved by up to `reach` (columns, rows) cells."""
        across, down = reach or self.reach(box)
        top, left = self._shape[0] // 2, self._shape[1] // 2
        patch = self._patch(picture, box, 2 * (down + top) + 1, 2 * (across + left) + 1)
        responses = correlate(self._features(patch), self._weights)
        contrasts = self._contrasts(picture, patch)[top:-top, left:-left].copy()
        scores = weighted_sum(responses, self.score(1.0, 0.0), contrasts, self.score(0.0, 1.0))
        return Likelihood(scores, np.array(self._cells(box, *responses.shape)))

    def fit(self, picture: Picture, box: Box) -> Fit:
        """The responses to exactly this box."""
        features = self._fit_features(picture, box)
        return Fit(box, respond(features, self._lasting.weights), respond(features, self._weights))

    def contrast(self, picture: Picture, box: Box) -> float:
        """How much more of the target's colours `box` holds than its surroundings do."""
        rows, columns = int(self._rows * 0.8) * 2 + 1, int(self._columns * 0.8) * 2 + 1
        contrasts = self._contrasts(picture, self._patch(picture, box, rows, columns))
        return float(contrasts[rows // 2, columns // 2])

    def colours_in(self, picture: Picture, box: Box) -> float:
        """How alike the colours in the middle of `box` are to the target's, 0..1."""
        rows, columns = (int(side * 0.35) * 2 + 1 for side in (self._rows, self._columns))
        return self.colours.match(
            histogram(self._bins(picture, self._patch(picture, box, rows, columns)))
        )

    def refine(self, picture: Picture, fit: Fit, turn: bool) -> Box:
        """A step toward the size that fits best, and toward the aspect or, if `turn`, angle."""
        tuning, box = self._tuning, fit.box
        trust = min(box.size / _SHARP_SIZE, 1)

        def best(growth: float = 0.0, stretch: float = 0.0, turn: float = 0.0) -> float:
            """Try one change in both directions, and return its best value by a parabola."""
            less = self._fit_features(picture, box.changed(-growth, -stretch, -turn))
            more = self._fit_features(picture, box.changed(growth, stretch, turn))
            share = vertex(respond(less, self._weights), fit.response, respond(more, self._weights))
            return (growth + stretch + turn) * trust * share

        growth = tuning.growth_gain * best(growth=0.05)
        if turn:
            back = tuning.turn_decay * math.sin(box.angle)
            return box.changed(growth, turn=tuning.turn_gain * best(turn=0.1) - back)
        back = tuning.stretch_decay * (math.log(box.width / box.height) - self._aspect)
        return box.changed(growth, stretch=tuning.stretch_gain * best(stretch=0.05) - back)

    def note(self, response: float, contrast: float, rate: float) -> None:
        """Move the usual response and contrast toward those of an accepted frame."""
        slow, least = min(self._tuning.lasting_rate, rate), self._tuning.least_usual

        def moved(seen: float, usual: float, lasting: float) -> tuple[float, float]:
            lasting += slow * (max(seen, _LEAST) - lasting)
            # With no floor, a track that slid onto the background would come to look normal.
            return max(usual + rate * (max(seen, _LEAST) - usual), least * lasting), lasting

        self.usual_response, first = moved(response, self.usual_response, self._lasting_usual[0])
        self.usual_contrast, second = moved(contrast, self.usual_contrast, self._lasting_usual[1])
        self._lasting_usual = first, second

    def learn(
        self, picture: Picture, box: Box, curve: Curve, frames: float, lasting: bool, pace: float
    ) -> None:
        """Take in the target in `box`, as if seen for so many `frames`; if `lasting`, for good.

        Its colours are learned at `pace` times their usual rate.
        """
        tuning, patch = self._tuning, self._patch(picture, box, SIDE, SIDE)
        slow = min(tuning.lasting_rate * frames * lasting, 0.1)
        self._learn_filters(patch, frames, slow)
        rate = min(tuning.colour_rate * frames * pace, 0.5)
        self.colours.learn(*self._sides(picture, patch, box, curve), rate, slow * min(pace, 1))

    def _learn_filters(self, patch: np.ndarray, frames: float, slow: float) -> None:
        tuning, penalty = self._tuning, self._penalty()
        spectrum = spectrum_of(self._features(patch))
        self._samples += 1
        # The first few samples count more, so that the first frame is not all that is known.
        early = min(frames, 1) / (self._samples + 3)
        self._recent.add(spectrum, min(max(tuning.rate * frames, early), 0.5))
        self._recent.solve(penalty, tuning.steps)
        if slow and self._samples % _LASTING_INTERVAL == 0:
            self._lasting.add(spectrum, slow * _LASTING_INTERVAL)
            self._lasting.solve(penalty, tuning.steps)
        self._mix()

    def relearn(self, picture: Picture, box: Box, curve: Curve, trust: float) -> None:
        """Take in a box and outline that are known to be right."""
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
        """The target that looked as in `before` is now shown as in `after`: in grey, or colour."""
        self.colours = Colours(*self._sides(after, self._patch(after, box, SIDE, SIDE), box, curve))
        was = max(self.fit(before, box).response, _LEAST)
        self.usual_response *= min(max(self.fit(after, box).response / was, 0.3), 1)
        self.usual_contrast = max(self.contrast(after, box), _LEAST)
        self._lasting_usual = self.usual_response, self.usual_contrast

    def reach(self, box: Box, share: float = 1.0) -> tuple[int, int]:
        """Columns and rows of a search area that is about square, at `share` of the usual size."""
        width, height = self.cell(box).tolist()
        long = min(max(math.sqrt(width / height), 0.5), 2.0)
        return round(share * self._tuning.reach / long), round(share * self._tuning.reach * long)

    def _mix(self) -> None:
        share = float(self._tuning.lasting_share)
        self._weights = weighted_sum(self._recent.weights, 1 - share, self._lasting.weights, share)

    def _penalty(self) -> np.ndarray:
        """Weights cost more off the target's shape, so that the background is not learned."""
        rows, columns = self._shape
        shares = self.support.on(np.array(self._cells(_UNIT_BOX, rows, columns)), (columns, rows))
        return _penalties(shares, float(self._tuning.penalty), float(self._tuning.off_support))

    def _cells(self, box: Box, rows: int, columns: int, per_cell: int = 1) -> Rows:
        across = box.mirror * box.width / (self._columns * per_cell)
        down = box.height / (self._rows * per_cell)
        u, v = (columns // 2 + 0.5) * per_cell - 0.5, (rows // 2 + 0.5) * per_cell - 0.5
        cos, sin = math.cos(box.angle), math.sin(box.angle)
        a, b, c, d = cos * across, -sin * down, sin * across, cos * down
        return (a, b, box.x - a * u - b * v), (c, d, box.y - c * u - d * v), (0.0, 0.0, 1.0)

    def _patch(self, picture: Picture, box: Box, rows: int, columns: int) -> np.ndarray:
        return picture.patch(self._cells(box, rows, columns, CELL), (columns * CELL, rows * CELL))

    def _features(self, patch: np.ndarray) -> np.ndarray:
        return cell_features(patch, self._tuning.noise_floor, self._tuning.chroma)

    def _fit_features(self, picture: Picture, box: Box) -> np.ndarray:
        """Compute the features under the filter at exactly `box`, with a rim of one cell."""
        return self._features(self._patch(picture, box, self._shape[0] + 2, self._shape[1] + 2))

    def _bins(self, picture: Picture, patch: np.ndarray) -> np.ndarray:
        """Colour bins, two to a cell's side."""
        return halved_bins(patch, picture.gains)

    def _contrasts(self, picture: Picture, patch: np.ndarray) -> np.ndarray:
        cells = self.colours.cell_chances(self._bins(picture, patch))
        return contrast(cells, self._columns, self._rows)

    def _sides(
        self, picture: Picture, patch: np.ndarray, box: Box, curve: Curve
    ) -> tuple[np.ndarray, np.ndarray]:
        """The colour bins of a training patch: in the outline, and clear of it and of the box."""
        size, to_image = (2 * SIDE, 2 * SIDE), np.array(self._cells(box, SIDE, SIDE, 2))
        own = sample(curve.coverage, curve.grid.from_image @ to_image, size, 0)
        usual = self.support.on(np.array(self._cells(_UNIT_BOX, SIDE, SIDE, 2)), size)
        return _split(self._bins(picture, patch), own, usual)


@brief_kernel
def _penalties(shares: np.ndarray, least: float, off_support: float) -> np.ndarray:
    """Compute each cell's penalty from the usual shape `shares`, after a 3 by 3 binomial blur."""
    (height, width), out = shares.shape, np.empty_like(shares)
    for y in range(height):
        for x in range(width):
            share = 0.0
            for down in range(-1, 2):
                for across in range(-1, 2):
                    # The map is mirrored at its edges.
                    row = height - 1 - abs(height - 1 - abs(y + down))
                    column = width - 1 - abs(width - 1 - abs(x + across))
                    share += (2 - abs(down)) * (2 - abs(across)) / 16 * shares[row, column]
            out[y, x] = least * (1 + off_support * (1 - share) ** 2)
    return out


@brief_kernel
def _split(bins: np.ndarray, own: np.ndarray, usual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Select the `bins` inside the coverage `own`, and those outside both `own` and `usual`."""
    least = np.float32(0)  # A thin target keeps its most covered cells.
    for i in range(own.size):
        least = max(least, min(read(own, i), np.float32(0.5)))
        if least >= 0.5:
            break
    flat, inner, outer = bins.reshape(-1), 0, 0
    inside, outside = np.empty_like(flat), np.empty_like(flat)
    for i in range(len(flat)):
        write(inside, inner, flat[i])
        write(outside, outer, flat[i])
        inner += int(read(own, i) >= least)
        outer += int((read(own, i) == 0) & (read(usual, i) < 0.1))
    return inside[:inner], outside[:outer]
