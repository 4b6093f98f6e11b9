"""Score trackers against truth, or compare them without: a table, eval.json and report.html."""

import argparse
from itertools import product
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..evaluation.comparison import Comparison, compare_runs
from ..evaluation.report import html_report
from ..evaluation.scoring import Run
from ..evaluation.sequences import Sequence, distinct, find_sequences
from ..evaluation.tables import tabulate, text_table
from ..recordings.config import build_tracker
from ..recordings.results import RESULT_NAMES, ResultOptions
from ..recordings.results.folder import OutputFolder, WriteError, write_json, write_text
from ..settings import FILTERS, SPECS
from . import detection_options, options, target_options
from .console import BAD_INPUT, OK, PARTIAL, say
from .runner import run_tracker
from .signals import interruption_status, stop_if_interrupted, uninterrupted
from .trials import Trials

EVAL_NAMES = ('eval.json', 'report.html', 'runs')


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `eval` to `parser`."""
    parser.add_argument(
        'inputs',
        nargs='+',
        metavar='INPUT',
        help='a folder with frames and their truth, a folder of those, a recording, or scene:NAME',
    )
    options.add_source(parser)
    group = parser.add_argument_group('ground truth')
    group.add_argument(
        '--truth',
        type=options.path,
        action='append',
        default=[],
        metavar='PATH',
        help='a folder of true masks, named by frame, or a file of true boxes; once for each INPUT',
    )
    group.add_argument(
        '--from-box', action='store_true', help="start from the first mask's bounding box alone"
    )
    target_options.add_arguments(parser, 'first targets, to compare trackers without truth')
    detection_options.add_arguments(parser, several=True)
    group = parser.add_argument_group('results')
    options.add_output(group, 'DIR', 'folder for eval.json, report.html and runs/')
    options.add_exports(group)
    options.add_settings(parser, several=True)


def run(arguments: argparse.Namespace) -> int:
    """Run `eval` with the parsed `arguments`, and return its exit status."""
    trackers = _trackers(arguments)
    use_truth = not target_options.are_given(arguments)
    if arguments.truth and not use_truth:
        raise InputError('--truth gives the first targets: omit --init-mask, --init-box and --load')
    sequences = find_sequences(
        arguments.inputs, arguments.truth, arguments.topic, arguments.fps, use_truth
    )
    trials = Trials(arguments, sequences, trackers)
    inputs = [*arguments.truth, *(sequence.source.path for sequence in sequences), *trials.files]
    output = OutputFolder(arguments.out, EVAL_NAMES, arguments.overwrite, inputs)
    trials.check()
    for values in trackers.values():
        build_tracker({**values, 'segmenter': ''})

    evaluation = _Evaluation(arguments, trials, list(trackers))
    with uninterrupted():
        output.clear()
        evaluation.save(['the evaluation has not finished'])
    try:
        for sequence in sequences:
            evaluation.run_sequence(sequence)
    except BaseException as error:
        if not (interruption_status() or isinstance(error, WriteError)):
            raise
        cause = 'interrupted' if interruption_status() else f'{error}; stopped'
        total = len(sequences) * len(trackers)
        evaluation.note(f'{cause} after {len(evaluation.runs)} of {total} runs')
    with uninterrupted():
        evaluation.finish()
    return OK if not evaluation.problems else PARTIAL if evaluation.runs else BAD_INPUT


class _Evaluation:
    """The results of `eval` so far: its finished `runs`, and a line for each of its `problems`."""

    def __init__(self, arguments: argparse.Namespace, trials: Trials, trackers: list[str]) -> None:
        self._folder: Path = arguments.out
        self._files = ResultOptions(video=arguments.video, mot=arguments.export == 'mot')
        self._trials, self._trackers = trials, trackers
        self._comparisons: dict[str, Comparison] = {}
        self.runs: list[Run] = []
        self.problems: list[str] = []

    def run_sequence(self, sequence: Sequence) -> None:
        """Run every tracker on `sequence`. If it has no truth, compare the trackers."""
        for tracker in self._trackers:
            try:
                self._run(sequence, tracker)
            except InputError as error:
                stop_if_interrupted()
                self.note(f'{sequence.name}, {tracker}: {error}')
        if runs := [r for r in self.runs if (r.sequence, r.truth) == (sequence.name, 'none')]:
            folders = {run.tracker: self._run_folder(sequence, run.tracker) for run in runs}
            comparison = compare_runs(sequence.source, runs, folders, self._trials.same_ids)
            self._comparisons[sequence.name] = comparison

    def note(self, problem: str) -> None:
        """Print `problem`, and keep it for the report."""
        self.problems.append(problem)
        say(problem)

    def save(self, problems: list[str]) -> None:
        """Write eval.json and report.html, with the given list of `problems`."""
        results = tabulate(self.runs, problems, self._comparisons)
        write_json(self._folder / 'eval.json', results)
        write_text(self._folder / 'report.html', html_report(results, self.runs, self._comparisons))

    def finish(self) -> None:
        """Save the results, and print their table, which a full disk cannot take away."""
        last_line = f'\nReport: {self._folder / "report.html"}'
        try:
            self.save(self.problems)
        except WriteError as error:
            self.note(str(error))
            last_line = ''
        if self.runs:
            print(text_table(tabulate(self.runs, self.problems, self._comparisons)) + last_line)

    def _run(self, sequence: Sequence, tracker: str) -> None:
        inputs, scorer = self._trials.prepare(sequence, tracker)
        run = scorer.run if scorer else Run(sequence.name, tracker, 'none')
        outcome = run_tracker(
            inputs,
            OutputFolder(self._run_folder(sequence, tracker), RESULT_NAMES, overwrite=False),
            self._files,
            label=f'{sequence.name}, {tracker}',
            on_step=scorer.add if scorer else lambda step, _: run.timeline.add(step),
        )
        stop_if_interrupted()
        if outcome.unwritable:
            raise WriteError(outcome.problem)
        run.summary, run.measures = outcome.summary, scorer.measures() if scorer else {}
        self.runs.append(run)
        problem = outcome.problem
        if scorer and scorer.unscored and not problem:
            problem = f'the recording ends before the truth of frame {scorer.unscored[0]}'
        if problem:
            self.note(f'{sequence.name}, {tracker}: {problem}')

    def _run_folder(self, sequence: Sequence, tracker: str) -> Path:
        return self._folder / 'runs' / tracker / sequence.name


def _trackers(arguments: argparse.Namespace) -> dict[str, dict[str, Any]]:
    """Return the values of each config with each filter, by a name that a folder can have."""
    filters = [name.strip().lower() for text in arguments.filter or [] for name in text.split(',')]
    filters = list(FILTERS) if 'all' in filters else list(dict.fromkeys(filters))
    names, trackers = [], []
    for config, filter in product(arguments.config or [None], filters or [None]):
        values = options.tracker_values(arguments, config, filter)
        if config:
            stem = Path(config).stem if Path(config).suffix else config.replace('/', '-')
            names.append(f'{stem}+{filter}' if filter else stem)
        else:
            names.append(values.get('filter', SPECS['filter'].default))
        trackers.append(values)
    return dict(zip(distinct(names), trackers, strict=True))
