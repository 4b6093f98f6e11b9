"""Parses boxes as people type them in a flag, a config or a ROS parameter."""

import math
import re
from typing import Any

from ...errors import InputError, quoted, shortened


def parse_boxes(value: Any) -> list[tuple[float, ...]]:
    """Parse one or more boxes, or raise InputError.

    Args:
        value: Text or a list, with four numbers for each box.

    Returns:
        The boxes as (x, y, width, height), in pixels.
    """
    try:
        numbers = [float(word) for word in re.findall(r'[^\s,;\[\]()\'"]+', str(value))]
    except ValueError:
        numbers = []
    if not numbers or len(numbers) % 4 or not all(map(math.isfinite, numbers)):
        raise InputError(f'a box is four numbers (x, y, width, height), not {quoted(value)}')
    boxes = [tuple(numbers[i : i + 4]) for i in range(0, len(numbers), 4)]
    if any(min(box[2:]) <= 0 for box in boxes):
        raise InputError(
            f'box {shortened(str(value))} is empty: its width and height must be above 0'
        )
    return boxes
