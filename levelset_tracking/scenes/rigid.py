"""A flat, rigid object that moves by a known map, to measure the affine state against."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ..contour.affine import compose, translation

MOTIONS = ('turn', 'zoom', 'tilt', 'pole', 'jerk', 'hidden', 'blur', 'light', 'perspective')


class RigidFrame(NamedTuple):
    """One generated frame.

    Attributes:
        image: The BGR pixels (H, W, 3).
        mask: The object's visible pixels (H, W).
        affine: The true map (2, 3) from the first frame. Under perspective it is the map of least
            squared error over the object.
    """

    image: np.ndarray
    mask: np.ndarray
    affine: np.ndarray


def rigid_frames(
    motion: str,
    photo: np.ndarray,
    mask: np.ndarray,
    backdrop: Callable[[int], np.ndarray],
    count: int = 60,
) -> Iterator[RigidFrame]:
    """Move a cut-out object over a background.

    Args:
        motion: One of `MOTIONS`. `jerk` has four sudden jumps. In `hidden`, the object turns by
            110 degrees while it is unseen. The last three shake it as a hand-held camera does.
        photo: The BGR image (H, W, 3) that holds the object in its first pose.
        mask: The object's pixels (H, W) in `photo`.
        backdrop: Returns the BGR background (H, W, 3) of the frame with a given index.
        count: The number of frames.
    """
    points, size = np.argwhere(mask)[:, ::-1].astype(float), math.sqrt(np.count_nonzero(mask))
    centre, rng, sides = points.mean(axis=0), np.random.default_rng(0), mask.shape[::-1]
    layers = np.dstack([photo, mask]).astype(np.float32)
    for index in range(count):
        time = index / (count - 1)
        # The shutter of a blurred frame stays open for most of the time between two frames.
        offsets = np.linspace(-0.4, 0.4, 7) / count if motion == 'blur' and index else (0.0,)
        maps = [_homography(motion, time + offset, centre, size) for offset in offsets]
        moved = np.mean([cv2.warpPerspective(layers, each, sides) for each in maps], axis=0)
        alpha = moved[..., 3:] * (motion != 'hidden' or not 0.3 < time < 0.6)
        if motion == 'light':  # The object turns into uneven shade, while the background does not.
            across = (np.arange(sides[0])[:, None] - centre[0]) / size
            moved *= 1 - math.sin(math.pi * time) * np.clip(0.4 + 0.1 * across, 0, 0.7)
        image = alpha * moved[..., :3] + (1 - alpha) * backdrop(index)
        if motion == 'pole':
            pole = slice(int(centre[0] + 0.8 * size), int(centre[0] + 1.2 * size))
            image[:, pole], alpha[:, pole] = (70, 80, 85), 0
        image += 2 * rng.standard_normal(image.shape, np.float32)
        true = cv2.perspectiveTransform(points[None, ::7], maps[len(maps) // 2])[0]
        affine = np.linalg.lstsq(np.c_[points[::7], np.ones(len(true))], true, rcond=None)[0].T
        yield RigidFrame(image.clip(0, 255).astype(np.uint8), alpha[..., 0] > 0.5, affine)


def affine_error(affine: np.ndarray, true: np.ndarray, mask: np.ndarray) -> float:
    """Return the RMS distance in pixels between where two maps (2, 3) put the pixels of `mask`."""
    points = np.argwhere(mask)[::7, ::-1]
    gaps = points @ (affine - true)[:, :2].T + (affine - true)[:, 2]
    return math.sqrt((gaps**2).sum(axis=1).mean())


def _homography(motion: str, time: float, centre: np.ndarray, size: float) -> np.ndarray:
    """Return the map (3, 3) from the first frame at a `time` from 0 to 1."""
    slow, fast = math.sin(2 * math.pi * time), math.sin(10 * math.pi * time)
    jumps = (0, 0, 0, 0), (0.3, 0.1, 0.1, 0.7), (0.1, -0.2, 0, -0.1), (-0.2, 0, -0.1, -0.8)
    shaken = 0.3 * fast, 0.2 * slow, 0.1 * slow, 0.1 * fast, 0, 0
    # The shift in sizes, log scale, angle, stretch and shear.
    parameters = {
        'turn': (slow, 0, 0, 2 * math.pi * time, 0, 0),
        'zoom': (slow, 0, 0.45 * slow, 0, 0, 0),
        'tilt': (slow, 0, 0, 0, 0.3 * slow, 0.3 * math.sin(4 * math.pi * time)),
        'pole': (1.3 * math.sin(math.pi * time), 0, 0.1 * slow, 1.5 * time, 0, 0),
        'jerk': (*jumps[int(time * 4.99) % 4], 0, 0),
        'hidden': (0.5 * time, 0, 0, math.radians(110) * (time > 0.45), 0, 0),
    }.get(motion, shaken)
    step = compose(np.array([parameters]) * (size, size, 1, 1, 1, 1), centre)[0]
    tilt = np.eye(3)
    if motion == 'perspective':  # A turn of up to 40 degrees, seen from four sizes away.
        tilt[0, 0], tilt[2, 0] = math.cos(0.7 * slow), math.sin(0.7 * slow) / (4 * size)
    return step @ translation(centre) @ tilt @ translation(-centre)


def patterned_object(shape: tuple[int, int], seed: int = 0) -> tuple[np.ndarray, ...]:
    """Return a generated photo, the mask of a patterned object in its middle, and a background.

    Args:
        shape: The height and width of all three, in pixels.
        seed: The seed of the patterns.
    """
    rng, (height, width) = np.random.default_rng(seed), shape
    photo, background = (
        (cv2.GaussianBlur(rng.normal(0, spread, (*shape, 3)), (0, 0), blur) + colour).clip(0, 255)
        for spread, blur, colour in ((330, 3, (60, 130, 200)), (200, 5, (140, 110, 80)))
    )
    mask = np.zeros(shape, np.uint8)
    cv2.ellipse(mask, ((width / 2, height / 2), (0.45 * height, 0.33 * height), 0), (1,), -1)
    return photo.astype(np.uint8), mask > 0, background.astype(np.uint8)
