"""The launch files, under the real `ros2 launch`."""

import json
import os
import re
import signal
from pathlib import Path

import pytest
from geometry_msgs.msg import PointStamped
from live_tracker import box, needs_launch, needs_messages
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from sensor_msgs.msg import PointCloud2

from levelset_tracking.ros.parameters.launch_arguments import ARGUMENTS, compared_trackers
from levelset_tracking.ros.parameters.specs import TRACKER_OPTIONS
from levelset_tracking.ros.testing.harness import STARTUP_SECONDS
from levelset_tracking.settings import FILTERS, SPECS

ROOT = Path(__file__).parents[2]


def test_every_parameter_of_the_tracker_is_an_argument():
    assert ARGUMENTS.keys() >= {*SPECS, *TRACKER_OPTIONS}


def test_each_filter_has_a_launch_file():
    assert all((ROOT / 'launch' / f'{name}.launch.py').is_file() for name in FILTERS)


def test_compared_trackers_get_distinct_valid_names():
    assert list(compared_trackers('', '')) == ['pf', 'ukf', 'gate']
    assert compared_trackers('[PF, pf ukf]', '') == {n: {'filter': n} for n in ('pf', 'ukf')}
    configs = 'paper/pf', '/robot/pf.yaml', 'my set-up.yaml', '2.yaml', 'player.yaml'
    trackers = compared_trackers('pf', ', '.join(configs))
    assert list(trackers) == ['pf', 'paper_pf', 'pf_2', 'my_set_up', 'config_2', 'player_2']
    assert list(trackers.values())[1:] == [{'config': config} for config in configs]


def launch(harness, name, *arguments):
    file, namespace = ROOT / 'launch' / f'{name}.launch.py', f'namespace:={harness.namespace}'
    return harness.run(['ros2', 'launch', str(file), namespace, *arguments])


@needs_launch
@pytest.mark.parametrize(
    ('name', 'arguments', 'nodes', 'said'),
    [
        *((name, [], ['tracker'], f'filter {name} ') for name in FILTERS),
        ('track', ['filter:=ukf', 'use_sim_time:=true', 'image:=eye'], ['tracker'], 'filter ukf'),
        ('pf', ['image:=eye/compressedDepth'], ['tracker'], 'eye/compressed'),
        ('track', ['config:=paper/gate', 'name:=left'], ['left'], 'filter gate'),
        ('compare', ['filters:=pf,contour'], ['pf', 'contour'], 'filter contour'),
    ],
)
def test_launch_files_track(harness, name, arguments, nodes, said):
    first = 'init_box:=' + ','.join(map(str, box()))
    process = launch(harness, name, 'source:=blob', 'loop:=true', first, *arguments)
    for node in nodes:
        answers = harness.listen(PointCloud2, f'{node}/tracks')
        assert harness.until(lambda answers=answers: answers)[0].width == 1
    assert said in process.log


@needs_launch
@pytest.mark.parametrize(('name', 'arguments'), [('rgbd', []), ('pf', ['image:=eye/compressed'])])
def test_a_scene_with_depth_gives_positions(harness, name, arguments):
    launch(harness, name, 'source:=approach', 'loop:=true', *arguments)
    positions = harness.listen(PointStamped, 'tracker/position')
    assert 1 < harness.until(lambda: positions)[0].point.z < 3.1


@needs_launch
def test_replay_ends_by_itself_and_fails_if_a_node_does(harness):
    process = launch(harness, 'replay', 'source:=blob')
    assert process.wait(STARTUP_SECONDS) == 0
    assert 'added target 1' in process.log and 'dropped' not in process.log
    assert launch(harness, 'replay', 'source:=missing.mcap').wait(STARTUP_SECONDS) != 0


@needs_launch
def test_replay_works_with_the_config_of_a_compressed_camera(harness, tmp_path):
    (tmp_path / 'robot.yaml').write_text('image_transport: compressed')
    process = launch(harness, 'replay', 'source:=blob', f'config:={tmp_path / "robot.yaml"}')
    harness.until_logged(process, 'ready:', STARTUP_SECONDS)
    harness.until_logged(process, 'added target 1')


@needs_launch
@needs_messages('tf2_ros')
def test_the_simulated_robot_follows_by_tf_and_the_launch_ends_with_it(harness):
    process = launch(harness, 'follow', 'simulate:=true', 'lockstep:=true', 'duration:=6')
    assert process.wait(STARTUP_SECONDS) == 0
    assert 'following target 1' in process.log and 'selected target 1' in process.log
    assert float(re.search(r'6 s: (\S+) m from the leader', process.log)[1]) < 2.5


@needs_launch
def test_a_comparison_leaves_complete_results_for_each_filter_and_config(harness, tmp_path):
    given = 'source:=blob', 'frames:=6', 'filters:=ukf', 'configs:=paper/contour'
    process = launch(harness, 'compare', *given, f'out:={tmp_path}')
    assert process.wait(STARTUP_SECONDS) == 0, process.log
    for name, filter in {'ukf': 'ukf', 'paper_contour': 'contour'}.items():
        summary = json.loads((tmp_path / name / 'summary.json').read_text())
        assert (summary['frames'], summary['complete'], summary['input']) == (6, True, 'blob')
        assert summary['settings']['filter'] == filter
        assert len((tmp_path / name / 'tracks.csv').read_text().splitlines()) == 7


@needs_launch
@needs_messages('tf2_msgs')
def test_a_namespaced_robot_has_its_own_tf_and_a_killed_node_comes_back(harness):
    given = 'namespaced_tf:=true', 'fixed_frame:=odom', 'respawn:=true', 'log_level:=warn'
    process = launch(harness, 'pf', *given, 'frame_timeout:=1')
    harness.until_logged(process, 'no frames on', STARTUP_SECONDS)
    assert 'ready:' not in process.log
    for topic in ('tf', 'tf_static'):
        harness.until(lambda t=topic: harness.node.count_subscribers(f'{harness.namespace}/{t}'))
    assert harness.node.count_publishers(f'{harness.namespace}/tf') == 1
    os.kill(int(re.search(r'process started with pid \[(\d+)', process.log)[1]), signal.SIGKILL)
    harness.until(lambda: process.log.count('process started') == 2)


@needs_launch
@needs_messages('vision_msgs')
def test_people_waits_for_its_detector_and_tracks_what_that_finds(harness):
    given = 'model:=motion', 'detection_classes:=moving', 'lockstep:=true', 'loop:=true'
    process = launch(harness, 'people', 'source:=blob', 'detection_threshold:=0.5', *given)
    assert parameters(harness, 'tracker', 'detection_limit', 'retire_after') == [32, 2.0]
    harness.until_logged(process, 'added target 1 from a detection of class moving')


def parameters(harness, node, *names):
    reply = harness.call(GetParameters, f'{node}/get_parameters', names=list(names))
    return [parameter_value_to_python(value) for value in reply.values]


@needs_launch
def test_settings_arrive_over_the_config_and_a_misspelled_one_is_named(harness):
    given = 'particles:=100', 'flow:=false', 'frame_timeout:=9', 'coast_tme:=2'
    process = launch(harness, 'pf', 'config:=fast', *given)
    names = 'particles', 'flow', 'frame_timeout', 'learn_interval'
    assert parameters(harness, 'tracker', *names) == [100, False, 9.0, 3]
    assert "coast_tme (did you mean 'coast_time'?)" in process.log


PARENT = """
<launch>
  <arg name="name" default="robot"/>
  <arg name="config" default="robot.yaml"/>
  <arg name="use_sim_time" default="true"/>
  <let name="seed" value="77"/>
  <push_ros_namespace namespace="{namespace}"/>
  <include file="{folder}/ukf.launch.py"/>
  <include file="{folder}/pf.launch.py">
    <arg name="name" value="left"/>
    <arg name="particles" value="11"/>
  </include>
  <include file="{folder}/pf.launch.py"><arg name="name" value="right"/></include>
  <arg name="threads" default="3"/>
  <arg name="steps" default="5"/>
  <log message="the parent has steps $(var steps) and config $(var config)"/>
</launch>
"""


@needs_launch
def test_arguments_do_not_leak_between_a_parent_and_its_includes(harness, tmp_path):
    parent = tmp_path / 'robot.launch.xml'
    parent.write_text(PARENT.format(namespace=harness.namespace, folder=ROOT / 'launch'))
    given = 'config:=nav.yaml', 'threads:=7', 'coast_time:=4'
    process = harness.run(['ros2', 'launch', str(parent), *given])
    names = 'filter', 'seed', 'threads', 'coast_time', 'use_sim_time'
    assert parameters(harness, 'tracker', *names) == ['ukf', 0, 0, 4.0, True]
    assert parameters(harness, 'left', 'particles') == [11]
    assert parameters(harness, 'right', 'particles') == [SPECS['particles'].default]
    assert 'the parent has steps 5 and config nav.yaml' in process.log
