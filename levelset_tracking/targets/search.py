"""Chooses the areas of each frame in which the whole-target likelihood is measured."""

import math
from collections import deque
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..appearance.box import Box
from ..appearance.colours import contrast
from ..appearance.likelihood import Likelihood
from ..appearance.model import ObjectModel
from ..contour.affine import apply
from ..imaging.histograms import histogram
from ..imaging.view import Picture
from ..track import Status

_STEADY_REACH = 0.36  # A steady target is first sought within this fraction of the search radius.
_FULL_INTERVAL = 4  # Frames between searches of the full area, which keep distractors tracked.
_SURVEY_INTERVAL = 8  # Frames between searches elsewhere, while the target scores well.
_DOUBTFUL = 0.55  # Below this score, the search looks elsewhere in every second frame.
_CLOSE = (5, 5)  # Search radius (x, y) around one proposed box, in feature cells.
_CELLS_ON_TARGET = 40  # Number of cells that the target should cover in the downscaled image.
_OVERVIEW_CELLS = (6000, 30_000)  # Limits of the number of cells in the downscaled image.
_PRIOR_POWER = 0.4  # A colour match is discounted by this power of its squared distance.
_TILE = 26  # Approximate search radius of one tile, in feature cells.
# The log change of size and the mirroring (-1) for each successive sweep over the tiles.
_TILE_POSES = ((0.0, 1), (0.0, -1), (0.3, 1), (-0.3, 1))
_COLOUR_GROWTHS = (0.0, 0.8, 0.0, -0.7)  # Log changes of size for successive searches by colour.


@dataclass(frozen=True, eq=False)
class Area:
    """A search area: the `likelihood` of the target at each position around `box`."""

    box: Box
    likelihood: Likelihood


class Search:
    """Searches around the prediction, and a small part of the rest of the image in each frame.

    Args:
        steady: The score above which a peak near the prediction makes a wider search unnecessary.
    """

    def __init__(self, steady: float) -> None:
        self.rival: Box | None = None  # The last frame's outline, if it was not accepted.
        self._steady, self._tile, self._frames = steady, 0, 0
        self._tried: deque[np.ndarray] = deque(maxlen=2)
        self._growths = deque(_COLOUR_GROWTHS)

    def restart(self) -> None:
        """Restart the sweep over the image with the tiles nearest to the target's last position."""
        self._tile = 0
        self._tried.clear()

    def around(
        self, model: ObjectModel, picture: Picture, box: Box, interval: int, outlined: bool
    ) -> Area:
        """Measure the likelihood around the prediction. Call this method first in each frame.

        Args:
            model: The appearance model of the whole target.
            picture: The frame.
            box: The predicted box.
            interval: With 0, the full area is always searched. Otherwise a small area is tried
                first, and this factor stretches the time between full searches.
            outlined: Whether an outline will be measured. If not, a weaker peak is enough.
        """
        self._frames += 1
        if interval and self._frames % (_FULL_INTERVAL * interval):
            near = model.measure(picture, box, model.reach(box, _STEADY_REACH))
            if near.scores[1:-1, 1:-1].max() > (self._steady if outlined else _DOUBTFUL):
                return Area(box, near)
        return Area(box, model.measure(picture, box))

    def elsewhere(
        self,
        model: ObjectModel,
        picture: Picture,
        box: Box,
        status: Status,
        score: float,
        taken: list[tuple[float, ...]],
        variance: float,
    ) -> list[Area]:
        """Measure the likelihood away from the prediction.

        An unseen target is sought in every frame: at any rejected outline, then by colour, then in
        one tile. For a seen target, the last two searches take turns in occasional frames.

        Args:
            model: The appearance model of the whole target.
            picture: The frame.
            box: The predicted box.
            status: The target's status in the previous frame.
            score: The target's last appearance score.
            taken: The boxes (x0, y0, x1, y1) in pixels that the search by colour skips.
            variance: The variance of the predicted position along each axis, in square pixels.

        Returns:
            The search areas, in the order above.
        """
        turn, phase = divmod(self._frames - 1, 2 if score < _DOUBTFUL else _SURVEY_INTERVAL)
        unseen, boxes = status != Status.TRACKING, [(self.rival, _CLOSE)] if self.rival else []
        if unseen or (not phase and turn % 2 == 0):
            near = variance if status == Status.OCCLUDED else math.inf
            found = self._by_colour(model, picture, box, taken, status == Status.LOST, near)
            boxes.append((found, _CLOSE))
        if unseen or (not phase and turn % 2):
            boxes.append(self._by_tile(model, picture, box, status == Status.LOST))
        return [Area(box, model.measure(picture, box, reach)) for box, reach in boxes]

    def _by_tile(
        self, model: ObjectModel, picture: Picture, box: Box, resize: bool
    ) -> tuple[Box, tuple[int, int]]:
        """Return a box at the centre of the next tile, and the tile's radius (x, y) in cells.

        Later sweeps over the image mirror the box or, with `resize`, change its size.
        """
        cell = model.cell(box)
        sides = np.array(picture.shape[::-1]) / cell
        # A small image is one tile. Otherwise the tiles are as square as the image allows.
        columns = max(round(sides[0] / (2 * _TILE)), 1)
        rows = max(math.ceil(sides.prod() / columns / (2.3 * _TILE) ** 2), 1)
        counts = np.array([columns, rows])
        centres = (np.indices((columns, rows)).reshape(2, -1).T + 0.5) * sides * cell / counts
        order = np.argsort(np.linalg.norm(centres - box.centre, axis=1), kind='stable')
        growth, mirror = _TILE_POSES[self._tile // len(order) % len(_TILE_POSES)]
        growth *= resize
        tile = replace(box, angle=0.0, mirror=box.mirror * mirror).changed(growth)
        tile = tile.at(centres[order[self._tile % len(order)]])
        self._tile += 1
        across, down = np.ceil(sides / counts / 2 * math.exp(-growth)).astype(int).tolist()
        return tile, (across, down)

    def _by_colour(
        self,
        model: ObjectModel,
        picture: Picture,
        box: Box,
        taken: list[tuple[float, ...]],
        resize: bool,
        variance: float,
    ) -> Box:
        """Return the box that best matches the target's colours, skipping recent results.

        The boxes `taken` are skipped too. With `resize`, successive calls try other sizes.
        Positions near the predicted `box` are preferred, according to its `variance` in square
        pixels.
        """
        growth = self._growths[0] * resize
        self._growths.rotate(-1)
        box = box.changed(growth)
        wanted = _CELLS_ON_TARGET * picture.shape[0] * picture.shape[1] / box.size**2
        view = picture.overview(int(np.clip(wanted, *_OVERVIEW_CELLS)))
        bins, colours = view.bins, model.colours
        own = (colours.recent + colours.lasting) / 2
        chances = (own / (own + 2 * histogram(bins) + colours.background + 1e-4)).take(bins)
        for corners in taken:
            _clear(chances, apply(view.grid.from_image, np.reshape(corners, (2, 2))))
        sides = (box.corners[2:] - box.corners[:2]) / view.grid.scale
        scores = contrast(chances, *sides)
        if variance < math.inf:
            x, y = view.grid.axes()
            squares = (x - box.x) ** 2 + (y[:, None] - box.y) ** 2
            scores *= (1 + squares / (variance + box.size**2)) ** -_PRIOR_POWER
        for place in () if growth else self._tried:
            _clear(scores, apply(view.grid.from_image, place) + np.outer([-0.7, 0.7], sides))
        place = apply(view.grid.to_image, np.array(cv2.minMaxLoc(scores)[3], float))
        if not growth:
            self._tried.append(place)
        return box.at(place)


def _clear(array: np.ndarray, corners: np.ndarray) -> None:
    left, top, right, bottom = np.rint(corners).astype(int).flat
    array[max(top, 0) : max(bottom + 1, 0), max(left, 0) : max(right + 1, 0)] = 0
