"""The parameters of the follower, the simulator and the picker."""

from ...following.conditions import StopLimits
from ...following.obstacles import Chassis
from ...following.pursuit import Pursuit
from ...settings import Spec

_TRACKER = Spec('tracker', 'The name of the tracker node.')

FOLLOWER_OPTIONS = {
    'tracker': _TRACKER,
    'distance': Spec(Pursuit.distance, 'Metres to keep from the base to the target.', (0.1, 100)),
    'max_speed': Spec(Pursuit.max_speed, 'Highest speed, in m/s; 0 only turns.', (0, 30)),
    'max_turn_rate': Spec(Pursuit.max_turn_rate, 'Highest turn rate, in rad/s.', (0, 10)),
    'timeout': Spec(
        StopLimits.timeout, 'Seconds without tracks, depth or odometry before a stop.', (0.05, 10)
    ),
    'min_confidence': Spec(
        StopLimits.min_confidence, 'The robot stops below this confidence in its target.', (0, 1)
    ),
    'stamped': Spec(
        False, "True sends TwistStamped and false sends Twist. If not given, the subscriber's type."
    ),
    'robot_radius': Spec(Chassis.radius, 'Half the width of the path, in metres.', (0.05, 5)),
    'robot_height': Spec(Chassis.height, 'Metres above which nothing is an obstacle.', (0.05, 10)),
    'min_obstacle_height': Spec(
        Chassis.min_obstacle_height, 'Metres above the base frame that count as floor.', (-5, 10)
    ),
    'deceleration': Spec(Chassis.deceleration, 'How hard the base brakes, in m/s^2.', (0.05, 20)),
    'camera_mount': Spec('', 'The camera on the base as x,y,z,yaw (m, rad). Empty uses TF.'),
}

SIMULATOR_OPTIONS = {
    'tracker': _TRACKER,
    'seed': Spec(0, "Seed of the walkers' paths and clothes, and of all noise.", (0, 2**31 - 1)),
    'duration': Spec(0.0, 'Simulated seconds after which it ends; 0 is never.', (0, 10**6)),
    'lockstep': Spec(False, 'Publish /clock, and go on only when cmd_vel has answered a frame.'),
    'give_targets': Spec(True, 'Hand the leading walker to the tracker, as a mask.'),
}

PICKER_OPTIONS = {'tracker': _TRACKER}

# In lockstep, a slow machine must not look like a tracker that has stopped.
LOCKSTEP_TIMEOUT = 10.0
# The simulator has its own frames and topics, so that it cannot drive or confuse a real robot.
SIMULATED_FRAMES = {'odom': 'sim_odom', 'base': 'sim_base', 'camera': 'sim_camera_optical'}
SIMULATED_TOPICS = {
    name: f'sim/{name}'
    for name in (
        'image',
        'camera_info',
        'depth',
        'camera_pose',
        'odom',
        'cmd_vel',
        'applied_cmd_vel',
        'walkers',
    )
}
