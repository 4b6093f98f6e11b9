"""From the filter's coarse curve to the final outline, at the window's full resolution."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..contour.curve import Curve
from ..contour.evolve import reinitialised
from ..contour.grid import Grid, sample
from ..filters.template import Template
from ..regions.field import Field, MapField
from ..regions.motion import Motion
from ..regions.view import View

REACH = 0.15  # Force against a cell, for each window pixel it lies from where the target may be.
SLACK = 2.0
RIVAL = 8.0
FILTER_SHARE = 0.5


@dataclass(frozen=True)
class Rival:
    """Another target: its last outline, and its template with the step expected of it."""

    curve: Curve
    template: Template
    step: np.ndarray
    centre: np.ndarray
    box: np.ndarray


def distance_prior(possible: np.ndarray, cell: float) -> np.ndarray:
    """A force against cells far from the bool map `possible`, whose cells are `cell` wide."""
    distance = cv2.distanceTransform((~possible).view(np.uint8), cv2.DIST_L2, 3)
    return -REACH * np.maximum(np.minimum(distance, 100) * cell - SLACK, 0)


def rival_prior(
    rivals: list[Rival], own: np.ndarray, grid: Grid, motion: Motion | None
) -> tuple[np.ndarray, float]:
    """A force against cells that are other targets', and the share of `own` they overlap.

    Where two templates overlap, a cell is his who had it in the last frame: he is in front.
    """
    force, overlap = np.zeros_like(own), 0.0
    for rival in rivals:
        theirs = rival.template.shares(grid, rival.step)
        if not theirs.any():
            continue
        if motion is None:
            had = sample(
                rival.curve.coverage, grid.lookup(rival.curve.grid, rival.step), grid.size, 0
            )
        else:
            before = motion.before.grid
            had = sample(rival.curve.coverage, before.lookup(rival.curve.grid), before.size, 0)
            had = cv2.resize(motion.carry(had), grid.size)
        force = np.minimum(force, -RIVAL * theirs * np.maximum(1 - own, had))
        overlap += float((theirs * own).sum() / max(own.sum(), 1))
    return force, overlap


def refine(view: View, field: Field, start: Curve, prior: np.ndarray, steps: int) -> Curve:
    """Evolve `start` on `field` plus the force `prior`, which is on the grid of `start`."""
    prior = cv2.resize(prior, field.grid.size)
    if isinstance(field, MapField):
        # A curve cannot jump: a limb past a pole or a new hole has to be seeded. A force that
        # ignores the curve says at once where those are.
        phis = reinitialised(field.force + prior)[None]
    else:
        phis = start.on(field.grid).phi[None]
    field.evolve(phis, steps, prior[None])
    return in_picture(view, phis[0])


def in_picture(view: View, phi: np.ndarray) -> Curve:
    """The curve of `phi`, closed at the edge of the picture."""
    clipped = np.minimum(phi, np.float32(-0.5))
    clipped[view.in_picture] = phi[view.in_picture]
    return Curve(clipped, view.grid)
