"""Scene: renders a story's frames and their truth, any frame on demand."""

from collections.abc import Iterator
from functools import cached_property

import cv2
import numpy as np

from .paints import TILE, Paint, tile
from .stage import STAGE, Actor, Cue, Story, pose

SENSOR_NOISE = 3.0  # grey levels
_SPARE_NOISE = 1 << 20
_FRACTION_BITS = 4
Box = tuple[slice, slice]


class Scene:
    """A generated video. `size` is (width, height); frame `i` is shown at `i / fps` seconds."""

    fps = 30.0

    def __init__(self, story: Story, seed: int, frames: int, size: tuple[int, int]) -> None:
        self.size = size
        self._story, self._seed, self._frames = story, seed, frames
        self._scale = min(size[0] / STAGE[0], size[1] / STAGE[1])
        self._backdrop: tuple[np.ndarray, np.ndarray] | None = None

    def __len__(self) -> int:
        return self._frames

    def frame(self, i: int) -> np.ndarray:
        """The (H, W, 3) uint8 BGR picture."""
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
        """(H, W) uint8: the id of the target seen in more than half of each pixel, else 0."""
        return self._ids(*self._staged(i))

    def whole(self, i: int) -> np.ndarray:
        """As `labels`, with everything that is not a target taken away."""
        view, actors = self._staged(i)
        return self._ids(view, [actor for actor in actors if actor.id])

    def affine(self, i: int) -> np.ndarray:
        """The (2, 3) map, in pixels, that takes target 1 from frame 0 to frame `i`."""
        first, now = (
            view @ next(actor.pose for actor in actors if actor.id == 1)
            for view, actors in (self._staged(0), self._staged(i))
        )
        return (now @ np.linalg.inv(first))[:2]

    def _staged(self, i: int) -> tuple[np.ndarray, list[Actor]]:
        """The map from stage to pixels, and the actors."""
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
        """Each actor in view, its box, and how much of each pixel there it covers (0 to 255)."""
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
        """Frames take their noise from different places in one pool: far quicker than drawing."""
        count = 3 * self.size[0] * self.size[1] + _SPARE_NOISE
        noise = np.random.default_rng(self._seed).standard_normal(count, dtype=np.float32)
        return np.round(noise * SENSOR_NOISE).astype(np.int8)
