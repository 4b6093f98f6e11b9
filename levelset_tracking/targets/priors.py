"""Forces on an outline that come from the target's past and from other targets, not the image.

A force is the log-odds that a cell belongs to the target. A coverage is a map from 0 to 1 of how
much of each cell belongs to a shape.
"""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ..appearance.box import Box
from ..contour.affine import translation
from ..contour.distance import distance_to
from ..contour.grid import Grid, sample, shrink
from ..contour.parts import connected_parts
from ..imaging.histograms import likeness
from ..motion.flow import Motion
from ..tuning import Bounds
from .bounds import pull_toward, push_islands, push_outside

_SLACK = 2.0  # Margin around the expected outline that has no penalty, in window pixels.
TWIN = 0.8  # Two targets are twins, which pixels cannot separate, above this colour similarity.


class OtherTarget(NamedTuple):
    """The prediction of another target for this frame. It is small, to pass between processes."""

    id: int
    grid: Grid  # A coarse grid around the target's last outline.
    whole: np.ndarray  # The coverage (h, w) of the target's template on that grid.
    had: np.ndarray | None  # The coverage (h, w) of the last outline, or None if it was not seen.
    shift: tuple[float, float]  # The predicted shift since the previous frame, in pixels.
    centre: tuple[float, float]  # The predicted centroid, in pixels.
    box: tuple[float, ...]  # The predicted box (x0, y0, x1, y1) around the template, in pixels.
    colours: np.ndarray  # The target's recent colour histogram.
    corners: tuple[float, ...]  # The corners (x0, y0, x1, y1) of the target's predicted box.
    fill: float  # The fraction of that box that the target usually covers.
    variance: float  # Variance of that box's centre along each axis, in square pixels.
    visibility: float  # The probability that the target is seen in this frame.

    def expected(self, shares: np.ndarray, grid: Grid) -> np.ndarray:
        """Move a coverage map by the predicted shift, and resample it on another grid.

        Args:
            shares: The coverage (h, w) on this target's own grid.
            grid: The grid of the result.
        """
        return sample(shares, grid.lookup(self.grid, translation(self.shift)), grid.size, 0)

    def reaches(self, grid: Grid) -> bool:
        """Return whether the predicted template overlaps the window that `grid` covers."""
        left, top, right, bottom = self.box
        return (
            grid.left - (right - left) < left < grid.left + grid.scale * grid.width
            and grid.top - (bottom - top) < top < grid.top + grid.scale * grid.height
        )


class Hold(NamedTuple):
    """How strongly the target's box constrains the outline."""

    outside: float  # Force against a cell, per box size of distance outside the box.
    overlap: float  # The least IoU of the outline with the usual shape in the box.


@dataclass
class Prior:
    """The sum of the forces on an outline that do not come from the image."""

    grid: Grid  # The filter's coarse grid.
    whole: np.ndarray  # The coverage (h, w) of the target's template.
    force: np.ndarray  # The force (h, w). Each method adds to it.
    crowded: bool = False  # Whether another target hides part of this one.
    twins: np.ndarray | None = None  # The coverage (h, w) of nearby twins, if there are any.

    def keep_near(self, possible: np.ndarray, cell: float, reach: float) -> None:
        """Penalise cells in proportion to their distance from where the target is expected.

        Args:
            possible: The cells (h, w) where the target is expected, as bools.
            cell: The width of a cell, in window pixels.
            reach: The force per window pixel of distance.
        """
        self.force -= reach * np.maximum(distance_to(possible) * cell - _SLACK, 0)

    def keep_to(
        self,
        box: Box,
        shape: np.ndarray,
        pixels: np.ndarray,
        hold: Hold,
        image_shape: tuple[int, int],
    ) -> None:
        """Penalise cells outside the box, and pull the outline toward the usual shape.

        There is no pull if the image alone outlines the target well, or another target occludes it.

        Args:
            box: The target's box.
            shape: The coverage (h, w) of the usual shape in that box.
            pixels: The force (h, w) of the image alone.
            hold: The strength of both constraints.
            image_shape: The height and width of the image.
        """
        to_box = box.from_image @ self.grid.to_image
        push_outside(self.force, to_box, box.width / box.size, float(hold.outside))
        if not self.crowded:
            seen = self.grid.cells_within(image_shape)
            pull_toward(self.force, shape, seen, pixels, float(hold.overlap))

    def drop_islands(self, pixels: np.ndarray, shape: np.ndarray, reach: float) -> None:
        """Penalise small regions that are far from the main region and off the usual shape.

        Args:
            pixels: The force (h, w) of the image alone.
            shape: The coverage (h, w) of the usual shape.
            reach: The distance from the main region beyond which a region is penalised, in cells.
        """
        count, parts = connected_parts(pixels + self.force > 0)
        if count > 2:
            push_islands(self.force, count, parts, shape, reach)

    def keep_off(self, others: list[OtherTarget], motion: Motion | None, bounds: Bounds) -> None:
        """Penalise the cells of other targets, and set `crowded`.

        Where two templates overlap, a cell goes to the target that had the cell in the previous
        frame, because that target is in front.

        Args:
            others: Where the other targets are expected in this frame.
            motion: The optical flow in this target's window, or None.
            bounds: The strengths of the forces.
        """
        grid = self.grid
        for other in (other for other in others if other.reaches(grid)):
            theirs = other.expected(other.whole, grid)
            had = _had(other, grid, motion)
            # Only a target in front hides this one, but a twin interferes from behind too.
            hiding = theirs * (had if self.twins is None else np.maximum(had, self.twins))
            hidden = bool((hiding * self.whole).sum() > bounds.crowding * self.whole.sum())
            force = bounds.other_target if self.twins is None else bounds.twin
            self.force -= force * theirs * np.maximum(1 - self.whole, had)
            self.crowded |= hidden


def _had(other: OtherTarget, grid: Grid, motion: Motion | None) -> np.ndarray:
    """Return the coverage on `grid` of the `other` target's last outline, moved to this frame."""
    if other.had is None:
        return np.zeros((grid.height, grid.width), np.float32)
    if motion is None:
        return other.expected(other.had, grid)
    origins = cv2.transform(shrink(motion.origins, grid), motion.before.grid.lookup(other.grid)[:2])
    return cv2.remap(other.had, origins, None, cv2.INTER_LINEAR)  # type: ignore[call-overload]


def twin_shares(others: list[OtherTarget], colours: np.ndarray, grid: Grid) -> np.ndarray | None:
    """Return the coverage (h, w) of the nearby twins of a target, or None if there are none.

    Args:
        others: Where the other targets are expected in this frame.
        colours: The colour histogram of the target.
        grid: The grid of the result.
    """
    twins = [r for r in others if r.reaches(grid) and likeness(r.colours, colours) > TWIN]
    shares = [twin.expected(twin.whole, grid) for twin in twins]
    return cv2.dilate(np.max(shares, axis=0), np.ones((3, 3))) if shares else None
