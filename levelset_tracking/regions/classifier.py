"""A small perceptron that learns object against background from scratch, on the running video.

Samples are columns, so that every inner loop runs over pixels and compiles to vector code.
"""

import numpy as np

from ..kernels.jit import kernel
from ..kernels.products import multiply
from ..kernels.vectors import LANES, load, read, store, write, zeros

_CHUNK = 128
_ZERO, _ONE = np.float32(0), np.float32(1)


class Classifier:
    """Two hidden layers of rectified units, trained by Adam on the logistic loss."""

    def __init__(self, inputs: int, hidden: tuple[int, int], rng: np.random.Generator) -> None:
        """`inputs` and both `hidden` sizes are multiples of four."""
        self.sizes = np.array([inputs, *hidden, 1])
        layers = []
        for fan_in, fan_out in zip(self.sizes[:-1], self.sizes[1:], strict=True):
            layer = rng.normal(0, np.sqrt(1 / fan_in), (fan_out, fan_in + 1))
            layers.append(layer.ravel())
        self.weights = np.concatenate(layers).astype(np.float32)
        self._moments = np.zeros((2, self.weights.size), np.float32)
        self._steps = 0

    def log_odds(self, features: np.ndarray) -> np.ndarray:
        """Object log-odds (N,) of `features` (inputs, N)."""
        return _predict(self.weights, self.sizes, features)

    def train(self, samples: np.ndarray, batches: np.ndarray, rate: float) -> None:
        """One step for each row of `batches`, which indexes `samples` (N, inputs + 1 label)."""
        _train(self.weights, self._moments, self._steps, self.sizes, samples, batches, rate)
        self._steps += len(batches)


@kernel
def _layers(flat: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Views of the three weight matrices; the last column of each is the bias."""
    a = sizes[1] * (sizes[0] + 1)
    b = a + sizes[2] * (sizes[1] + 1)
    first = flat[:a].reshape(sizes[1], sizes[0] + 1)
    return first, flat[a:b].reshape(sizes[2], sizes[1] + 1), flat[b:].reshape(1, sizes[2] + 1)


@kernel
def _forward(
    flat: np.ndarray,
    sizes: np.ndarray,
    x: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    out: np.ndarray,
) -> None:
    w1, w2, w3 = _layers(flat, sizes)
    multiply(w1, x, first, _ZERO)
    multiply(w2, first, second, _ZERO)
    # The output layer has one row, and `multiply` would compute four.
    units, count = second.shape
    for block in range(0, count, LANES):
        start, odds = min(block, count - LANES), zeros() + read(w3, units)
        for k in range(units):
            odds += read(w3, k) * load(second, k * count + start)
        store(out, start, max(odds, -30))


@kernel
def _predict(flat: np.ndarray, sizes: np.ndarray, features: np.ndarray) -> np.ndarray:
    total = features.shape[1]
    result = np.empty(total, np.float32)
    x, first = np.zeros((sizes[0], _CHUNK), np.float32), np.empty((sizes[1], _CHUNK), np.float32)
    second, out = np.empty((sizes[2], _CHUNK), np.float32), np.empty((1, _CHUNK), np.float32)
    for start in range(0, total, _CHUNK):
        count = min(_CHUNK, total - start)
        for k in range(sizes[0]):
            for i in range(count):
                x[k, i] = read(features, k * total + start + i)
        _forward(flat, sizes, x, first, second, out)
        for i in range(count):
            write(result, start + i, out[0, i])
    return result


@kernel
def _backward(
    weights: np.ndarray, x: np.ndarray, error: np.ndarray, gradient: np.ndarray, onward: np.bool_
) -> None:
    """Fill one layer's `gradient`; if `onward`, replace `x` by the error at that input."""
    inputs, count = x.shape
    for j in range(len(error)):
        total = _ZERO
        for i in range(count):
            total += error[j, i]
        gradient[j, inputs] = total
        for block in range(inputs // 4):
            k = 4 * block
            a = b = c = d = _ZERO
            for i in range(count):
                a += error[j, i] * x[k, i]
                b += error[j, i] * x[k + 1, i]
                c += error[j, i] * x[k + 2, i]
                d += error[j, i] * x[k + 3, i]
            gradient[j, k], gradient[j, k + 1], gradient[j, k + 2], gradient[j, k + 3] = a, b, c, d
    if onward:
        turned, back = np.empty((inputs, len(error)), np.float32), np.empty_like(x)
        for k in range(inputs):
            for j in range(len(error)):
                turned[k, j] = weights[j, k]
        multiply(turned, error, back, np.float32(-np.inf))
        for i in range(x.size):
            write(x, i, read(back, i) if read(x, i) > 0 else _ZERO)


@kernel
def loss_gradient(flat: np.ndarray, sizes: np.ndarray, batch: np.ndarray) -> np.ndarray:
    """Gradient of the mean logistic loss over `batch` (inputs + 1 label, N), for N from 16."""
    count = batch.shape[1]
    x, first = batch[: sizes[0]], np.empty((sizes[1], count), np.float32)
    second, error = np.empty((sizes[2], count), np.float32), np.empty((1, count), np.float32)
    _forward(flat, sizes, x, first, second, error)
    for i in range(count):
        chance = _ONE / (_ONE + np.exp(-error[0, i]))
        error[0, i] = (chance - batch[sizes[0], i]) / np.float32(count)
    gradient = np.empty_like(flat)
    w1, w2, w3 = _layers(flat, sizes)
    g1, g2, g3 = _layers(gradient, sizes)
    for weights, inputs, errors, into in ((w3, second, error, g3), (w2, first, second, g2)):
        _backward(weights, inputs, errors, into, np.bool_(True))
    _backward(w1, x, first, g1, np.bool_(False))
    return gradient


@kernel
def _train(
    flat: np.ndarray,
    moments: np.ndarray,
    done: int,
    sizes: np.ndarray,
    samples: np.ndarray,
    batches: np.ndarray,
    rate: float,
) -> None:
    batch = np.empty((samples.shape[1], batches.shape[1]), np.float32)
    for step in range(len(batches)):
        for i in range(batches.shape[1]):
            start = batches[step, i] * samples.shape[1]
            for k in range(samples.shape[1]):
                batch[k, i] = read(samples, start + k)
        gradient = loss_gradient(flat, sizes, batch)
        t = float(done + step + 1)
        scale = np.float32(rate * np.sqrt(1 - 0.99**t) / (1 - 0.8**t))
        for i in range(len(flat)):
            # Decay bounds the weights over long runs; the offset keeps dead ones from turning
            # into denormal numbers, which are very slow.
            g = gradient[i] + np.float32(1e-4) * (flat[i] - np.float32(1e-3))
            moments[0, i] += np.float32(0.2) * (g + np.float32(1e-20) - moments[0, i])
            moments[1, i] += np.float32(0.01) * (g * g + np.float32(1e-10) - moments[1, i])
            flat[i] -= scale * moments[0, i] / np.sqrt(moments[1, i])
