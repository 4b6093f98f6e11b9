"""The node that drives a robot after one target. It stops for obstacles, and avoids none."""

import os
import signal
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header, UInt32
from std_srvs.srv import SetBool

from ...errors import InputError
from ...following.conditions import StopLimits
from ...following.obstacles import Chassis
from ...following.pilot import BaseState, Decision, Pilot, TrackerFrame
from ...following.pursuit import Pursuit
from ..inputs.mount import MountInput
from ..inputs.tracker_feed import TrackerFeed
from ..messages import nanoseconds
from ..outputs.velocity import VelocityOutput
from ..parameters.declaration import check_topic, declare_parameters, given_parameters
from ..parameters.following import FOLLOWER_OPTIONS
from ..poses import pose_from_message

_WATCHDOG_PERIOD = 0.05  # Seconds.
_REPORT_PERIOD = 1.0  # Seconds.
_NO_DEPTH = 'the tracker sends no depth image, so the robot will not stop for obstacles'
_NO_MOUNT = (
    'TF has no transform from the base to the camera, and camera_mount is not set: '
    'the base is taken to be directly below the camera, and to face the same way'
)


class FollowerNode(Node):
    """Connects a `Pilot` to ROS. While enabled, it answers each `tracks_3d` with one command."""

    def __init__(self) -> None:
        super().__init__('follower', automatically_declare_parameters_from_overrides=True)
        given = given_parameters(self)
        values = declare_parameters(self, FOLLOWER_OPTIONS, given)
        tracker = values['tracker']
        check_topic(self, 'tracker', f'{tracker}/select')
        self._pilot = _pilot_for(values)
        self._enabled, self._suspending = True, False
        self._odometry: Odometry | None = None
        self._has_frames = self._checks_obstacles = False
        self._warned: set[str] = set()
        self._logged: set[str] = set()  # The states since the robot last followed.
        self._decision, self._state = Decision(0.0, 0.0), ''

        self._mount = MountInput(self, values['camera_mount'])
        self._output = VelocityOutput(self, values['stamped'] if 'stamped' in given else None)
        self._select = self.create_publisher(UInt32, f'{tracker}/select', 10)
        self._diagnostics = self.create_publisher(DiagnosticArray, '/diagnostics', 10)
        # Best effort receives from every kind of publisher, and a queue of one has no backlog.
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.create_subscription(Odometry, 'odom', self._on_odometry, newest)
        self.create_subscription(UInt32, f'{tracker}/select', self._on_select, 10)
        self._feed = TrackerFeed(self, tracker, self._on_frame, self._on_restart)
        self.create_service(SetBool, '~/enable', self._on_enable)
        # The ROS clock can step back, and with `use_sim_time` it stands still without /clock.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_WATCHDOG_PERIOD, self._on_watchdog, clock=steady)
        self.create_timer(_REPORT_PERIOD, self._on_report, clock=steady)
        self._note(self._pilot.decide(time.monotonic()))

    def run(self, spin: Callable[[float], bool]) -> None:
        """Serve callbacks until `spin` returns False. Stop the robot however the loop ends."""
        signal.signal(signal.SIGTSTP, self._on_suspend)
        try:
            while spin(1.0):
                if self._suspending:
                    self._suspending = False
                    self._stop_now()
                    os.kill(os.getpid(), signal.SIGSTOP)
        finally:
            self._stop_now()

    def _on_suspend(self, *_: object) -> None:
        """Handle Ctrl-Z, which would otherwise suspend the process with the robot moving."""
        self._suspending = True

    def _stop_now(self) -> None:
        if self._enabled:
            self._output.send(0.0, 0.0)
        self._output.flush()

    def _on_odometry(self, message: Odometry) -> None:
        self._odometry = message
        self._output.frame_id = message.child_frame_id

    def _on_select(self, message: UInt32) -> None:
        self._feed.check_restart()  # A restart that came before this request must not undo it.
        self._pilot.choice.select(message.data)

    def _on_restart(self) -> None:
        self._pilot.choice.tracker_restarted()

    def _on_enable(self, request: Any, response: Any) -> Any:
        if request.data:
            self._pilot.path.forget()
        elif self._enabled:
            self._output.send(0.0, 0.0)
        self._enabled = request.data
        response.success, response.message = True, 'enabled' if request.data else 'disabled'
        return response

    def _on_frame(self) -> None:
        """Answer one frame with one command."""
        try:
            base_frame = self._output.frame_id.lstrip('/') or 'base_link'
            mount = self._mount.look_up(base_frame, self._feed.camera_frame)
            frame = replace(self._feed.frame(), mount=mount)
            self._note_setup(frame)
            self._pilot.observe(frame, self._base_state(), time.monotonic())
        except InputError as error:
            self._pilot.reject(str(error), time.monotonic())
        if not self._output.has_subscriber:
            self._output.refresh()
        decision = self._decide()
        if self._enabled:
            self._output.send(decision.speed, decision.turn_rate)
        self._note(decision)
        choice = self._pilot.choice
        if not choice.announced and self._select.get_subscription_count() > 1:  # One is our own.
            self._select.publish(UInt32(data=choice.id))
            choice.announced = True

    def _on_watchdog(self) -> None:
        """Stop the robot between frames. Only a frame can start it."""
        decision = self._decide()
        if decision.condition and decision != self._decision:
            if self._enabled and not self._decision.condition:
                self._output.send(0.0, 0.0)
            self._note(decision)

    def _decide(self) -> Decision:
        return self._pilot.decide(time.monotonic(), self._enabled, self._output.has_subscriber)

    def _base_state(self) -> BaseState | None:
        if (odometry := self._odometry) is None:
            return None
        try:
            pose = pose_from_message(odometry.pose.pose)
        except InputError:  # The message of that error has numbers that differ in every frame.
            raise InputError(
                "the odometry's pose is not finite, or not a unit quaternion"
            ) from None
        stamp, twist = nanoseconds(odometry.header.stamp) / 1e9, odometry.twist.twist
        frame_id = odometry.header.frame_id.lstrip('/')
        return BaseState(stamp, frame_id, pose, twist.linear.x, twist.angular.z)

    def _note_setup(self, frame: TrackerFrame) -> None:
        """Warn once of each thing that the follower has to do without."""
        self._has_frames = True
        self._checks_obstacles = bool(frame.info and frame.info.uses_depth)
        for applies, text in (
            (not self._checks_obstacles, _NO_DEPTH),
            (frame.camera and self._odometry and not frame.mount, _NO_MOUNT),
        ):
            if applies and text not in self._warned:
                self._warned.add(text)
                self.get_logger().warning(text)

    def _note(self, decision: Decision) -> None:
        """Report a change of state. Within one stop, each reason is logged only once."""
        if not decision.condition:
            state = f'following target {self._pilot.choice.id}'
        elif decision.condition == 'tracks_arrive' and not self._has_frames:
            state = f'waiting for {self._feed.topic}'
        else:
            state = f'stopped: {decision.reason}'
        self._decision = decision
        if state != self._state:
            self._state = state
            if not decision.condition:
                self._logged.clear()
            if state not in self._logged:
                self._logged.add(state)
                self.get_logger().info(state)
            self._send_diagnostics()

    def _on_report(self) -> None:
        self._output.refresh()
        self._send_diagnostics()

    def _send_diagnostics(self) -> None:
        decision = self._decision
        stopped = self._enabled and bool(decision.condition)
        values = {
            'state': 'stopped' if stopped else 'following' if self._enabled else 'disabled',
            'condition': decision.condition,
            'reason': decision.reason,
            'target': self._pilot.choice.id,
            'speed': f'{decision.speed:.2f}',
            'turn_rate': f'{decision.turn_rate:.2f}',
            'command_type': self._output.kind.__name__,
            'obstacle_check': 'on' if self._checks_obstacles else 'off',
            'camera_mount': self._mount.source,
        }
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if stopped else DiagnosticStatus.OK,
            name=f'{self.get_fully_qualified_name().lstrip("/")}: following',
            message=self._state,
            hardware_id=self._output.topic,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        header = Header(stamp=self.get_clock().now().to_msg())
        self._diagnostics.publish(DiagnosticArray(header=header, status=[status]))


def _pilot_for(values: dict[str, Any]) -> Pilot:
    """Build the pilot from the node's parameters."""
    if values['min_obstacle_height'] >= values['robot_height']:
        raise InputError('min_obstacle_height must be less than robot_height')
    return Pilot(
        Pursuit(values['distance'], values['max_speed'], values['max_turn_rate']),
        StopLimits(values['timeout'], values['min_confidence']),
        Chassis(
            values['robot_radius'],
            values['robot_height'],
            values['min_obstacle_height'],
            values['deceleration'],
        ),
    )
