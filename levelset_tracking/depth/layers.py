"""The division of the depths inside an outline into surfaces, and the choice among them."""

from dataclasses import dataclass

import numpy as np

_GAP = 0.03  # Step in depth that separates two surfaces, as a fraction of their depth.
_STRAY_SHARE = 0.02  # Fraction of the samples that may lie in a gap, as mixed edge pixels do.
_MIN_SHARE = 0.1  # Smallest fraction of the samples that makes a surface.
_REACH = 3.0  # Half-thickness of a surface, in its interquartile ranges.
_MIN_REACH = 0.03  # Smallest half-thickness of a surface, as a fraction of its depth.


@dataclass(frozen=True)
class Layer:
    """One surface inside an outline.

    Attributes:
        depth: The median depth, in metres.
        near: The smallest depth that belongs to the surface, in metres.
        far: The largest depth that belongs to the surface, in metres.
        count: The number of samples on the surface.
    """

    depth: float
    near: float
    far: float
    count: int


def find_layers(depths: np.ndarray) -> list[Layer]:
    """Divide depths into surfaces at the gaps between them.

    Args:
        depths: The (N,) depths in metres, with N > 0.

    Returns:
        The surfaces, with the largest first.
    """
    depths = np.sort(depths)
    span = max(int(_STRAY_SHARE * len(depths)), 1)
    sparse = depths[span:] > depths[:-span] * (1 + _GAP)
    cuts = np.flatnonzero(sparse) + (span + 1) // 2
    starts, ends = np.append(0, cuts), np.append(cuts, len(depths))
    large = ends - starts >= _MIN_SHARE * len(depths)
    layers = []
    for start, end in zip(starts[large].tolist(), ends[large].tolist(), strict=True):
        count = end - start
        low, median, high = (float(depths[start + count * i // 4]) for i in (1, 2, 3))
        least = _MIN_REACH * median
        reach = max(_REACH * (high - low), least)
        near = max(median - reach, float(depths[start]) - least / 2)
        far = min(median + reach, float(depths[end - 1]) + least / 2)
        layers.append(Layer(median, near, far, count))
    return sorted(layers, key=lambda layer: -layer.count)


def choose_layer(layers: list[Layer], near: float, far: float, gate: float) -> Layer | None:
    """Choose the target's surface.

    A target may consist of several surfaces that separate and join, such as a body and an arm.

    Args:
        layers: The surfaces inside the outline.
        near: The target's smallest expected depth, in metres.
        far: The target's largest expected depth, in metres.
        gate: The distance by which a surface may lie outside that interval, in metres.

    Returns:
        The union of the surfaces inside the interval, or else the closest surface within the gate,
        or else None.
    """
    inside = [layer for layer in layers if near <= layer.depth <= far]
    if inside:
        count = sum(layer.count for layer in inside)
        depth = sum(layer.depth * layer.count for layer in inside) / count
        return Layer(depth, min(one.near for one in inside), max(one.far for one in inside), count)

    def distance(layer: Layer) -> float:
        return abs(layer.depth - (near + far) / 2)

    reach = gate + (far - near) / 2
    return min((layer for layer in layers if distance(layer) <= reach), key=distance, default=None)
