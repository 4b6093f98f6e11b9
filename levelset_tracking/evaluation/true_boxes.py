"""One target's true boxes: the files of OTB and VOT, or a table with a row per labelled frame."""

import math
import re
from itertools import pairwise
from pathlib import Path

from ..errors import InputError
from ..recordings.box_rows import BOX_COLUMNS, Box
from ..recordings.tables import NumberTable

TrueBoxes = dict[int, Box | None]  # By frame index. The value is None where the target is absent.

# The names under which a header above OTB or VOT lines may list the four numbers.
_PLAIN_HEADER = re.compile(r'(x|x_?(1|0|min)|left) (y|y_?(1|0|min)|top) (w|width) (h|height)')
_COORDINATE = re.compile(r'[xy]_?(\d|min|max)?|c[xy]|[xy]c|[wh]|left|top|right|bottom|width|height')


def has_frame_column(table: NumberTable) -> bool:
    """Return whether the rows of `table` name their frames. If not, each line is the next frame."""
    return 'frame' in table.header or table.file.name.lower() == 'boxes.csv'


def boxes_in(table: NumberTable) -> TrueBoxes:
    """Return the boxes in `table`, by rising frame index.

    Raises:
        InputError: The file is empty, malformed or ambiguous. The message names the line.
    """
    if not (table.rows or table.titles):
        raise InputError(f'{table.file} holds no boxes')
    boxes = _boxes_by_frame(table) if has_frame_column(table) else _boxes_by_line(table)
    if not boxes:
        raise InputError(f'{table.file} holds no boxes')
    return dict(sorted(boxes.items()))


def _boxes_by_frame(table: NumberTable) -> TrueBoxes:
    boxes: TrueBoxes = {}
    for line, fields in table.records(['frame', *BOX_COLUMNS]):
        with table.at_line(line):
            frame = table.whole_number(fields['frame'], 'frame', 0)
            if frame in boxes:
                raise InputError(f'frame {frame} has a box already; add a column id for the object')
            values = [fields[name] for name in BOX_COLUMNS]
            boxes[frame] = _box(table, values, 0) if any(values) else None
    return boxes


def _boxes_by_line(table: NumberTable) -> TrueBoxes:
    _refuse_other_columns(table)
    _refuse_gaps(table)
    origin = int(table.file.name.lower().startswith('groundtruth_rect'))  # OTB counts from 1.
    boxes: TrueBoxes = {}
    for index, (line, fields) in enumerate(table.rows):
        with table.at_line(line):
            boxes[index] = _box(table, fields, origin)
    return boxes


def _refuse_other_columns(table: NumberTable) -> None:
    """Refuse a header that announces other numbers, such as two corners. A title is ignored."""
    header = table.header
    names_columns = len(header) == 4 and all(map(_COORDINATE.fullmatch, header))
    if names_columns and not _PLAIN_HEADER.fullmatch(' '.join(header)):
        with table.at_line(table.titles[-1].line):
            raise InputError(f'the columns are {", ".join(header)}; expected x, y, width, height')


def _refuse_gaps(table: NumberTable) -> None:
    """Refuse a blank line, which may or may not be a frame. A wrong guess shifts later boxes."""
    steps = {after.line - before.line: before.line for before, after in pairwise(table.rows)}
    if len(steps) > 1:  # Even double spacing is allowed: it comes from converting line ends twice.
        with table.at_line(steps[max(steps)] + 1):
            raise InputError('it is blank; write NaN for an absent target')


def _box(table: NumberTable, fields: list[str], origin: int) -> Box | None:
    """Parse a box, or a polygon as its bounding box. NaN and a box of no size give None."""
    if fields and re.fullmatch(r'm\d+', fields[0]):
        raise InputError('run-length masks are not read; give boxes, or mask images in masks/')
    numbers = [table.number(field) for field in fields]
    if all(map(math.isnan, numbers)) or not any(numbers):
        return None
    if len(numbers) not in (4, 8) or not all(map(math.isfinite, numbers)):
        raise InputError('expected x, y, width, height, or the 8 numbers of a polygon')
    if len(numbers) == 8:
        xs, ys = numbers[::2], numbers[1::2]
        numbers = [min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)]
    left, top, width, height = numbers
    return (left - origin, top - origin, width, height) if min(width, height) > 0 else None


def read_boxes(file: Path) -> TrueBoxes:
    """Read `file`, and return its boxes as `boxes_in` does."""
    return boxes_in(NumberTable(file, 'truth'))
