"""Reads config files. One YAML file serves both the node and the command line."""

import logging
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import InputError, quoted, shortened, unknown_name
from ...settings import SPECS, checked
from ..files import read_bytes
from ..shape_models import load_shape_model
from ..shipped import shipped_configs
from ..text import WINDOWS_CODE_PAGE, decode_text
from ..yaml_text import MAX_YAML_SIZE, parse_yaml

if TYPE_CHECKING:
    from ...tracker import Tracker

__all__ = ['build_tracker', 'read_config']

CONFIG_VERSION = 1
PATH_KEYS = ('shape_model', 'init_mask')
# Keys that are not settings of the tracker itself. The command line uses the first target, if
# it is given none, `rectified`, `depth_scale` and `segmenter_timeout`, and passes over the rest.
NODE_PARAMETERS = (
    'init_mask',
    'init_box',
    'image_transport',
    'qos',
    'rectified',
    'frame_budget',
    'depth_topic',
    'depth_scale',
    'target_height',
    'fixed_frame',
    'camera_pose_topic',
    'detections_topic',
    'detection_classes',
    'detection_threshold',
    'detection_limit',
    'detection_size',
    'detection_fit',
    'detection_delay',
    'retire_after',
    'masks_topic',
    'segmenter_timeout',
    'frame_timeout',
    'history_megabytes',
    'autostart',
    'allow_duplicates',
    'load',
    'save_dir',
    'detector',
    'history_growth',
    'out',
    'out_video',
    'out_bag',
    'out_overwrite',
    'out_source',
    'use_sim_time',
    'start_type_description_service',
)

log = logging.getLogger(__name__)


def read_config(path: str | Path) -> dict[str, Any]:
    """Read and check a config, or raise an InputError that names the file and the mistake.

    Args:
        path: A ROS parameter file, a plain YAML mapping, or the name of a shipped config such as
            `paper/pf`.

    Returns:
        The values by name. Paths in the file are relative to the file, and are returned as absolute
        paths.
    """
    file = _locate(Path(path).expanduser())
    text, encoding = decode_text(read_bytes(file, 'config', 4 * MAX_YAML_SIZE))
    try:
        values = _flatten(parse_yaml(text))
        check_version(values.pop('config_version', CONFIG_VERSION))
        values = {key: checked_value(key, value) for key, value in values.items()}
    except InputError as error:
        raise InputError(f'config {file}: {error}') from None
    for key in PATH_KEYS:
        if values.get(key):
            guessed = encoding == WINDOWS_CODE_PAGE and not values[key].isascii()
            values[key] = _beside(file, values[key])
            if guessed and not os.path.exists(values[key]):
                log.warning(
                    'config %s is not Unicode, so %s may be misread; save it as UTF-8', file, key
                )
    for key in ('save_dir', 'out'):
        if values.get(key):
            values[key] = _beside(file, str(values[key]))
    if stored := values.get('load'):
        names = map(str, stored) if isinstance(stored, list) else str(stored).split(',')
        paths = [_beside(file, name.strip()) for name in names if name.strip()]
        values['load'] = paths if isinstance(stored, list) else ','.join(paths)
    # A Hugging Face name looks like a relative path, so it is one only if that folder exists.
    for key in ('segmenter', 'detector'):
        name = str(values.get(key) or '')
        if name not in ('', 'motion') and os.path.isdir(folder := _beside(file, name)):
            values[key] = folder
    return values


def check_version(version: Any) -> None:
    """Raise InputError if this release cannot read the `config_version` that is given."""
    if version not in (CONFIG_VERSION, str(CONFIG_VERSION)):
        raise InputError(
            f'config_version {quoted(version)} is given; this release reads {CONFIG_VERSION}'
        )


def checked_value(key: str, value: Any) -> Any:
    """Check one value of a config, as `settings.checked` does for a setting.

    Args:
        key: The name of a setting, a path or a node parameter.
        value: The value as it was written.

    Returns:
        The value in its proper type. A node parameter is returned unchanged, for the node to check.
    """
    if key in PATH_KEYS:
        if not isinstance(value, str | None) or '\0' in (value or ''):
            raise InputError(f'{key} must be a path, not {quoted(value)}')
        return value or ''
    if key in NODE_PARAMETERS:
        return value
    if key not in SPECS:
        raise unknown_name('setting', key, dict.fromkeys([*SPECS, *PATH_KEYS, *NODE_PARAMETERS]))
    return checked(key, value)


def build_tracker(values: Mapping[str, Any], **private: Any) -> 'Tracker':
    """Create a tracker from the values of a config.

    Args:
        values: Values by name, as `read_config` returns them. Node parameters are ignored.
        private: Further keyword arguments for `Tracker`, for use inside this package.

    Returns:
        A tracker with those settings, and with the shape model that `shape_model` names.
    """
    from ...tracker import Tracker  # This imports numba, which is slow.

    values = {key: checked_value(key, value) for key, value in values.items()}
    model = load_shape_model(values['shape_model']) if values.get('shape_model') else None
    return Tracker(shape_model=model, **{k: v for k, v in values.items() if k in SPECS}, **private)


def _beside(file: Path, written: str) -> str:
    """Resolve a path that is `written` in the config `file`, maybe with Windows' backslashes."""
    literal, windows = (
        str(file.absolute().parent / os.path.expanduser(text))
        for text in (written, written.replace('\\', '/'))
    )
    return windows if os.path.exists(windows) and not os.path.exists(literal) else literal


def _locate(path: Path) -> Path:
    """Return `path` if it is a file, or else the shipped config of that name."""
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    shipped = shipped_configs('*.yaml')
    name = path.as_posix().lower().removesuffix('.yaml')
    if name in shipped:
        return shipped[name]
    if shipped and not path.suffix and not path.is_absolute():
        raise unknown_name('config', name, shipped)
    return path


def _flatten(document: Any) -> dict[str, Any]:
    """Merge the plain keys, the wildcard sections and the tracker's section. The later one wins."""
    if document is None:
        return {}
    if not isinstance(document, dict):
        raise InputError("expected lines of 'name: value'")
    sections = dict(_sections(document, ''))
    named = [name for name in sections if not name.endswith('*')]
    ours = [name for name in named if name.endswith('/tracker')]
    ours = ours or [name for name in named if sections[name].keys() & SPECS.keys()]
    if not ours and len(named) == len(sections):
        ours = named
    if len(ours) > 1:
        raise InputError(
            f'it configures several nodes ({shortened(", ".join(ours))}); name one tracker'
        )
    values = {key: value for key, value in document.items() if not isinstance(value, dict)}
    for name in [*(name for name in sections if name.endswith('*')), *ours]:
        values.update(sections[name])
    # ROS itself reads the QoS overrides, on any node.
    return {k: v for k, v in values.items() if not str(k).startswith('qos_overrides')}


def _sections(level: dict[Any, Any], name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the name and parameters of every node, at any depth of namespace."""
    for key, value in level.items():
        if key == 'ros__parameters' and isinstance(value, dict | None):
            yield name, value or {}
        elif isinstance(value, dict):
            yield from _sections(value, f'{name}/{str(key).strip("/")}')
        elif name:
            raise InputError(f"{quoted(key)} in {shortened(name)} must be under 'ros__parameters:'")
