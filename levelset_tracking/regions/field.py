"""The two interfaces of a region model: `Field` and `Region`.

A `Region` holds what is known about one target's pixels. For each window it builds a `Field`, which
is the energy that curves minimise in that window.
"""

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

# Every region model scales its energy so that a typical cell of the target has about this force.
# One length weight and one observation noise then suit all the models.
UNIT_FORCE = 4.0
_STRONGEST = 2 * UNIT_FORCE  # The limit on the image's force when other forces are added.


class Field(ABC):
    """The energy of curves in one window of one frame: a region term plus a weighted length.

    Args:
        grid: The grid of the level sets.
        stiffness: Local weight (H, W) of a curve's length, float32.

    Attributes:
        foreground: The log-odds (H, W) from background subtraction, or None if there are none.
        moving: The combined force (H, W) of background subtraction and optical flow, or None.
    """

    foreground: np.ndarray | None = None
    moving: np.ndarray | None = None

    def __init__(self, grid: Grid, stiffness: np.ndarray) -> None:
        self.grid, self.stiffness = grid, stiffness

    @abstractmethod
    def region_energies(self, phis: np.ndarray) -> np.ndarray:
        """Compute the region term of the energy.

        Args:
            phis: The level sets (N, H, W).

        Returns:
            The region term (N,) of each curve. A lower value is a better fit.
        """

    @abstractmethod
    def forces(self, phis: np.ndarray) -> np.ndarray:
        """Compute how much a curve's region term falls when a cell is added to its inside.

        Args:
            phis: The level sets (N, H, W).

        Returns:
            The forces (N, H, W), or (1, H, W) if they are the same for all curves. A positive force
            pushes the curve outward.
        """

    @abstractmethod
    def on(self, grid: Grid) -> 'Field':
        """Resample the energy on a coarser grid.

        Args:
            grid: A coarser grid on the same window.

        Returns:
            The energy on that grid.
        """

    def energies(self, phis: np.ndarray, area: float) -> np.ndarray:
        """Compute the whole energy, normalised so that it does not depend on the target's size.

        Args:
            phis: The level sets (N, H, W).
            area: The target's usual area, in square image pixels.

        Returns:
            The energy (N,) of each curve, as a multiple of UNIT_FORCE times the target's area.
        """
        total = self.region_energies(phis) + lengths(phis, self.stiffness)
        return total * self.grid.scale**2 / (UNIT_FORCE * area)

    def evolve(self, phis: np.ndarray, steps: int, extra: np.ndarray | None = None) -> None:
        """Move curves by gradient descent on the energy.

        Args:
            phis: The level sets (N, H, W), which are changed in place.
            steps: Number of steps.
            extra: Further forces (N, H, W) or (1, H, W), such as those of a prior, or None.
        """
        for count in self._rounds(steps):
            forces = self.forces(phis)
            if extra is not None:
                # The image's force is clipped first. A likelihood ratio is unbounded, and would
                # otherwise overrule every other force.
                forces = _limited_sums(_packed(forces), _packed(extra))
            evolve_all(phis, forces, self.stiffness, count, time_step(self.stiffness))

    def seed(self, curve: Curve, extra: np.ndarray, least: float) -> np.ndarray:
        """Resample a curve on this field's grid, as the starting point for `evolve`.

        If the force is the same for all curves, a cell also changes side at once where the total
        force opposes its current side by more than `least`.

        Args:
            curve: The curve, on any grid.
            extra: Further forces (H, W), as they will be passed to `evolve`.
            least: The force that is needed to change the side of a cell far from the curve.

        Returns:
            The level set (H, W).
        """
        return curve.on(self.grid).phi

    def mean_forces(self, size: tuple[int, int], cells: np.ndarray) -> np.ndarray:
        """Average the force over sets of cells.

        Args:
            size: The (width, height) to which the window is resized first.
            cells: N sets of P flat indices (N, P) into the resized window.

        Returns:
            The mean force (N,) of each set. It is zero for a field whose force depends on the
            curve.
        """
        return np.zeros(len(cells))

    def _rounds(self, steps: int) -> list[int]:
        """Split `steps` into rounds. The force is computed again before each round."""
        return [min(2, steps - done) for done in range(0, steps, 2)]

    def _stiffness_on(self, grid: Grid) -> np.ndarray:
        """Resample the stiffness on a coarser grid."""
        # Lengths shrink with the side of a cell, but areas with its square. The factor keeps the
        # two terms in balance.
        return shrink(self.stiffness, grid, self.grid.scale / grid.scale)


class MapField(Field):
    """An energy whose force is the same for every curve, so that all particles share one map.

    Args:
        grid: The grid of the level sets.
        stiffness: Local weight (H, W) of a curve's length, float32.
        force: The float32 force (H, W), positive on the target.
    """

    def __init__(self, grid: Grid, stiffness: np.ndarray, force: np.ndarray) -> None:
        super().__init__(grid, stiffness)
        self.force = force

    def region_energies(self, phis: np.ndarray) -> np.ndarray:
        """Compute minus the sum (N,) of the force inside each of `phis` (N, H, W). See `Field`."""
        return -integrals(phis, self.force[None])[:, 0]

    def forces(self, phis: np.ndarray) -> np.ndarray:
        """Return the one force (1, H, W) that all of `phis` share. See `Field`."""
        return self.force[None]

    def on(self, grid: Grid) -> 'MapField':
        """Resample the energy on a coarser `grid` of the same window. See `Field`."""
        return MapField(grid, self._stiffness_on(grid), shrink(self.force, grid))

    def seed(self, curve: Curve, extra: np.ndarray, least: float) -> np.ndarray:
        """Resample `curve`, and switch the cells that the force strongly opposes. See `Field`."""
        # Evolution only moves an existing curve. A limb beyond a pole, or a new hole, must be
        # created here.
        depths = sample(curve.phi, self.grid.lookup(curve.grid), self.grid.size, -BAND)
        gain = least * curve.grid.scale / self.grid.scale
        return reinitialised(
            _seeds(_packed(self.force), _packed(extra), depths, gain, float(least))
        )

    def mean_forces(self, size: tuple[int, int], cells: np.ndarray) -> np.ndarray:
        """Average the force (N,) over each row of `cells`, in a window of `size`. See `Field`."""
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
    """The base class of models of what one target's pixels look like against their surroundings.

    Args:
        settings: The tracker's settings.
        view: The first view of the target.
        curve: The target's outline, on the grid of `view`.
        rng: The source of all the model's random numbers.
        trust: How far `curve` is trusted to be the target's true outline, from 0 to 1.
        cues: The constants of the `adaptive` model. None gives the defaults.
    """

    anchored = False  # Whether the first outline is evidence for the pixels of later frames.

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
        """Learn the target from one outline, and forget everything that was learned before.

        Args:
            view: A view of the target.
            curve: The target's outline, on the grid of `view`.
            rng: The source of random numbers.
        """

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
        """Update the model from an accepted outline.

        Args:
            field: The result of `observe` for `view`.
            view: The accepted view.
            curve: The accepted outline, on the grid of `view`.
            whole: A bool mask (H, W) of the cells where the target may be, hidden parts included.
            pace: Factor on the usual learning rate. 0 learns nothing about the appearance.
        """

    def resume(self, view: View, curve: Curve) -> None:
        """Continue after a gap, keeping the learned appearance.

        Args:
            view: A view that is not connected to the last accepted view by optical flow.
            curve: The target's outline, on the grid of `view`.
        """

    def relearn(self, view: View, curve: Curve, trust: float) -> None:
        """Start again from an outline that came from outside the tracker, such as a correction.

        Args:
            view: A view of the target.
            curve: The target's outline, on the grid of `view`.
            trust: How far `curve` is trusted to be the target's true outline, from 0 to 1.
        """
        self.trust = trust
        self.start(view, curve, self._rng)

    def convert(self, view: View, curve: Curve, convert: Conversion) -> None:
        """Adapt the model after the camera has begun to saturate, or has switched to grey.

        Args:
            view: The last accepted view, with `convert` already applied.
            curve: The target's outline, on the grid of `view`.
            convert: The function that turns earlier pixels into what the camera now shows.
        """

    def even_stiffness(self, grid: Grid) -> np.ndarray:
        """Build a length weight that is the same everywhere.

        Args:
            grid: The grid of the level sets.

        Returns:
            The float32 stiffness (H, W), filled with the setting `length_weight`.
        """
        return np.full((grid.height, grid.width), self.settings.length_weight, np.float32)
