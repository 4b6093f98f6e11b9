"""One run of a tracker into a results folder, as `track`, `eval` and `demo` all make it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from itertools import chain
from typing import Any

import numpy as np

from ..errors import InputError
from ..recordings.config import build_tracker
from ..recordings.positions import Positions
from ..recordings.replay import Step, Targets, replay
from ..recordings.results import ResultOptions, ResultWriter
from ..recordings.results.folder import OutputFolder
from ..recordings.sources.frames import Frame, Source
from ..segmenters.loading import Cut
from ..segmenters.process import TIMEOUT, SegmenterProcess
from .console import OK, PARTIAL, Interrupted, load_kernels, progress, uninterrupted


@dataclass(frozen=True)
class Outcome:
    """The run's summary.json, the exit status it calls for, and what went wrong, if anything."""

    summary: dict[str, Any]
    status: int
    problem: str | None


def run_tracker(
    values: Mapping[str, Any],
    source: Source,
    frames: Iterator[Frame],
    targets: Targets,
    output: OutputFolder,
    *,
    video: bool = False,
    bag: bool = False,
    positions: Positions | None = None,
    label: str = 'tracking',
    on_step: Callable[[Step, np.ndarray], None] = lambda step, labels: None,
) -> Outcome:
    """Track `frames` of `source`. Nothing is written or deleted until the first one has worked."""
    frame = next(frames)
    targets.check(frame.image)
    if positions and positions.locator:
        positions.locator.camera.check_fits(frame.image.shape[1::-1])
    with _segmenter(values, bool(targets.boxes)) as cut:
        tracker = build_tracker(values, _cut=cut)
        load_kernels(tracker)
        steps = replay(tracker, chain([frame], frames), targets, positions)
        first = next(steps)

    settings = {**asdict(tracker.settings), 'shape_model': values.get('shape_model') or None}
    output.clear()
    files = ResultOptions(video, bag, metres=bool(positions), fps=source.fps)
    writer = ResultWriter(output.path, files, first.frame.index - len(source.skipped))
    status, stopped = OK, None
    try:
        with progress(source.length, label) as bar:
            for step in chain([first], steps):
                with uninterrupted():
                    on_step(step, writer.write(step))
                bar.update(step.frame.index + 1 - bar.n)
    except Interrupted as interrupt:
        status, stopped = interrupt.status, 'interrupted'
    except (InputError, OSError) as error:
        status, stopped = PARTIAL, str(error)
    except BaseException as error:
        stopped = repr(error)
        raise
    finally:
        with uninterrupted():
            about = {'input': str(source.path), 'settings': settings}
            if positions and positions.counts:
                about['depth_frames'] = positions.counts
            summary = writer.finish(about, stopped, source.skipped)

    if positions:
        positions.report()
    if stopped:
        of = f' of {source.length}' if source.length and source.length > writer.frames else ''
        return Outcome(
            summary, status, f'{stopped}; kept {writer.frames}{of} frames in {output.path}'
        )
    if source.skipped:
        count = f'{len(source.skipped)} of {writer.frames} frames'
        return Outcome(summary, PARTIAL, f'{count} could not be read; their masks are empty')
    return Outcome(summary, OK, None)


@contextmanager
def _segmenter(values: Mapping[str, Any], needed: bool) -> Iterator[Cut | None]:
    """Only the first frame has boxes, so the model's memory is given back after it."""
    if not values.get('segmenter'):
        yield None
        return
    timeout = TIMEOUT.checked('segmenter_timeout', values.get('segmenter_timeout', TIMEOUT.default))
    process = SegmenterProcess(values['segmenter'], timeout)
    try:
        if needed:
            process.wait()
        yield process.cut
    finally:
        process.close()
