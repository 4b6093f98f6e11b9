"""The list of conditions that must all hold for the robot to move.

Each condition is written as the statement that must be true. A NaN makes every comparison false,
so a value that is not known stops the robot. docs/following.md lists the same names.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ..depth.track3d import BRIEF_PREDICTION
from ..track import Status

_MAX_REPEAT_TIME = 0.25  # Seconds. Some drivers fill up their frame rate with a few duplicates.
_MAX_HIDDEN = 0.5  # Fraction of the target's centre.


@dataclass(frozen=True)
class StopLimits:
    """The thresholds of the conditions that a user can set.

    Attributes:
        timeout: The greatest age of any input, in seconds.
        min_confidence: The lowest confidence of the target, from 0 to 1.
    """

    timeout: float = 0.5
    min_confidence: float = 0.3


@dataclass(frozen=True)
class Situation:
    """Everything that the conditions depend on. The defaults describe a robot that knows nothing.

    Attributes:
        enabled: Whether the user allows the follower to drive.
        base_listens: Whether a node subscribes to the commands with the type that is sent.
        silence: Seconds on a steady clock since tracks last arrived.
        stall: Seconds on a steady clock since the stamps of the tracks last advanced.
        input_fault: Why the last input could not be read, or an empty string.
        target: The id of the target to follow, or 0 if there is none.
        no_target_cause: Why there is no target.
        status: The target's status, or None if the tracker does not list the target.
        odometry_lead: The odometry's stamp minus the tracks' stamp, in seconds.
        odometry_frame: The name of the odometry's fixed frame.
        in_fixed_frame: Whether the tracks are in a frame in which the robot's pose is reported.
        pose_known: Whether the robot's pose at the time of the image is known.
        repeat_time: Seconds for which the camera has sent only images that it had sent before.
        depth_age: Seconds since the newest depth image. It is 0 if no depth camera is used.
        depth_frozen: Whether the depth image has stayed the same while the camera moved.
        hidden: The fraction of the target's centre that something nearer covers.
        unmeasured_time: Seconds since the target's position was last measured.
        confidence: The tracker's confidence in the target, from 0 to 1.
        speed: The speed that the control law asks for, in m/s.
        turn_rate: The turn rate that the control law asks for, in rad/s.
        path_blocked: Whether the depth image shows an obstacle in the robot's path.
        obstacle_unseen: Whether an obstacle in the path has left the depth camera's view.
    """

    enabled: bool = False
    base_listens: bool = False
    silence: float = math.inf
    stall: float = math.inf
    input_fault: str = ''
    target: int = 0
    no_target_cause: str = ''
    status: Status | None = None
    odometry_lead: float = -math.inf
    odometry_frame: str = ''
    in_fixed_frame: bool = False
    pose_known: bool = False
    repeat_time: float = math.inf
    depth_age: float = math.inf
    depth_frozen: bool = False
    hidden: float = math.nan
    unmeasured_time: float = math.inf
    confidence: float = math.nan
    speed: float = math.nan
    turn_rate: float = math.nan
    path_blocked: bool = True
    obstacle_unseen: bool = False


class Condition(NamedTuple):
    """One requirement for motion.

    Attributes:
        name: A stable name, for /diagnostics and the manual.
        holds: A function that returns True if the requirement is met.
        reason: The text for a stop. Names in braces are fields of the situation.
    """

    name: str
    holds: Callable[[Situation, StopLimits], bool]
    reason: str


# A cause comes before its effects, because the first condition that fails is the one reported.
CONDITIONS = (
    Condition('enabled', lambda s, _: s.enabled, 'the follower is disabled'),
    Condition(
        'tracks_arrive',
        lambda s, limits: s.silence <= limits.timeout,
        "the tracker's positions have gone quiet",
    ),
    Condition('input_valid', lambda s, _: not s.input_fault, '{input_fault}'),
    Condition(
        'stamps_advance',
        lambda s, limits: s.stall <= limits.timeout,
        "the camera's stamps have stopped advancing",
    ),
    Condition('target_chosen', lambda s, _: s.target > 0, '{no_target_cause}'),
    Condition('target_listed', lambda s, _: s.status is not None, 'the target is gone'),
    Condition('target_not_lost', lambda s, _: s.status != Status.LOST, 'target {target} is lost'),
    Condition(
        'odometry_arrives', lambda s, _: math.isfinite(s.odometry_lead), 'no odometry has come'
    ),
    Condition(
        'odometry_recent',
        lambda s, limits: -s.odometry_lead <= limits.timeout,
        'odom is too old, or the odometry and the camera have different clocks',
    ),
    Condition(
        'tracks_recent',
        lambda s, limits: s.odometry_lead <= limits.timeout,
        'the tracks are too old, or the odometry and the camera have different clocks',
    ),
    Condition(
        'fixed_frame',
        lambda s, _: s.in_fixed_frame,
        "the tracks are not in a fixed frame: set the tracker's fixed_frame to {odometry_frame}",
    ),
    Condition('pose_known', lambda s, _: s.pose_known, "the camera's pose is not known"),
    Condition(
        'image_changes',
        lambda s, _: s.repeat_time <= _MAX_REPEAT_TIME,
        'the camera is frozen: it repeats the same image',
    ),
    Condition(
        'depth_recent',
        lambda s, limits: s.depth_age <= limits.timeout,
        'there is no recent depth image',
    ),
    Condition(
        'depth_changes',
        lambda s, _: not s.depth_frozen,
        'the depth camera is frozen: its image stays the same while the robot moves',
    ),
    Condition(
        'target_in_sight',
        lambda s, _: s.hidden < _MAX_HIDDEN,
        'something nearer hides target {target}, or the depth camera cannot see it',
    ),
    Condition(
        'target_measured',
        lambda s, _: s.unmeasured_time < BRIEF_PREDICTION,
        "target {target}'s position is not measured",
    ),
    Condition(
        'target_confident',
        lambda s, limits: s.confidence >= limits.min_confidence,
        'the confidence in target {target} is below min_confidence',
    ),
    Condition(
        'command_finite',
        lambda s, _: math.isfinite(s.speed + s.turn_rate),
        'the track or the odometry holds a value that is not finite',
    ),
    Condition(
        'path_clear',
        lambda s, _: s.speed == 0 or not s.path_blocked,
        "there is an obstacle in the robot's path",
    ),
    Condition(
        'obstacle_gone',
        lambda s, _: s.speed == 0 or not s.obstacle_unseen,
        "an obstacle is too near or too low to be seen; if it is gone, call the follower's enable",
    ),
    Condition(
        'base_listens', lambda s, _: s.base_listens, 'no node subscribes to cmd_vel with its type'
    ),
)


def reason_to_stop(situation: Situation, limits: StopLimits) -> tuple[str, str] | None:
    """Check every condition for motion, in order.

    Args:
        situation: What the follower knows now.
        limits: The user's thresholds.

    Returns:
        None if the robot may move. Otherwise the name of the first condition that fails, and a
        sentence for the log. The sentence stays the same for as long as the cause does.
    """
    for name, holds, reason in CONDITIONS:
        if not holds(situation, limits):
            return name, reason.format_map(vars(situation))
    return None
