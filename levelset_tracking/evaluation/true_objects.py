"""The true boxes of several objects with identities: MOTChallenge's gt.txt, or people.csv."""

from dataclasses import dataclass

from ..errors import InputError, quoted
from ..recordings.box_rows import MOT_FORMAT, Box, box_rows, has_named_columns
from ..recordings.tables import NumberTable

# MOT16's classes for a person on a vehicle, a static person, a distractor and a reflection.
_DISTRACTOR_CLASSES = 2, 7, 8, 12


@dataclass(frozen=True)
class TrueObjects:
    """The labelled objects of a recording. A frame that is not listed has no objects.

    Attributes:
        boxes: The box of each object, by rising frame index and then by the object's number.
        ignored: By frame index, the boxes that need no track, each with whether it is a distractor.
            A track on a distractor is neither right nor wrong.
    """

    boxes: dict[int, dict[int, Box]]
    ignored: dict[int, list[tuple[Box, bool]]]


def holds_objects(table: NumberTable) -> bool:
    """Return whether `table` labels objects with identities, rather than a single target."""
    if has_named_columns(table):
        if 'id' not in table.header:
            return False
        ids = {fields['id'] for _, fields in table.records(['id'])} - {''}
        return len(ids) > 1 or table.file.name.lower() == 'people.csv'
    if not 6 <= table.width <= 10 or table.rows[0].fields[0].startswith('m'):
        return False  # VOT's run-length masks start with m.
    return table.width != 8 or not _holds_polygons(table)


def objects_in(table: NumberTable) -> TrueObjects:
    """Return the objects in `table`.

    Raises:
        InputError: The file is malformed, or holds detections. The message names the line.
    """
    named = has_named_columns(table)
    boxes: dict[int, dict[int, Box]] = {}
    ignored: dict[int, list[tuple[Box, bool]]] = {}
    numbers: dict[str, int] = {}  # A table may use any text as an id.
    for line, frame, box, fields in box_rows(table, ['id']):
        with table.at_line(line, '' if named else MOT_FORMAT):
            if not fields['id'] or fields['id'].startswith('-1'):
                raise InputError('it has no object id; give a file of detections with --detections')
            if not named and table.number(fields.get('score', '1')) == 0:
                is_distractor = table.number(fields.get('class', '1')) in _DISTRACTOR_CLASSES
                ignored.setdefault(frame, []).append((box, is_distractor))
                continue
            number = numbers.setdefault(fields['id'], len(numbers))
            if number in boxes.get(frame, {}):
                raise InputError(f'object {quoted(fields["id"])} has a box in this frame already')
            if min(box[2:]) > 0:
                boxes.setdefault(frame, {})[number] = box
    if not boxes:
        raise InputError(f'{table.file} holds no boxes that are to be scored')
    return TrueObjects(dict(sorted(boxes.items())), ignored)


def _holds_polygons(table: NumberTable) -> bool:
    """Tell VOT's polygons from MOTChallenge lines, where both have eight numbers.

    MOTChallenge's seventh number is never above 1, and its first number counts frames.
    """
    firsts, sevenths = [], []
    for line, fields in table.rows:
        if len(fields) == 8:
            with table.at_line(line):
                firsts.append(table.number(fields[0]))
                sevenths.append(table.number(fields[6]))
    counts_frames = all(first.is_integer() for first in firsts) and max(firsts) > 1
    return not (counts_frames and all(abs(seventh) <= 1 for seventh in sevenths))
