"""The colours of a target against those round it, as in Staple (Bertinetto et al., 2016)."""

import numpy as np

from ..imaging.histograms import colour_bins, histogram, likeness
from ..imaging.lab import lab_planes
from ..kernels.arrays import weighted_sum
from ..kernels.blur import box_blur
from ..kernels.jit import brief_kernel, kernel
from ..kernels.vectors import read

_CORE, _SURROUND = 0.85, 1.6  # Sides of the areas that are compared, in sides of the box.
_f = np.float32


class Colours:
    """Histograms of the target, `recent` and `lasting`, and of its `background`."""

    def __init__(self, inside: np.ndarray, outside: np.ndarray) -> None:
        """`inside` and `outside` are the colour bins of pixels."""
        self.recent = self.lasting = histogram(inside)
        self.background = histogram(outside)
        self._odds = _posterior(self.recent, self.lasting, self.background)

    def learn(self, inside: np.ndarray, outside: np.ndarray, rate: float, lasting: float) -> None:
        """Take in a frame, at `rate` for the recent histograms and `lasting` for the other."""
        own = histogram(inside)
        self.recent = _mixed(self.recent, own, float(rate))
        self.lasting = _mixed(self.lasting, own, float(lasting))
        self.background = _mixed(self.background, histogram(outside), float(rate))
        self._odds = _posterior(self.recent, self.lasting, self.background)

    def relearn(self, bins: np.ndarray, inside: np.ndarray) -> None:
        """Mostly replace what is known by the colour `bins` that are `inside`, and the others."""
        self.learn(bins[inside], bins[~inside], 0.8, 0.5)

    def match(self, colours: np.ndarray) -> float:
        """How alike a histogram is to the target's, 0..1."""
        return max(likeness(colours, self.recent), likeness(colours, self.lasting))

    def chances(self, bins: np.ndarray) -> np.ndarray:
        """The probability that each pixel of these colour `bins` is the target's."""
        return self._odds.take(bins)

    def cell_chances(self, bins: np.ndarray) -> np.ndarray:
        """The mean of `chances` in each square of four `bins`."""
        return _cell_chances(bins, self._odds)


@brief_kernel
def _posterior(recent: np.ndarray, lasting: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Compute, for each colour bin, the probability that such a pixel belongs to the target."""
    chances = np.empty(len(recent), _f)
    for i in range(len(chances)):
        own = _f(0.7) * recent[i] + _f(0.3) * lasting[i]
        chances[i] = own / (own + background[i] + _f(2e-4))
    return chances


@brief_kernel
def _mixed(old: np.ndarray, new: np.ndarray, rate: float) -> np.ndarray:
    """Move the histogram `old` toward the histogram `new` by the fraction `rate`."""
    mixed = np.empty(len(old), _f)
    for i in range(len(mixed)):
        # The floor keeps colours that are long gone from decaying into slow denormal numbers.
        mixed[i] = max(old[i] + _f(rate) * (new[i] - old[i]), _f(1e-12))
    return mixed


def contrast(chances: np.ndarray, width: float, height: float) -> np.ndarray:
    """For a box of this size round each cell: the mean of `chances` in it, less that round it."""
    core = box_blur(chances, int(width * _CORE / 2), int(height * _CORE / 2))
    whole = box_blur(chances, int(width * _SURROUND / 2), int(height * _SURROUND / 2))
    return weighted_sum(core, 1.0, whole, -0.75)


def halved_bins(bgr: np.ndarray, gains: tuple[float, ...]) -> np.ndarray:
    """The colour bin of each square of four pixels, after `gains` on blue, green and red."""
    return colour_bins(lab_planes(_halved(bgr, gains)))


@kernel
def _halved(bgr: np.ndarray, gains: tuple[float, ...]) -> np.ndarray:
    out, span = np.empty((len(bgr) // 2, bgr.shape[1] // 2, 3), np.uint8), 3 * bgr.shape[1]
    sums, scales = np.empty(span, np.uint8), np.empty(span, np.float32)
    for i in range(span):
        scales[i] = gains[i % 3] / 4
    for y in range(len(out)):
        for i in range(span - 3):
            upper, lower = 2 * y * span + i, (2 * y + 1) * span + i
            four = read(bgr, upper) + read(bgr, upper + 3) + read(bgr, lower) + read(bgr, lower + 3)
            sums[i] = np.int32(min(four * scales[i] + np.float32(0.5), np.float32(255)))
        for x in range(out.shape[1]):
            for c in range(3):
                out[y, x, c] = sums[6 * x + c]
    return out


@brief_kernel
def _cell_chances(bins: np.ndarray, odds: np.ndarray) -> np.ndarray:
    out = np.empty((bins.shape[0] // 2, bins.shape[1] // 2), np.float32)
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            upper = odds[bins[2 * y, 2 * x]] + odds[bins[2 * y, 2 * x + 1]]
            lower = odds[bins[2 * y + 1, 2 * x]] + odds[bins[2 * y + 1, 2 * x + 1]]
            out[y, x] = np.float32(0.25) * (upper + lower)
    return out
