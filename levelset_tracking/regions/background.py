"""Background subtraction, with a remembered image of what lies around and behind the target.

The remembered image moves with the background's affine motion. Each cell also stores its usual
colour error, so that water, leaves and parallax have little influence.
"""

from dataclasses import dataclass

import numpy as np

from ..imaging.lab import colour_distance
from ..kernels.blur import box_blur
from ..kernels.jit import kernel
from ..kernels.numbers import clamp
from ..kernels.vectors import LANES, load, read, store, swapped, write

_f = np.float32
# All colour errors are in the unit of `colour_distance`.
_UNKNOWN = _f(128)  # The usual error of a cell that has never been seen.
_STALE = _f(45)  # A cell with a larger usual error is replaced instead of blended.
_FRESH = _f(12)  # The usual error of a cell that was just replaced.
# Added to a cell's usual error for each frame in which the target hides the cell.
_AGEING = _f(0.3)
_NOISE = _f(2)  # Added to every usual error, to allow for the camera's noise.
_USELESS = _f(30)  # A cell with this usual error gives no evidence.
_RATE = _f(0.5)  # Fraction of a cell's colour that one frame replaces.
_CLEAR = _f(1.5)  # A cell must be this many cells outside the outline to be learned as background.


@dataclass(frozen=True)
class Background:
    """An immutable model of the background on the grid of one view.

    Attributes:
        cells: The remembered L, a and b, and the usual colour error, of each cell (H, W, 4).
        errors: The colour error (H, W) between the view and the remembered colours.
    """

    cells: np.ndarray
    errors: np.ndarray

    @staticmethod
    def unknown(shape: tuple[int, ...]) -> 'Background':
        """Create a background of which no cell has been seen.

        Args:
            shape: The view's (height, width), in cells.

        Returns:
            The empty model.
        """
        return Background(np.full((*shape, 4), _UNKNOWN), np.zeros(shape, np.float32))

    def carried(self, lookup: np.ndarray, lab: np.ndarray) -> 'Background':
        """Move the model to a new view, and compare the remembered colours with that view.

        Args:
            lookup: Affine map (3, 3) from the new view's cells to this model's cells.
            lab: The new view's colours (3, H, W).

        Returns:
            The model on the new view's grid. Cells that have just come into view are unknown.
        """
        cells, errors = _carried(self.cells, lookup, lab)
        return Background(cells, box_blur(errors, 1, 1))

    def log_odds(self) -> np.ndarray:
        """Compute the evidence that each cell shows something other than the background.

        Returns:
            Log-odds (H, W) from -2 to 2: positive where the view differs from the remembered
            background, negative where it matches, and 0 where the background is unknown.
        """
        return _log_odds(self.errors, box_blur(_usual_errors(self.cells), 1, 1))

    def renewed(self, lab: np.ndarray, phi: np.ndarray) -> 'Background':
        """Learn the colours of the cells that lie outside the target.

        Args:
            lab: The view's colours (3, H, W).
            phi: The target's level set (H, W).

        Returns:
            The updated model.
        """
        return Background(_renewed(self.cells, lab, self.errors, phi), self.errors)


@kernel
def _carried(cells: np.ndarray, m: np.ndarray, lab: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Resample `cells` along the map `m`. Returns the new cells, and their errors against `lab`."""
    (_, height, width), (rows, columns, _), count = lab.shape, cells.shape, lab.size // 3
    out, errors = np.empty(4 * count + LANES, _f), np.empty((height, width), _f)
    places, shares = np.empty(width, np.int32), np.empty((3, width), _f)
    for y in range(height):
        a, left = _f(m[0, 0]), _f(m[0, 1] * y + m[0, 2])
        b, top = _f(m[1, 0]), _f(m[1, 1] * y + m[1, 2])
        for x in range(width):
            u, v = a * _f(np.int32(x)) + left, b * _f(np.int32(x)) + top
            p, q = clamp(u, 0.0, columns - 1.001), clamp(v, 0.0, rows - 1.001)
            places[x] = 4 * (np.int32(q) * np.int32(columns) + np.int32(p))
            shares[0, x], shares[1, x] = p - np.floor(p), q - np.floor(q)
            shares[2, x] = min(abs(u - p) + abs(v - q), _f(1))
        for x in range(width):
            # One vector holds two neighbouring cells. The next store overwrites the spare half.
            upper, lower = load(cells, places[x]), load(cells, places[x] + 4 * columns)
            pair = upper + shares[1, x] * (lower - upper)
            cell = pair + shares[0, x] * (swapped(pair) - pair)
            store(out, 4 * (y * width + x), cell + shares[2, x] * (_UNKNOWN - cell))
    for i in range(count):
        lightness, a = read(out, 4 * i) - read(lab, i), read(out, 4 * i + 1) - read(lab, count + i)
        write(
            errors,
            i,
            colour_distance(lightness, a, read(out, 4 * i + 2) - read(lab, 2 * count + i)),
        )
    return out[: 4 * count].reshape(height, width, 4), errors


@kernel
def _usual_errors(cells: np.ndarray) -> np.ndarray:
    """Copy the usual errors (H, W) out of `cells` (H, W, 4)."""
    usual = np.empty(cells.shape[:2], _f)
    for i in range(usual.size):
        write(usual, i, read(cells, 4 * i + 3))
    return usual


@kernel
def _log_odds(errors: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Turn each cell's colour error into log-odds, weighted by how small its `usual` error is."""
    odds = np.empty_like(errors)
    for i in range(odds.size):
        gain = _f(1) / (read(usual, i) + _NOISE)
        # The weight is log(_USELESS / usual error), computed by a series that vectorises.
        root = np.sqrt(_USELESS * gain)
        z = (root - _f(1)) / (root + _f(1))
        weight = clamp(z * (_f(4) + z * z * (_f(4 / 3) + _f(0.93) * z * z)), 0.0, 2.0)
        write(odds, i, weight * clamp(_f(0.7) * (read(errors, i) * gain - _f(2)), -1.0, 1.0))
    return odds


@kernel
def _renewed(cells: np.ndarray, lab: np.ndarray, errors: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """Blend `lab` and `errors` into the cells outside `phi`, and age the hidden cells."""
    out = np.empty_like(cells)
    for i in range(phi.size):
        usual, hidden = read(cells, 4 * i + 3), read(phi, i) > -_CLEAR
        rate = _f(0) if hidden else _f(1) if usual > _STALE else _RATE
        for channel in range(3):
            known = read(cells, 4 * i + channel)
            write(out, 4 * i + channel, known + rate * (read(lab, channel * phi.size + i) - known))
        learned = usual + _f(0.3) * (min(read(errors, i), _f(40)) - usual)
        seen = _FRESH if usual > _STALE else learned
        write(out, 4 * i + 3, min(usual + _AGEING, _UNKNOWN) if hidden else seen)
    return out
