"""Text tables of numbers, such as files of boxes, as programs and spreadsheets save them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, quoted
from .files import read_bytes
from .text import decode_text

_NUMBER = re.compile(r'[-+]?(\d+([.,]\d*)*|\.\d+)(e[-+]?\d+)?|[-+]?(nan|inf)', re.IGNORECASE)
_GROUPED = re.compile(r'-?([1-9]\d{0,2})[.,]\d{3}')  # The mark may separate thousands.


class TableRow(NamedTuple):
    """One line of a table: its line number from 1, and its fields without trailing empty ones."""

    line: int
    fields: list[str]


class NumberTable:
    """A file of numbers that are separated by commas, semicolons, tabs or spaces.

    Args:
        file: The file to read.
        kind: What the file is meant to be, such as `truth`. Error messages use this word.

    Attributes:
        titles: The rows above the first row of numbers, such as a title and a header.
        rows: The remaining rows that are not blank.
    """

    def __init__(self, file: Path, kind: str) -> None:
        self.file = file
        lines = [
            (number, line.replace('\N{MINUS SIGN}', '-'))
            for number, line in enumerate(decode_text(read_bytes(file, kind))[0].splitlines(), 1)
            if line.strip(' \t,;"')
        ]
        separators = [_separator(line) for _, line in lines]
        rows = [
            TableRow(n, _split(line, s)) for (n, line), s in zip(lines, separators, strict=True)
        ]
        first = next((i for i, row in enumerate(rows) if _holds_data(row.fields)), len(rows))
        self.titles, self.rows = rows[:first], rows[first:]
        self._used_marks = _decimal_marks(self.rows)
        # No locale that writes 1000 as 1.000 separates its fields with commas.
        self._decimal_marks = self._used_marks | ({'.'} if ',' in separators[first:] else set())

    @property
    def header(self) -> list[str]:
        """The fields of the row above the numbers, in lower case. Empty without such a row."""
        return [name.lower().lstrip('# ') for name in self.titles[-1].fields] if self.titles else []

    @property
    def width(self) -> int:
        """The most common number of fields in a row, or 0 if there are no rows."""
        counts = Counter(len(row.fields) for row in self.rows)
        return counts.most_common(1)[0][0] if counts else 0

    def records(self, columns: Sequence[str]) -> Iterator[tuple[int, dict[str, str]]]:
        """Yield the line number of each row, and its fields by the names in the header.

        Raises:
            InputError: The header lacks one of `columns`, or a row is longer than the header.
        """
        header = self.header
        with self.at_line((self.titles[-1:] or self.rows)[0].line):
            if missing := [name for name in columns if name not in header]:
                raise InputError(f'the header lacks {", ".join(missing)}')
            if repeated := [name for name in columns if header.count(name) > 1]:
                raise InputError(f'the header names {repeated[0]} twice')
        for line, fields in self.rows:
            with self.at_line(line):
                if len(fields) > len(header):
                    raise InputError(f'it has {len(fields)} values for {len(header)} columns')
            yield line, dict(zip(header, [*fields, *[''] * len(header)], strict=False))

    def number(self, text: str) -> float:
        """Return the value of a field, which may have a decimal comma.

        Raises:
            InputError: The field is no number, or could mean two numbers, as 1,195 can.
        """
        if not _NUMBER.fullmatch(text):
            raise InputError(f'{quoted(text)} is not a number')
        marks = re.findall('[.,]', text)
        if len(marks) > 1 or (_GROUPED.fullmatch(text) and marks[0] not in self._decimal_marks):
            mixed = len({*marks, *self._used_marks}) > 1
            cause = 'the numbers have both commas and points, and ' * mixed
            raise InputError(
                f'{cause}the {marks[0]!r} in {quoted(text)} may separate thousands; '
                'save the numbers without thousands separators, and with decimal points'
            )
        return float(text.replace(',', '.'))

    def whole_number(self, text: str, name: str, least: int) -> int:
        """Return the value of the field `name`, which must be a whole number from `least`."""
        value = self.number(text)
        if not value.is_integer() or value < least:
            raise InputError(f'the {name} must be a whole number from {least}, not {quoted(text)}')
        return int(value)

    @contextmanager
    def at_line(self, line: int, form: str = '') -> Iterator[None]:
        """Prefix an InputError in the block with the file, its assumed `form`, and the `line`."""
        try:
            yield
        except InputError as error:
            read_as = f' (read as {form})' if form else ''
            raise InputError(f'{self.file}{read_as}, line {line}: {error}') from None


def _separator(line: str) -> str:
    if ';' in line:
        return ';'
    if line.rstrip().count('\t') >= 3:
        return '\t'
    words = line.split()
    commas_in_numbers = len(words) >= 4 and all(map(_NUMBER.fullmatch, words))
    return ',' if ',' in line and not (commas_in_numbers and ', ' not in line) else ' '


def _split(line: str, separator: str) -> list[str]:
    if separator == ' ':
        fields = line.split()
    else:
        try:
            fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:  # A field is enormous, or holds a zero byte.
            fields = [line]
        if len(fields) == 1:  # A spreadsheet has put the whole line into one quoted cell.
            fields = fields[0].split(separator)
    fields = [field.strip(' \t,"\'') for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _holds_data(fields: list[str]) -> bool:
    """Tell a row of numbers, also a faulty one, from a title or a header."""
    filled = [field for field in fields if field]
    placeholders = len(filled) >= 4 and len(set(filled)) == 1  # Such as N/A in every column.
    return placeholders or 2 * sum(bool(_NUMBER.fullmatch(f)) for f in filled) > len(filled)


def _decimal_marks(rows: list[TableRow]) -> set[str]:
    """Return the marks that some number uses in a way that cannot separate thousands.

    Only the first column, which may count frames, can plausibly hold a value of 10,000 or more.
    """
    marks = set()
    for row in rows:
        for column, field in enumerate(row.fields):
            if len(used := re.findall('[.,]', field)) == 1 and _NUMBER.fullmatch(field):
                grouped = _GROUPED.fullmatch(field)
                if not grouped or (column and len(grouped[1]) > 1):
                    marks.add(used[0])
    return marks
