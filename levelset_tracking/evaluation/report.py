"""The HTML report: one file, with no script and nothing to fetch.

Sequence and tracker names come from users, so all text passes through `escape`.
"""

import base64
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from .plots import line_plot
from .scoring import Run, mean
from .tables import COLUMNS, cells, columns

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ('#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#8c8c8c')
_LEGEND = (
    'J is the overlap of mask and truth, and F the match of their boundaries; 1 is perfect. '
    'Sequences weigh the same. Times are those of one update. '
    'In the pictures the true object is pale and the tracked outline is coloured.'
)


def html_report(results: Mapping[str, Any], runs: Sequence[Run]) -> str:
    """The page for `results`, as `tables.tabulate` made them from `runs`."""
    trackers, keys = results['trackers'], columns(results)
    colours = dict(zip(trackers, cycle(_COLOURS)))
    sequences = list(dict.fromkeys(run.sequence for run in runs))
    means = {name: tracker['mean'] for name, tracker in trackers.items()}
    success = {name: _success(run for run in runs if run.tracker == name) for name in trackers}
    body = [
        '<h1>Tracking evaluation</h1>',
        f'<p class="note">{_LEGEND}</p>',
        *(f'<p class="problem">{escape(problem)}</p>' for problem in results['problems']),
        f'<div class="side">{_numbers(means, keys, colours)}',
        line_plot(success, colours, 'J', 'share of frames at or above'),
        '</div><h2>J by sequence</h2>',
        _overview(trackers, sequences, colours),
    ]
    for number, sequence in enumerate(sequences):
        ours = [run for run in runs if run.sequence == sequence]
        rows = {run.tracker: trackers[run.tracker]['sequences'][sequence] for run in ours}
        lines = {run.tracker: [(score.frame, score.j) for score in run.scores] for run in ours}
        body += [
            f'<h2 id="sequence-{number}">{escape(sequence)}</h2>',
            f'<div class="side">{_numbers(rows, keys, colours)}',
            line_plot(lines, colours, 'frame', 'J'),
            '</div>',
            *(f'<h3>{_name(run.tracker, colours)}</h3>{_snapshots(run)}' for run in ours),
        ]
    body += ['<h2>Settings</h2><details><summary>Show</summary>', _settings(trackers), '</details>']
    style = Path(__file__).with_name('report.css').read_text()
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<title>Tracking evaluation</title>\n<style>\n{style}</style></head><body>\n'
        + '\n'.join(body)
        + '\n</body></html>\n'
    )


def _success(runs: Iterable[Run]) -> list[tuple[float, float]]:
    overlaps = [np.array([score.j for score in run.scores]) for run in runs if run.scores]
    levels = np.linspace(0, 1, 51).tolist()
    return [(level, mean(np.mean(j >= level) for j in overlaps) or 0.0) for level in levels]


def _name(tracker: str, colours: Mapping[str, str]) -> str:
    return f'<span class="key" style="background:{colours[tracker]}"></span>{escape(tracker)}'


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The cells are HTML already."""
    lines = [''.join(f'<th>{cell}</th>' for cell in head)]
    lines += [''.join(f'<td>{cell}</td>' for cell in row) for row in rows]
    return f'<div class="scroll"><table><tr>{"</tr><tr>".join(lines)}</tr></table></div>'


def _numbers(rows: Mapping[str, Any], keys: Sequence[str], colours: Mapping[str, str]) -> str:
    head = ['tracker', *(COLUMNS[key][0] for key in keys)]
    return _table(head, ([_name(name, colours), *cells(row, keys)] for name, row in rows.items()))


def _overview(
    trackers: Mapping[str, Any], sequences: Sequence[str], colours: Mapping[str, str]
) -> str:
    rows = []
    for number, sequence in enumerate(sequences):
        found = (tracker['sequences'].get(sequence, {'j': None}) for tracker in trackers.values())
        link = f'<a href="#sequence-{number}">{escape(sequence)}</a>'
        rows.append([link, *(cells(row, ['j'])[0] for row in found)])
    return _table(['sequence', *(_name(name, colours) for name in trackers)], rows)


def _snapshots(run: Run) -> str:
    overlaps = {score.frame: score.j for score in run.scores}
    worst = min(overlaps, key=overlaps.__getitem__, default=None)
    figures = []
    for frame, jpeg in sorted(run.snapshots.items()):
        caption = f'frame {frame}, J {overlaps[frame]:.2f}' + ' (the worst)' * (frame == worst)
        source = f'data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}'
        image = f'<img alt="overlay of frame {frame}" src="{source}">'
        figures.append(f'<figure>{image}<figcaption>{caption}</figcaption></figure>')
    return f'<div class="shots">{"".join(figures)}</div>'


def _settings(trackers: Mapping[str, Any]) -> str:
    settings = [tracker['settings'] for tracker in trackers.values()]
    keys = dict.fromkeys(key for values in settings for key in values)
    rows = ([key, *(escape(str(values.get(key, ''))) for values in settings)] for key in keys)
    return _table(['setting', *map(escape, trackers)], rows)
