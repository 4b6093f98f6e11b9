"""The report's plots, as inline SVG."""

import math
from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import groupby
from typing import Any

from .timeline import StatusSpan

STATUS_COLOURS = {'tracking': '#8fbf8f', 'occluded': '#f0c040', 'lost': '#a03030'}

# The size of a plot and the edges of its data area, in SVG units.
_WIDTH, _HEIGHT = 560, 220
_LEFT, _RIGHT, _TOP, _BOTTOM = 50, 545, 10, 180
_ROW_HEIGHT = 14  # The height of one target's row in a status plot.
_MOST_ROWS = 40  # With more targets, a status plot shows those that existed longest.
_MOST_POINTS = 1000  # A longer line is thinned.
_FEW_POINTS = 25  # On a line this short, each point is marked.

Line = Sequence[tuple[float, float | None]]  # Points (x, y). A y of None leaves a gap.


def line_plot(
    lines: Mapping[str, Line],
    colours: Mapping[str, str],
    x: str,
    y: str,
    top: float = 1.0,
    worst: Callable[..., Any] = min,
) -> str:
    """Plot lines on axes that start at 0.

    Args:
        lines: The points of each line, by name.
        colours: The CSS colour of each line, by name.
        x: The title of the horizontal axis.
        y: The title of the vertical axis.
        top: The value that the vertical axis must reach. Values above the axis are cut off.
        worst: `min` or `max`. It chooses the points that remain when a long line is thinned.

    Returns:
        An <svg> element.
    """
    end = max((point[0] for line in lines.values() for point in line), default=0) or 1
    step = 0.25 if top == 1 else _tick_step(max(top, 1e-3))
    levels = [i * step for i in range(max(math.ceil(top / step), 1) + 1)]

    def height(value: float) -> float:
        return round(_BOTTOM - min(value / levels[-1], 1) * (_BOTTOM - _TOP), 1)

    parts = [_horizontal_axis(end, _BOTTOM, x)]
    for level in levels:
        parts.append(f'<path class="grid" d="M{_LEFT} {height(level)}H{_RIGHT}"/>')
        parts.append(_row_label(f'{level:g}', height(level)))
    middle = (_TOP + _BOTTOM) / 2
    parts.append(f'<text transform="translate(12 {middle}) rotate(-90)">{escape(y)}</text>')
    for name, line in lines.items():
        parts.append(f'<g color="{colours[name]}"><title>{escape(name)}</title>')
        for _, stretch in groupby(_thinned(line, worst), lambda point: point[1] is None):
            points = [(_across(at, end), height(v)) for at, v in stretch if v is not None]
            path = ' '.join(f'{px},{py}' for px, py in points)
            parts += (
                [f'<polyline points="{path}" fill="none" stroke="currentColor"/>'] if points else []
            )
            if len(line) <= _FEW_POINTS or len(points) == 1:
                parts += [f'<circle cx="{px}" cy="{py}" r="2.5"/>' for px, py in points]
        parts.append('</g>')
    return _svg(parts, _HEIGHT, f'{y} against {x}')


def status_plot(spans: Mapping[int, Sequence[StatusSpan]], last_frame: int) -> str:
    """Plot one row per target, coloured by the target's status in each frame.

    Args:
        spans: Each target's spans of equal status, by target id.
        last_frame: The index of the frame at the right edge.

    Returns:
        An <svg> element.
    """
    by_age = sorted(spans, key=lambda id: spans[id][0].first - spans[id][-1].last)
    ids, end, parts = sorted(by_age[:_MOST_ROWS]), last_frame + 1, []
    for row, id in enumerate(ids):
        top = _TOP + row * _ROW_HEIGHT
        parts.append(_row_label(f'id {id}', top + _ROW_HEIGHT / 2 - 1))
        for span in spans[id]:
            left, right = _across(span.first, end), _across(span.last + 1, end)
            name = span.status.name.lower()
            parts.append(
                f'<rect x="{left}" y="{top}" width="{max(right - left, 0.5):.1f}" '
                f'height="{_ROW_HEIGHT - 2}" fill="{STATUS_COLOURS[name]}">'
                f'<title>{name} in frames {span.first} to {span.last}</title></rect>'
            )
    bottom = _TOP + len(ids) * _ROW_HEIGHT
    title = 'frame' if len(ids) == len(spans) else f'frame ({len(ids)} of {len(spans)} targets)'
    parts.append(_horizontal_axis(end, bottom, title))
    return _svg(parts, bottom + _HEIGHT - _BOTTOM, 'status of each target against frame')


def _svg(parts: Sequence[str], height: float, label: str) -> str:
    head = f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{escape(label)}"'
    return f'{head} text-anchor="middle">{"".join(parts)}</svg>'


def _across(value: float, end: float) -> float:
    return round(_LEFT + value / end * (_RIGHT - _LEFT), 1)


def _row_label(text: str, level: float) -> str:
    return f'<text x="{_LEFT - 6}" y="{level + 4}" text-anchor="end">{text}</text>'


def _horizontal_axis(end: float, level: float, title: str) -> str:
    step = max(_tick_step(end), 1) if end > 1 else _tick_step(end)  # Frame numbers are whole.
    ticks = (i * step for i in range(int(end / step + 1e-9) + 1))
    labels = ''.join(f'<text x="{_across(t, end)}" y="{level + 16}">{t:g}</text>' for t in ticks)
    return f'{labels}<text x="{(_LEFT + _RIGHT) / 2}" y="{level + 35}">{escape(title)}</text>'


def _tick_step(end: float) -> float:
    """Return a round step that divides the range from 0 to `end` into at most 8 parts."""
    power = 10.0 ** math.floor(math.log10(end / 5))
    return next(power * factor for factor in (1, 2, 5, 10) if end / (power * factor) <= 8)


def _thinned(line: Line, worst: Callable[..., Any]) -> Line:
    """Keep at most _MOST_POINTS: the worst of each stretch, so that failures stay visible."""
    stride = max(1, math.ceil(len(line) / _MOST_POINTS))
    stretches = (line[i : i + stride] for i in range(0, len(line), stride))
    return [
        worst((p for p in stretch if p[1] is not None), key=lambda p: p[1], default=stretch[0])
        for stretch in stretches
    ]
