"""Reads requests for new targets from topics and parameters."""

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
    """A request to add one or more targets.

    Attributes:
        name: What the request is called in the log, such as 'box'.
        targets: The keyword argument of `Tracker.add` for each target.
        stamp: The stamp of the frame that the request was made on, in nanoseconds, or 0.
        after: The serial of the newest frame when the request arrived.
        required: Whether the request was given at launch. If it fails, the node then fails too.
    """

    name: str
    targets: list[dict[str, Any]]
    stamp: int = 0
    after: int = 0
    required: bool = False


def from_box(box: RegionOfInterest) -> Request:
    """Read a `box` in pixels from `~/init/box`."""
    return Request('box', [{'box': (box.x_offset, box.y_offset, box.width, box.height)}])


def from_point(point: Point) -> Request:
    """Read a `point` in pixels from `~/init/point`, or from a click in rqt_image_view."""
    return Request('point', [{'point': (point.x, point.y)}])


def from_polygon(message: PolygonStamped) -> Request:
    """Read a `message` from `~/init/polygon`. One vertex is a click, and two are a box."""
    corners = np.array([(p.x, p.y) for p in message.polygon.points]).reshape(-1, 2)
    if len(corners) == 2:  # This is the usual way to send a stamped box.
        target: dict[str, Any] = {'box': (*corners.min(0), *np.ptp(corners, axis=0))}
    else:
        target = {'point': tuple(corners[0])} if len(corners) == 1 else {'polygon': corners}
    return Request('polygon', [target], nanoseconds(message.header.stamp))


def from_mask(message: Image) -> Request:
    """Read a `message` from `~/init/mask`. Each non-zero value is one target."""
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
    """Read the requests in the parameters `init_mask` and `init_box`.

    Args:
        values: Parameter values by name. Either name may be missing.
        required: Whether the node must fail if one of the targets cannot be added.

    Returns:
        Up to two requests.

    Raises:
        InputError: The mask is unreadable or empty, or there are too many targets.
    """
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
