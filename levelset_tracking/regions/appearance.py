"""Which pixels look like the target: features, a bounded memory of samples, and a classifier."""

import cv2
import numpy as np

from ..contour.curve import Curve
from .classifier import Classifier
from .view import View

HIDDEN = (16, 8)
CONTEXT = 0.4  # Neighbourhood features start quieter than the pixel's own, to keep edges sharp.
RATE = 0.01
STEPS = 4
FIRST_SHARE = 0.4  # Of each batch, from the first frame: the one label known to be right.
RECENT_SHARE = 0.25
OBJECT_SHARE = 0.4
MARGIN = 1.0  # Cells this near the outline are too doubtful to learn from.
_FEATURES = 8
_FIRST, _MEMORY, _PER_FRAME, _RECENT, _BATCH = 6000, 30_000, 300, 1200, 256


class Appearance:
    """Object log-odds for each pixel, learned online from the outlines found so far."""

    def __init__(self, view: View, curve: Curve, rng: np.random.Generator) -> None:
        self._rng = rng
        mean, deviation = cv2.meanStdDev(view.lab)
        self._mean = mean.astype(np.float32)[..., None]
        self._gain = (1.5 / (deviation + np.array([[8], [4], [4]]))).astype(np.float32)[..., None]
        self._cached: tuple[View, np.ndarray] | None = None
        self._samples = np.zeros((_FIRST + _MEMORY, _FEATURES + 1), np.float32)
        self._samples[:_FIRST] = self._draw(view, curve.phi, _FIRST, 0.0)
        self._stored = 0
        self._classifier = Classifier(_FEATURES, HIDDEN, rng)
        self._classifier.train(self._samples, rng.integers(0, _FIRST, (250, _BATCH)), 2 * RATE)

    def log_odds(self, view: View) -> np.ndarray:
        """(H, W), positive where the target is more likely than its surroundings."""
        return self._classifier.log_odds(self._features(view)).reshape(view.grey.shape)

    def learn(self, view: View, curve: Curve, doubtful: np.ndarray) -> None:
        """Remember a few pixels of this frame, and train on old and new ones together."""
        slots = (self._stored + np.arange(_PER_FRAME)) % _MEMORY
        self._samples[_FIRST + slots] = self._draw(
            view, np.where(doubtful, np.maximum(curve.phi, 0), curve.phi), _PER_FRAME, MARGIN
        )
        self._stored += _PER_FRAME
        first, recent = int(_BATCH * FIRST_SHARE), int(_BATCH * RECENT_SHARE)
        spans = np.full(_BATCH, min(self._stored, _MEMORY))
        spans[:first], spans[first : first + recent] = _FIRST, min(self._stored, _RECENT)
        batches = (self._rng.random((STEPS, _BATCH)) * spans).astype(np.int64)
        batches[:, first:] = _FIRST + (self._stored - 1 - batches[:, first:]) % _MEMORY
        self._classifier.train(self._samples, batches, RATE)

    def _features(self, view: View) -> np.ndarray:
        """(features, cells): colour, colour round about, and texture along each axis."""
        if self._cached is None or self._cached[0] is not view:
            features = np.empty((_FEATURES, *view.grey.shape), np.float32)
            features[:3] = cv2.split(view.lab)
            features[3:6] = cv2.split(cv2.blur(view.lab, (7, 7)))
            for colours, loudness in ((features[:3], 1), (features[3:6], CONTEXT)):
                colours -= self._mean
                colours *= self._gain * np.float32(loudness)
            for plane, slope in zip(features[6:], cv2.spatialGradient(view.grey), strict=True):
                energy = cv2.blur(cv2.convertScaleAbs(slope), (5, 5)).astype(np.float32)
                plane[:] = (cv2.sqrt(energy) - 6) * (CONTEXT / 3)
            self._cached = view, features.reshape(_FEATURES, -1)
        return self._cached[1]

    def _draw(self, view: View, phi: np.ndarray, count: int, margin: float) -> np.ndarray:
        """(count, features + 1 label) random cells from both sides of the curve."""
        inner = int(count * OBJECT_SHARE)
        picks = []
        for depth, wanted in ((phi, inner), (-phi, count - inner)):
            cells = np.flatnonzero(depth >= min(margin, float(depth.max())))
            picks.append(cells[self._rng.integers(0, len(cells), wanted)])
        labels = np.arange(count) < inner
        return np.column_stack([self._features(view)[:, np.concatenate(picks)].T, labels])
