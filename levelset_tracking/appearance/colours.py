"""A colour model of a target against its surroundings, as in Staple (Bertinetto et al., 2016)."""

import numpy as np

from ..imaging.histograms import colour_bins, histogram, likeness
from ..imaging.lab import lab_planes
from ..kernels.arrays import weighted_sum
from ..kernels.blur import box_blur
from ..kernels.jit import brief_kernel, kernel
from ..kernels.vectors import read, write

# Sides of the two areas that `contrast` compares, as multiples of the box's sides.
_CORE, _SURROUND = 0.85, 1.6
_f = np.float32


class Colours:
    """Colour histograms of one target and of its background.

    Attributes:
        recent: The target's histogram (BINS,), which adapts quickly.
        lasting: The target's histogram (BINS,), which adapts slowly.
        background: The histogram (BINS,) of the target's surroundings.
    """

    def __init__(self, inside: np.ndarray, outside: np.ndarray) -> None:
        """Start all histograms from one frame.

        Args:
            inside: The colour bins (N,) of pixels on the target.
            outside: The colour bins (M,) of pixels around the target.
        """
        self.recent = self.lasting = histogram(inside)
        self.background = histogram(outside)
        self._odds = _posterior(self.recent, self.lasting, self.background)

    def learn(self, inside: np.ndarray, outside: np.ndarray, rate: float, lasting: float) -> None:
        """Blend one frame's colours into the histograms.

        Args:
            inside: The colour bins (N,) of pixels on the target.
            outside: The colour bins (M,) of pixels around the target.
            rate: Fraction of the recent and background histograms that is replaced.
            lasting: Fraction of the lasting histogram that is replaced.
        """
        own = histogram(inside)
        self.recent = _mixed(self.recent, own, float(rate))
        self.lasting = _mixed(self.lasting, own, float(lasting))
        self.background = _mixed(self.background, histogram(outside), float(rate))
        self._odds = _posterior(self.recent, self.lasting, self.background)

    def relearn(self, bins: np.ndarray, inside: np.ndarray) -> None:
        """Replace most of each histogram, after an abrupt change of the target's colours.

        Args:
            bins: The colour bins (H, W) of a view.
            inside: A bool mask (H, W) of the target in that view.
        """
        self.learn(bins[inside], bins[~inside], 0.8, 0.5)

    def match(self, colours: np.ndarray) -> float:
        """Compare a histogram with the target's colours.

        Args:
            colours: A histogram (BINS,).

        Returns:
            The larger Bhattacharyya coefficient with the recent and the lasting histogram, from 0
            to 1.
        """
        return max(likeness(colours, self.recent), likeness(colours, self.lasting))

    def chances(self, bins: np.ndarray) -> np.ndarray:
        """Look up the probability that each pixel belongs to the target.

        Args:
            bins: The pixels' colour bins, in any shape.

        Returns:
            The probabilities, in the same shape.
        """
        return self._odds.take(bins)

    def cell_chances(self, bins: np.ndarray) -> np.ndarray:
        """Average the result of `chances` over blocks of 2 by 2 pixels.

        Args:
            bins: The pixels' colour bins (H, W).

        Returns:
            The mean probabilities (H / 2, W / 2).
        """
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
    """Score each position by how much more target colour a box holds than its surroundings.

    Args:
        chances: The probability (H, W) that each cell belongs to the target, float32.
        width: The box's width, in cells.
        height: The box's height, in cells.

    Returns:
        For a box centred on each cell (H, W): the mean probability in the core of the box, minus
        0.75 times the mean in a larger area that includes the box.
    """
    core = box_blur(chances, int(width * _CORE / 2), int(height * _CORE / 2))
    whole = box_blur(chances, int(width * _SURROUND / 2), int(height * _SURROUND / 2))
    return weighted_sum(core, 1.0, whole, -0.75)


def halved_bins(bgr: np.ndarray, gains: tuple[float, ...]) -> np.ndarray:
    """Average a patch over blocks of 2 by 2 pixels, and find the colour bin of each block.

    Args:
        bgr: A contiguous 8-bit patch (H, W, 3).
        gains: Factors on blue, green and red that correct the lighting.

    Returns:
        The colour bins (H / 2, W / 2).
    """
    return colour_bins(lab_planes(_halved(bgr, gains)))


@kernel
def _halved(bgr: np.ndarray, gains: tuple[float, ...]) -> np.ndarray:
    """Average each block of 2 by 2 pixels, and multiply the channels by `gains`."""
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


@brief_kernel
def split_bins(
    bins: np.ndarray, own: np.ndarray, usual: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Split the colour bins of a patch into the target's and the background's.

    Args:
        bins: The colour bins (H, W).
        own: The fraction (H, W) of each pixel that lies inside the target's outline.
        usual: The target's usual shape (H, W), from 0 to 1.

    Returns:
        The bins (N,) inside the outline, and the bins (M,) outside both the outline and the usual
        shape.
    """
    least = np.float32(0)  # A thin target keeps its most covered cells.
    for i in range(own.size):
        least = max(least, min(read(own, i), np.float32(0.5)))
        if least >= 0.5:
            break
    flat, inner, outer = bins.reshape(-1), 0, 0
    inside, outside = np.empty_like(flat), np.empty_like(flat)
    for i in range(len(flat)):
        write(inside, inner, flat[i])
        write(outside, outer, flat[i])
        inner += int(read(own, i) >= least)
        outer += int((read(own, i) == 0) & (read(usual, i) < 0.1))
    return inside[:inner], outside[:outer]
