"""Access to message packages, some of which the nodes can run without."""

import importlib
import os
from functools import cache
from typing import Any

from rclpy.type_support import check_for_type_support

# Each entry holds a message type that is test-loaded, and what is missing without the package.
_PACKAGES = {
    'foxglove_msgs': ('ImageAnnotations', '~/annotations'),
    'levelset_tracking_msgs': ('TrackArray', '~/track_array or ~/track_array_3d'),
    'tf2_msgs': ('TFMessage', '/tf'),
    'vision_msgs': ('Detection2DArray', '~/detections, ~/detections_3d or Detection2DArray input'),
    'yolo_msgs': ('DetectionArray', 'input from yolo_ros'),
}


@cache
def optional_messages(package: str) -> Any:
    """Return the `msg` module of an optional `package`, or None if it cannot be loaded."""
    try:
        module = importlib.import_module(f'{package}.msg')
        check_for_type_support(getattr(module, _PACKAGES[package][0]))
    except Exception:  # A package that was built for another distro or Python fails in many ways.
        return None
    return module


@cache
def message_type(name: str) -> Any:
    """Return the class of an installed message type, given a `name` like 'std_msgs/msg/Header'."""
    module, _, kind = name.rpartition('/')
    return getattr(importlib.import_module(module.replace('/', '.')), kind)


def missing_line(package: str) -> str:
    """Return a line for the log that says what is missing without `package`, and how to get it."""
    source = f'apt: ros-{os.environ.get("ROS_DISTRO", "jazzy")}-{package.replace("_", "-")}'
    if package == 'levelset_tracking_msgs':
        source = 'build it as docs/install.md says'
    return f'{package} is missing ({source}), so there is no {_PACKAGES[package][1]}'
