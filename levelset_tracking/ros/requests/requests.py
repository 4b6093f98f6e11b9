"""Requests for new targets, from topics and parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PolygonStamped
from sensor_msgs.msg import Image, RegionOfInterest

from ...errors import InputError
from ...limits import MAX_TARGETS
from ...recordings.config.boxes import parse_boxes
from ...recordings.masks import read_labels, split_labels, to_labels
from ...recordings.pixels.encodings import stored_pixels
from ..messages import nanoseconds


@dataclass
class Request:
    """Targets to add, each as the keyword argument of `Tracker.add`."""

    name: str
    targets: list[dict[str, Any]]
    stamp: int = 0  # nanoseconds of the frame it was made on, if it says
    after: int = 0  # serial of the newest frame when it came
    required: bool = False  # given at launch: if it fails, so does the node


def from_box(box: RegionOfInterest) -> Request:
    return Request('box', [{'box': (box.x_offset, box.y_offset, box.width, box.height)}])


def from_point(point: Point) -> Request:
    return Request('point', [{'point': (point.x, point.y)}])


def from_polygon(message: PolygonStamped) -> Request:
    corners = np.array([(p.x, p.y) for p in message.polygon.points]).reshape(-1, 2)
    if len(corners) == 2:  # the usual way to send a stamped box
        target: dict[str, Any] = {'box': (*corners.min(0), *np.ptp(corners, axis=0))}
    else:
        target = {'point': tuple(corners[0])} if len(corners) == 1 else {'polygon': corners}
    return Request('polygon', [target], nanoseconds(message.header.stamp))


def from_mask(message: Image) -> Request:
    pixels = stored_pixels(message)
    if message.encoding.lower().startswith('rgb'):
        pixels = pixels[..., [2, 1, 0, 3][: pixels.shape[2]]]
    return Request('mask', _masks(to_labels(pixels), 'the mask'), nanoseconds(message.header.stamp))


TOPICS: dict[str, tuple[type, Callable[[Any], Request]]] = {
    'box': (RegionOfInterest, from_box),
    'point': (Point, from_point),
    'polygon': (PolygonStamped, from_polygon),
    'mask': (Image, from_mask),
}


def from_parameters(values: Mapping[str, Any], required: bool) -> list[Request]:
    """The requests in `init_mask` and `init_box`."""
    requests = []
    if path := values.get('init_mask'):
        masks = _masks(read_labels(path), f'init_mask {path}')
        requests.append(Request(f'init_mask {path}', masks, required=required))
    if numbers := values.get('init_box'):
        boxes = [{'box': box} for box in parse_boxes(numbers)]
        requests.append(Request('init_box', boxes, required=required))
    if (count := sum(len(request.targets) for request in requests)) > MAX_TARGETS:
        raise InputError(f'{count} first targets were given: the limit is {MAX_TARGETS}')
    return requests


def _masks(labels: np.ndarray, name: str) -> list[dict[str, Any]]:
    if not labels.any():
        raise InputError(f'{name} is empty: it has no non-zero pixel')
    return [{'mask': mask} for mask in split_labels(labels)]
