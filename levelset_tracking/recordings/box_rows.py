"""Files with one box per row and any number of boxes per frame: detections, or several objects."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..errors import InputError
from .tables import NumberTable

Box = tuple[float, float, float, float]  # Left, top, width and height, as in `Track.box`.

BOX_COLUMNS = ('left', 'top', 'width', 'height')
MOT_FORMAT = 'MOTChallenge lines'
# MOTChallenge's seventh value is a detection's score, or in truth whether the box is scored.
_MOT_COLUMNS = ('frame', 'id', *BOX_COLUMNS, 'score', 'class')
_MOT_WIDTHS_WITH_CLASS = 8, 9  # With ten values, the last three are world coordinates.


class BoxRow(NamedTuple):
    """One box. Frames and pixels count from 0, and `fields` holds the row's text by column name."""

    line: int
    frame: int
    box: Box
    fields: dict[str, str]


def has_named_columns(table: NumberTable) -> bool:
    """Return whether `table` has a header in this package's style, rather than MOTChallenge's."""
    return 'frame' in table.header and 'bb_left' not in table.header


def box_rows(table: NumberTable, required: Sequence[str] = ()) -> Iterator[BoxRow]:
    """Yield the boxes of a table with a header, or of a MOTChallenge file, which has none.

    Args:
        table: The file's content.
        required: The columns that a header must name besides `frame` and BOX_COLUMNS.

    Raises:
        InputError: A row is malformed. The message names the file and the line.
    """
    named = has_named_columns(table)
    origin = 0 if named else 1
    records = table.records(['frame', *required, *BOX_COLUMNS]) if named else _mot_records(table)
    for line, fields in records:
        with table.at_line(line, '' if named else MOT_FORMAT):
            frame = table.whole_number(fields['frame'], 'frame', origin) - origin
            left, top, width, height = (table.number(fields[name]) for name in BOX_COLUMNS)
            if not math.isfinite(left + top + width + height) or min(width, height) < 0:
                raise InputError('a box needs finite numbers, and a size that is not negative')
        yield BoxRow(line, frame, (left - origin, top - origin, width, height), fields)


def _mot_records(table: NumberTable) -> Iterator[tuple[int, dict[str, str]]]:
    width = table.width
    columns = _MOT_COLUMNS if width in _MOT_WIDTHS_WITH_CLASS else _MOT_COLUMNS[:-1]
    for line, fields in table.rows:
        with table.at_line(line, MOT_FORMAT):
            if not 6 <= len(fields) <= 10:
                raise InputError('expected frame, id, left, top, width, height and up to 4 more')
            if len(fields) != width:
                raise InputError(f'it has {len(fields)} values, but most lines have {width}')
        yield line, dict(zip(columns, fields, strict=False))
