"""A running tracker node, seen from its camera and its consumers."""

import shutil
from importlib.util import find_spec

import cv2
import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import Image, PointCloud2
from std_msgs.msg import Header

from levelset_tracking.ros.messages import image_message, time_message, tracks_from_messages
from levelset_tracking.scenes import make_scene

SCENE = make_scene('blob', frames=200)
needs_launch = pytest.mark.skipif(
    not (find_spec('launch_ros') and shutil.which('ros2')),
    reason='needs `ros2 launch`, which has no wheel: run in a sourced ROS workspace',
)


def needs_messages(package):
    reason = f'needs {package}, which has no wheel: run in a sourced ROS workspace'
    spec = find_spec(package)  # A source folder of that name is found too, but has no origin.
    return pytest.mark.skipif(not (spec and spec.origin), reason=reason)


def header(index):
    return Header(stamp=time_message(100 * 10**9 + index * 33_333_333), frame_id='lens')


def frame(index):
    return image_message(SCENE.frame(index), header(index))


def box(index=0):
    return list(cv2.boundingRect(SCENE.labels(index)))


def centre(index):
    return np.argwhere(SCENE.labels(index)).mean(axis=0)[::-1]


def assert_on_target(track, index):
    assert track.status == 0
    assert np.hypot(*(centre(index) - (track.x, track.y))) < 10


class LiveTracker:
    def __init__(self, harness, *arguments, camera=(Image, 'image', 'reliable'), **parameters):
        self.harness = harness
        self.process = harness.tracker(*arguments, **parameters)
        self.answers = harness.listen(PointCloud2, 'tracker/tracks')
        self.reports = harness.listen(DiagnosticArray, '/diagnostics')
        self.camera = harness.sender(*camera) if camera else None
        self.report()  # it has heard of us by now

    def step(self, message):
        """Sends a frame, or the scene's frame of that number, and returns its tracks."""
        message = frame(message) if isinstance(message, int) else message
        count = len(self.answers)
        self.camera.publish(message)
        self.harness.until(lambda: len(self.answers) > count)
        assert self.answers[-1].header == message.header
        return tracks_from_messages(self.answers[-1])

    def play(self, indices):
        return [self.step(index) for index in indices][-1]

    def step_until(self, condition, index):
        """Repeats a frame until `condition(tracks)` holds, and returns those tracks."""
        return self.harness.until(lambda: condition(tracks := self.step(index)) and [tracks])[0]

    def send(self, topic, message):
        """Publishes a request, and returns once the node has read it."""
        publisher = self.harness.sender(type(message), topic)
        publisher.publish(message)
        publisher.wait_for_all_acked()
        # Each turn of its executor serves every waiting topic, so two turns are enough.
        self.get('filter'), self.get('filter')

    def report(self, condition=lambda values: True):
        """The next diagnostics that meet `condition`, as a dict."""
        self.reports.clear()

        def find():
            for status in (s for array in self.reports for s in array.status):
                values = {pair.key: pair.value for pair in status.values}
                values.update(message=status.message, level=status.level)
                if status.name.startswith(self.harness.namespace[1:] + '/') and condition(values):
                    return values

        return self.harness.until(find)

    def said(self, text):
        self.harness.until_logged(self.process, text)

    def set(self, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        reply = self.harness.call(SetParameters, 'tracker/set_parameters', parameters=parameters)
        return reply.results[0]

    def get(self, name):
        return self.harness.call(GetParameters, 'tracker/get_parameters', names=[name]).values[0]
