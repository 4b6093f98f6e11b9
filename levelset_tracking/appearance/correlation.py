"""A discriminative correlation filter with a spatial support, learned by ridge regression.

It minimises the weighted sum, over all samples so far, of |sample * weights - peak|^2, plus a
penalty on each weight. Shifted copies of a sample are real background, as in BACF (Galoogahi et
al., 2017). The sum is kept as one covariance matrix for each frequency, so memory is constant,
and solved by preconditioned conjugate gradients, as in ECO (Danelljan et al., 2017).
"""

import numpy as np

from ..kernels.arrays import dot, weighted_sum
from ..kernels.jit import brief_kernel, kernel
from ..kernels.vectors import LANES, load, read, store, total, write, zeros
from .features import CHANNELS
from .fourier import FREQUENCIES, SIDE, forward, inverse, plan, squared_frequencies

_PAIRS = CHANNELS * (CHANNELS + 1) // 2
_PART = CHANNELS * FREQUENCIES  # From a real part of a spectrum to its imaginary part.
_f = np.float32


class CorrelationFilter:
    """`weights` is (rows, columns, CHANNELS), with odd sides."""

    def __init__(self, rows: int, columns: int, peak_width: float) -> None:
        """The wanted response is a Gaussian with a deviation of `peak_width` cells."""
        self.weights = np.zeros((rows, columns, CHANNELS), np.float32)
        self._plan = plan(rows, columns)
        self._covariance = np.zeros((_PAIRS, 2, FREQUENCIES), np.float32)
        self._correlation = np.zeros_like(self.weights)
        decay = np.exp(-2 * (np.pi * peak_width) ** 2 * squared_frequencies())
        self._peak = (2 * np.pi * peak_width**2 * decay).astype(np.float32)

    def add(self, spectrum: np.ndarray, share: float) -> None:
        """Give a sample, as `spectrum_of` makes it, this `share` of the memory."""
        _add(self._covariance, spectrum, _f(share))
        correlation = inverse(self._plan, _filtered(spectrum, self._peak))
        self._correlation = weighted_sum(self._correlation, 1.0 - share, correlation, float(share))

    def solve(self, penalty: np.ndarray, steps: int) -> None:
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
        """The matrix of the normal equations, times `weights`."""
        mixed = _mixed(self._covariance, forward(self._plan, weights))
        return _penalised(inverse(self._plan, mixed), penalty, weights)


def spectrum_of(sample: np.ndarray) -> np.ndarray:
    """For (SIDE, SIDE, CHANNELS) features with the target on cell (SIDE / 2, SIDE / 2)."""
    return forward(plan(SIDE, SIDE), sample)


@kernel
def correlate(features: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The response at each place where `weights` lies wholly on `features`."""
    rows, span = weights.shape[0], weights.shape[1] * CHANNELS
    out = np.zeros((len(features) - rows + 1, features.shape[1] - weights.shape[1] + 1), _f)
    last, stride = out.shape[1] - 1, features.shape[1] * CHANNELS
    for y in range(out.shape[0]):
        # Four places share each load of the weights.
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
    """The one response in the middle of `features`, which has a rim of one cell."""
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
    """Move the lower triangle of each frequency's covariance toward x x*."""
    real = 0
    for a in range(CHANNELS):
        for b in range(a + 1):
            for i in range(0, FREQUENCIES, LANES):
                p = load(spectrum, a * FREQUENCIES + i)
                q = load(spectrum, _PART + a * FREQUENCIES + i)
                r = load(spectrum, b * FREQUENCIES + i)
                s = load(spectrum, _PART + b * FREQUENCIES + i)
                u, v = load(covariance, real + i), load(covariance, real + FREQUENCIES + i)
                # The offset keeps the colours of grey video from decaying into slow denormals.
                store(covariance, real + i, u + share * (p * r + q * s + 1e-12 - u))
                store(covariance, real + FREQUENCIES + i, v + share * (q * r - p * s + 1e-12 - v))
            real += 2 * FREQUENCIES


@kernel
def _mixed(covariance: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
    """At each frequency, the Hermitian `covariance` times `spectrum`."""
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
