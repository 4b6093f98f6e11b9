"""The writer of a results folder. Each frame is written at once, so a stopped run keeps it."""

import logging
from array import array
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from ...track import label_image
from ..files import write_png
from ..overlay import VideoWriter, draw_tracks
from ..sources.video import VideoSource
from .folder import WriteError, write_json, writing
from .options import ResultOptions
from .rows import RowFile, mot_rows, track_columns, track_rows
from .step import Step

if TYPE_CHECKING:
    from .bag import TrackBag

RESULTS_VERSION = 1
_RESERVE = '.summary.reserve'  # Holds disk space until the summary is written.
_RESERVE_BYTES = 32 * 1024
# The first of these is written first, and marks a folder as holding results.
RESULT_NAMES = ('tracks.csv', 'masks', 'summary.json', 'overlay.mp4', 'bag', 'mot.txt', _RESERVE)

log = logging.getLogger(__name__)


class ResultWriter:
    """Writes a run's results. Call `write` for each frame, and then `finish`, also after an error.

    Args:
        folder: The results folder. It must not hold any of RESULT_NAMES.
        options: Which optional files to write.
        first_index: The index of the run's first frame, readable or not.

    Attributes:
        frames: The number of frames that were written so far.

    Raises:
        WriteError: If the files cannot be created.
    """

    def __init__(self, folder: Path, options: ResultOptions, first_index: int = 0) -> None:
        self.frames = 0
        self._folder, self._options, self._first_index = folder, options, first_index
        self._times = array('f')
        self._classes: dict[int, str] = {}
        self._shape: tuple[int, ...] = (1, 1)
        self._video: VideoWriter | None = None
        self._video_frames = 0
        self._bag: TrackBag | None = None
        self._incomplete: list[str] = []  # The files that a failed write has cut short.
        with writing(folder), ExitStack() as stack:
            folder.mkdir(parents=True, exist_ok=True)
            self._table = RowFile(folder / 'tracks.csv')
            stack.callback(self._table.close)
            self._table.append([track_columns(options.metres)])
            self._table.commit()
            self._mot = RowFile(folder / 'mot.txt') if options.mot else None
            if self._mot:
                stack.callback(self._mot.close)
            (folder / 'masks').mkdir()
            stack.callback((folder / _RESERVE).unlink, missing_ok=True)
            # Random bytes take their full size on a file system that compresses, too.
            (folder / _RESERVE).write_bytes(np.random.default_rng(0).bytes(_RESERVE_BYTES))
            if options.bag:
                from . import bag  # The rosbags library is slow to import.

                self._bag = bag.TrackBag(folder / 'bag', options)
            self._open = stack.pop_all()

    def write(self, step: Step, labels: np.ndarray | None = None) -> np.ndarray:
        """Add one frame. The masks and the text files get either all of the frame or none of it.

        Args:
            step: The frame and its results. Frames must come in rising order of their index.
            labels: The (H, W) image of target ids. By default it is made from the tracks' masks.

        Returns:
            The image of target ids that was written.

        Raises:
            WriteError: If the disk is full, or a file cannot be written for another reason.
        """
        self._shape = step.frame.image.shape
        labels = label_image(step.tracks, self._shape) if labels is None else labels
        with writing(self._folder):
            self._write_blanks(step.frame.index)
            self._table.append(track_rows(step, self._options.metres))
            if self._mot:
                self._mot.append(mot_rows(step))
            self._write_mask(labels)
            for file in filter(None, (self._table, self._mot)):
                file.commit()
            self._classes.update(step.classes)
            if step.ms is not None:
                self._times.append(step.ms)
            if self._options.video:
                self._write_overlay(step)
            self._write_bag(step)
        return labels

    def finish(
        self, about: Mapping[str, Any], stopped: str | None = None, skipped: Sequence[int] = ()
    ) -> dict[str, Any]:
        """Close the files and write summary.json. A full disk raises no error here.

        Args:
            about: More entries for the summary, such as `input` and `settings`.
            stopped: Why the run ended early, or None if it reached the end.
            skipped: The indices of the frames that could not be read.

        Returns:
            The summary. Its entry `stopped` also names any file that could not be completed.
        """
        with suppress(OSError):  # The count of frames below shows a missing mask.
            self._write_blanks(max(skipped, default=-1) + 1)
        self._close_video()
        self._close_bag()
        self._open.close()
        if self._incomplete:
            cause = stopped or f'cannot write to {self._folder}: the disk may be full'
            stopped = f'{cause} (incomplete: {", ".join(self._incomplete)})'
        median, p99 = np.percentile(self._times or [0.0], [50, 99])
        summary = {
            'format_version': RESULTS_VERSION,
            'frames': self.frames,
            'ms_median': round(float(median), 3),
            'ms_p99': round(float(p99), 3),
            'complete': stopped is None and not skipped,
            'stopped': stopped,
            'skipped_frames': list(skipped),
            **about,
            'classes': {str(id): name for id, name in self._classes.items() if name},
        }
        try:
            write_json(self._folder / 'summary.json', summary)
        except WriteError as error:
            log.warning('%s', error)
            summary.update(complete=False, stopped=stopped or str(error))
        return summary

    def _write_blanks(self, end: int) -> None:
        """Give unreadable frames empty masks, so that masks and frames keep the same numbers."""
        while self._first_index + self.frames < end:
            self._write_mask(np.zeros(self._shape[:2], np.uint8))

    def _write_mask(self, labels: np.ndarray) -> None:
        write_png(self._folder / 'masks' / f'{self._first_index + self.frames:05d}.png', labels)
        self.frames += 1

    def _write_overlay(self, step: Step) -> None:
        if not self._video:
            self._video = VideoWriter(self._folder / 'overlay.mp4', self._options.fps, self._shape)
        self._video.write(draw_tracks(step.frame.image, step.tracks))
        self._video_frames += 1

    def _write_bag(self, step: Step) -> None:
        if not self._bag:
            return
        try:
            self._bag.write(step)
        except OSError:
            self._bag.abort()
            self._bag = None
            self._incomplete.append('bag')
            raise

    def _close_video(self) -> None:
        if not self._video:
            return
        self._video.close()
        # OpenCV reports no failed writes, so the only check is to open the finished file.
        try:
            stored = VideoSource(self._folder / 'overlay.mp4', None).length or 0
        except InputError:
            stored = 0
        if stored < self._video_frames:
            self._incomplete.append('overlay.mp4')

    def _close_bag(self) -> None:
        try:
            if self._bag:
                self._bag.close()
        except OSError:
            self._incomplete.append('bag')
