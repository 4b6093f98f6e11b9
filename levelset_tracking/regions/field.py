"""Field: one frame's image energy on a grid, and Region: the model that makes it."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import cv2
import numpy as np

from ..contour.band import BAND
from ..contour.curve import Curve
from ..contour.evolve import evolve_all, reinitialised, time_step
from ..contour.grid import Grid, sample, shrink
from ..contour.measure import integrals, lengths
from ..imaging.view import Conversion, View
from ..kernels.jit import brief_kernel
from ..kernels.numbers import clamp
from ..kernels.vectors import read, write
from ..motion.flow import Motion
from ..settings import Settings
from ..tuning import Cues

# Every region scales its energy so that a typical object pixel is worth about this much.
# One length weight and one observation noise then serve them all.
UNIT_FORCE = 4.0
_STRONGEST = 2 * UNIT_FORCE


class Field(ABC):
    """An energy of curves: a region term, plus `stiffness` (H, W) summed along the curve."""

    foreground: np.ndarray | None = None  # (H, W) log-odds by background subtraction, if any.
    moving: np.ndarray | None = None  # (H, W) the force of that and of the optical flow, if any.

    def __init__(self, grid: Grid, stiffness: np.ndarray) -> None:
        self.grid, self.stiffness = grid, stiffness

    @abstractmethod
    def region_energies(self, phis: np.ndarray) -> np.ndarray:
        """(N,) the region term of each curve."""

    @abstractmethod
    def forces(self, phis: np.ndarray) -> np.ndarray:
        """How far each curve's energy falls on taking in a cell: (N, H, W), or (1, H, W)."""

    @abstractmethod
    def on(self, grid: Grid) -> 'Field':
        """The same energy on a coarser grid of the same window."""

    def energies(self, phis: np.ndarray, area: float) -> np.ndarray:
        """(N,) energies, as a share of what a target of `area` image pixels is worth."""
        total = self.region_energies(phis) + lengths(phis, self.stiffness)
        return total * self.grid.scale**2 / (UNIT_FORCE * area)

    def evolve(self, phis: np.ndarray, steps: int, extra: np.ndarray | None = None) -> None:
        """Move each curve downhill in place, adding the forces `extra` (N or 1, H, W)."""
        for count in self._rounds(steps):
            forces = self.forces(phis)
            if extra is not None:
                # A likelihood ratio has no bound, and no other force could ever answer it.
                forces = _limited_sums(_packed(forces), _packed(extra))
            evolve_all(phis, forces, self.stiffness, count, time_step(self.stiffness))

    def seed(self, curve: Curve, extra: np.ndarray, least: float) -> np.ndarray:
        """`curve` (H, W) on this grid, to evolve from under `extra` forces.

        Where all curves share one force, cells that it opposes by over `least` change side.
        """
        return curve.on(self.grid).phi

    def mean_forces(self, size: tuple[int, int], cells: np.ndarray) -> np.ndarray:
        """(N,) the mean force on sets of `cells` (N, P), flat indices into a window of `size`.

        It is zero where the force depends on the curve.
        """
        return np.zeros(len(cells))

    def _rounds(self, steps: int) -> list[int]:
        """Steps between renewals of the force."""
        return [min(2, steps - done) for done in range(0, steps, 2)]

    def _stiffness_on(self, grid: Grid) -> np.ndarray:
        # A cell's side grows more slowly than its area.
        return shrink(self.stiffness, grid, self.grid.scale / grid.scale)


class MapField(Field):
    """A field whose `force` (H, W) is the same for every curve, so particles share it."""

    def __init__(self, grid: Grid, stiffness: np.ndarray, force: np.ndarray) -> None:
        super().__init__(grid, stiffness)
        self.force = force

    def region_energies(self, phis: np.ndarray) -> np.ndarray:
        return -integrals(phis, self.force[None])[:, 0]

    def forces(self, phis: np.ndarray) -> np.ndarray:
        return self.force[None]

    def on(self, grid: Grid) -> 'MapField':
        return MapField(grid, self._stiffness_on(grid), shrink(self.force, grid))

    def seed(self, curve: Curve, extra: np.ndarray, least: float) -> np.ndarray:
        # A curve cannot jump: a limb past a pole, or a new hole, has to be seeded.
        depths = sample(curve.phi, self.grid.lookup(curve.grid), self.grid.size, -BAND)
        gain = least * curve.grid.scale / self.grid.scale
        return reinitialised(
            _seeds(_packed(self.force), _packed(extra), depths, gain, float(least))
        )

    def mean_forces(self, size: tuple[int, int], cells: np.ndarray) -> np.ndarray:
        return cv2.resize(self.force, size).take(cells).mean(axis=1)

    def _rounds(self, steps: int) -> list[int]:
        return [steps]


def _packed(array: np.ndarray) -> np.ndarray:
    """Return `array` as contiguous float32, which the kernels need."""
    return np.ascontiguousarray(array, np.float32)


@brief_kernel
def _limited_sums(forces: np.ndarray, extra: np.ndarray) -> np.ndarray:
    """Clip `forces` to _STRONGEST and add `extra`. Each of the two is (N, H, W) or (1, H, W)."""
    _, height, width = forces.shape
    out, cells = np.empty((max(len(forces), len(extra)), height, width), np.float32), height * width
    for n in range(len(out)):
        own, other = n % len(forces) * cells, n % len(extra) * cells
        for i in range(cells):
            limited = clamp(read(forces, own + i), -_STRONGEST, _STRONGEST)
            write(out, n * cells + i, limited + read(extra, other + i))
    return out


@brief_kernel
def _seeds(
    force: np.ndarray, extra: np.ndarray, depths: np.ndarray, gain: float, least: float
) -> np.ndarray:
    """Sum the two forces and `gain * depths`, with the last term clipped to +-`least`."""
    out = np.empty(force.shape, np.float32)
    for i in range(out.size):
        side = clamp(read(depths, i) * np.float32(gain), -least, least)
        write(out, i, read(force, i) + read(extra, i) + side)
    return out


F = TypeVar('F', bound=Field)


class Region(ABC, Generic[F]):
    """What one target looks like against its surroundings.

    `trust`, from 0 to 1, is how far the target's pixels can be trusted to carry its outline.
    """

    def __init__(
        self,
        settings: Settings,
        view: View,
        curve: Curve,
        rng: np.random.Generator,
        trust: float = 1.0,
        cues: Cues | None = None,
    ) -> None:
        self.settings, self.trust, self.cues = settings, trust, cues or Cues()
        self._rng = rng
        self.start(view, curve, rng)

    @abstractmethod
    def start(self, view: View, curve: Curve, rng: np.random.Generator) -> None:
        """Learn the target as it was given."""

    @abstractmethod
    def observe(self, view: View, motion: Motion | None, pose: np.ndarray | None = None) -> F:
        """Compute the energy of curves in a window.

        The model does not change, so the caller may try several windows in one frame.

        Args:
            view: The window's pixels.
            motion: The optical flow from the last accepted view, or None if there is none.
            pose: Affine map (3, 3), in image pixels, from the view on which the model was
                started to this frame, or None if the map is unknown.

        Returns:
            The energy on the grid of `view`.
        """

    @abstractmethod
    def learn(self, field: F, view: View, curve: Curve, whole: np.ndarray, pace: float) -> None:
        """Accept `curve`, which was found in the `field` of `view`.

        `whole` marks where the target may be. `pace` is 1 for the usual learning, 0 for none.
        """

    def resume(self, view: View, curve: Curve) -> None:
        """Go on from `curve` in `view`, which does not follow from the last view."""

    def relearn(self, view: View, curve: Curve, trust: float) -> None:
        """Start afresh from an outline that came from outside the tracker."""
        self.trust = trust
        self.start(view, curve, self._rng)

    def convert(self, view: View, curve: Curve, convert: Conversion) -> None:
        """The camera now saturates, or has turned grey. `view` is the last, after `convert`."""

    def even_stiffness(self, grid: Grid) -> np.ndarray:
        """The plain length term."""
        return np.full((grid.height, grid.width), self.settings.length_weight, np.float32)
