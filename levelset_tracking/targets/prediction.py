"""Estimates how the camera has moved, and how the light has changed, since the previous frame."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..imaging.lighting import Lighting, differ_in_colour
from ..imaging.view import Picture, View, greyed
from ..settings import Settings

# Returns the image shift (2,) in pixels since an earlier thumbnail, and whether it is confident.
Camera = Callable[[View], tuple[np.ndarray, bool]]
_LONGEST_STEP = 10.0  # The longest time step that the contour filters use, in frames.
# The models adapt when the saturation level falls below this fraction of its last value.
_CLIPPING = 0.88


class Prediction(NamedTuple):
    """A new frame, with the camera's motion and the change of light since the previous frame."""

    picture: Picture  # The frame, with changes of light undone.
    lighting: Lighting  # The estimated light in this frame.
    camera: np.ndarray  # Shift (2,) of the whole image in pixels, or zero if it is not known.
    guess: np.ndarray  # The measured shift (2,), even if the measurement is not confident.
    frames: float  # Time since the last frame, in frames at `frame_rate`.
    ceiling: np.ndarray | None  # Colour levels (3,) at which the camera has just begun to saturate.
    turned_grey: bool  # Whether the camera has just switched from colour to grey.
    # The original frame, if it is in colour but the target was learned in grey.
    colour: Picture | None


class Predictor:
    """Follows the camera's motion and changes of light for one target.

    Attributes:
        shape: The height and width of the previous frame.
    """

    def __init__(self, picture: Picture) -> None:
        self.shape, self._thumbnail = picture.shape, picture.thumbnail
        self._lighting, self._ceiling = Lighting(picture.thumbnail), np.ones(3)
        self._misses = 0
        self._pan, self._sure = np.zeros(2), True  # The camera's last measured motion, in px/s.

    def predict(
        self, picture: Picture, camera: Camera | None, known: np.ndarray | None, settings: Settings
    ) -> Prediction:
        """Advance to a new frame, and undo its change of light.

        Args:
            picture: The new frame.
            camera: Measures the camera's shift. With None, the last measured motion is assumed to
                continue.
            known: The image shift (2,) in pixels that follows from the camera's pose, or None. It
                replaces a measured shift that is not confident.
            settings: The tracker's settings.
        """
        if not settings.flow:
            moved, sure = np.zeros(2), known is None
        elif camera:
            moved, sure = camera(self._thumbnail)
            self._pan, self._sure = moved / picture.elapsed, sure
        else:
            moved, sure = self._pan * picture.elapsed, self._sure
        shift = moved * sure if sure or known is None else known
        colour, known_in = None, self._lighting.thumbnail
        if turned_grey := differ_in_colour(known_in, picture.thumbnail):
            self._lighting = Lighting(picture.thumbnail, (sum(self._lighting.logs) / 3,) * 3)
        elif differ_in_colour(picture.thumbnail, known_in):
            colour = picture
            picture = Picture(greyed(colour.image), colour.elapsed, depth=colour.depth)
        self._thumbnail, lighting = picture.thumbnail, Lighting(picture.thumbnail)
        self._misses += 1
        # Wrong gains could hide a missing target, so every third frame without it has none.
        if settings.correct_lighting and self._misses % 3:
            lighting = self._lighting.after(picture.thumbnail, shift)
        return Prediction(
            picture=picture.relit(lighting.gains),
            lighting=lighting,
            camera=shift,
            guess=moved,
            frames=min(picture.elapsed * settings.frame_rate, _LONGEST_STEP),
            ceiling=self._new_ceiling(np.minimum(lighting.gains, 1)) if self._misses == 1 else None,
            turned_grey=turned_grey,
            colour=colour,
        )

    def accept(self, prediction: Prediction) -> None:
        """Take the light of `prediction` as the reference, because the target was seen in it."""
        colour, self._misses = prediction.colour, 0
        self._lighting = Lighting(colour.thumbnail) if colour else prediction.lighting

    def relit(self, picture: Picture) -> Picture:
        """Return `picture` with the colour gains from when the target was last seen."""
        return picture.relit(self._lighting.gains)

    def restart(self, picture: Picture) -> None:
        """Continue from the frame `picture`, which need not follow the previous frame."""
        self.shape, self._thumbnail, self._pan = picture.shape, picture.thumbnail, np.zeros(2)
        self._lighting = Lighting(picture.thumbnail, self._lighting.logs)

    def _new_ceiling(self, shares: np.ndarray) -> np.ndarray | None:
        """Return the saturation levels (3,) if `shares`, their fractions of 255, just fell."""
        if (shares < _CLIPPING * self._ceiling).any():
            self._ceiling = shares
            return np.rint(255 * shares).astype(np.uint8)
        self._ceiling = np.maximum(self._ceiling, shares)
        return None
