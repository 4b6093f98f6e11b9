"""A small neural network that learns, from the running video, to tell target from background.

Inside the kernels each sample is a column, so that every inner loop runs over pixels and compiles
to vector instructions.
"""

import numpy as np

from ..kernels.jit import kernel
from ..kernels.products import multiply
from ..kernels.vectors import LANES, load, read, store, write, zeros

_CHUNK = 128  # The number of pixels that are classified together, so that they stay in the cache.
_ZERO, _ONE = np.float32(0), np.float32(1)


class Classifier:
    """A perceptron with two hidden layers of rectified units, trained by Adam on logistic loss.

    Attributes:
        sizes: The number of units (4,) in each layer, from the input to the output.
        weights: All weights and biases, as one flat float32 array.
    """

    def __init__(self, inputs: int, hidden: tuple[int, int], rng: np.random.Generator) -> None:
        """Create a network with random weights.

        Args:
            inputs: The number of features per pixel, a multiple of four.
            hidden: The number of units in each hidden layer, both multiples of four.
            rng: The source of the initial weights.
        """
        self.sizes = np.array([inputs, *hidden, 1])
        layers = []
        for fan_in, fan_out in zip(self.sizes[:-1], self.sizes[1:], strict=True):
            layer = rng.normal(0, np.sqrt(1 / fan_in), (fan_out, fan_in + 1))
            layers.append(layer.ravel())
        self.weights = np.concatenate(layers).astype(np.float32)
        self._moments = np.zeros((2, self.weights.size), np.float32)
        self._steps = 0

    def log_odds(self, features: np.ndarray) -> np.ndarray:
        """Classify pixels.

        Args:
            features: The float32 features (inputs, N), one column per pixel.

        Returns:
            The log-odds (N,) that each pixel belongs to the target.
        """
        return _predict(self.weights, self.sizes, features)

    def train(self, samples: np.ndarray, batches: np.ndarray, rate: float) -> None:
        """Take one step of Adam for each batch.

        Args:
            samples: The float32 samples (N, inputs + 1). The last column is the label: 1 for the
                target and 0 for background.
            batches: Row numbers in `samples` (steps, batch size). A batch has at least 16 samples.
            rate: The learning rate.
        """
        _train(self.weights, self._moments, self._steps, self.sizes, samples, batches, rate)
        self._steps += len(batches)


@kernel
def _layers(flat: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Split the flat weights into three matrices, each with its bias in the last column."""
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
    """Run the network on the columns of `x`, filling both hidden layers and the log-odds `out`."""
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
    """Compute the log-odds of every column of `features`, one chunk at a time."""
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
    """Backpropagate the output `error` of one layer, whose input was `x`.

    The layer's `gradient` is filled. If `onward` is true, `x` is replaced by the error at the
    layer's input.
    """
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
    """Compute the gradient of the mean logistic loss over one batch.

    Args:
        flat: The network's weights, as in `Classifier.weights`.
        sizes: The number of units (4,) in each layer.
        batch: The samples as columns (inputs + 1, N), with the labels in the last row. N must be at
            least 16.

    Returns:
        The gradient, in the layout of `flat`.
    """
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
    """Update `flat` and Adam's `moments` in place. `done` is the number of earlier steps."""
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
            # Weight decay bounds the weights over long runs. The small offsets keep unused weights
            # from becoming denormal numbers, which are very slow.
            g = gradient[i] + np.float32(1e-4) * (flat[i] - np.float32(1e-3))
            moments[0, i] += np.float32(0.2) * (g + np.float32(1e-20) - moments[0, i])
            moments[1, i] += np.float32(0.01) * (g * g + np.float32(1e-10) - moments[1, i])
            flat[i] -= scale * moments[0, i] / np.sqrt(moments[1, i])
