"""A simulated robot among walkers. The node sends images and odometry, and obeys `cmd_vel`."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseArray, PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from ...simulation.robot import MOUNT
from ...simulation.simulation import RATE, RenderedFrame, Simulation
from .. import messages
from ..optional import optional_messages
from ..parameters.declaration import check_topic, declare_parameters, given_parameters
from ..parameters.following import SIMULATED_FRAMES, SIMULATED_TOPICS, SIMULATOR_OPTIONS
from ..playback.tracker_sync import TrackerSync
from ..poses import oriented_message, transform_message

_TYPES = {
    'odom': Odometry,
    'camera_pose': PoseStamped,
    'walkers': PoseArray,
    'camera_info': CameraInfo,
    'depth': Image,
    'image': Image,
    'applied_cmd_vel': TwistStamped,
}
_FIRST_STAMP = 1000 * 10**9  # Nanoseconds, in lockstep. A stamp of zero would mean no stamp.
_REPORT_TIME = 10.0  # Simulated seconds between two log lines.


class SimulatorNode(Node):
    """Publishes a `Simulation` on the topics under `sim/`.

    The stamps follow the simulated time. On a busy machine the node slows down, and skips no frame.
    """

    def __init__(self) -> None:
        super().__init__('simulator', automatically_declare_parameters_from_overrides=True)
        self._values = declare_parameters(self, SIMULATOR_OPTIONS, given_parameters(self))
        check_topic(self, 'tracker', f'{self._values["tracker"]}/tracks')
        self._simulation = Simulation(self._values['seed'])
        self._outputs = {
            name: self.create_publisher(kind, SIMULATED_TOPICS[name], 10)
            for name, kind in _TYPES.items()
        }
        self._sim_time = self._values['lockstep'] and self.create_publisher(Clock, '/clock', 10)
        self._tf2: Any = optional_messages('tf2_msgs')
        if self._tf2:
            self._tf = self.create_publisher(self._tf2.TFMessage, '/tf', 100)
            kept = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            header = Header(frame_id=SIMULATED_FRAMES['base'])
            mount = transform_message(MOUNT, header, SIMULATED_FRAMES['camera'])
            static = self.create_publisher(self._tf2.TFMessage, '/tf_static', kept)
            static.publish(self._tf2.TFMessage(transforms=[mount]))
        self._command, self._answered = Twist(), False
        self.create_subscription(Twist, SIMULATED_TOPICS['cmd_vel'], self._on_command, 10)

    def run(self, spin: Callable[[float], bool]) -> None:
        """Send frames until `duration` has passed, or until `spin` returns False."""
        simulation, values = self._simulation, self._values
        trackers, view = TrackerSync(self, self._outputs['image'], spin), simulation.view()
        if not self._connect(trackers, view):
            return
        first = _FIRST_STAMP if values['lockstep'] else self.get_clock().now().nanoseconds
        frames, index, due = round(values['duration'] * RATE) or math.inf, 0, time.monotonic()
        while index < frames:
            stamp = first + round(simulation.time * 1e9)
            send = partial(self._send, view, stamp)
            self._answered = False
            send()
            due = max(due + 1 / RATE, time.monotonic())
            if not self._wait(trackers, due, send):
                return
            header = Header(stamp=messages.time_message(stamp), frame_id=SIMULATED_FRAMES['base'])
            self._outputs['applied_cmd_vel'].publish(
                TwistStamped(header=header, twist=self._command)
            )
            simulation.step(self._command.linear.x, self._command.angular.z)
            view, index = simulation.view(), index + 1
            if index % round(_REPORT_TIME * RATE) == 0 or index == frames:
                gap = math.dist(simulation.places()[0], simulation.robot.odometry.position)
                self.get_logger().info(f'{simulation.time:.0f} s: {gap:.1f} m from the leader')
        for publisher in self._outputs.values():
            publisher.wait_for_all_acked(Duration(seconds=1))

    def _connect(self, trackers: TrackerSync, view: RenderedFrame) -> bool:
        """Wait for the other nodes, and send the first target. Return False if stopped."""
        values = self._values
        if not trackers.connect([values['tracker']], True):
            return False
        followers = partial(self.count_publishers, SIMULATED_TOPICS['cmd_vel'])
        if values['lockstep'] and not trackers.until(followers, 'waiting for a follower'):
            return False
        if self._sim_time:  # The other nodes get the time before their first frame.
            self._sim_time.publish(Clock(clock=messages.time_message(_FIRST_STAMP)))
        self._outputs['camera_info'].publish(self._info(Header()))
        leader = messages.image_message((view.labels == 1).astype(np.uint8), Header())
        return not values['give_targets'] or trackers.send_targets(leader)

    def _wait(self, trackers: TrackerSync, due: float, resend: Callable[[], None]) -> bool:
        if self._values['lockstep']:
            return trackers.until(lambda: self._answered, 'waiting for cmd_vel', resend)
        return trackers.pause(due - time.monotonic())

    def _on_command(self, command: Twist) -> None:
        finite = math.isfinite(command.linear.x + command.angular.z)
        self._command, self._answered = command if finite else Twist(), True

    def _info(self, header: Header) -> CameraInfo:
        return messages.camera_info_message(self._simulation.camera, header)

    def _send(self, view: RenderedFrame, nanoseconds: int) -> None:
        """Publish one frame. The image goes last, so that its depth and pose arrive before it."""
        simulation, stamp = self._simulation, messages.time_message(nanoseconds)
        fixed, optical = (
            Header(stamp=stamp, frame_id=SIMULATED_FRAMES[name]) for name in ('odom', 'camera')
        )
        if self._sim_time:
            self._sim_time.publish(Clock(clock=stamp))
        robot, base = simulation.robot, SIMULATED_FRAMES['base']
        if self._tf2:
            moved = transform_message(robot.odometry, fixed, base)
            self._tf.publish(self._tf2.TFMessage(transforms=[moved]))
        odometry = Odometry(header=fixed, child_frame_id=base)
        odometry.pose.pose = oriented_message(robot.odometry)
        odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = robot.velocity.tolist()
        places = [messages.pose_message(place) for place in simulation.places()]
        for name, message in {
            'odom': odometry,
            'camera_pose': PoseStamped(header=fixed, pose=oriented_message(simulation.camera_pose)),
            'walkers': PoseArray(header=fixed, poses=places),
            'camera_info': self._info(optical),
            'depth': messages.depth_message(view.depth, optical),
            'image': messages.image_message(view.image, optical),
        }.items():
            self._outputs[name].publish(message)
