"""The numbers of an evaluation, as the content of eval.json and as a text table."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from .comparison import Comparison
from .scoring import Run, mean

EVAL_VERSION = 1
# The column heading and the number format of each measure, by its key in eval.json.
COLUMNS = {
    'j': ('J', '.3f'),
    'f': ('F', '.3f'),
    'j_by_target': ('J by target', '.3f'),
    'centroid_error': ('centroid px', '.1f'),
    'success': ('success', '.3f'),
    'precision': ('precision', '.3f'),
    'box_iou': ('box IoU', '.3f'),
    'outline_iou': ('outline IoU', '.3f'),
    'held': ('held', '.3f'),
    'false_claim': ('false', '.3f'),
    'idf1': ('IDF1', '.3f'),
    'mota': ('MOTA', '.3f'),
    'hota': ('HOTA', '.3f'),
    'id_switches': ('id switches', '.4g'),
    'agreement': ('agreement', '.3f'),
    'targets': ('targets', '.4g'),
    'tracking': ('tracking', '.3f'),
    'occluded': ('occluded', '.3f'),
    'lost': ('lost', '.3f'),
    'ms_median': ('ms median', '.1f'),
    'ms_p99': ('ms p99', '.1f'),
}
_TIMES = ('ms_median', 'ms_p99')


def tabulate(
    runs: Sequence[Run], problems: Sequence[str], comparisons: Mapping[str, Comparison]
) -> dict[str, Any]:
    """Return the content of eval.json. In a mean, all sequences have the same weight.

    Args:
        runs: The finished runs.
        problems: One line for each run that did not finish.
        comparisons: The comparison of the trackers on each sequence without truth, by name.
    """
    trackers = {}
    for name, settings in {run.tracker: run.summary['settings'] for run in runs}.items():
        rows = {run.sequence: _row(run) for run in runs if run.tracker == name}
        means = {key: mean(row[key] for row in rows.values()) for key in COLUMNS}
        trackers[name] = {'settings': settings, 'mean': means, 'sequences': rows}
    return {
        'format_version': EVAL_VERSION,
        'complete': not problems,
        'problems': list(problems),
        'trackers': trackers,
        'comparisons': {name: _comparison(found) for name, found in comparisons.items()},
    }


def _comparison(comparison: Comparison) -> dict[str, Any]:
    return {
        'pairs': [{'trackers': p, 'agreement': value} for p, value in comparison.pairs.items()],
        'disagreements': [asdict(stretch) for stretch in comparison.disagreements],
    }


def _row(run: Run) -> dict[str, Any]:
    facts = {key: run.summary[key] for key in (*_TIMES, 'input', 'frames', 'complete')}
    scores = [asdict(score) for score in run.scores]
    return {**dict.fromkeys(COLUMNS), **run.measures, **facts, 'truth': run.truth, 'scores': scores}


def columns(rows: Collection[Mapping[str, Any]]) -> list[str]:
    """Return the keys that some of `rows` measure. J by target is left out if it equals J."""
    alike = all(row['j'] == row['j_by_target'] for row in rows)
    measured = [key for key in COLUMNS if any(row.get(key) is not None for row in rows)]
    return [key for key in measured if not (alike and key == 'j_by_target')]


def cells(row: Mapping[str, Any], keys: Sequence[str]) -> list[str]:
    """Return the measures `keys` of one `row` as text, with a dash for a missing value."""
    return ['-' if row[key] is None else format(row[key], COLUMNS[key][1]) for key in keys]


def text_table(results: Mapping[str, Any]) -> str:
    """Format `results`: a line for each sequence and tracker, and then each tracker's mean."""
    trackers = results['trackers']
    keys = columns([tracker['mean'] for tracker in trackers.values()])
    rows = [['sequence', 'tracker', *(COLUMNS[key][0] for key in keys)]]
    for sequence in dict.fromkeys(s for tracker in trackers.values() for s in tracker['sequences']):
        for name, tracker in trackers.items():
            if sequence in tracker['sequences']:
                rows.append([sequence, name, *cells(tracker['sequences'][sequence], keys)])
    for name, tracker in trackers.items():
        rows.append([f'mean of {len(tracker["sequences"])}', name, *cells(tracker['mean'], keys)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return '\n'.join(
        '  '.join(format(cell, f'{"<>"[i > 1]}{widths[i]}') for i, cell in enumerate(row))
        for row in rows
    )
