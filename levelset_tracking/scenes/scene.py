"""Rendering of a generated scene's frames and ground truth."""

from collections.abc import Iterator
from functools import cached_property

import cv2
import numpy as np

from .paints import TILE, Paint, tile
from .stage import STAGE, Actor, Cue, Story, pose

SENSOR_NOISE = 3.0  # Standard deviation of the image noise, in grey levels.
_SPARE_NOISE = 1 << 20
_FRACTION_BITS = 4
Box = tuple[slice, slice]


class Scene:
    """A generated video. Any frame can be rendered on demand; frame `i` is at `i / fps` seconds.

    Args:
        story: What the video shows.
        seed: Chooses the textures, the noise and details of the motion.
        frames: The number of frames.
        size: The image's (width, height), in pixels.
    """

    fps = 30.0

    def __init__(self, story: Story, seed: int, frames: int, size: tuple[int, int]) -> None:
        self.size = size
        self._story, self._seed, self._frames = story, seed, frames
        self._scale = min(size[0] / STAGE[0], size[1] / STAGE[1])
        self._backdrop: tuple[np.ndarray, np.ndarray] | None = None

    def __len__(self) -> int:
        return self._frames

    def frame(self, i: int) -> np.ndarray:
        """Return frame `i` as a BGR image (H, W, 3) of uint8."""
        view, actors = self._staged(i)
        if self._backdrop is None or not np.array_equal(self._backdrop[0], view):
            self._backdrop = view, self._painted(self._story.backdrop, view, self.size)
        image = self._backdrop[1].copy()
        for actor, (rows, columns), cover in self._covers(view, actors):
            place = pose(-columns.start, -rows.start) @ view @ actor.pose
            surface = self._painted(actor.paint, place, (cover.shape[1], cover.shape[0]))
            share = cover.astype(np.float32) / 255
            image[rows, columns] = cv2.blendLinear(surface, image[rows, columns], share, 1 - share)
        start = np.random.default_rng([self._seed, i]).integers(_SPARE_NOISE)
        noise = self._noise[start : start + image.size].reshape(image.shape)
        return cv2.add(image, noise, dtype=cv2.CV_8U)

    def labels(self, i: int) -> np.ndarray:
        """Return the id of the target that covers most of each pixel of frame `i`.

        Returns:
            A uint8 image (H, W), which is 0 where no target is visible.
        """
        return self._ids(*self._staged(i))

    def whole(self, i: int) -> np.ndarray:
        """Return `labels(i)` as it would be if nothing but targets could hide a target."""
        view, actors = self._staged(i)
        return self._ids(view, [actor for actor in actors if actor.id])

    def affine(self, i: int) -> np.ndarray:
        """Return the affine map (2, 3) of target 1 from frame 0 to frame `i`, in pixels."""
        first, now = (
            view @ next(actor.pose for actor in actors if actor.id == 1)
            for view, actors in (self._staged(0), self._staged(i))
        )
        return (now @ np.linalg.inv(first))[:2]

    def _staged(self, i: int) -> tuple[np.ndarray, list[Actor]]:
        """Return the map (3, 3) from stage units to pixels, and the actors, in frame `i`."""
        if not 0 <= i < self._frames:
            raise IndexError(f'frame {i} is outside a scene of {self._frames} frames')
        last = self._story.frames - 1
        t = i if self._story.endless else last - abs(i % (2 * last) - last)
        width, height = self.size
        cue = Cue(t, self._seed, (width / 2 / self._scale, height / 2 / self._scale))
        view = pose((width - 1) / 2, (height - 1) / 2, 0, self._scale)
        return view @ pose(*self._story.camera(cue)), self._story.cast(cue)

    def _ids(self, view: np.ndarray, actors: list[Actor]) -> np.ndarray:
        labels = np.zeros(self.size[::-1], np.uint8)
        for actor, box, cover in self._covers(view, actors):
            labels[box][cover > 127] = actor.id
        return labels

    def _covers(
        self, view: np.ndarray, actors: list[Actor]
    ) -> Iterator[tuple[Actor, Box, np.ndarray]]:
        """Yield each actor in view, its box, and its coverage of each pixel there (0 to 255)."""
        fine = 4 if self._scale < 2 else 2
        for actor in actors:
            place = view @ actor.pose
            points = actor.polygon @ place[:2, :2].T + place[:2, 2]
            low = np.maximum(np.floor(points.min(axis=0)), 0).astype(int)
            high = np.minimum(np.ceil(points.max(axis=0)) + 1, self.size).astype(int)
            width, height = (high - low).tolist()
            if width <= 0 or height <= 0:
                continue
            cover = np.zeros((height * fine, width * fine), np.uint8)
            fixed = np.round(((points - low + 0.5) * fine - 0.5) * 2**_FRACTION_BITS)
            cv2.fillPoly(cover, [fixed.astype(np.int32)], (255,), shift=_FRACTION_BITS)
            box = slice(low[1], high[1]), slice(low[0], high[0])
            yield actor, box, cv2.resize(cover, (width, height), interpolation=cv2.INTER_AREA)

    def _painted(self, paint: Paint, place: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        matrix = (place @ pose(-(TILE - 1) / 2, -(TILE - 1) / 2))[:2]
        return cv2.warpAffine(tile(paint, self._seed), matrix, size, borderMode=cv2.BORDER_REFLECT)

    @cached_property
    def _noise(self) -> np.ndarray:
        """A pool of noise. Reading it at a random offset is much faster than drawing new noise."""
        count = 3 * self.size[0] * self.size[1] + _SPARE_NOISE
        noise = np.random.default_rng(self._seed).standard_normal(count, dtype=np.float32)
        return np.round(noise * SENSOR_NOISE).astype(np.int8)
