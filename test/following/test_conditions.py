"""The list of conditions for motion, as a plain function."""

import math
import re
from dataclasses import fields, replace
from pathlib import Path

import pytest

from levelset_tracking import Status
from levelset_tracking.following.conditions import CONDITIONS, Situation, StopLimits, reason_to_stop

GOOD = Situation(
    enabled=True,
    base_listens=True,
    silence=0.1,
    stall=0.1,
    target=3,
    status=Status.TRACKING,
    odometry_lead=0.05,
    in_fixed_frame=True,
    pose_known=True,
    repeat_time=0.0,
    depth_age=0.0,
    hidden=0.0,
    unmeasured_time=0.0,
    confidence=0.9,
    speed=1.0,
    turn_rate=0.1,
    path_blocked=False,
)
FAULTS = {
    'enabled': {'enabled': False},
    'tracks_arrive': {'silence': 0.6},
    'input_valid': {'input_fault': 'a {broken} message'},
    'stamps_advance': {'stall': 0.6},
    'target_chosen': {'target': 0, 'no_target_cause': 'select a target'},
    'target_listed': {'status': None},
    'target_not_lost': {'status': Status.LOST},
    'odometry_arrives': {'odometry_lead': -math.inf},
    'odometry_recent': {'odometry_lead': -0.6},
    'tracks_recent': {'odometry_lead': 0.6},
    'fixed_frame': {'in_fixed_frame': False},
    'pose_known': {'pose_known': False},
    'image_changes': {'repeat_time': 0.3},
    'depth_recent': {'depth_age': 0.6},
    'depth_changes': {'depth_frozen': True},
    'target_in_sight': {'hidden': 0.6},
    'target_measured': {'unmeasured_time': 1.0},
    'target_confident': {'confidence': 0.06},
    'command_finite': {'turn_rate': math.inf},
    'path_clear': {'path_blocked': True},
    'obstacle_gone': {'obstacle_unseen': True},
    'base_listens': {'base_listens': False},
}


def test_the_robot_moves_when_every_condition_holds_and_not_when_it_knows_nothing():
    assert reason_to_stop(GOOD, StopLimits()) is None
    assert reason_to_stop(Situation(enabled=True), StopLimits())


@pytest.mark.parametrize('name', [condition.name for condition in CONDITIONS])
def test_each_condition_alone_stops_the_robot(name):
    failed, reason = reason_to_stop(replace(GOOD, **FAULTS[name]), StopLimits())
    assert failed == name and reason


@pytest.mark.parametrize('name', [f.name for f in fields(Situation) if f.type is float])
def test_a_nan_anywhere_stops_the_robot(name):
    assert reason_to_stop(replace(GOOD, **{name: math.nan}), StopLimits())


def test_the_limits_are_the_users():
    doubtful = replace(GOOD, confidence=0.2, silence=0.9)
    assert reason_to_stop(doubtful, StopLimits(timeout=1, min_confidence=0.1)) is None


def test_an_obstacle_does_not_forbid_turning_on_the_spot():
    assert reason_to_stop(replace(GOOD, speed=0.0, path_blocked=True), StopLimits()) is None


def test_the_manual_lists_the_conditions_in_order():
    page = (Path(__file__).parents[2] / 'docs/following.md').read_text(encoding='utf-8')
    section = page.split('## When the robot moves')[1].split('\n#')[0]
    assert re.findall(r'^\| `(\w+)` \|', section, re.M) == [c.name for c in CONDITIONS]
