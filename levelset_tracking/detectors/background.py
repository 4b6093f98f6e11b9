"""A background model that separates objects from the scene, and never learns an object."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from .stillness import corner_points

_MEMORY = 10.0  # Time constant of the background model, in seconds.
_THRESHOLD = 25.0  # Squared distance from the background, in variances, of a foreground pixel.
_MIN_VARIANCE = 15.0  # Lower limit of a pixel's variance, in squared grey levels.
_DARKEST_SHADOW = 0.6  # A shadow keeps at least this fraction of the background's brightness.
_MIN_AREA = 60  # Pixels in the smallest object.
_MIN_SCORE = 0.6  # Smallest score of an object. See `_edge_score`.
_MIN_MATCH = 0.8  # Normalised correlation from which an object is recognised in a new view.
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_GAP = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (3, 7))


@dataclass(frozen=True)
class Blob:
    """One connected region of foreground pixels.

    Attributes:
        x: The left edge of the region's box, in pixels.
        y: The top edge of the box, in pixels.
        mask: Boolean array (h, w) of the region's pixels in the box.
        pixels: The image (h, w, 3) in the box.
        score: The confidence that the region is an object, from 0 to 1.
        age: Seconds for which the region has been followed.
        travel: The distance that the object has moved as a member of a group, in its own sizes.
    """

    x: int
    y: int
    mask: np.ndarray
    pixels: np.ndarray
    score: float
    age: float = 0.0
    travel: float = 0.0

    @property
    def box(self) -> tuple[int, int, int, int]:
        """The box as x, y, width and height, in pixels."""
        return self.x, self.y, self.mask.shape[1], self.mask.shape[0]

    @property
    def window(self) -> tuple[slice, slice]:
        """The rows and columns of the box, as an index into the image."""
        x, y, width, height = self.box
        return np.s_[y : y + height, x : x + width]


class SceneBackground:
    """OpenCV's Gaussian mixture background subtraction (MOG2), with a selective update.

    Plain background subtraction absorbs an object that stops. This model does not learn the pixels
    of objects, so an object stays in the foreground for as long as it is in view.

    Attributes:
        image: The current estimate of the empty scene, as an 8-bit BGR image (H, W, 3).
        corners: Array (N, 2) of points in the scene that show whether the camera moves.
    """

    def __init__(self, image: np.ndarray) -> None:
        """Start from one 8-bit BGR image (H, W, 3) of the scene."""
        # Without colour, a shadow cannot be told from a dark object.
        coloured = bool((image[..., 0] != image[..., 2]).any())
        self._model = cv2.createBackgroundSubtractorMOG2(1, _THRESHOLD, coloured)
        self._model.setVarMin(_MIN_VARIANCE)
        self._model.setShadowThreshold(_DARKEST_SHADOW)
        self._model.apply(image, learningRate=1)
        self.image, self.corners = image, corner_points(image)

    def foreground(self, image: np.ndarray) -> np.ndarray:
        """Return a mask (H, W) of 0 and 1: the pixels of `image` that are not scene or shadow."""
        mask = (self._model.apply(image, learningRate=0) == 255).view(np.uint8)
        return cv2.morphologyEx(cv2.medianBlur(mask, 3), cv2.MORPH_CLOSE, _GAP)

    def objects(self, image: np.ndarray, foreground: np.ndarray) -> list[Blob]:
        """Find the regions of the foreground that are objects.

        Args:
            image: The current image (H, W, 3), at the brightness of the background.
            foreground: The result of `foreground` for that image.

        Returns:
            The regions that are large enough, and whose outline is an edge in `image`.
        """
        _, labels, stats, _ = cv2.connectedComponentsWithStats(foreground)
        rims = cv2.erode(foreground, _NEIGHBOURS) == 0
        edges = [cv2.morphologyEx(x, cv2.MORPH_GRADIENT, _NEIGHBOURS) for x in (image, self.image)]
        blobs = []
        for label in 1 + np.flatnonzero(stats[1:, cv2.CC_STAT_AREA] >= _MIN_AREA):
            x, y, width, height = stats[label, :4].tolist()
            window = np.s_[y : y + height, x : x + width]
            mask = labels[window] == label
            score = _edge_score(*(strength[window][mask & rims[window]] for strength in edges))
            if score >= _MIN_SCORE:
                blobs.append(Blob(x, y, mask, image[window], score))
        return blobs

    def learn(self, image: np.ndarray, gain: np.ndarray, blobs: list[Blob], elapsed: float) -> None:
        """Update the model everywhere except on the objects.

        Args:
            image: The current image (H, W, 3).
            gain: The brightness (3,) of the image relative to the background, for each channel.
            blobs: The objects in the image. The scene behind them only follows `gain`.
            elapsed: Seconds since the previous update.
        """
        hidden = _covered(blobs, image.shape)
        scene = cv2.copyTo(scaled(self.image, gain), hidden, image.copy())
        self._model.apply(scene, learningRate=min(elapsed / _MEMORY, 0.5))
        self.image = self._model.getBackgroundImage()


def scaled(image: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Return an 8-bit BGR `image` (H, W, 3), multiplied by one `gain` (3,) for each channel."""
    return cv2.transform(image, np.diag(gain))


def without_objects(image: np.ndarray, blobs: list[Blob]) -> np.ndarray:
    """Paint known objects out of an image, so that a new background does not include them.

    Args:
        image: An 8-bit BGR image (H, W, 3), taken after the camera or the light has changed.
        blobs: The objects before the change. Each is searched for by normalised correlation.

    Returns:
        The image, in which each object that was found is replaced by its surroundings.
    """
    found = []
    for blob in blobs:
        _, match, _, (x, y) = cv2.minMaxLoc(
            cv2.matchTemplate(image, blob.pixels, cv2.TM_CCOEFF_NORMED)
        )
        if match >= _MIN_MATCH:
            found.append(replace(blob, x=x, y=y))
    return cv2.inpaint(image, _covered(found, image.shape), 3, cv2.INPAINT_NS) if found else image


def _covered(blobs: list[Blob], shape: tuple[int, ...]) -> np.ndarray:
    """Return a mask (H, W) of the objects and a margin of two pixels around them."""
    mask = np.zeros(shape[:2], np.uint8)
    for blob in blobs:
        mask[blob.window] |= blob.mask
    return cv2.dilate(mask, _NEIGHBOURS, iterations=2)


def _edge_score(in_image: np.ndarray, in_background: np.ndarray) -> float:
    """Return the fraction of the edge strength along an outline that is in the current image.

    An object has its outline in the image, and scores near 1. The spot that an object has left (a
    "ghost") has its outline in the background, and scores near 0. Swaying leaves score about 0.5.
    """
    now, before = float(in_image.sum()), float(in_background.sum())
    return now / (now + before + 1)
