"""An example node that turns a robot toward a target, and holds still while none is visible.

It shows how to read the tracks. To drive a robot, use follower_node, which checks much more.

python follower.py --ros-args -p image_width:=640
"""

import contextlib

import rclpy
from geometry_msgs.msg import Twist
from rclpy.clock import Clock, ClockType
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import PointCloud2

from levelset_tracking.ros.messages import tracks_from_messages
from levelset_tracking.track import Status

TURN_RATE = 1.0  # In rad/s, for a target at the edge of the image.


class Follower(Node):
    """A node that reads `tracker/tracks` and publishes `cmd_vel`."""

    def __init__(self) -> None:
        super().__init__('follower')
        self.middle = self.declare_parameter('image_width', 640).value / 2
        self.commands = self.create_publisher(Twist, 'cmd_vel', 10)
        self.create_subscription(PointCloud2, 'tracker/tracks', self.on_tracks, 10)
        # If the camera or the tracker stops, so does the robot. The ROS clock could stop too.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.watchdog = self.create_timer(0.5, lambda: self.commands.publish(Twist()), clock=steady)

    def on_tracks(self, message: PointCloud2) -> None:
        """Answer one `tracks` message with one command."""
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
