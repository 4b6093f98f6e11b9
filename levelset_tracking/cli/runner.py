"""One run of a tracker into a results folder. `track`, `eval` and `demo` all use it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..recordings.config import build_tracker
from ..recordings.detections.feed import DetectionFeed
from ..recordings.positions import Positions
from ..recordings.replay import FrameHook, replay
from ..recordings.results import ResultOptions, ResultWriter, Step
from ..recordings.results.folder import OutputFolder, WriteError
from ..recordings.sources.frames import Frame, Source
from ..segmenters.loading import Cut
from ..segmenters.process import TIMEOUT, SegmenterProcess
from .console import OK, PARTIAL, load_kernels, progress
from .signals import interruption_status, stop_if_interrupted, uninterrupted
from .target_options import FirstTargets, save_targets

if TYPE_CHECKING:
    from ..tracker import Tracker

StepHook = Callable[[Step, np.ndarray], None]


@dataclass(frozen=True)
class RunInputs:
    """Everything that the tracker gets during one run.

    Attributes:
        values: The tracker's config.
        source: The recording.
        frames: The frames of `source` to track.
        targets: The targets that exist from the start.
        positions: Supplies depth and camera poses, and converts the tracks to metres.
        detections: Applies a detector's boxes.
        add_targets: Called before each frame is tracked, to add targets that appear later.
    """

    values: Mapping[str, Any]
    source: Source
    frames: Iterator[Frame]
    targets: FirstTargets
    positions: Positions | None = None
    detections: DetectionFeed | None = None
    add_targets: FrameHook | None = None


@dataclass(frozen=True)
class Outcome:
    """How a run ended.

    Attributes:
        summary: The content of summary.json.
        status: The exit status that the run calls for.
        problem: One line on what went wrong, or None.
        unwritable: Whether the run stopped because its results could not be written.
    """

    summary: dict[str, Any]
    status: int
    problem: str | None
    unwritable: bool = False


def run_tracker(
    inputs: RunInputs,
    output: OutputFolder,
    files: ResultOptions,
    label: str = 'tracking',
    on_step: StepHook = lambda step, labels: None,
    save_to: Path | None = None,
) -> Outcome:
    """Track a recording. Nothing is written or deleted until the first frame has been tracked.

    Args:
        inputs: The recording, the targets and the tracker's config.
        output: The results folder.
        files: Which optional files to write.
        label: The text in front of the progress bar.
        on_step: Called with each frame's results and its (H, W) image of target ids.
        save_to: The folder in which the targets are stored at the end, or None.
    """
    source, positions, detections = inputs.source, inputs.positions, inputs.detections
    frame = next(inputs.frames)
    inputs.targets.given.check(frame.image)
    if positions and positions.locator:
        positions.locator.camera.check_fits(frame.image.shape[1::-1])
    segments_later = bool(detections or inputs.add_targets)
    loaded: dict[int, Path] = {}

    def add_targets(tracker: 'Tracker', current: Frame) -> None:
        if current is frame:
            loaded.update((tracker.load(file), file) for file in inputs.targets.stored)
        if inputs.add_targets:
            inputs.add_targets(tracker, current)

    with ExitStack() as segmenter:
        needed = segments_later or bool(inputs.targets.given.boxes)
        tracker = build_tracker(inputs.values, _cut=_segmenter(inputs.values, needed, segmenter))
        load_kernels(tracker)
        frames = chain([frame], inputs.frames)
        steps = replay(tracker, frames, inputs.targets.given, positions, detections, add_targets)
        steps = chain([next(steps)], steps)
        if not segments_later:
            segmenter.close()  # This gives the model's memory back.

        stop_if_interrupted()
        output.clear()
        files = replace(files, fps=source.fps, metres=bool(positions))
        writer = ResultWriter(output.path, files, frame.index - len(source.skipped))
        error = _write_steps(steps, writer, on_step, source.length, label)

    status = interruption_status() or (PARTIAL if error else OK)
    stopped = 'interrupted' if status > PARTIAL else str(error) if error else None
    crashed = error and status == PARTIAL and not isinstance(error, InputError | OSError)
    with uninterrupted():
        about = _about(inputs, tracker, loaded)
        if save_to and not crashed:
            try:
                saved = save_targets(tracker, save_to, loaded)
                about['saved'] = {str(id): str(file) for id, file in saved.items()}
            except (InputError, OSError) as failure:
                stopped = '; '.join(filter(None, [stopped, str(failure)]))
        summary = writer.finish(about, repr(error) if crashed else stopped, source.skipped)
    if error and crashed:
        raise error

    if positions:
        positions.report()
    if detections and not error:
        detections.report()
    problem = _problem(summary, source, output.path)
    unwritable = isinstance(error, WriteError)
    return Outcome(summary, status or (PARTIAL if problem else OK), problem, unwritable)


def _write_steps(
    steps: Iterator[Step], writer: ResultWriter, on_step: StepHook, length: int | None, label: str
) -> BaseException | None:
    """Track and write all frames. Return the exception that ended the run early, if any."""
    try:
        with progress(length, label) as bar:
            for step in steps:
                with uninterrupted():
                    on_step(step, writer.write(step))
                stop_if_interrupted()
                bar.update(step.frame.index + 1 - bar.n)
    except BaseException as error:
        return error
    return None


def _about(inputs: RunInputs, tracker: 'Tracker', loaded: Mapping[int, Path]) -> dict[str, Any]:
    """Return the entries of summary.json that describe the run's inputs."""
    settings = {**asdict(tracker.settings), 'shape_model': inputs.values.get('shape_model') or None}
    if inputs.detections:
        settings.update(inputs.detections.parameters)
    about: dict[str, Any] = {'input': str(inputs.source.path), 'settings': settings}
    if inputs.positions and inputs.positions.counts:
        about['depth_frames'] = inputs.positions.counts
    if loaded:
        about['loaded'] = {str(id): str(file) for id, file in loaded.items()}
    return about


def _problem(summary: Mapping[str, Any], source: Source, folder: Path) -> str | None:
    frames = summary['frames']
    if summary['stopped']:
        of = f' of {source.length}' if source.length and source.length > frames else ''
        return f'{summary["stopped"]}; kept {frames}{of} frames in {folder}'
    if source.skipped:
        return f'{len(source.skipped)} of {frames} frames could not be read; their masks are empty'
    return None


def _segmenter(values: Mapping[str, Any], needed: bool, stack: ExitStack) -> Cut | None:
    """Start the config's segmenter in a process that ends with `stack`. Wait for it if `needed`."""
    if not values.get('segmenter'):
        return None
    timeout = TIMEOUT.checked('segmenter_timeout', values.get('segmenter_timeout', TIMEOUT.default))
    process = stack.enter_context(closing(SegmenterProcess(values['segmenter'], timeout)))
    if needed:
        process.wait()
    return process.cut
