"""The picker node, which shows a tracker's camera and lets the user choose targets by mouse."""

import time
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point32, Polygon, PolygonStamped
from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, PointCloud2
from std_msgs.msg import Header, UInt32

from ...errors import InputError
from ...track import Track
from ..messages import tracks_from_messages
from ..parameters.declaration import check_topic, declare_parameters, given_parameters
from ..parameters.following import PICKER_OPTIONS

_QUIET_TIME = 2.0  # Seconds without a frame after which the window says so.
_POLL_TIME = 0.01  # The longest wait for ROS between two updates of the window, in seconds.


class PickerNode(Node):
    """The node behind the picker's window. It adds, selects, saves and removes targets.

    It shows the tracker's compressed overlay, which is small and carries the frame's stamp.
    """

    def __init__(self) -> None:
        super().__init__('picker', automatically_declare_parameters_from_overrides=True)
        tracker = declare_parameters(self, PICKER_OPTIONS, given_parameters(self))['tracker']
        check_topic(self, 'tracker', f'{tracker}/tracks')
        self._name = self.resolve_topic_name(tracker)
        self._adds = self.create_publisher(PolygonStamped, f'{tracker}/init/polygon', 10)
        self._selects = self.create_publisher(UInt32, f'{tracker}/select', 10)
        self._removes = self.create_publisher(UInt32, f'{tracker}/remove', 10)
        self._saves = self.create_publisher(UInt32, f'{tracker}/save', 10)
        self._window = self._open_window()
        self._tracks: list[Track] = []
        self._selected, self._last_frame, self._quiet = 0, -_QUIET_TIME, False
        listen = self.create_subscription
        listen(PointCloud2, f'{tracker}/tracks', self._on_tracks, 1)
        listen(CompressedImage, f'{tracker}/overlay/compressed', self._on_overlay, 1)
        listen(DiagnosticStatus, f'{tracker}/events', self._on_event, 10)
        listen(UInt32, f'{tracker}/select', self._on_select, 10)

    def run(self, spin: Callable[[float], bool]) -> None:
        """Serve the window and ROS in turn, until the window closes or `spin` returns False."""
        while spin(_POLL_TIME) and self._window.update():
            if not self._quiet and time.monotonic() - self._last_frame > _QUIET_TIME:
                self._quiet = True
                self._window.say(f'No frames from {self._name}: is it running, with a camera?')

    def _open_window(self) -> Any:
        try:
            from tkinter import TclError

            from ..picker_window import Actions, PickerWindow
        except ImportError as error:
            raise InputError(f'the picker needs Tk (apt: python3-tk): {error}') from None
        actions = Actions(
            self._add,
            lambda number: self._selects.publish(UInt32(data=number)),
            lambda number: self._removes.publish(UInt32(data=number)),
            lambda number: self._saves.publish(UInt32(data=number)),
        )
        try:
            return PickerWindow(f'Targets of {self._name}', actions)
        except TclError as error:
            raise InputError(
                f'there is no display ({error}): run the picker on a desktop in the same ROS '
                f'network, or publish a box on {self._name}/init/box'
            ) from None

    def _add(self, corners: list[tuple[float, float]], header: Header) -> None:
        polygon = Polygon(points=[Point32(x=x, y=y) for x, y in corners])
        self._adds.publish(PolygonStamped(header=header, polygon=polygon))

    def _on_tracks(self, message: PointCloud2) -> None:
        self._tracks = tracks_from_messages(message)

    def _on_overlay(self, message: CompressedImage) -> None:
        image = cv2.imdecode(np.frombuffer(message.data, np.uint8), cv2.IMREAD_COLOR)
        if image is None:
            return
        if self._quiet:
            self._window.say('')
        self._last_frame, self._quiet = time.monotonic(), False
        self._window.show(image, message.header, self._tracks, self._selected)

    def _on_event(self, event: DiagnosticStatus) -> None:
        number = next((pair.value for pair in event.values if pair.key == 'id'), '0')
        subject = 'Refused' if event.name == 'refused' else f'Target {number} {event.name}'
        self._window.say(f'{subject}: {event.message}')

    def _on_select(self, message: UInt32) -> None:
        self._selected = message.data
