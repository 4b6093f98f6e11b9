"""A discriminative correlation filter with a spatial support, learned by ridge regression.

The filter minimises the weighted sum, over all samples so far, of the squared difference between
its response and a Gaussian peak, plus a penalty on each weight. The filter is smaller than a
sample, so shifted copies of a sample show real background, as in BACF (Galoogahi et al., 2017). The
sum is kept as one covariance matrix per frequency, so the memory use is constant. The normal
equations are solved by preconditioned conjugate gradients, as in ECO (Danelljan et al., 2017).
"""

import numpy as np

from ..kernels.arrays import dot, weighted_sum
from ..kernels.jit import brief_kernel, kernel
from ..kernels.vectors import LANES, load, read, store, total, write, zeros
from .features import CHANNELS
from .fourier import FREQUENCIES, SIDE, forward, inverse, plan, squared_frequencies

_PAIRS = CHANNELS * (CHANNELS + 1) // 2  # Entries in the lower triangle of a covariance matrix.
_PART = CHANNELS * FREQUENCIES  # Offset in a flat spectrum from a real part to its imaginary part.
_f = np.float32


class CorrelationFilter:
    """A linear filter on cell features whose response peaks at the centre of the target.

    Attributes:
        weights: The filter's float32 coefficients (rows, columns, CHANNELS).
    """

    def __init__(self, rows: int, columns: int, peak_width: float) -> None:
        """Create a filter with zero weights and no samples.

        Args:
            rows: The filter's height in cells, an odd number.
            columns: The filter's width in cells, an odd number.
            peak_width: Standard deviation of the desired Gaussian response, in cells.
        """
        self.weights = np.zeros((rows, columns, CHANNELS), np.float32)
        self._plan = plan(rows, columns)
        self._covariance = np.zeros((_PAIRS, 2, FREQUENCIES), np.float32)
        self._correlation = np.zeros_like(self.weights)
        decay = np.exp(-2 * (np.pi * peak_width) ** 2 * squared_frequencies())
        self._peak = (2 * np.pi * peak_width**2 * decay).astype(np.float32)

    def add(self, spectrum: np.ndarray, share: float) -> None:
        """Add a training sample. The weights do not change until `solve` is called.

        Args:
            spectrum: The sample's spectrum, from `spectrum_of`.
            share: The sample's fraction of the total weight, from 0 to 1. The weights of the
                earlier samples shrink by the factor `1 - share`.
        """
        _add(self._covariance, spectrum, _f(share))
        correlation = inverse(self._plan, _filtered(spectrum, self._peak))
        self._correlation = weighted_sum(self._correlation, 1.0 - share, correlation, float(share))

    def solve(self, penalty: np.ndarray, steps: int) -> None:
        """Improve the weights by conjugate gradients, starting from their current values.

        Args:
            penalty: The ridge penalty (rows, columns) on the squared weights of each cell.
            steps: The largest number of iterations.
        """
        penalty = np.ascontiguousarray(penalty, _f)
        gains = _preconditioner(self._covariance, penalty)
        residual = weighted_sum(
            self._correlation, 1.0, self._curvature(self.weights, penalty), -1.0
        )
        direction, last = residual, np.inf  # The first step keeps nothing of this direction.
        for _ in range(steps):
            eased = inverse(self._plan, _filtered(forward(self._plan, residual), gains))
            if (size := dot(residual, eased)) < 1e-12:
                return
            direction = weighted_sum(eased, 1.0, direction, size / last)
            change = self._curvature(direction, penalty)
            length, last = size / dot(direction, change), size
            self.weights = weighted_sum(self.weights, 1.0, direction, length)
            residual = weighted_sum(residual, 1.0, change, -length)

    def _curvature(self, weights: np.ndarray, penalty: np.ndarray) -> np.ndarray:
        """Multiply `weights` by the matrix of the normal equations."""
        mixed = _mixed(self._covariance, forward(self._plan, weights))
        return _penalised(inverse(self._plan, mixed), penalty, weights)


def spectrum_of(sample: np.ndarray) -> np.ndarray:
    """Compute the Fourier transform of a training sample.

    Args:
        sample: Cell features (SIDE, SIDE, CHANNELS), with the target's centre on the cell (SIDE /
            2, SIDE / 2).

    Returns:
        The spectrum (2, CHANNELS, FREQUENCIES).
    """
    return forward(plan(SIDE, SIDE), sample)


@kernel
def correlate(features: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Compute a filter's response at every position where it lies wholly within a feature map.

    Args:
        features: Cell features (H, W, CHANNELS).
        weights: The filter (rows, columns, CHANNELS).

    Returns:
        The responses (H - rows + 1, W - columns + 1).
    """
    rows, span = weights.shape[0], weights.shape[1] * CHANNELS
    out = np.zeros((len(features) - rows + 1, features.shape[1] - weights.shape[1] + 1), _f)
    last, stride = out.shape[1] - 1, features.shape[1] * CHANNELS
    for y in range(out.shape[0]):
        # Four positions share each load of the weights.
        for x in range(0, out.shape[1], 4):
            x1, x2, x3 = min(x + 1, last), min(x + 2, last), min(x + 3, last)
            # Each half of the channels has its own sums, so that additions need not wait.
            a = b = c = d = e = f = g = h = zeros()
            for row in range(rows):
                for i in range(0, span, 2 * LANES):
                    taps, at = load(weights, row * span + i), (y + row) * stride + i
                    a += taps * load(features, at + x * CHANNELS)
                    b += taps * load(features, at + x1 * CHANNELS)
                    c += taps * load(features, at + x2 * CHANNELS)
                    d += taps * load(features, at + x3 * CHANNELS)
                    taps, at = load(weights, row * span + i + LANES), at + LANES
                    e += taps * load(features, at + x * CHANNELS)
                    f += taps * load(features, at + x1 * CHANNELS)
                    g += taps * load(features, at + x2 * CHANNELS)
                    h += taps * load(features, at + x3 * CHANNELS)
            a, b, c, d = a + e, b + f, c + g, d + h
            out[y, x], out[y, x1], out[y, x2], out[y, x3] = total(a), total(b), total(c), total(d)
    return out


@brief_kernel
def respond(features: np.ndarray, weights: np.ndarray) -> float:
    """Compute a filter's response at one position.

    Args:
        features: Cell features (rows + 2, columns + 2, CHANNELS), with a rim of one cell.
        weights: The filter (rows, columns, CHANNELS).

    Returns:
        The response at the centre of the features.
    """
    span, response = weights.shape[1] * CHANNELS, zeros()
    for row in range(len(weights)):
        start = ((row + 1) * features.shape[1] + 1) * CHANNELS
        for i in range(0, span, LANES):
            response += load(weights, row * span + i) * load(features, start + i)
    return float(total(response))


@brief_kernel
def _preconditioner(covariance: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    """Compute the reciprocal of each channel's power at each frequency, plus the mean penalty."""
    gains, mean = np.empty(_PART, _f), _f(0)
    for i in range(penalty.size):
        mean += read(penalty, i) / _f(penalty.size)
    for a in range(CHANNELS):
        diagonal = a * (a + 3) * FREQUENCIES  # Where the pair of channel `a` with itself starts.
        for i in range(FREQUENCIES):
            write(gains, a * FREQUENCIES + i, _f(1) / (read(covariance, diagonal + i) + mean))
    return gains


@brief_kernel
def _filtered(spectrum: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Multiply a spectrum by real `gains`: (FREQUENCIES,), or (CHANNELS * FREQUENCIES,)."""
    out = np.empty(spectrum.shape, _f)
    for start in range(0, out.size, len(gains)):
        for i in range(0, len(gains), LANES):
            store(out, start + i, load(spectrum, start + i) * load(gains, i))
    return out


@brief_kernel
def _penalised(values: np.ndarray, penalty: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Add each cell's `penalty` times its `weights` to `values` in place, and return `values`."""
    for i in range(0, values.size, LANES):
        store(values, i, load(values, i) + read(penalty, i // CHANNELS) * load(weights, i))
    return values


@kernel
def _add(covariance: np.ndarray, spectrum: np.ndarray, share: np.float32) -> None:
    """Move each frequency's covariance toward the outer product of `spectrum` with itself.

    Only the lower triangle is stored. `share` is the fraction of the way that it moves.
    """
    real = 0
    for a in range(CHANNELS):
        for b in range(a + 1):
            for i in range(0, FREQUENCIES, LANES):
                p = load(spectrum, a * FREQUENCIES + i)
                q = load(spectrum, _PART + a * FREQUENCIES + i)
                r = load(spectrum, b * FREQUENCIES + i)
                s = load(spectrum, _PART + b * FREQUENCIES + i)
                u, v = load(covariance, real + i), load(covariance, real + FREQUENCIES + i)
                # In grey video, the offset keeps the colour channels from decaying into slow
                # denormal numbers.
                store(covariance, real + i, u + share * (p * r + q * s + 1e-12 - u))
                store(covariance, real + FREQUENCIES + i, v + share * (q * r - p * s + 1e-12 - v))
            real += 2 * FREQUENCIES


@kernel
def _mixed(covariance: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
    """Multiply `spectrum` by the Hermitian `covariance` matrix of each frequency."""
    out, real = np.zeros_like(spectrum), 0
    for a in range(CHANNELS):
        for b in range(a + 1):
            for i in range(0, FREQUENCIES, LANES):
                m, n = a * FREQUENCIES + i, b * FREQUENCIES + i
                u, v = load(covariance, real + i), load(covariance, real + FREQUENCIES + i)
                r, s = load(spectrum, n), load(spectrum, _PART + n)
                store(out, m, load(out, m) + u * r - v * s)
                store(out, _PART + m, load(out, _PART + m) + u * s + v * r)
                if b < a:
                    p, q = load(spectrum, m), load(spectrum, _PART + m)
                    store(out, n, load(out, n) + u * p + v * q)
                    store(out, _PART + n, load(out, _PART + n) + u * q - v * p)
            real += 2 * FREQUENCIES
    return out
