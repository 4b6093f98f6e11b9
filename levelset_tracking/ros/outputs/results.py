"""The tracker node's results folder, which holds the same files as `levelset-tracking track`."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.node import Node
from std_srvs.srv import Trigger

from ...depth import Pose, Track3D
from ...errors import InputError
from ...recordings.results import RESULT_NAMES, ResultOptions, ResultWriter
from ...recordings.results.folder import OutputFolder
from ...recordings.results.step import Step
from ...recordings.sources.frames import DEFAULT_FPS, Frame
from ...track import Track
from ...tracker import Tracker
from ..inputs.frame_buffer import BufferedFrame
from ..parameters.specs import listed
from .diagnostics import Diagnostics

_MAX_WAITING = 60  # Frames that may wait for their positions in metres.
_FPS_RANGE = 0.1, 1000.0  # Stamps that give a frame rate outside this range are not believed.


class ResultRecorder:
    """Writes the node's results to the folder `out`, and serves `~/finish_results`.

    Nothing is written or deleted before the first frame. A frame's number is its position among
    the frames that the node received. A frame that the node did not track gets an empty mask.

    Args:
        node: The tracker node.
        options: The node's parameters.
        tracker: The tracker, whose settings go into the summary.
        classes: The class name of each target that a detector started, by target id.
        diagnostics: Receives the warning for a failed write.

    Raises:
        InputError: The folder cannot be written, or holds results that must not be replaced.
    """

    def __init__(
        self,
        node: Node,
        options: Mapping[str, Any],
        tracker: Tracker,
        classes: Mapping[int, str],
        diagnostics: Diagnostics,
    ) -> None:
        self._node, self._options, self._tracker = node, options, tracker
        self._classes, self._diagnostics = classes, diagnostics
        inputs = options['out_source'], options['init_mask'], *listed(options['load'])
        try:
            self._folder = OutputFolder(
                Path(options['out']).expanduser(),
                RESULT_NAMES,
                options['out_overwrite'],
                [Path(name).expanduser() for name in inputs if name],
            )
        except InputError as error:  # The message names the command line's options.
            text = str(error).replace('--overwrite', 'out_overwrite:=true').replace('--out', 'out')
            raise InputError(text) from None
        self._metres = bool(options['depth_topic'] or options['target_height'])
        self._writer: ResultWriter | None = None
        self._steps: deque[Step] = deque()  # The frames that are not written yet, oldest first.
        self._unlocated = 0  # How many of the newest steps still wait for their positions.
        self._skipped: list[int] = []
        self._serial = self._count = 0
        self._message: Any = None  # The image message of the previous frame.
        self._outcome = ''  # The report of `finish`. Nothing more is recorded once it is set.
        self._complete = False
        self._service = node.create_service(Trigger, '~/finish_results', self._on_finish)

    def add(
        self, frame: BufferedFrame, image: np.ndarray, tracks: Sequence[Track], seconds: float
    ) -> None:
        """Record a frame that was just tracked.

        Args:
            frame: The frame as it arrived.
            image: Its pixels, (H, W, 3) or (H, W).
            tracks: The result of `Tracker.update`.
            seconds: The duration of that call.
        """
        if self._outcome:
            return
        previous, self._message = self._message, frame.message
        if frame.nanoseconds and previous and _is_repeat(frame.message, previous):
            self._serial = frame.serial  # A player sends a frame again if its answer is overdue.
            return
        first = not self._count
        index = self._count + max(frame.serial - self._serial - 1, 0)
        self._skipped += range(self._count, index)
        self._serial, self._count = frame.serial, index + 1
        stamp, frame_id = frame.nanoseconds, frame.message.header.frame_id
        recorded = Frame(image, frame.seconds, frame_id, stamp, index, stamp)
        ms = None if first else 1e3 * seconds
        self._steps.append(Step(recorded, tracks, ms, classes=dict(self._classes)))
        self._unlocated = min(self._unlocated + self._metres, _MAX_WAITING)

    def add_positions(
        self, tracks: Sequence[Track], tracks_3d: Sequence[Track3D], camera_pose: Pose | None
    ) -> None:
        """Complete an earlier frame with its results in metres.

        Args:
            tracks: The very list that was passed to `add` for that frame.
            tracks_3d: The same targets in metres.
            camera_pose: The camera's pose in the fixed frame, or None without a fixed frame.
        """
        for number, step in enumerate(list(self._steps)):
            if step.tracks is tracks:
                self._steps[number] = replace(step, tracks_3d=tracks_3d, camera_pose=camera_pose)
                self._unlocated = len(self._steps) - number - 1

    def write(self) -> None:
        """Write the frames that are complete. Call it after the frame's topics are published."""
        if self._writer or len(self._steps) > 1:  # The video's rate needs two stamps.
            try:
                self._write_all_but(self._unlocated)
            except (InputError, OSError) as error:
                self._steps.clear()
                self.finish(str(error))

    def finish(self, stopped: str | None) -> None:
        """Close the files and write summary.json. Later calls do nothing.

        Args:
            stopped: Why the results end early, or None if the input has reached its end.
        """
        if self._outcome:
            return
        try:
            self._write_all_but(0)
        except (InputError, OSError) as error:
            stopped = str(error)
        path = self._folder.path
        self._outcome = f'wrote no results to {path}: {stopped or "no frame was tracked"}'
        if self._writer:
            settings = asdict(self._tracker.settings) | {'segmenter': self._options['segmenter']}
            settings['shape_model'] = self._options['shape_model'] or None
            source = self._options['out_source'] or self._node.resolve_topic_name('image')
            about = {'input': source, 'settings': settings}
            skipped = [index for index in self._skipped if index < self._writer.frames]
            stopped = self._writer.finish(about, stopped, skipped)['stopped']
            self._complete = not stopped
            self._outcome = f'wrote the results of {self._writer.frames} frames to {path}'
            self._outcome += f', and stopped early: {stopped}' if stopped else ''
        if self._complete:
            self._node.get_logger().info(self._outcome)
        else:
            self._diagnostics.warn('incomplete_results', self._outcome)

    def close(self, cause: str) -> None:
        """Finish the results as stopped by `cause`, if they are still open, and end the service."""
        self.finish(cause)
        self._node.destroy_service(self._service)

    def _write_all_but(self, newest: int) -> None:
        while len(self._steps) > newest:
            self._writer = self._writer or self._open()
            self._writer.write(self._steps.popleft())

    def _open(self) -> ResultWriter:
        first, last = self._steps[0].frame, self._steps[-1].frame
        elapsed = last.stamp - first.stamp
        fps = (last.index - first.index) / elapsed if elapsed > 0 else 0.0
        files = ResultOptions(
            video=self._options['out_video'],
            bag=self._options['out_bag'],
            metres=self._metres,
            fixed_frame=self._options['fixed_frame'].lstrip('/'),
            fps=round(fps, 2) if _FPS_RANGE[0] <= fps <= _FPS_RANGE[1] else DEFAULT_FPS,
            node=self._node.get_fully_qualified_name(),
        )
        self._folder.clear()
        return ResultWriter(self._folder.path, files)

    def _on_finish(self, _request: Any, response: Any) -> Any:
        self.finish(None)
        response.success, response.message = self._complete, self._outcome
        return response


def _is_repeat(message: Any, previous: Any) -> bool:
    """Return whether two image messages have the same header and the same bytes."""
    return message.header == previous.header and message.data == previous.data
