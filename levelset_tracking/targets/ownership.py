"""Resolves overlaps between outlines, so that no pixel belongs to two targets."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple, TypeVar

import cv2
import numpy as np

from ..contour.band import BAND
from ..contour.curve import Curve
from ..contour.grid import sample
from ..track import MaskPatch

T = TypeVar('T')


class Claim(NamedTuple):
    """A target's outline, and how strongly the target claims each part of its window.

    Attributes:
        id: The target's id.
        curve: The outline.
        force: Log-odds (H, W) over the window of `curve`, at any resolution. They combine the image
            with the previous owner of each cell, which indicates the target in front.
    """

    id: int
    curve: Curve
    force: np.ndarray


def overlapping(patches: Mapping[T, MaskPatch]) -> dict[T, list[T]]:
    """Find the masks that have pixels in common.

    Args:
        patches: The masks, under any keys.

    Returns:
        For the key of each mask that overlaps others, the keys of those other masks.
    """
    found: dict[T, list[T]] = {}
    for (first, one), (second, other) in combinations(patches.items(), 2):
        if (common := _common(one, other)) and (common[0] & common[1]).any():
            found.setdefault(first, []).append(second)
            found.setdefault(second, []).append(first)
    return found


def yielded(own: Claim, other: Claim) -> Curve:
    """Return an outline without the cells that another target claims more strongly.

    Args:
        own: The claim whose outline is reduced.
        other: The competing claim. In a tie, the lower id wins.
    """
    grid, theirs = own.curve.grid, other.curve.grid
    lookup = grid.lookup(theirs)
    lead = sample(cv2.resize(other.force, theirs.size), lookup, grid.size)
    lead -= cv2.resize(own.force, grid.size)
    cut = np.minimum(own.curve.phi, -sample(other.curve.phi, lookup, grid.size, -BAND))
    return Curve(np.where(lead > (1e-3 if own.id < other.id else -1e-3), cut, own.curve.phi), grid)


def make_disjoint(patches: list[MaskPatch]) -> None:
    """Give each pixel that is in several `patches` to the first of them, in place.

    A few such pixels remain after the outlines are scaled up to the resolution of the image.
    """
    for first, second in combinations(patches, 2):
        if common := _common(first, second):
            kept, cut = common
            cut &= ~kept


def _common(a: MaskPatch, b: MaskPatch) -> list[np.ndarray]:
    """Return views of both patches where their boxes intersect, or an empty list."""
    left, right = max(a.left, b.left), min(a.left + a.pixels.shape[1], b.left + b.pixels.shape[1])
    top, bottom = max(a.top, b.top), min(a.top + len(a.pixels), b.top + len(b.pixels))
    if left >= right or top >= bottom:
        return []
    return [p.pixels[top - p.top : bottom - p.top, left - p.left : right - p.left] for p in (a, b)]
