"""Background subtraction: a picture of what lies round and behind the target.

It moves with the background's affine motion. Each cell also holds its usual error, so that water,
leaves and parallax count for little.
"""

from dataclasses import dataclass

import numpy as np

from ..imaging.lab import colour_distance
from ..kernels.blur import box_blur
from ..kernels.jit import kernel
from ..kernels.numbers import clamp
from ..kernels.vectors import LANES, load, read, store, swapped, write

_f = np.float32
# Colour errors, in the units of `colour_distance`.
_UNKNOWN = _f(128)  # Usual error of a cell that has not been seen.
_STALE = _f(45)  # Usual error above which a cell is learned afresh.
_FRESH = _f(12)  # Usual error of a cell that was just learned.
_AGEING = _f(0.3)  # Added to the usual error for each frame behind the target.
_NOISE = _f(2)  # Added to every usual error.
_USELESS = _f(30)  # Usual error at which a cell says nothing.
_RATE = _f(0.5)  # Share of a cell's colour that a frame renews.
_CLEAR = _f(1.5)  # Cells from the outline beyond which a pixel is background.


@dataclass(frozen=True)
class Background:
    """`cells` is (H, W, 4): Lab and usual error. `errors` (H, W) are those of the present view."""

    cells: np.ndarray
    errors: np.ndarray

    @staticmethod
    def unknown(shape: tuple[int, ...]) -> 'Background':
        """For a view of `shape` with no past."""
        return Background(np.full((*shape, 4), _UNKNOWN), np.zeros(shape, np.float32))

    def carried(self, lookup: np.ndarray, lab: np.ndarray) -> 'Background':
        """Under a new view with the colours `lab`, whose cells `lookup` takes to these."""
        cells, errors = _carried(self.cells, lookup, lab)
        return Background(cells, box_blur(errors, 1, 1))

    def log_odds(self) -> np.ndarray:
        """(H, W) in -2..2, positive where the view differs from the background."""
        return _log_odds(self.errors, box_blur(_usual_errors(self.cells), 1, 1))

    def renewed(self, lab: np.ndarray, phi: np.ndarray) -> 'Background':
        """With the colours `lab` taken in, outside the level set `phi`."""
        return Background(_renewed(self.cells, lab, self.errors, phi), self.errors)


@kernel
def _carried(cells: np.ndarray, m: np.ndarray, lab: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cells under a new view, and their colour errors there."""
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
            # A vector holds two cells side by side; the next cell overwrites the spare half.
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
    odds = np.empty_like(errors)
    for i in range(odds.size):
        gain = _f(1) / (read(usual, i) + _NOISE)
        # The log of the ratio to a useless error, by a series that vectorises.
        root = np.sqrt(_USELESS * gain)
        z = (root - _f(1)) / (root + _f(1))
        weight = clamp(z * (_f(4) + z * z * (_f(4 / 3) + _f(0.93) * z * z)), 0.0, 2.0)
        write(odds, i, weight * clamp(_f(0.7) * (read(errors, i) * gain - _f(2)), -1.0, 1.0))
    return odds


@kernel
def _renewed(cells: np.ndarray, lab: np.ndarray, errors: np.ndarray, phi: np.ndarray) -> np.ndarray:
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
