"""A consumer turns a robot toward the target, and holds still while it cannot see one.

python follower.py --ros-args -p image_width:=640
"""

import contextlib

import rclpy
from geometry_msgs.msg import Twist
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import PointCloud2

from levelset_tracking.ros.messages import tracks_from_messages
from levelset_tracking.track import Status

TURN_RATE = 1.0  # rad/s, for a target at the edge of the picture


class Follower(Node):
    def __init__(self) -> None:
        super().__init__('follower')
        self.middle = self.declare_parameter('image_width', 640).value / 2
        self.commands = self.create_publisher(Twist, 'cmd_vel', 10)
        self.create_subscription(PointCloud2, 'tracker/tracks', self.on_tracks, 10)
        # If the camera or the tracker stops, so does the robot.
        self.watchdog = self.create_timer(0.5, lambda: self.commands.publish(Twist()))

    def on_tracks(self, message: PointCloud2) -> None:
        seen = [t for t in tracks_from_messages(message) if t.status == Status.TRACKING]
        command = Twist()
        if seen:
            command.angular.z = TURN_RATE * (self.middle - seen[0].x) / self.middle
        self.commands.publish(command)
        self.watchdog.reset()


if __name__ == '__main__':
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Follower())
