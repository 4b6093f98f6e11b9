"""The appearance of single pixels: their features, a bounded store of samples, and a classifier."""

from typing import Any

import numpy as np

from ..contour.curve import Curve
from ..imaging.view import View
from ..kernels.blur import box_blur
from ..kernels.jit import brief_kernel, kernel
from ..kernels.vectors import read, write
from .classifier import Classifier

HIDDEN = (24, 12)  # The number of units in each of the two hidden layers.
CONTEXT = 0.4  # Factor on the neighbourhood features. A value below 1 keeps edges sharp.
RATE = 0.01  # The classifier's learning rate.
FIRST_STEPS, STEPS = 600, 4  # Training steps on the first frame, and on each later frame.
# Fraction of each batch from the first frame, whose labels are the most reliable.
FIRST_SHARE = 0.4
RECENT_SHARE = 0.25  # Fraction of each batch from the last few frames.
OBJECT_SHARE = 0.4  # Fraction of each frame's samples that comes from inside the outline.
MARGIN = 1.0  # Cells within this distance of the outline are too uncertain to learn from.
_FEATURES = 8
_f = np.float32
# Numbers of samples: stored from the first frame, stored from later frames, drawn per frame,
# counted as recent, and used in one batch.
_FIRST, _MEMORY, _PER_FRAME, _RECENT, _BATCH = 6000, 30_000, 300, 1200, 256
_ROOM = _FIRST + _MEMORY, _FEATURES + 1


class PixelModel:
    """A classifier of pixels into target and background, trained online on the outlines found."""

    def __init__(
        self,
        view: View,
        curve: Curve,
        rng: np.random.Generator,
        far_share: float,
        settling: int = 0,
    ) -> None:
        """Train the classifier on the first outline.

        Args:
            view: The first view of the target.
            curve: The target's outline, on the grid of `view`.
            rng: The source of the initial weights and of all sampling.
            far_share: Fraction of the samples that may take a background colour from outside the
                window.
            settling: The samples of this many learned frames replace those of the first frame. Use
                this when the first outline may be wrong.
        """
        self._rng, self._far_share, self._settling = rng, far_share, settling
        self._mean = view.lab.mean(axis=(1, 2))
        self._gain = 1.5 / (view.lab.std(axis=(1, 2)) + np.array([8, 4, 4], np.float32))
        self._samples = np.zeros(_ROOM, _f)
        self._classifier = Classifier(_FEATURES, HIDDEN, rng)
        self.relearn([(view, curve)], FIRST_STEPS)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the unused part of the store out of a pickle. It is most of a new target's size."""
        return vars(self) | {'_samples': self._samples[: _FIRST + self._stored]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore the store of samples to its full size."""
        vars(self).update(state, _samples=np.zeros(_ROOM, _f))
        self._samples[: len(state['_samples'])] = state['_samples']

    def relearn(self, frames: list[tuple[View, Curve]], steps: int = FIRST_STEPS // 4) -> None:
        """Replace all stored samples, and train on the new ones, starting from the current weights.

        Args:
            frames: Views, each with the target's outline on its grid.
            steps: The number of training steps.
        """
        count = _FIRST // len(frames)
        self._samples[:_FIRST] = np.concatenate(
            [self._draw(v, self.features(v), c, c.inside, 0.0, count) for v, c in frames]
        )
        self._stored = 0
        batches = self._rng.integers(0, _FIRST, (steps, _BATCH))
        self._classifier.train(self._samples, batches, 2 * RATE)

    def log_odds(self, features: np.ndarray) -> np.ndarray:
        """Classify the cells of a view.

        Args:
            features: The view's features, from `features`.

        Returns:
            The log-odds (H * W,) that each cell belongs to the target.
        """
        return self._classifier.log_odds(features)

    def learn(
        self, view: View, features: np.ndarray, curve: Curve, doubtful: np.ndarray, pace: float
    ) -> None:
        """Store a few random cells of this frame, and train on old and new samples together.

        Args:
            view: The current view.
            features: The view's features, from `features`.
            curve: The accepted outline, on the grid of `view`.
            doubtful: A bool mask (H, W) of cells that must not be learned as background.
            pace: Factor on the usual number of training steps.
        """
        start = _FIRST + self._stored % _MEMORY
        self._samples[start : start + _PER_FRAME] = self._draw(
            view, features, curve, doubtful, MARGIN, _PER_FRAME
        )
        if self._stored < self._settling * _PER_FRAME:
            # The first outline may be wrong, so newer samples gradually replace its samples.
            at = self._stored % _FIRST
            self._samples[at : at + _PER_FRAME] = self._samples[start : start + _PER_FRAME]
        self._stored += _PER_FRAME
        batches = _batches(self._rng.random((round(STEPS * pace), _BATCH)), self._stored)
        self._classifier.train(self._samples, batches, RATE)

    def features(self, view: View) -> np.ndarray:
        """Compute the classifier's input for every cell of a view.

        Args:
            view: The view.

        Returns:
            The float32 features (8, H * W): the normalised L, a and b, their local means, and the
            strength of the texture along x and along y.
        """
        return _features(view.lab, view.grey, self._mean, self._gain)

    def _draw(
        self,
        view: View,
        features: np.ndarray,
        curve: Curve,
        skipped: np.ndarray,
        margin: float,
        count: int,
    ) -> np.ndarray:
        """Draw `count` labelled samples (count, 9) from random cells on both sides of `curve`.

        Cells within `margin` cells of the curve are left out, and so are `skipped` cells outside
        it.
        """
        samples, scene = np.empty((count, _FEATURES + 1), np.float32), view.scene or view
        inner = int(count * OBJECT_SHARE)
        draws = self._rng.random(count + int(count * self._far_share))
        _fill(samples, inner, features, curve.phi, skipped, margin, draws)
        # Add colours from the rest of the frame. A colour that was never seen as background could
        # be mistaken for the target when it comes near.
        lookup, size = scene.grid.lookup(view.grid), view.grid.size
        _recolour(samples[inner:], scene.lab, lookup, size, self._mean, self._gain, draws[count:])
        return samples


@kernel
def _features(lab: np.ndarray, grey: np.ndarray, mean: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Compute `PixelModel.features`. Each Lab channel is normalised by its `mean` and `gain`."""
    count, width, wide, narrow = grey.size, grey.shape[1], np.int64(3), np.int64(2)
    planes, slopes = np.empty((_FEATURES, count), _f), np.zeros(grey.shape, _f)
    for c in range(3):
        around, middle, scale = box_blur(lab[c], wide, wide), mean[c], gain[c]
        for i in range(count):
            planes[c, i] = (read(lab, c * count + i) - middle) * scale
            planes[3 + c, i] = (read(around, i) - middle) * (scale * _f(CONTEXT))
    for axis in range(2):
        along, aside = (width, 1) if axis else (1, width)
        for i in range(width + 1, count - width - 1):
            slope = _f(2) * (read(grey, i + along) - read(grey, i - along))  # The Sobel operator.
            slope += read(grey, i + along + aside) - read(grey, i - along + aside)
            slope += read(grey, i + along - aside) - read(grey, i - along - aside)
            write(slopes, i, min(abs(slope), _f(255)))
        for y in range(1, len(grey) - 1):
            slopes[y, 0], slopes[y, width - 1] = slopes[y, 1], slopes[y, width - 2]
        for x in range(width):
            slopes[0, x], slopes[-1, x] = slopes[1, x], slopes[-2, x]
        energy = box_blur(slopes, narrow, narrow)
        for i in range(count):
            planes[6 + axis, i] = (np.sqrt(max(read(energy, i), _f(0))) - _f(6)) * _f(CONTEXT / 3)
    return planes


@brief_kernel
def _batches(draws: np.ndarray, stored: int) -> np.ndarray:
    """Turn uniform random `draws` into row numbers in the store, which has had `stored` samples.

    Each batch mixes samples from the first frame, from the last few frames, and from any frame.
    """
    first, recent = int(_BATCH * FIRST_SHARE), int(_BATCH * (FIRST_SHARE + RECENT_SHARE))
    batches = np.empty(draws.shape, np.int64)
    for step in range(len(draws)):
        for i in range(_BATCH):
            age = int(draws[step, i] * min(stored, _RECENT if i < recent else _MEMORY))
            later = _FIRST + (stored - 1 - age) % _MEMORY
            batches[step, i] = int(draws[step, i] * _FIRST) if i < first else later
    return batches


@brief_kernel
def _recolour(
    samples: np.ndarray,
    scene: np.ndarray,
    to_window: np.ndarray,
    size: tuple[int, int],
    mean: np.ndarray,
    gain: np.ndarray,
    draws: np.ndarray,
) -> None:
    """Give the first `samples` the colours of random cells of `scene` outside the window.

    `to_window` maps the scene's cells to those of the window, which has `size` cells. Each of the
    uniform `draws` picks one cell. If that cell lies in the window, its sample stays as it is.
    """
    _, height, width = scene.shape
    for n in range(len(draws)):
        y, x = divmod(int(draws[n] * height * width), width)
        u, v = to_window[0, 0] * x + to_window[0, 2], to_window[1, 1] * y + to_window[1, 2]
        if not (0 <= u <= size[0] and 0 <= v <= size[1]):
            for c in range(3):
                samples[n, c] = (scene[c, y, x] - mean[c]) * gain[c]
                samples[n, 3 + c] = CONTEXT * samples[n, c]


@kernel
def _fill(
    samples: np.ndarray,
    inner: int,
    features: np.ndarray,
    phi: np.ndarray,
    skipped: np.ndarray,
    margin: float,
    draws: np.ndarray,
) -> None:
    """Fill `samples` with the features and labels of the cells that the uniform `draws` pick.

    The first `inner` samples come from inside the curve, and the rest from outside the curve and
    the `skipped` cells.
    """
    depth = _f(0)  # For a target thinner than the margin, use its innermost cells.
    for i in range(phi.size):
        depth = max(depth, min(read(phi, i), _f(margin)))
        if depth >= margin:
            break
    inside, outside = np.zeros(phi.size + 1, np.uint32), np.zeros(phi.size + 1, np.uint32)
    inside_count = outside_count = 0
    for cell in range(phi.size):
        write(inside, inside_count, cell)
        write(outside, outside_count, cell)
        inside_count += int(read(phi, cell) >= depth)
        outside_count += int((read(phi, cell) <= _f(-margin)) & (read(skipped, cell) == 0))
    # If one side has no cell, the last cell of the grid, which is a corner, is used instead.
    for n in range(len(samples)):
        if n < inner:
            cell = inside[int(draws[n] * inside_count)]
        else:
            cell = outside[int(draws[n] * outside_count)]
        for k in range(len(features)):
            samples[n, k] = features[k, cell]
        samples[n, len(features)] = n < inner
