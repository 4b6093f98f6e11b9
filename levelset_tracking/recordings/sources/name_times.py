"""Reads the times in the names of a series of files."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from statistics import median

# The last number of a name. Nine digits after an underscore are a ROS stamp's nanoseconds.
_NAME = re.compile(r'(.*?)(\d{10}[_-]\d{9}|\d+\.\d+|\d+)(\D*)')
# In nanoseconds.
_SECOND, _MILLISECOND, _MICROSECOND, _NANOSECOND = _UNITS = 10**9, 10**6, 10**3, 1
# The Unix times of 1998 and of ROS's last stamp, in nanoseconds.
_EARLIEST, _LATEST = 9 * 10**17, 2**31 * 10**9
_SHORTEST = 4 * _MILLISECOND  # Shortest plausible time between two frames, in nanoseconds.


def name_times(files: Sequence[Path]) -> list[int] | None:
    """Interpret file names as times.

    Args:
        files: The files, in order.

    Returns:
        Each file's time in nanoseconds, or None if the names count frames or are not numbers.
    """
    names = [match for file in files if (match := _NAME.fullmatch(file.stem))]
    if len(names) < len(files) or len({(name[1], name[3]) for name in names}) != 1:
        return None
    numbers = [Decimal(re.sub('[_-]', '.', name[2])) for name in names]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    if any(step <= 0 for step in steps):
        return None
    unit = next((unit for unit in _UNITS if _EARLIEST <= numbers[0] * unit < _LATEST), None)
    if unit is None and all(re.fullmatch(r'\d+\.\d+', file.stem) for file in files):
        unit = _SECOND
    elif unit is None and steps:
        # The clock began at boot. Milliseconds would look like the numbers of every nth frame.
        small = _MICROSECOND, _NANOSECOND
        unit = next((u for u in small if _SHORTEST < median(steps) * u <= _SECOND), None)
    if unit is None or numbers[-1] * unit >= _LATEST:
        return None
    return [round(number * unit) for number in numbers]
