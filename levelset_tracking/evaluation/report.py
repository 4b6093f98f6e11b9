"""The HTML report: one file, with no script and nothing to fetch."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .box_scoring import ERROR_LEVELS, OVERLAP_LEVELS, precision_curve, success_curve
from .comparison import Comparison
from .comparison_report import comparison_section, status_section
from .markup import Colours, figure, html_table, measures_table, titled_plot, tracker_label
from .plots import line_plot
from .scoring import Run, mean
from .tables import COLUMNS, cells


class _TruthText(NamedTuple):
    """How the report presents one kind of truth."""

    main: str  # The key of a sequence's main measure.
    overlap: str  # The name of a single frame's score.
    legend: str


# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ('#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#8c8c8c')
_TEXTS = {
    'mask': _TruthText(
        'j',
        'J',
        'J is the overlap of the tracked and the true mask, and F is the match of their '
        'boundaries; 1 is perfect. In the images, a true mask is pale.',
    ),
    'box': _TruthText(
        'success',
        'IoU',
        'Success is the area under the success plot. Precision is the fraction of frames with the '
        'centre within 20 px. Held is the fraction with the centroid in the true box, and false is '
        'the fraction with a confident track elsewhere. In the images, a true box is white.',
    ),
    'objects': _TruthText(
        'idf1',
        'matched',
        'IDF1 measures how long each object keeps one id. MOTA subtracts misses, false tracks and '
        'identity switches from 1. HOTA balances detection and identity. In all three, 1 is '
        "perfect. Matched is a frame's matches as a fraction of its matches, misses and false "
        'tracks. In the images, a true box is white.',
    ),
    'none': _TruthText(
        'agreement',
        'agreement',
        'Without truth, no number says which tracker is right: look at the frames in which they '
        'disagree. Among the pixels that either of two trackers gives to a target, agreement is '
        'the fraction that both give to the same target. Tracking, occluded and lost are the '
        'fractions of all tracks with that status.',
    ),
}
_NOTE = 'Tracks are coloured. All sequences have the same weight. Times are those of one update.'
_J_LEVELS = np.linspace(0, 1, 51).tolist()


def html_report(
    results: Mapping[str, Any], runs: Sequence[Run], comparisons: Mapping[str, Comparison]
) -> str:
    """Return the report as an HTML page.

    Args:
        results: The content of eval.json, as `tables.tabulate` makes it.
        runs: The finished runs.
        comparisons: The comparison of the trackers on each sequence without truth, by name.
    """
    trackers = results['trackers']
    colours = dict(zip(trackers, cycle(_COLOURS)))
    sequences = {run.sequence: run.truth for run in runs}
    truths = list(dict.fromkeys(sequences.values()))
    means = {name: tracker['mean'] for name, tracker in trackers.items()}
    several = len(sequences) > 1
    body = [
        '<h1>Tracking evaluation</h1>',
        f'<p class="note">{" ".join([*(_TEXTS[truth].legend for truth in truths), _NOTE])}</p>',
        *(f'<p class="problem">{escape(problem)}</p>' for problem in results['problems']),
        f'{measures_table(means, colours) if several else ""}<div class="side">',
        *(plot for truth in truths for plot in _summary_plots(runs, truth, colours)),
        '</div>',
        *(_overview(trackers, sequences, truth, colours) for truth in truths if several),
    ]
    for number, sequence in enumerate(sequences):
        own = [run for run in runs if run.sequence == sequence]
        rows = {run.tracker: trackers[run.tracker]['sequences'][sequence] for run in own}
        body += [f'<h2 id="sequence-{number}">{escape(sequence)}</h2>']
        if sequences[sequence] == 'none':
            comparison = comparisons.get(sequence, Comparison())
            body += [measures_table(rows, colours), comparison_section(own, comparison, colours)]
        else:
            body += _scored_section(own, rows, colours)
    body += ['<h2>Settings</h2><details><summary>Show</summary>', _settings(trackers), '</details>']
    style = Path(__file__).with_name('report.css').read_text()
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<title>Tracking evaluation</title>\n<style>\n{style}</style></head><body>\n'
        + '\n'.join(body)
        + '\n</body></html>\n'
    )


def _scored_section(runs: Sequence[Run], rows: Mapping[str, Any], colours: Colours) -> list[str]:
    """Return the HTML for the `runs` of one sequence that has truth."""
    truth = runs[0].truth
    lines = {run.tracker: [(score.frame, score.overlap) for score in run.scores] for run in runs}
    return [
        f'<div class="side">{measures_table(rows, colours)}',
        line_plot(lines, colours, 'frame', _TEXTS[truth].overlap),
        '</div>',
        status_section(runs, colours) if truth == 'objects' else '',
        *(f'<h3>{tracker_label(run.tracker, colours)}</h3>{_snapshots(run)}' for run in runs),
    ]


def _summary_plots(runs: Sequence[Run], truth: str, colours: Colours) -> Iterator[str]:
    """Yield plots of the fraction of frames that pass each threshold, as a mean over sequences."""
    plots: dict[str, list[tuple[Any, ...]]] = {
        'mask': [('Success plot of masks', _J_LEVELS, _j_curve, 'J', 'at or above')],
        'box': [
            ('Success plot', OVERLAP_LEVELS, success_curve, 'IoU', 'above'),
            ('Precision plot', ERROR_LEVELS, precision_curve, 'centre error (px)', 'within'),
        ],
    }
    for title, levels, curve, x, passing in plots.get(truth, ()):
        lines = {}
        for name in colours:
            curves = [curve(r.scores) for r in runs if (r.tracker, r.truth) == (name, truth)]
            lines[name] = list(zip(levels, map(mean, zip(*curves, strict=True)), strict=False))
        yield titled_plot(title, line_plot(lines, colours, x, f'fraction of frames {passing}'))


def _j_curve(scores: Sequence[Any]) -> list[float | None]:
    return [mean(score.j >= level for score in scores) for level in _J_LEVELS]


def _overview(
    trackers: Mapping[str, Any], sequences: Mapping[str, str], truth: str, colours: Colours
) -> str:
    key, rows = _TEXTS[truth].main, []
    for number, sequence in enumerate(sequences):
        if sequences[sequence] == truth:
            found = (t['sequences'].get(sequence, {key: None}) for t in trackers.values())
            link = f'<a href="#sequence-{number}">{escape(sequence)}</a>'
            rows.append([link, *(cells(row, [key])[0] for row in found)])
    table = html_table(['sequence', *(tracker_label(name, colours) for name in trackers)], rows)
    title = COLUMNS[key][0]
    return f'<h2>{title[0].upper()}{title[1:]} by sequence</h2>{table}'


def _snapshots(run: Run) -> str:
    overlaps = {score.frame: score.overlap for score in run.scores if score.overlap is not None}
    worst = min(overlaps, key=overlaps.__getitem__, default=None)
    name, figures = _TEXTS[run.truth].overlap, []
    for frame, jpeg in sorted(run.snapshots.items()):
        score = f'{name} {overlaps[frame]:.2f}' if frame in overlaps else 'absent'
        caption = f'frame {frame}, {score}' + ' (the worst)' * (frame == worst)
        figures.append(figure(jpeg, frame, caption))
    return f'<div class="shots">{"".join(figures)}</div>'


def _settings(trackers: Mapping[str, Any]) -> str:
    settings = [tracker['settings'] for tracker in trackers.values()]
    keys = dict.fromkeys(key for values in settings for key in values)
    rows = ([key, *(escape(str(values.get(key, ''))) for values in settings)] for key in keys)
    return html_table(['setting', *map(escape, trackers)], rows)
