"""Reads a detector's boxes, removes the unusable ones, and decides which may start a target."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ...detectors import DetectedObjects
from ...errors import InputError
from ...recordings.detections.scores import association_arguments
from ..parameters.specs import listed

_MIN_INSIDE = 0.05  # The fraction of a box's area that must lie inside the image.


class Detection(NamedTuple):
    """One detected object: its box (x, y, width, height) in pixels, and its likeliest class."""

    box: tuple[float, float, float, float]
    class_name: str
    score: float


def read_detections(messages: Iterable[Any], faults: Counter[str]) -> list[Detection]:
    """Convert a detector's messages. A rotated box is replaced by its upright bounding box.

    Args:
        messages: Detection2D messages of vision_msgs, or Detection messages of yolo_msgs.
        faults: Counts the invalid detections by their fault. It is changed in place.

    Returns:
        The valid detections.
    """
    detections = []
    for message in messages:
        try:
            detections.append(_detection(message))
        except InputError as error:
            faults[str(error)] += 1
    return detections


def in_image(
    detections: Iterable[Detection], size: tuple[int, int], faults: Counter[str]
) -> list[Detection]:
    """Select the detections that cover pixels of the image.

    Args:
        detections: Detections in the image's pixels.
        size: The image's (width, height).
        faults: Counts the other detections by their fault. It is changed in place.

    Returns:
        The usable detections, in their order.
    """
    usable = []
    for detection in detections:
        left, top, width, height = detection.box
        across = max(min(left + width, size[0]) - max(left, 0), 0)
        down = max(min(top + height, size[1]) - max(top, 0), 0)
        if min(width, height) < 1:
            faults['with an empty box (sizes are in pixels)'] += 1
        elif not across * down >= _MIN_INSIDE * width * height:
            faults[f'outside the {size[0]}x{size[1]} image'] += 1
        else:
            usable.append(detection)
    return usable


def wanted_classes(options: Mapping[str, Any]) -> set[str]:
    """Return the names in the parameter `detection_classes` of `options`, in lower case."""
    return set(listed(options['detection_classes'].lower()))


def detection_findings(found: DetectedObjects, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of `Tracker.associate` for `found`, under the parameters `options`."""
    return association_arguments(found, wanted_classes(options), options['detection_threshold'])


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
