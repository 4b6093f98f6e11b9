"""Calibration files: the YAML of ROS or of OpenCV, or a CameraInfo from `ros2 topic echo`."""

import logging
import re
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import yaml

from ..depth import Camera
from ..errors import InputError, quoted, shortened
from .files import read_bytes
from .text import decode_text
from .yaml_text import parse_yaml

__all__ = ['read_camera']

_DISTORTION_COUNTS = (0, 4, 5, 8, 12, 14)
_ROI = ('x_offset', 'y_offset', 'width', 'height')
# The keys under which calibration programs name the lens model, and the names that they use.
_MODEL_KEYS = ('distortion_model', 'distortion_type', 'camera_model', 'model_type', 'model')
_FISHEYE_KEYS = ('fisheye_model', 'fisheye', 'is_fisheye', 'use_fisheye')  # These hold a flag.
_FISHEYE_NAMES = r'fisheye|equidistant|^equi$|kannala|^kb4$'
_PINHOLE_NAMES = ('plumb_bob', 'rational_polynomial', 'radtan', 'brown_conrady')
_FLAGS = {'1': True, 'true': True, 'yes': True, '0': False, 'false': False, 'no': False}

log = logging.getLogger(__name__)


def read_camera(path: str | Path, rectified: bool = False) -> Camera:
    """Read a calibration file.

    Args:
        path: The YAML file.
        rectified: Whether to return the camera of the rectified images, from the projection
            matrix, instead of the camera of the raw images.

    Raises:
        InputError: The file cannot be read, or is not a valid calibration.
    """
    file = Path(path).expanduser()
    text, _ = decode_text(read_bytes(file, 'calibration'))
    try:
        return _camera(_fields(text), rectified)
    except InputError as error:
        raise InputError(f'calibration {file}: {error}') from None


def _fields(text: str) -> dict[str, Any]:
    """Return the first document's values as text, because YAML 1.1 misreads 1e-05."""
    text = re.sub(r'^%YAML.*', '', text)  # OpenCV's form of this line is not valid YAML.
    parts = re.split(r'^---(?=\s*$)', text, flags=re.MULTILINE)
    first = next((part for part in parts if re.search(r'^[^#\n]*:', part, re.MULTILINE)), '')
    document = parse_yaml(first, yaml.BaseLoader)
    if not isinstance(document, dict):
        raise InputError("expected lines of 'name: value', as camera_calibration writes them")
    return {key.lower(): value for key, value in document.items()}


def doubt_rectification(topic: str, camera: Camera) -> str | None:
    """Return a warning if images would be undistorted although their topic says rectified.

    Args:
        topic: The name of the image topic.
        camera: The calibration that is used for the images.
    """
    if any(camera.distortion) and re.search(r'(^|[/_])rect(ified)?($|[/_])', topic):
        return f'if {topic} is rectified, set rectified to true: its distortion is undone twice'
    return None


def _camera(fields: dict[str, Any], rectified: bool) -> Camera:
    (width,), (height,) = (_numbers(fields, f'image_{n}', n, (1,)) for n in ('width', 'height'))
    if not (width.is_integer() and height.is_integer()):
        raise InputError(f'the image size {width:g}x{height:g} is not in whole pixels')
    info = SimpleNamespace(width=int(width), height=int(height), k=None, p=None, d=())
    if rectified:
        info.p = _numbers(fields, 'projection_matrix', 'p', (12,))
    else:
        info.k = _numbers(fields, 'camera_matrix', 'k', (9,))
        if any(info.k) and info.k[6:] != [0, 0, 1]:
            raise InputError('camera_matrix must be given row by row, and end in 0, 0, 1')
        info.d = _numbers(fields, 'distortion_coefficients', 'd', _DISTORTION_COUNTS)
        info.distortion_model = _lens_model(fields, info.d)
    info.binning_x, info.binning_y = _count(fields, 'binning_x'), _count(fields, 'binning_y')
    roi = fields.get('roi') or {}
    if not isinstance(roi, dict):
        raise InputError(f'roi must hold {", ".join(_ROI)}')
    info.roi = SimpleNamespace(**{name: _count(roi, name) for name in _ROI})
    return Camera.from_info(info, rectified=rectified)


def _lens_model(fields: dict[str, Any], distortion: list[float]) -> str:
    """Return CameraInfo's name for the lens model, which programs state in different ways."""
    if 'xi' in fields:
        raise InputError(
            'it has xi, so it describes an omnidirectional lens: track rectified images'
        )
    is_fisheye = {}  # The answer of each key that gives one.
    for key in (key for key in (*_MODEL_KEYS, *_FISHEYE_KEYS) if fields.get(key)):
        value = fields[key].strip().lower() if isinstance(fields[key], str) else ''
        if key in _FISHEYE_KEYS:
            if value not in _FLAGS:
                raise InputError(f'{key} must be 0 or 1, not {quoted(fields[key])}')
            is_fisheye[key] = _FLAGS[value]
        elif re.search(_FISHEYE_NAMES, value) or value in _PINHOLE_NAMES:
            is_fisheye[key] = value not in _PINHOLE_NAMES
        elif key.startswith('distortion'):  # The other keys may name the camera's make.
            return shortened(value) or quoted(fields[key])  # Camera refuses an unknown model.
    if len(set(is_fisheye.values())) > 1:
        raise InputError(f'{" and ".join(is_fisheye)} disagree on whether the lens is a fisheye')
    if not is_fisheye and len(distortion) == 4 and any(distortion):
        log.warning(
            "the calibration names no lens model, and has four coefficients as OpenCV's fisheye "
            'model has; using plumb_bob. Add distortion_model: equidistant or plumb_bob to it'
        )
    if any(is_fisheye.values()):
        return 'equidistant'
    return 'rational_polynomial' if 'rational_polynomial' in fields.values() else 'plumb_bob'


def _count(fields: dict[str, Any], name: str) -> int:
    """Return an optional whole number, which is 0 if it is left out."""
    text = fields.get(name) or '0'
    if not (isinstance(text, str) and re.fullmatch(r'[0-9]{1,9}', text)):
        raise InputError(f'{name} must be a whole number, not {quoted(text)}')
    return int(text)


def _numbers(
    fields: dict[str, Any], name: str, message_name: str, counts: tuple[int, ...]
) -> list[float]:
    """Return the numbers under a file's key or a message's key. Their count must be in `counts`."""
    value = fields.get(name, fields.get(message_name))
    if isinstance(value, dict):
        value = value.get('data')
    if value is None:
        raise InputError(f'it has no {name}')
    items = value if isinstance(value, list) else [value]
    try:
        numbers = [float(item) for item in items]
    except (TypeError, ValueError):
        raise InputError(f'{name} must hold only numbers, not {quoted(value)}') from None
    if len(numbers) not in counts:
        expected = ' or '.join(map(str, counts))
        raise InputError(f'{name} has {len(numbers)} numbers, not {expected}')
    return numbers
