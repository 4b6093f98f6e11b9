"""Depth and positions for a recording's frames. Their faults are counted, and never raised."""

import logging
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..control import Control
from ..depth import Locator, Pose, Track3D
from ..errors import InputError
from ..imaging.checks import check_depth
from ..track import Track
from .poses import FramePoses
from .sources.frames import Frame

DepthReader = Callable[[Frame], np.ndarray]
_FAULTS = ('missing', 'unreadable', 'unaligned', 'empty')

log = logging.getLogger(__name__)


class Positions:
    """`read_depth` raises LookupError if it has none. With no `locator`, positions are NaN."""

    def __init__(
        self,
        read_depth: DepthReader | None,
        locator: Locator | None,
        poses: FramePoses | None = None,
    ) -> None:
        self._read_depth, self.locator, self._poses = read_depth, locator, poses
        self.pose: Pose | None = None
        self._counts: Counter[str] = Counter()

    @property
    def counts(self) -> dict[str, int] | None:
        """How many frames had depth that was `used`, and each fault. None with no depth input."""
        return {n: self._counts[n] for n in ('used', *_FAULTS)} if self._read_depth else None

    def depth(self, frame: Frame) -> np.ndarray | None:
        """The frame's depth in metres, if it has any that can be used."""
        if not self._read_depth:
            return None
        try:
            depth = self._read_depth(frame)
        except (LookupError, InputError) as error:
            self._fault('missing' if isinstance(error, LookupError) else 'unreadable', frame, error)
            return None
        try:
            check_depth(depth, frame.image.shape[1::-1])
        except InputError as error:
            self._fault('unaligned', frame, error)
            return None
        if np.isnan(depth).all():
            self._fault('empty', frame, 'every pixel of its depth is unknown')
            return None
        self._counts['used'] += 1
        return depth

    def control(self, frame: Frame) -> Control | None:
        """The tracker's control input, if there are poses. Call it before each frame is tracked."""
        if self._poses and self.locator:
            self.pose = self._poses.at(frame)
            with suppress(InputError):  # the calibration does not fit: `locate` says so
                return self.locator._control(frame.image.shape, frame.stamp, self.pose)
        return None

    def locate(self, frame: Frame, tracks: list[Track], depth: np.ndarray | None) -> list[Track3D]:
        """A Track3D for each track."""
        try:
            if self.locator:
                return self.locator.update(tracks, frame.stamp, depth, self.pose)
        except InputError as error:
            log.warning('no positions: %s', error)
        return [Track3D(track.id, track.status) for track in tracks]

    def report(self) -> None:
        """Warn of how many frames went without depth, or without a pose."""
        if self._poses:
            self._poses.report()
        if faults := [f'{self._counts[name]} {name}' for name in _FAULTS if self._counts[name]]:
            total = sum(self._counts.values())
            lacking = total - self._counts['used']
            log.warning('%d of %d frames had no depth: %s', lacking, total, ', '.join(faults))

    def _fault(self, kind: str, frame: Frame, cause: object) -> None:
        if not self._counts[kind]:
            log.warning('no depth for frame %d: %s', frame.index, cause)
        self._counts[kind] += 1
