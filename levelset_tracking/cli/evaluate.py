"""Score trackers against true masks or boxes: a table, eval.json and report.html."""

import argparse
from itertools import product
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..evaluation.box_scoring import BoxScorer
from ..evaluation.mask_scoring import MaskScorer
from ..evaluation.report import html_report
from ..evaluation.scoring import Run, Scorer
from ..evaluation.sequences import BoxSequence, MaskSequence, Sequence, distinct, find_sequences
from ..evaluation.tables import tabulate, text_table
from ..recordings.config import build_tracker
from ..recordings.files import replacing
from ..recordings.results import RESULT_NAMES
from ..recordings.results.folder import OutputFolder, write_json
from ..settings import FILTERS, SPECS
from . import options
from .console import BAD_INPUT, OK, PARTIAL, Interrupted, say, uninterrupted
from .runner import run_tracker

EVAL_NAMES = ('eval.json', 'report.html', 'runs')


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'inputs',
        nargs='+',
        metavar='INPUT',
        help='a folder with frames and their truth, a folder of those, a recording, or scene:NAME',
    )
    options.add_output(parser, 'DIR', 'folder for eval.json, report.html and runs/')
    parser.add_argument(
        '--truth',
        type=options.path,
        action='append',
        default=[],
        metavar='PATH',
        help='a folder of true masks, named by frame, or a file of true boxes; once for each INPUT',
    )
    parser.add_argument(
        '--from-box', action='store_true', help="start from the first mask's bounding box alone"
    )
    options.add_source(parser)
    parser.add_argument('--video', action='store_true', help='write overlay.mp4 for each run')
    options.add_settings(parser, several=True)


def run(arguments: argparse.Namespace) -> int:
    trackers = _trackers(arguments)
    sequences = find_sequences(arguments.inputs, arguments.truth, arguments.topic, arguments.fps)
    inputs = [*arguments.truth, *(sequence.source.path for sequence in sequences)]
    output = OutputFolder(arguments.out, EVAL_NAMES, arguments.overwrite, inputs)
    for sequence in sequences:  # a fault in the last one should not show after an hour
        scorer = _scorer(sequence, '')
        scorer.targets().check(next(scorer.frames()).image)
    for values in trackers.values():
        build_tracker({**values, 'segmenter': ''})

    runs: list[Run] = []
    problems: list[str] = []
    status = OK
    output.clear()
    _save(output.path, runs, ['the evaluation has not finished'])
    try:
        for sequence, (name, values) in product(sequences, trackers.items()):
            finished, problem = _run_one(arguments, sequence, name, values)
            runs += finished
            if problem:
                status = PARTIAL
                problems.append(f'{sequence.name}, {name}: {problem}')
                say(problems[-1])
    except Interrupted as interrupt:
        status = interrupt.status
        problems.append(f'interrupted after {len(runs)} of {len(sequences) * len(trackers)} runs')
        say(problems[-1])
    with uninterrupted():
        results = _save(output.path, runs, problems)
    if runs:
        print(f'{text_table(results)}\nReport: {output.path / "report.html"}')
    return BAD_INPUT if status == PARTIAL and not runs else status


def _trackers(arguments: argparse.Namespace) -> dict[str, dict[str, Any]]:
    """The values of each config with each filter, under a name that can be a folder's."""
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


def _scorer(sequence: Sequence, tracker: str) -> Scorer:
    if isinstance(sequence, BoxSequence):
        return BoxScorer(sequence, tracker)
    assert isinstance(sequence, MaskSequence)
    return MaskScorer(sequence, tracker)


def _run_one(
    arguments: argparse.Namespace, sequence: Sequence, name: str, values: dict[str, Any]
) -> tuple[list[Run], str | None]:
    """The run, if it could start, and its problem, if it had one."""
    scorer = _scorer(sequence, name)
    try:
        outcome = run_tracker(
            values,
            sequence.source,
            scorer.frames(),
            scorer.targets(arguments.from_box),
            OutputFolder(arguments.out / 'runs' / name / sequence.name, RESULT_NAMES, False),
            video=arguments.video,
            label=f'{sequence.name}, {name}',
            on_step=scorer.add,
        )
    except InputError as error:
        return [], str(error)
    if outcome.status not in (OK, PARTIAL):
        raise Interrupted(outcome.status - 128)
    scorer.run.summary, scorer.run.measures = outcome.summary, scorer.measures()
    if scorer.unscored and not outcome.problem:
        missed = f'the {scorer.run.truth} of frame {scorer.unscored[0]}'
        return [scorer.run], f'the recording ends before {missed}'
    return [scorer.run], outcome.problem


def _save(folder: Path, runs: list[Run], problems: list[str]) -> dict[str, Any]:
    results = tabulate(runs, problems)
    write_json(folder / 'eval.json', results)
    with replacing(folder / 'report.html') as draft:
        draft.write_text(html_report(results, runs), encoding='utf-8', errors='replace')
    return results
