"""Tracks as flat records, in the layouts of the point clouds `~/tracks` and `~/contours`.

Fields may be added, so readers must find each field by its name and offset, as PointCloud2 intends.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ...track import NUMBERS, Outline, Status, Track

# Viewers need x, y and z as float32. All other fields keep the tracker's full precision.
_POSITION = [('x', '<f4'), ('y', '<f4'), ('z', '<f4')]
_TRACK_HEAD = [*_POSITION, ('id', '<u4'), ('status', 'u1')]
TRACK_DTYPE = np.dtype(
    _TRACK_HEAD + [(name, '<f8') for name in NUMBERS if name not in dict(_TRACK_HEAD)], align=True
)
CONTOUR_DTYPE = np.dtype([*_POSITION, ('id', '<u4'), ('ring', '<u4'), ('hole', 'u1')], align=True)
_BOX = ('left', 'top', 'width', 'height')

# The NumPy type for each datatype code of sensor_msgs/PointField.
_TYPES = {1: 'i1', 2: 'u1', 3: 'i2', 4: 'u2', 5: 'i4', 6: 'u4', 7: 'f4', 8: 'f8'}
_CODES = {name: code for code, name in _TYPES.items()}


def track_records(tracks: Sequence[Track]) -> np.ndarray:
    """Return an array with one TRACK_DTYPE record for each of `tracks`."""
    records = np.zeros(len(tracks), TRACK_DTYPE)
    for name in NUMBERS:
        records[name] = [getattr(track, name) for track in tracks]
    return records


def contour_records(tracks: Iterable[Track]) -> np.ndarray:
    """Return one CONTOUR_DTYPE record per outline vertex. `ring` counts from 0 in each target."""
    rings = [(t.id, ring, outline) for t in tracks for ring, outline in enumerate(t.outlines)]
    records = np.zeros(sum(len(outline.points) for *_, outline in rings), CONTOUR_DTYPE)
    start = 0
    for target, ring, outline in rings:
        part = records[start : start + len(outline.points)]
        part['x'], part['y'] = outline.points.T
        part['id'], part['ring'], part['hole'] = target, ring, outline.hole
        start += len(part)
    return records


def tracks_from_records(tracks: np.ndarray, contours: np.ndarray | None = None) -> list[Track]:
    """Convert records back to tracks, which have no masks.

    The first release sent no box, so its tracks get the bounding box of their outlines, if any.

    Args:
        tracks: The records of a `~/tracks` message.
        contours: The records of the same frame's `~/contours`. With None, tracks have no outlines.

    Raises:
        InputError: `tracks` lacks a field that every release has sent.
    """
    present = [name for name in NUMBERS if name in (tracks.dtype.names or ())]
    if missing := [name for name in NUMBERS[: NUMBERS.index('left')] if name not in present]:
        raise InputError(f'not a cloud of tracks: it lacks the fields {", ".join(missing)}')
    result = []
    for record in tracks:
        numbers = {name: record[name].item() for name in present}
        numbers['status'] = Status(numbers['status'])
        outlines = () if contours is None else _outlines(contours[contours['id'] == record['id']])
        if outlines and 'left' not in numbers:
            numbers.update(zip(_BOX, outline_box(outlines), strict=True))
        result.append(Track(**numbers, outlines=outlines))
    return result


def outline_box(outlines: Sequence[Outline]) -> tuple[float, ...]:
    """Return the bounding box (left, top, width, height) of `outlines`, as in `Track.box`."""
    points = np.vstack([outline.points for outline in outlines])
    return tuple(map(float, (*(points.min(axis=0) + 0.5), *np.ptp(points, axis=0))))


def _outlines(vertices: np.ndarray) -> tuple[Outline, ...]:
    rings = (vertices[vertices['ring'] == ring] for ring in np.unique(vertices['ring']))
    return tuple(Outline(np.column_stack([r['x'], r['y']]), bool(r['hole'][0])) for r in rings)


def point_fields(dtype: np.dtype) -> list[dict[str, Any]]:
    """Return the keyword arguments of one sensor_msgs/PointField for each field of `dtype`."""
    return [
        {'name': name, 'offset': field[1], 'datatype': _CODES[field[0].str[1:]], 'count': 1}
        for name, field in (dtype.fields or {}).items()
    ]


def cloud_records(cloud: Any) -> np.ndarray:
    """Return the records in the PointCloud2 `cloud`, from rclpy or rosbags, without a copy."""
    order = '>' if cloud.is_bigendian else '<'
    dtype = np.dtype(
        {
            'names': [field.name for field in cloud.fields],
            'formats': [order + _TYPES[field.datatype] for field in cloud.fields],
            'offsets': [field.offset for field in cloud.fields],
            'itemsize': cloud.point_step,
        }
    )
    return np.frombuffer(cloud.data, dtype, cloud.width * cloud.height)
