"""Field: one frame's image energy on a grid, and Region: the model that makes it."""

from abc import ABC, abstractmethod

import numpy as np

from ..contour.curve import Curve
from ..contour.evolve import evolve_all, time_step
from ..contour.grid import Grid, shrink
from ..contour.measure import integrals, lengths
from ..settings import Settings
from .motion import Motion
from .view import View

# Every region scales its energy so that a typical object pixel is worth about this much.
# One length weight and one observation noise then serve them all.
UNIT_FORCE = 4.0
_STRONGEST = np.float32(2 * UNIT_FORCE)


class Field(ABC):
    """An energy of curves: a region term, plus `stiffness` (H, W) summed along the curve."""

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
                forces = np.maximum(np.minimum(forces, _STRONGEST), -_STRONGEST) + extra
            evolve_all(phis, forces, self.stiffness, count, time_step(self.stiffness))

    def _rounds(self, steps: int) -> list[int]:
        """Steps between renewals of the force."""
        return [min(2, steps - done) for done in range(0, steps, 2)]

    def _stiffness_on(self, grid: Grid) -> np.ndarray:
        # A cell's side grows more slowly than its area.
        return shrink(self.stiffness, grid) * np.float32(self.grid.scale / grid.scale)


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

    def _rounds(self, steps: int) -> list[int]:
        return [steps]


class Region(ABC):
    """What one target looks like against its surroundings.

    `guessed` says that the first curve was found by the tracker, and not given by the user.
    """

    def __init__(
        self,
        settings: Settings,
        view: View,
        curve: Curve,
        rng: np.random.Generator,
        guessed: bool = False,
    ) -> None:
        self.settings, self.guessed = settings, guessed
        self.start(view, curve, rng)

    @abstractmethod
    def start(self, view: View, curve: Curve, rng: np.random.Generator) -> None:
        """Learn the target as it was given."""

    @abstractmethod
    def observe(self, view: View, motion: Motion | None) -> Field:
        """The energy of curves in `view`."""

    @abstractmethod
    def learn(self, view: View, curve: Curve, whole: np.ndarray) -> None:
        """Adapt to the outline found in `view`. `whole` marks where the target may be.

        `view` is the one that was last observed.
        """

    def even_stiffness(self, grid: Grid) -> np.ndarray:
        """The plain length term."""
        return np.full((grid.height, grid.width), self.settings.length_weight, np.float32)
