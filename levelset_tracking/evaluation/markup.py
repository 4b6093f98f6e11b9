"""Small pieces of HTML for the report.

Sequence and tracker names come from users, so all text passes through `escape`.
"""

import base64
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from .tables import COLUMNS, cells, columns

Colours = Mapping[str, str]  # The CSS colour of each tracker, by name.


def tracker_label(tracker: str, colours: Colours) -> str:
    """Return the name `tracker`, preceded by a swatch of its colour."""
    return f'<span class="key" style="background:{colours[tracker]}"></span>{escape(tracker)}'


def html_table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table with the column titles `head` and the `rows`. All cells are HTML already."""
    lines = [''.join(f'<th>{cell}</th>' for cell in head)]
    lines += [''.join(f'<td>{cell}</td>' for cell in row) for row in rows]
    return f'<div class="scroll"><table><tr>{"</tr><tr>".join(lines)}</tr></table></div>'


def measures_table(rows: Mapping[str, Any], colours: Colours) -> str:
    """Return a table of the measures in `rows`, which holds one row of eval.json per tracker."""
    keys = columns(rows.values())
    head = ['tracker', *(COLUMNS[key][0] for key in keys)]
    return html_table(head, ([tracker_label(n, colours), *cells(r, keys)] for n, r in rows.items()))


def figure(jpeg: bytes, frame: int, caption: str) -> str:
    """Return the embedded image `jpeg` of frame number `frame`, with a `caption` that is HTML."""
    source = f'data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}'
    image = f'<img alt="overlay of frame {frame}" src="{source}">'
    return f'<figure>{image}<figcaption>{caption}</figcaption></figure>'


def titled_plot(title: str, plot: str) -> str:
    """Return the SVG `plot` under a `title`. Both are HTML already."""
    return f'<div class="plot"><h3>{title}</h3>{plot}</div>'
