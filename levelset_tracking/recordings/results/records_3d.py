"""Tracks in metres as flat records, in the layouts of the clouds `~/tracks_3d` and `~/points`."""

from collections.abc import Sequence

import numpy as np

from ...depth import Track3D
from ...errors import InputError
from ...track import Status

_POSITION = ('x', 'y', 'z')
_VELOCITY = ('vx', 'vy', 'vz')
_SIZE = ('size_x', 'size_y', 'size_z')
_COVARIANCE = ('cov_xx', 'cov_xy', 'cov_xz', 'cov_yy', 'cov_yz', 'cov_zz')
_UPPER = np.triu_indices(3)

_POINT = [*((name, '<f4') for name in _POSITION), ('id', '<u4')]
_NUMBERS = [(name, '<f8') for name in (*_VELOCITY, *_SIZE, *_COVARIANCE)]
POINT_DTYPE = np.dtype(_POINT)
TRACK_3D_DTYPE = np.dtype([*_POINT, ('status', 'u1'), ('measured', 'u1'), *_NUMBERS], align=True)


def track_3d_records(tracks: Sequence[Track3D]) -> np.ndarray:
    """Return an array with one TRACK_3D_DTYPE record for each of `tracks`."""
    records = np.zeros(len(tracks), TRACK_3D_DTYPE)
    for row, t in enumerate(tracks):
        numbers = *t.velocity, *t.size, *t.covariance[_UPPER]
        records[row] = *t.position, t.id, t.status, t.measured, *numbers
    return records


def point_records(tracks: Sequence[Track3D]) -> np.ndarray:
    """Return an array with one POINT_DTYPE record for each depth point of `tracks`."""
    counts = [len(track.points) for track in tracks]
    records = np.zeros(sum(counts), POINT_DTYPE)
    if tracks:
        records['x'], records['y'], records['z'] = np.vstack([t.points for t in tracks]).T
        records['id'] = np.repeat([track.id for track in tracks], counts)
    return records


def tracks_3d_from_records(records: np.ndarray) -> list[Track3D]:
    """Convert the `records` of `~/tracks_3d` back to tracks, which have no points or outlines."""
    present = records.dtype.names or ()
    if missing := [name for name in TRACK_3D_DTYPE.names or () if name not in present]:
        raise InputError(f'not a cloud of 3D tracks: it lacks the fields {", ".join(missing)}')
    return [_track(record) for record in records]


def _track(record: np.void) -> Track3D:
    position, velocity, size, upper = (
        np.array([record[name] for name in names], float)
        for names in (_POSITION, _VELOCITY, _SIZE, _COVARIANCE)
    )
    covariance = np.empty((3, 3))
    covariance[_UPPER] = covariance.T[_UPPER] = upper
    number, status, measured = int(record['id']), Status(record['status']), bool(record['measured'])
    return Track3D(number, status, measured, position, velocity, size, covariance)
