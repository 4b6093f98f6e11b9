"""Builders of the tracker's ROS messages, shared by the node and the bag writer.

Nothing here imports ROS. Each builder takes `types`, a function that returns the constructor of a
message type such as 'std_msgs/msg/Header'. The node passes rclpy's classes, and the bag writer
passes those of the rosbags library, so a live topic and a recorded topic cannot differ.

The builders pass values in the forms that rclpy accepts without checking each element: Python
scalars, float64 NumPy arrays for fixed-size fields, and `array.array` for variable-size fields.
"""

from collections.abc import Callable
from typing import Any

MessageTypes = Callable[[str], Callable[..., Any]]
