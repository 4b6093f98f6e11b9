"""The follower's `cmd_vel` publisher, which sends the message type that the base subscribes to."""

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node

_TYPES = {'geometry_msgs/msg/Twist': Twist, 'geometry_msgs/msg/TwistStamped': TwistStamped}


class VelocityOutput:
    """Publishes Twist or TwistStamped. DDS silently delivers nothing if the types differ.

    Args:
        node: The follower node.
        stamped: True for TwistStamped and False for Twist. With None, the type starts as Twist,
            and changes whenever only the other type has subscribers.

    Attributes:
        topic: The resolved name of the topic.
        kind: The message class that is sent.
        frame_id: The robot's base frame, for the header of a TwistStamped.
    """

    def __init__(self, node: Node, stamped: bool | None) -> None:
        self._node, self._adapts = node, stamped is None
        self.topic: str = node.resolve_topic_name('cmd_vel')
        self.kind = TwistStamped if stamped else Twist
        self.frame_id = ''
        self._publisher = node.create_publisher(self.kind, 'cmd_vel', 10)
        self._mismatch = ''

    @property
    def has_subscriber(self) -> bool:
        """Whether any subscriber receives the commands."""
        return self._publisher.get_subscription_count() > 0

    def refresh(self) -> None:
        """Adapt to the present subscribers, and warn once of any that cannot hear the commands."""
        readers = self._node.get_subscriptions_info_by_topic(self.topic)
        kinds = {_TYPES[reader.topic_type] for reader in readers if reader.topic_type in _TYPES}
        if self._adapts and kinds and self.kind not in kinds:
            self._node.destroy_publisher(self._publisher)  # A topic has one type in each process.
            (self.kind,) = kinds
            self._publisher = self._node.create_publisher(self.kind, 'cmd_vel', 10)
            self._node.get_logger().info(f'sending {self.kind.__name__} on {self.topic}')
        others = sorted({r.topic_type for r in readers if _TYPES.get(r.topic_type) != self.kind})
        if others and self._mismatch != str(others):
            self._node.get_logger().warning(
                f'a subscriber of {self.topic} takes {", ".join(others)}, and does not receive '
                f'the {self.kind.__name__} that is sent: if that is the base, set `stamped` to suit'
            )
        self._mismatch = str(others)

    def send(self, speed: float, turn_rate: float) -> None:
        """Publish a forward `speed` in m/s and a `turn_rate` to the left in rad/s."""
        command = TwistStamped()
        command.twist.linear.x, command.twist.angular.z = speed, turn_rate
        command.header.stamp = self._node.get_clock().now().to_msg()
        command.header.frame_id = self.frame_id
        self._publisher.publish(command if self.kind is TwistStamped else command.twist)

    def flush(self) -> None:
        """Wait briefly until the subscribers have received the last command."""
        self._publisher.wait_for_all_acked(Duration(seconds=0.5))
