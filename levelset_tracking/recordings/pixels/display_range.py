"""Scales 16-bit and float images to 8 bits, without the flicker of rescaling every frame."""

import cv2
import numpy as np

_SAMPLE_SIDE = 320
_MARGIN = 0.15  # Headroom on each side, as a fraction of the scene's range.
_DRIFT = 0.5 / 255  # The window moves by at most half a grey level per frame.


class DisplayRange:
    """A window of input values that is mapped to the range 0 to 255.

    The first frame sets the window. The window then stays, or drifts too slowly to be seen. It
    jumps only when most of the image is far outside it, as happens when a sensor changes its range.
    """

    def __init__(self) -> None:
        self._window: np.ndarray | None = None

    def to_8bit(self, image: np.ndarray) -> np.ndarray:
        """Update the window from `image`, and return the image as uint8. NaN becomes black."""
        with np.errstate(over='ignore', invalid='ignore'):
            values = image.astype(np.float32)
            uint16, colour = image.dtype == np.uint16, image.ndim == 3
            self._follow(_sample(values, None if colour else image.dtype), uint16, colour)
            window = self._window
            if window is None:
                sample = _sample(values, None)  # This covers a white figure on black.
                if _is_blank(sample):
                    return np.zeros(image.shape, np.uint8)
                window = _fit(sample, uint16, colour)
            low, high = window
            values -= np.float32(low)
            values *= np.float32(255 / (high - low))
            # Unlike clip, fmax turns NaN into the bound.
            return (np.fmin(np.fmax(values, 0), 255) + 0.5).astype(np.uint8)

    def _follow(self, sample: np.ndarray, uint16: bool, colour: bool) -> None:
        if _is_blank(sample):
            return  # A blank frame says nothing about the scene.
        if self._window is None:
            self._window = _fit(sample, uint16, colour)
            return
        low, high = self._window
        span = high - low
        # Something very hot or very near may saturate: it must not flatten the rest.
        scene = sample[(sample > low - span / 2) & (sample < high + span / 2)]
        if scene.size < sample.size / 4 or np.ptp(sample) < span / 100:
            self._window = _fit(sample, uint16, colour)
        elif scene.min() < low or scene.max() > high or 0 < np.ptp(scene) < span / 4:
            change = _fit(scene, uint16, colour) - self._window
            self._window = self._window + np.clip(change, -_DRIFT * span, _DRIFT * span)


def _is_blank(sample: np.ndarray) -> bool:
    return not sample.size or sample.min() == sample.max()


def _sample(values: np.ndarray, depth_type: np.dtype | None) -> np.ndarray:
    """Return finite values from across the image, without dead and stuck pixels.

    With a `depth_type`, the values by which a depth camera marks unknown depth are left out too.
    """
    step = max(values.shape[:2]) // _SAMPLE_SIDE + 1
    small = np.ascontiguousarray(values[::step, ::step])
    known = np.isfinite(small)
    if depth_type is not None:
        largest = np.iinfo(depth_type).max if depth_type.kind in 'iu' else np.finfo(np.float32).max
        known &= small < np.float32(largest)
        if np.mean(small == 0) < 0.5:  # More zeros would be a black background.
            known &= small != 0
    small = np.where(known, small, np.float32(np.inf))
    for candidate in (cv2.medianBlur(small, 3), small):
        sample = candidate[np.isfinite(candidate)].astype(np.float64)
        if sample.size and np.ptp(sample) > 0:
            break
    return sample


def _fit(sample: np.ndarray, uint16: bool, colour: bool) -> np.ndarray:
    """Return the window (low, high) for the values in `sample`."""
    low, high = float(sample.min()), float(sample.max())
    if colour:
        low = min(low, 0.0)  # An offset would change the hues.
    if uint16 and high - low > 2**15:
        return np.array([0.0, 2**16 - 1])  # The camera uses its whole range.
    margin = _MARGIN * max(high - low, abs(high) * 1e-6)
    return np.array([low if colour else low - margin, high + margin])
