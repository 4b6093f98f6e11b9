"""The report's section for a sequence without truth, which shows the trackers side by side."""

import math
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np

from ..track import Status
from .comparison import DISAGREEMENT, Comparison
from .markup import Colours, figure, html_table, titled_plot, tracker_label
from .plots import STATUS_COLOURS, line_plot, status_plot
from .scoring import Run

_DISAGREEMENTS_LISTED = 10


def comparison_section(runs: Sequence[Run], comparison: Comparison, colours: Colours) -> str:
    """Return the HTML that compares the `runs` of one sequence, in the trackers' `colours`."""
    parts = []
    if comparison.pairs:
        lines = {run.tracker: [(s.frame, s.agreement) for s in run.scores] for run in runs}
        plot = line_plot(lines, colours, 'frame', 'agreement')
        parts += [titled_plot('Agreement with the other trackers', plot)]
    parts = ['<div class="side">', *parts, _speed_plot(runs, colours), '</div>']
    if comparison.pairs:
        parts += ['<h3>Where the trackers disagree</h3><div class="side">']
        parts += [_pair_table(comparison, colours), _disagreement_table(comparison), '</div>']
    return '\n'.join([*parts, status_section(runs, colours), *_strips(runs, comparison, colours)])


def status_section(runs: Sequence[Run], colours: Colours) -> str:
    """Return the HTML that plots each target's status over time, for each of `runs`."""
    end = max((run.timeline.frames[-1] for run in runs if run.timeline.frames), default=0)
    keys = ' '.join(tracker_label(name, STATUS_COLOURS) for name in STATUS_COLOURS)
    plots = (
        titled_plot(tracker_label(run.tracker, colours), status_plot(run.timeline.spans, end))
        for run in runs
    )
    heading = f'<h3>Status over time</h3><p class="note">{keys}</p>'
    return f'{heading}<div class="side">{"".join(plots)}</div>'


def _speed_plot(runs: Sequence[Run], colours: Colours) -> str:
    lines = {
        run.tracker: [
            (frame, ms)
            for frame, ms in zip(run.timeline.frames, run.timeline.ms, strict=True)
            if not math.isnan(ms)
        ]
        for run in runs
    }
    times = [ms for line in lines.values() for _, ms in line] or [1.0]
    # A few very slow frames would flatten all others, so they are cut off at the top.
    plot = line_plot(lines, colours, 'frame', 'ms', float(np.percentile(times, 99)), worst=max)
    return titled_plot('Time of one update', plot)


def _pair_table(comparison: Comparison, colours: Colours) -> str:
    rows = (
        [' and '.join(tracker_label(name, colours) for name in pair), f'{agreement:.3f}']
        for pair, agreement in comparison.pairs.items()
    )
    return html_table(['trackers', 'mean agreement'], rows)


def _disagreement_table(comparison: Comparison) -> str:
    if not comparison.disagreements:
        return f'<p>No two trackers agree by less than {DISAGREEMENT} in any frame.</p>'
    longest = comparison.disagreements[:_DISAGREEMENTS_LISTED]
    rows = (
        [
            f'{d.first} to {d.last}',
            f'{d.agreement:.2f}',
            str(d.worst),
            escape(' and '.join(d.trackers)),
        ]
        for d in sorted(longest, key=lambda stretch: stretch.first)
    )
    title = f'frames under {DISAGREEMENT}'
    if len(longest) < len(comparison.disagreements):
        title += f' (the longest {len(longest)} of {len(comparison.disagreements)} stretches)'
    return html_table([title, 'lowest agreement', 'in frame', 'between'], rows)


def _strips(runs: Sequence[Run], comparison: Comparison, colours: Colours) -> Iterator[str]:
    """Yield a heading and a row of images for each shown frame, with one image per tracker."""
    for frame in sorted(runs[0].snapshots):
        lowest = comparison.lowest.get(frame)
        note = '' if lowest is None else f', lowest agreement {lowest:.2f}'
        yield f'<h3>Frame {frame}{note}</h3><div class="shots wide">'
        for run in (run for run in runs if frame in run.snapshots):
            statuses = run.timeline.statuses_at(frame).items()
            unseen = [f'id {id} {s.name.lower()}' for id, s in statuses if s != Status.TRACKING]
            caption = ', '.join([tracker_label(run.tracker, colours), *unseen])
            yield figure(run.snapshots[frame], frame, caption)
        yield '</div>'
