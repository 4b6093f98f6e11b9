"""Surface textures. They move with their actor, so optical flow has something to hold."""

import zlib
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

Colour = tuple[int, int, int]  # BGR
TILE = 384  # stage units a side; beyond that the tile is mirrored


@dataclass(frozen=True)
class Paint:
    """Two colours in a pattern of about `size` units.

    Patterns are clouds, patches, stripes, halves, and terraces, which add the tone midway.
    """

    first: Colour
    second: Colour
    pattern: str = 'clouds'
    size: float = 14.0
    grain: float = 5.0  # grey levels


MEADOW = Paint((66, 88, 52), (98, 104, 70), size=30)
ROAD = Paint((84, 80, 76), (104, 102, 96), size=22)
ORANGE = Paint((50, 150, 245), (100, 200, 255))
SKY_BLUE = Paint((250, 195, 130), (255, 220, 175))
BARK = Paint((30, 48, 72), (44, 66, 96), size=6)
WHITE = Paint((205, 200, 195), (230, 228, 225), size=8)
CONCRETE = Paint((130, 150, 160), (150, 168, 176), size=8)


@lru_cache(maxsize=32)
def tile(paint: Paint, seed: int) -> np.ndarray:
    """A (TILE, TILE, 3) uint8 texture whose centre is the actor's origin."""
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
