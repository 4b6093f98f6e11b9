"""Surface textures. A texture moves with its actor, so optical flow can follow the actor."""

import zlib
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

Colour = tuple[int, int, int]  # BGR
TILE = 384  # Side of a texture, in stage units. Beyond that side, the texture is mirrored.


@dataclass(frozen=True)
class Paint:
    """A texture of two colours.

    Attributes:
        first: One colour, as BGR.
        second: The other colour.
        pattern: 'clouds', 'patches', 'stripes', 'halves', or 'terraces', which also has the colour
            midway between the two.
        size: The approximate size of the pattern, in stage units.
        grain: The strength of the fine noise, in grey levels.
    """

    first: Colour
    second: Colour
    pattern: str = 'clouds'
    size: float = 14.0
    grain: float = 5.0


MEADOW = Paint((66, 88, 52), (98, 104, 70), size=30)
ROAD = Paint((84, 80, 76), (104, 102, 96), size=22)
ORANGE = Paint((50, 150, 245), (100, 200, 255))
SKY_BLUE = Paint((250, 195, 130), (255, 220, 175))
BARK = Paint((30, 48, 72), (44, 66, 96), size=6)
WHITE = Paint((205, 200, 195), (230, 228, 225), size=8)
CONCRETE = Paint((130, 150, 160), (150, 168, 176), size=8)


@lru_cache(maxsize=32)
def tile(paint: Paint, seed: int) -> np.ndarray:
    """Render `paint` for a `seed`, as a uint8 image (TILE, TILE, 3) centred on the actor."""
    rng = np.random.default_rng([seed, zlib.crc32(repr(paint).encode())])
    x = np.broadcast_to(np.arange(TILE, dtype=np.float32) - (TILE - 1) / 2, (TILE, TILE))
    mix = {
        'clouds': lambda: 0.4 * _noise(rng, paint.size),
        'patches': lambda: 4 * _noise(rng, paint.size),
        'stripes': lambda: 2 * np.sin(2 * np.pi * x / paint.size),
        'halves': lambda: x,
        'terraces': lambda: np.round(0.8 * _noise(rng, paint.size)) / 2,
    }[paint.pattern]()
    first, second = np.array([paint.first, paint.second], np.float32)
    image = first + np.clip(0.5 + mix, 0, 1)[..., None] * (second - first)
    image += paint.grain * 0.7 * (_noise(rng, 3) + _noise(rng, 7))[..., None]
    return np.clip(image, 0, 255).round().astype(np.uint8)


def _noise(rng: np.random.Generator, size: float) -> np.ndarray:
    cells = round(TILE / size)
    coarse = rng.standard_normal((cells, cells), dtype=np.float32)
    return cv2.resize(coarse, (TILE, TILE), interpolation=cv2.INTER_CUBIC)
