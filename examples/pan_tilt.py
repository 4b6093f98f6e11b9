"""An example of closed-loop control: a simulated pan-tilt camera keeps a moving ball centred.

    tracker_node &
    python pan_tilt.py --ros-args -p frames:=300

The two nodes here share only topics: image -> tracker -> bearing -> Controller -> pan_tilt/rates.
For a real head, keep Controller and drop SimulatedHead.
"""

import contextlib
import math

import cv2
import numpy as np
import rclpy
from geometry_msgs.msg import Point32, PolygonStamped, Twist, Vector3Stamped
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image, PointCloud2

GAIN = 8.0  # Turn rate per radian off centre, in 1/s.
MAX_RATE = 2.0  # Each motor's highest speed, in rad/s.
PERIOD = 1 / 30  # Seconds between two frames.
WIDTH, HEIGHT, FOCAL = 320, 240, 300.0  # In pixels.
MATRIX = np.array([[FOCAL, 0, (WIDTH - 1) / 2], [0, FOCAL, (HEIGHT - 1) / 2], [0, 0, 1]])
BALL_RADIUS = 0.08  # In radians.


class Controller(Node):
    """A node that turns toward the bearing. angular.z pans left and angular.y tilts down."""

    def __init__(self) -> None:
        super().__init__('controller')
        self.rates = self.create_publisher(Twist, 'pan_tilt/rates', 1)
        self.create_subscription(Vector3Stamped, 'tracker/bearing', self.on_bearing, 1)
        # Bearings stop when the target is lost, and then so does the head.
        self.watchdog = self.create_timer(0.5, lambda: self.rates.publish(Twist()))

    def on_bearing(self, bearing: Vector3Stamped) -> None:
        ray, command = bearing.vector, Twist()
        command.angular.z = -GAIN * math.atan2(ray.x, ray.z)
        command.angular.y = GAIN * math.atan2(ray.y, math.hypot(ray.x, ray.z))
        self.rates.publish(command)
        self.watchdog.reset()


class SimulatedHead(Node):
    """A camera on two motors. Its world stands still until the tracker has answered a frame."""

    def __init__(self) -> None:
        super().__init__('pan_tilt')
        self.frames = self.declare_parameter('frames', 300).value
        self.angles, self.rates = np.zeros(2), np.zeros(2)  # pan and tilt
        self.errors: list[tuple[float, float]] = []  # degrees, with and without turning
        self.answered = self.has_target = False
        y, x = np.mgrid[:HEIGHT, :WIDTH]
        self.rays = np.dstack([x, y, np.ones_like(x)]) @ np.linalg.inv(MATRIX).T
        self.rays /= np.linalg.norm(self.rays, axis=2, keepdims=True)
        patches = np.random.default_rng(0).integers((60, 90, 40), (170, 190, 110), (60, 120, 3))
        self.panorama = cv2.resize(patches.astype(np.uint8), (1920, 960))
        self.images = self.create_publisher(Image, 'image', 1)
        self.infos = self.create_publisher(CameraInfo, 'camera_info', 1)
        self.requests = self.create_publisher(PolygonStamped, 'tracker/init/polygon', 1)
        self.create_subscription(Twist, 'pan_tilt/rates', self.on_rates, 1)
        self.create_subscription(PointCloud2, 'tracker/tracks', self.on_tracks, 1)
        self.create_timer(PERIOD, self.step)
        self.retry = self.create_timer(1.0, self.send_frame)
        self.get_logger().info('waiting for the tracker')

    def on_rates(self, command: Twist) -> None:
        self.rates = np.clip([command.angular.z, command.angular.y], -MAX_RATE, MAX_RATE)

    def on_tracks(self, tracks: PointCloud2) -> None:
        self.answered, self.has_target = True, tracks.width > 0

    def step(self) -> None:
        if not self.answered:
            return
        if self.has_target:
            self.angles += PERIOD * self.rates
            ball = self.ball()
            cosines = np.clip([ball @ rotation(*self.angles)[:, 2], ball[2]], -1, 1)
            self.errors.append(tuple(np.degrees(np.arccos(cosines))))
            if len(self.errors) % 30 == 0:
                pan, tilt = np.degrees(self.angles)
                print(f'pan {pan:+5.1f}, tilt {tilt:+5.1f}: {self.errors[-1][0]:.1f} degrees off')
        self.send_frame()

    def ball(self) -> np.ndarray:
        """Return the unit vector (3,) to the ball, which starts straight ahead."""
        seconds = PERIOD * len(self.errors)
        return rotation(0.8 * math.sin(0.4 * seconds), 0.25 * math.sin(0.7 * seconds))[:, 2]

    def send_frame(self) -> None:
        image = Image(height=HEIGHT, width=WIDTH, encoding='bgr8', step=3 * WIDTH)
        image.header.stamp, image.header.frame_id = self.get_clock().now().to_msg(), 'head_optical'
        image.data.frombytes(self.render().tobytes())
        info = CameraInfo(header=image.header, height=HEIGHT, width=WIDTH, k=MATRIX.ravel())
        self.infos.publish(info)
        if not self.errors:
            reach, request = 1.1 * FOCAL * BALL_RADIUS, PolygonStamped(header=image.header)
            corners = (Point32(x=WIDTH / 2 + d, y=HEIGHT / 2 + d) for d in (-reach, reach))
            request.polygon.points = list(corners)
            self.requests.publish(request)
        self.images.publish(image)
        self.answered = False
        self.retry.reset()

    def render(self) -> np.ndarray:
        rays = (self.rays @ rotation(*self.angles).T).astype(np.float32)
        pixels_per_radian = len(self.panorama) / math.pi
        column = (np.arctan2(rays[..., 0], rays[..., 2]) + math.pi) * pixels_per_radian
        row = np.arccos(np.clip(-rays[..., 1], -1, 1)) * pixels_per_radian
        picture = cv2.remap(self.panorama, column, row, cv2.INTER_LINEAR)
        picture[rays @ self.ball() > math.cos(BALL_RADIUS)] = 30, 120, 240
        return picture


def rotation(pan: float, tilt: float) -> np.ndarray:
    """Return the rotation (3, 3) from the turned optical frame to the one at rest, for radians."""
    return cv2.Rodrigues(np.array([0, -pan, 0]))[0] @ cv2.Rodrigues(np.array([-tilt, 0, 0]))[0]


def main() -> None:
    rclpy.init()
    head, executor = SimulatedHead(), SingleThreadedExecutor()
    executor.add_node(head)
    executor.add_node(Controller())
    while len(head.errors) < head.frames:
        executor.spin_once()
    turning, fixed = np.mean(head.errors, axis=0)
    print(f'mean {turning:.1f} degrees off centre; {fixed:.1f} with a fixed camera')
    rclpy.shutdown()


if __name__ == '__main__':
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        main()
