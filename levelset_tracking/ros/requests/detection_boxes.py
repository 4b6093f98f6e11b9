"""Reads the boxes of a detector's message, and sorts out the unusable ones."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...errors import InputError

_MIN_INSIDE = 0.05  # share of a box's area that must lie in the picture


class Detection(NamedTuple):
    """A box (x, y, width, height) in pixels, with its likeliest class."""

    box: tuple[float, float, float, float]
    class_name: str
    score: float


def read_detections(messages: Iterable[Any], faults: Counter[str]) -> list[Detection]:
    """From vision_msgs' Detection2Ds or yolo_msgs' Detections. Bad ones are counted in `faults`."""
    detections = []
    for message in messages:
        try:
            detections.append(_detection(message))
        except InputError as error:
            faults[str(error)] += 1
    return detections


def in_picture(
    detections: Iterable[Detection], size: tuple[int, int], faults: Counter[str]
) -> list[Detection]:
    """Those that cover pixels of a picture of (width, height). The rest are counted in `faults`."""
    usable = []
    for detection in detections:
        left, top, width, height = detection.box
        across = max(min(left + width, size[0]) - max(left, 0), 0)
        down = max(min(top + height, size[1]) - max(top, 0), 0)
        if min(width, height) < 1:
            faults['with an empty box (sizes are in pixels)'] += 1
        elif not across * down >= _MIN_INSIDE * width * height:
            faults[f'outside the {size[0]}x{size[1]} picture'] += 1
        else:
            usable.append(detection)
    return usable


def shifted_score(score: float, threshold: float) -> float:
    """`score`, shifted in log-odds so that `threshold` becomes 0.5, at which targets may start."""
    score = min(max(score, 0.0), 1.0)
    above, below = score * (1 - threshold), threshold * (1 - score)
    return 0.5 if above == below else above / (above + below)


def _detection(message: Any) -> Detection:
    if hasattr(message, 'results'):
        width, height = message.bbox.size_x, message.bbox.size_y
        hypotheses = [(r.hypothesis.score, r.hypothesis.class_id) for r in message.results]
    else:
        width, height = message.bbox.size.x, message.bbox.size.y
        hypotheses = [(message.score, message.class_name or str(message.class_id))]
    centre = message.bbox.center
    x, y, angle = centre.position.x, centre.position.y, centre.theta
    if not all(map(math.isfinite, (x, y, angle, width, height, *(s for s, _ in hypotheses)))):
        raise InputError('with a NaN or infinite number')
    if min(width, height) < 0:
        raise InputError('with a negative size')
    if min(width, height) == 0:
        raise InputError('with an empty box (sizes are in pixels)')
    cos, sin = abs(math.cos(angle)), abs(math.sin(angle))
    width, height = cos * width + sin * height, sin * width + cos * height
    score, class_name = max(hypotheses, default=(1.0, ''))
    return Detection((x - width / 2, y - height / 2, width, height), class_name, score)
