"""Passes a detector's or a segmenter's findings to `Tracker.associate`, and reports the outcome."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from rclpy.node import Node

from ...limits import MAX_TARGETS
from ..inputs.camera import CameraInput
from ..inputs.frame_buffer import BufferedFrame
from ..outputs.diagnostics import Diagnostics
from ..tracking.depth_history import DepthHistory
from .late_frames import DecodedFrames

if TYPE_CHECKING:
    from ..tracking.parts import TrackerParts

# Each new target delays the next frame, so the number that one message may start is limited.
_STARTS_PER_SECOND = 4
_MIN_STARTS, _MAX_STARTS = 2, 8


class Association:
    """Applies the findings of one source, and keeps the classes of the targets that it starts.

    Args:
        node: The tracker node.
        options: The node's parameters.
        parts: The tracker, the classes, the events topic and the segmenter.
        camera: The recent frames and their decoder.
        depths: The depth of those frames.
        diagnostics: Receives the warning at the detection limit.
    """

    def __init__(
        self,
        node: Node,
        options: Mapping[str, Any],
        parts: 'TrackerParts',
        camera: CameraInput,
        depths: DepthHistory,
        diagnostics: Diagnostics,
    ) -> None:
        self.node, self.options, self.camera, self.diagnostics = node, options, camera, diagnostics
        self.classes = parts.classes
        self._tracker, self._cuts, self._events = parts.tracker, parts.cuts, parts.publishers.events
        self._depths = depths
        self._previous: float | None = None  # The stamp of the previous findings, in seconds.

    def apply(
        self,
        findings: Mapping[str, Any],
        frame: BufferedFrame,
        image: np.ndarray,
        stamp: int,
        sender: str = 'detector',
        item: str = 'detection',
    ) -> None:
        """Correct, start and retire targets.

        Args:
            findings: The arguments `boxes`, and optionally `add`, `scores`, `classes` and `masks`,
                of `Tracker.associate`.
            frame: The frame that the findings were made on. It may be an earlier frame.
            image: That frame's pixels.
            stamp: The stamp for the events, in nanoseconds.
            sender: What the source is called in the log.
            item: What one finding is called in the log.

        Raises:
            InputError: The tracker refused the findings.
        """
        later = [f for f in self.camera.buffer.frames if f.tracked and f.serial > frame.serial]
        before = set(self._tracker.ids)
        for number in self.classes.keys() - before:
            del self.classes[number]
        names: dict[int | None, str | None] = {}
        starts = self._starts(frame, later[-1] if later else frame)
        try:
            ids = self._tracker.associate(
                image,
                **findings,
                stamp=frame.seconds,
                since=DecodedFrames(later, self.camera.decoder),
                limit=min(self.options['detection_limit'], len(self.classes) + starts),
                retire_after=self.options['retire_after'] or None,
                depth=self._depths.at(frame, image),
            )
            names = dict(zip(ids, findings.get('classes', ()), strict=False))
            for new, box in zip(ids, findings['boxes'], strict=True):
                if self._cuts and new and new not in before and 'masks' not in findings:
                    self._cuts.request(new, {'box': box}, frame)
        finally:  # A refused box leaves the targets that were started before it.
            self._report_changes(before, names, stamp, sender, item)
        wanted = findings.get('add', [True] * len(ids))
        self._check_limit(sum(add and not id for add, id in zip(wanted, ids, strict=True)), item)

    def _starts(self, frame: BufferedFrame, newest: BufferedFrame) -> int:
        """Return how many targets these findings may start. A slow detector may start more."""
        previous, self._previous = self._previous, frame.seconds
        interval = newest.seconds - frame.seconds if previous is None else frame.seconds - previous
        return min(max(int(_STARTS_PER_SECOND * interval), _MIN_STARTS), _MAX_STARTS)

    def _check_limit(self, untracked: int, item: str) -> None:
        """Warn if `untracked` findings got no target while a limit is reached."""
        limit, ids = self.options['detection_limit'], self._tracker.ids
        if not untracked or not limit:
            return
        if len(ids) >= MAX_TARGETS:
            cause = f'there are {MAX_TARGETS} targets, the most that one tracker can follow'
        elif len(self.classes.keys() & ids) >= limit:
            cause = f'detection_limit is {limit}, and it is reached. Raise it to track more'
        else:
            return
        self.diagnostics.lasts('detection_limit_hits', f'a {item} got no target: {cause}')

    def _report_changes(
        self,
        before: set[int],
        names: Mapping[int | None, str | None],
        stamp: int,
        sender: str,
        item: str,
    ) -> None:
        say, now = self.node.get_logger().info, set(self._tracker.ids)
        for number in sorted(before - now):
            say(f'retired target {number}: the {sender} no longer sees it')
            self._events.send('removed', f'the {sender} no longer sees it', number, stamp)
        for number in sorted(now - before):
            name = self.classes[number] = names.get(number) or ''
            cause = f'from a {item}' + f' of class {name}' * bool(name)
            say(f'added target {number} {cause}')
            self._events.send('added', cause, number, stamp)
