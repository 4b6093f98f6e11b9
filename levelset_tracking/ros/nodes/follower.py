"""Drives a robot after one target. It avoids no obstacles."""

import math
from collections.abc import Callable

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import UInt32

from ...depth import Track3D
from ...depth.track3d import BRIEF_PREDICTION
from ...errors import InputError
from ...following.pursuit import Pursuit
from ...track import Status
from ..messages import nanoseconds, tracks_3d_from_message
from ..parameters.declaration import check_topic, declare_parameters, given_parameters
from ..parameters.following import FOLLOWER_OPTIONS
from ..poses import pose_from_message

_FORGET_TIME = 1.0  # time for which a selected id may be missing from the tracks, s


class _Stop(Exception):
    """Why the robot stands still."""


class FollowerNode(Node):
    """Answers each `tracks_3d` with one command. Only `select` changes its first target."""

    def __init__(self) -> None:
        super().__init__('follower', automatically_declare_parameters_from_overrides=True)
        self._values = values = declare_parameters(self, FOLLOWER_OPTIONS, given_parameters(self))
        tracker = values['tracker']
        check_topic(self, 'tracker', f'{tracker}/select')
        self._pursuit = Pursuit(values['distance'], values['max_speed'], values['max_turn_rate'])
        self._target: int | None = None  # None before the first; 0 for nobody
        self._listed: float | None = None  # stamp at which the tracks last held the target
        self._measured = -math.inf  # stamp at which it was last measured
        self._pinned = False
        self._odometry: Odometry | None = None
        self._state = ''
        kind = TwistStamped if values['stamped'] else Twist
        self._commands = self.create_publisher(kind, 'cmd_vel', 10)
        self._select = self.create_publisher(UInt32, f'{tracker}/select', 10)
        # Best effort hears every kind of publisher, and a depth of 1 never steers by a backlog.
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.create_subscription(Odometry, 'odom', self._on_odometry, newest)
        self.create_subscription(UInt32, f'{tracker}/select', self._on_select, 10)
        self.create_subscription(PointCloud2, f'{tracker}/tracks_3d', self._on_tracks, 1)
        self._watchdog = self.create_timer(values['timeout'], self._on_quiet)
        self._watchdog.cancel()
        self._say(f'waiting for {self.resolve_topic_name(f"{tracker}/tracks_3d")}')

    def run(self, spin: Callable[[float], bool]) -> None:
        try:
            while spin(1.0):
                pass
        finally:
            self._send(0.0, 0.0)
            self._commands.wait_for_all_acked(Duration(seconds=0.5))

    def _on_odometry(self, message: Odometry) -> None:
        self._odometry = message

    def _on_select(self, message: UInt32) -> None:
        if message.data != self._target:
            self._target, self._pinned = message.data, True
            self._listed, self._measured = None, -math.inf

    def _on_quiet(self) -> None:
        self._watchdog.cancel()
        self._send(0.0, 0.0)
        self._say("stopped: the tracker's positions have gone quiet")

    def _on_tracks(self, message: PointCloud2) -> None:
        self._watchdog.reset()
        stamp = nanoseconds(message.header.stamp) / 1e9
        try:
            track = self._chosen({t.id: t for t in tracks_3d_from_message(message)}, stamp)
            self._send(*self._command(track, stamp, message.header.frame_id))
            self._say(f'following target {track.id}')
        except (_Stop, InputError) as cause:
            self._send(0.0, 0.0)
            self._say(f'stopped: {cause}')

    def _chosen(self, tracks: dict[int, Track3D], stamp: float) -> Track3D:
        if self._target is None:
            self._target = min((n for n in tracks if tracks[n].status != Status.LOST), default=None)
        if not self._target:
            raise _Stop('there is no target yet' if self._target is None else 'select a target')
        if not self._pinned and self._select.get_subscription_count() > 1:  # one is our own
            self._select.publish(UInt32(data=self._target))
            self._pinned = True
        track = tracks.get(self._target)
        if track or self._listed is None:
            self._listed = stamp
        if track is None:
            # A restarted tracker would give this id to a stranger.
            if abs(stamp - self._listed) > _FORGET_TIME:
                self._target = 0
            raise _Stop('the target is gone')
        if track.measured:
            self._measured = stamp
        if track.status == Status.LOST:
            raise _Stop(f'target {track.id} is lost')
        if not (track.located and 0 <= stamp - self._measured < BRIEF_PREDICTION):
            raise _Stop(f"target {track.id}'s position is not measured")
        return track

    def _command(self, track: Track3D, stamp: float, frame: str) -> tuple[float, float]:
        odometry, topic = self._odometry, self.resolve_topic_name('odom')
        if odometry is None:
            raise _Stop(f'no odometry has come on {topic}')
        if (own := odometry.header.frame_id.lstrip('/')) != frame:
            raise _Stop(f"the tracks are in {frame}: set the tracker's fixed_frame to {own}")
        lead = nanoseconds(odometry.header.stamp) / 1e9 - stamp
        if abs(lead) > self._values['timeout']:
            late = 'the tracks are too old' if lead > 0 else f'{topic} is too old'
            raise _Stop(f'{late}, or the two have different clocks')
        base = pose_from_message(odometry.pose.pose)
        return self._pursuit.command(base, track.position + lead * track.velocity, track.velocity)

    def _send(self, speed: float, turn_rate: float) -> None:
        command = TwistStamped()
        command.twist.linear.x, command.twist.angular.z = speed, turn_rate
        command.header.stamp = self.get_clock().now().to_msg()
        command.header.frame_id = self._odometry.child_frame_id if self._odometry else ''
        self._commands.publish(command if self._values['stamped'] else command.twist)

    def _say(self, state: str) -> None:
        if state != self._state:
            self._state = state
            self.get_logger().info(state)
