"""The tracker node's fault counts, its throttled warnings, and the topic /diagnostics."""

import math
import re
import statistics
import time
from collections import deque
from collections.abc import Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import Header

from ...track import Status, Track
from ..messages import nanoseconds

COUNTS = (
    'frames_received',
    'frames_tracked',
    'frames_dropped',
    'bad_frames',
    'blank_frames',
    'resolution_changes',
    'zero_stamps',
    'repeated_stamps',
    'time_jumps',
    'camera_silences',
    'camera_restarts',
    'other_camera_frames',
    'wrong_types',
    'refused_requests',
    'misdated_requests',
    'duplicate_requests',
    'missing_bearings',
    'doubtful_calibrations',
    'depth_used',
    'missing_depth',
    'bad_depth',
    'unaligned_depth',
    'implausible_depth',
    'missing_positions',
    'missing_transforms',
    'conflicting_transforms',
    'changed_transforms',
    'non_optical_frames',
    'detections_received',
    'bad_detections',
    'refused_detections',
    'misdated_detections',
    'doubtful_detections',
    'detection_limit_hits',
    'detector_pauses',
    'masks_received',
    'refused_masks',
    'segmenter_cuts',
    'segmenter_errors',
    'incomplete_results',
    'tracker_errors',
)
_WINDOW = 5.0  # Seconds that the rates cover, and between two warnings of one kind.
_MAX_KINDS = 30  # The most different warnings that are logged in one window.
_SAME_CLOCK = 60.0  # Seconds. A stamp that is older than this comes from another clock.


class Diagnostics:
    """The record of what the node has received and how well it is working.

    Args:
        node: The tracker node, whose logger and clock are used.

    Attributes:
        counts: The value of each counter in COUNTS, by name.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, '/diagnostics', 10)
        self.counts = dict.fromkeys(COUNTS, 0)
        self._logged: dict[str, float] = {}
        self._lasting: dict[str, float] = {}  # When each count of `lasts` last rose.
        self._problem = (-_WINDOW, '')
        self._totals: deque[tuple[float, int, int]] = deque(maxlen=int(_WINDOW))
        self._totals.append((time.monotonic(), 0, 0))
        self._timings: deque[tuple[float, float]] = deque(maxlen=100)

    def warn(self, count: str, text: str, times: int = 1) -> None:
        """Count a problem, and log it unless a similar line was logged in the last five seconds.

        Args:
            count: The name of the counter, from COUNTS.
            text: The warning. Texts that differ only in their digits count as similar.
            times: The amount to add to the counter.
        """
        self._problem = (time.monotonic(), text)
        if line := self._count(count, text, times):
            self._node.get_logger().warning(line)

    def lasts(self, count: str, text: str) -> None:
        """Like `warn`, but log `text` only once for as long as the counter `count` keeps rising."""
        now = time.monotonic()
        before, self._lasting[count] = self._lasting.get(count, -math.inf), now
        self._problem = (now, text)
        self.counts[count] += 1
        if now - before >= _WINDOW:
            self._node.get_logger().warning(f'{text} ({count}: {self.counts[count]})')

    def note(self, count: str, text: str) -> None:
        """Like `warn`, but log `text` as information, because `count` counts no problem."""
        if line := self._count(count, text, 1):
            self._node.get_logger().info(line)

    def _count(self, count: str, text: str, times: int) -> str | None:
        """Add to a counter, and return the line to log if one is due."""
        self.counts[count] += times
        now, kind = time.monotonic(), re.sub(r'\d+', '', text)
        self._logged = {k: when for k, when in self._logged.items() if now - when < _WINDOW}
        if kind in self._logged or len(self._logged) >= _MAX_KINDS:
            return None
        self._logged[kind] = now
        return f'{text} ({count}: {self.counts[count]})'

    def answered(self, header: Header, began: float) -> None:
        """Record that a frame was answered.

        Args:
            header: The frame's header, whose stamp gives the latency.
            began: When the work on the frame started, by `time.monotonic`.
        """
        self.counts['frames_tracked'] += 1
        age = (self._node.get_clock().now().nanoseconds - nanoseconds(header.stamp)) / 1e9
        self._timings.append((time.monotonic() - began, age))

    def publish(self, state: str, tracks: Sequence[Track], facts: Mapping[str, object]) -> None:
        """Publish /diagnostics.

        Args:
            state: 'active', 'no frames', or the reason why the node is not tracking.
            tracks: The latest track of each target.
            facts: More entries for the message, by name.
        """
        seen = sum(track.status == Status.TRACKING for track in tracks)
        level, text = DiagnosticStatus.OK, f'tracking {seen} of {len(tracks)} targets'
        if state != 'active':
            level, text = (DiagnosticStatus.WARN if state == 'no frames' else level), state
        elif time.monotonic() - self._problem[0] < _WINDOW:
            level, text = DiagnosticStatus.WARN, self._problem[1]
        elif not tracks:
            text = 'waiting for a target'
        elif any(track.status == Status.LOST for track in tracks):
            level = DiagnosticStatus.WARN
        values = {**facts, **self._rates(), **self._latencies(), **self.counts}
        values['targets'] = len(tracks)
        for track in tracks:
            status = Status(track.status).name.lower()
            values[f'target_{track.id}'] = f'{status}, confidence {track.confidence:.2f}'
        report = DiagnosticStatus(
            level=level,
            name=f'{self._node.get_fully_qualified_name().lstrip("/")}: tracking',
            message=text,
            hardware_id=str(facts.get('image_topic', 'none')),
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        header = Header(stamp=self._node.get_clock().now().to_msg())
        self._publisher.publish(DiagnosticArray(header=header, status=[report]))

    def _rates(self) -> dict[str, object]:
        then, received, tracked = self._totals[0]
        now = (time.monotonic(), self.counts['frames_received'], self.counts['frames_tracked'])
        self._totals.append(now)
        return {
            'input_rate_hz': f'{(now[1] - received) / (now[0] - then):.1f}',
            'output_rate_hz': f'{(now[2] - tracked) / (now[0] - then):.1f}',
        }

    def _latencies(self) -> dict[str, object]:
        work = [seconds for seconds, _ in self._timings]
        ages = [age for _, age in self._timings if 0 <= age < _SAME_CLOCK]
        return {
            name: f'{1000 * statistics.median(values):.1f}' if values else 'nan'
            for name, values in (('processing_ms', work), ('latency_ms', ages))
        }
