"""Collects the views of a running target that are worth storing."""

from collections.abc import Sequence

import numpy as np

from ..appearance.box import Box
from ..appearance.signature import describe
from ..contour.curve import Curve
from ..contour.grid import Grid
from ..imaging.view import Picture, View
from ..track import Status, Track
from .file import MAX_VIEWS
from .views import StoredView, crop_view

_INTERVAL = 0.3  # Seconds between two views.
_RECENT = 5  # Number of views that are held besides the stored ones.
_CONFIDENT = 0.5  # Lowest confidence of a track from which a view is taken.
_FAMILIAR = 0.8  # Lowest similarity of a new view's signature to that of an accepted view.


class Gallery:
    """The views of one target: those that are stored, and a few from recent confident frames.

    Args:
        stored: The views that are known to show the target: the first one, or those of a file.
        trust: The `StoredView.trust` of new views.
        now: The tracking time, in seconds.
    """

    def __init__(self, stored: Sequence[StoredView], trust: float, now: float) -> None:
        self._stored, self._trust = list(stored), trust
        self._recent: list[StoredView] = []
        self._times = [now]  # When the stored views were complete, and then each recent view's.

    def observe(self, picture: Picture, track: Track, now: float) -> None:
        """Take a view of the target, if one is due and the track is confident.

        Args:
            picture: The frame.
            track: The target's track in that frame.
            now: The tracking time, in seconds.
        """
        if now < self._times[-1] + _INTERVAL or track.confidence < _CONFIDENT:
            return
        if track.status != Status.TRACKING or track._patch is None:
            return
        box = Box.between(np.cumsum(np.reshape(track.box, (2, 2)), axis=0).ravel() - 0.5)
        affine = np.vstack([track.affine, [0, 0, 1]])
        if view := crop_view(picture, track._patch, box, affine, track.affine_sigma, self._trust):
            self._recent, self._times = [*self._recent, view], [*self._times, now]
        if len(self._recent) > _RECENT:
            # Drop the view whose neighbours are closest in time, so that the rest stay spread out.
            index = int(np.argmin(np.subtract(self._times[2:], self._times[:-2])))
            del self._recent[index], self._times[index + 1]

    def views(self, vouched: bool = False) -> list[StoredView]:
        """Return the most different views, at most MAX_VIEWS, with the target's first view first.

        A recent view must resemble an earlier one, since the track may have jumped to a neighbour.

        Args:
            vouched: Whether the newest view is known to show the target, whatever its colours.
        """
        views = list(self._stored)
        signatures = [_signature(view) for view in views]
        for view in self._recent:
            own = _signature(view)
            familiar = max((own @ other for other in signatures), default=1) >= _FAMILIAR
            if familiar or (vouched and view is self._recent[-1]):
                views.append(view)
                signatures.append(own)
        while len(views) > MAX_VIEWS:
            similarity = np.tril(np.array(signatures) @ np.array(signatures).T, -1).max(axis=1)
            index = 1 + int(np.argmax(similarity[1:-1]))
            del views[index], signatures[index]
        return views

    def keep(self, views: Sequence[StoredView]) -> None:
        """Note that `views`, a result of the method `views`, have been stored."""
        self._stored, self._recent, self._times = list(views), [], self._times[-1:]


def _signature(view: StoredView) -> np.ndarray:
    """Return the colour signature of the pixels inside a view's mask."""
    grid = Grid(0.0, 0.0, 1.0, *view.mask.shape[::-1])
    outline = Curve(view.mask.astype(np.float32) - np.float32(0.5), grid)
    return describe(View(view.image, grid, view.mask.shape), outline, view.box)
