"""The pairing of depth images with colour images by their stamps."""

from collections import deque
from typing import Generic, TypeVar

from ..clock import stepped_back
from ..errors import InputError

Item = TypeVar('Item')
TOLERANCE = 0.04  # Longest time between a colour image and its depth image, s.


class DepthBuffer(Generic[Item]):
    """A buffer of the most recent depth images, which may be arrays or undecoded messages.

    One depth image can serve several colour images, so the depth stream may be the slower one.

    Args:
        tolerance: The longest time between a colour image and its depth image, in seconds.
        capacity: The number of depth images that are kept.
    """

    def __init__(self, tolerance: float = TOLERANCE, capacity: int = 16) -> None:
        if not (tolerance >= 0 and capacity >= 1):
            raise InputError('a depth buffer needs a tolerance >= 0 and a capacity >= 1')
        self.tolerance = tolerance
        self._frames: deque[tuple[float, Item]] = deque(maxlen=capacity)

    def add(self, stamp: float, frame: Item) -> None:
        """Keep a depth image. If the buffer is full, drop the image that arrived first.

        Args:
            stamp: The depth image's stamp in seconds.
            frame: The depth image.
        """
        self._frames.append((stamp, frame))

    def steps_back(self, stamp: float) -> bool:
        """Return whether a stamp precedes the last depth image's by more than the tolerance.

        Args:
            stamp: A time in seconds.
        """
        return bool(self._frames) and stepped_back(self._frames[-1][0], stamp, self.tolerance)

    def clear(self) -> None:
        """Forget all images. Call this when the clock steps back, since stamps then repeat."""
        self._frames.clear()

    def has_reached(self, stamp: float) -> bool:
        """Return whether depth has caught up with a colour image, so no closer match will come.

        Args:
            stamp: The colour image's stamp in seconds.
        """
        return bool(self._frames) and self._frames[-1][0] >= stamp

    def offset(self, stamp: float) -> float | None:
        """Measure the time from a colour image to the closest depth image, however long it is.

        Args:
            stamp: The colour image's stamp in seconds.

        Returns:
            Seconds, positive if the depth image is the later one. None if the buffer is empty.
        """
        return min((time - stamp for time, _ in self._frames), key=abs, default=None)

    def nearest(self, stamp: float) -> Item | None:
        """Return the depth image closest to a colour image, or None if none is within tolerance.

        Args:
            stamp: The colour image's stamp in seconds.
        """
        near = [pair for pair in reversed(self._frames) if abs(pair[0] - stamp) <= self.tolerance]
        return min(near, key=lambda pair: abs(pair[0] - stamp))[1] if near else None


class DepthPairing(DepthBuffer[Item]):
    """A DepthBuffer that drops its images when the clock of either stream steps back.

    Stamps repeat after such a step, so an image from before the step would be a false match.

    Args:
        capacity: The number of depth images that are kept.

    Attributes:
        colour_stepped: Whether the colour stream has stepped back since the depth stream did.
    """

    def __init__(self, capacity: int = 16) -> None:
        super().__init__(capacity=capacity)
        self.colour_stepped = False
        self._colour_stamp: float | None = None
        self._depth_stamp: float | None = None

    def note_colour(self, stamp: float) -> None:
        """Note the next colour image. Call this once for each image, in order.

        Args:
            stamp: The colour image's stamp in seconds.
        """
        if stepped_back(self._colour_stamp, stamp, self.tolerance):
            self.colour_stepped = True
            if self.steps_back(stamp):  # Otherwise the depth stream has taken the step already.
                self.clear()
        self._colour_stamp = stamp

    def steps_back(self, stamp: float) -> bool:
        """Do as `DepthBuffer.steps_back`, also if the last depth image has been dropped."""
        return stepped_back(self._depth_stamp, stamp, self.tolerance)

    def add(self, stamp: float, frame: Item) -> None:
        """Do as `DepthBuffer.add`, after dropping the older images if `stamp` steps back."""
        if self.steps_back(stamp):
            self.colour_stepped = False
            self.clear()
        self._depth_stamp = stamp
        super().add(stamp, frame)
