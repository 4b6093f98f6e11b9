"""The parameters of the follower, the simulator and the picker."""

from ...following.pursuit import Pursuit
from ...settings import Spec

_TRACKER = Spec('tracker', 'The name of the tracker node.')

FOLLOWER_OPTIONS = {
    'tracker': _TRACKER,
    'distance': Spec(Pursuit.distance, 'Metres to keep from the base to the target.', (0.1, 100)),
    'max_speed': Spec(Pursuit.max_speed, 'Highest speed, in m/s; 0 only turns.', (0, 30)),
    'max_turn_rate': Spec(Pursuit.max_turn_rate, 'Highest turn rate, in rad/s.', (0, 10)),
    'timeout': Spec(0.5, 'Seconds without tracks or odometry before the robot stops.', (0.05, 10)),
    'stamped': Spec(False, 'Send cmd_vel as TwistStamped, not Twist.'),
}

SIMULATOR_OPTIONS = {
    'tracker': _TRACKER,
    'seed': Spec(0, "Seed of the walkers' paths and clothes, and of all noise.", (0, 2**31 - 1)),
    'duration': Spec(0.0, 'Simulated seconds after which it ends; 0 is never.', (0, 10**6)),
    'lockstep': Spec(False, 'Publish /clock, and go on only when cmd_vel has answered a frame.'),
    'give_targets': Spec(True, 'Hand the leading walker to the tracker, as a mask.'),
}

PICKER_OPTIONS = {'tracker': _TRACKER}

# The simulator's names are its own, so that it cannot drive or confuse a real robot.
SIMULATED_FRAMES = {'odom': 'sim_odom', 'base': 'sim_base', 'camera': 'sim_camera_optical'}
SIMULATED_TOPICS = {
    name: f'sim/{name}'
    for name in ('image', 'camera_info', 'depth', 'camera_pose', 'odom', 'cmd_vel', 'walkers')
}
