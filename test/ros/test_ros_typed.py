"""The package levelset_tracking_msgs: metres, and the example consumers."""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from live_tracker import box, centre, needs_messages
from sensor_msgs.msg import Image, PointCloud2

from levelset_tracking.recordings.pixels import FrameDecoder
from levelset_tracking.ros.messages import tracks_3d_from_message
from levelset_tracking.ros.optional import optional_messages

EXAMPLES = Path(__file__).parents[2] / 'examples'
typed = optional_messages('levelset_tracking_msgs')
needs_typed = needs_messages('levelset_tracking_msgs')

CPP_MAIN = """
#include <iostream>
#include "describe_tracks.hpp"
int main() {
  levelset_tracking_msgs::msg::TrackArray array;
  array.tracks.resize(2);
  array.tracks[0].status = levelset_tracking_msgs::msg::Track::LOST;
  auto & track = array.tracks[1];
  track.id = 7, track.vx = 10.1, track.affine = {0, -1, 5, 1, 0, 6};
  track.outlines.emplace_back().x = {1, 2, 3};
  std::cout << describe_tracks(array);
}
"""


@pytest.mark.skipif(not os.environ.get('LEVELSET_TRACKING_EXPECT_MSGS'), reason='set by .ci/run')
def test_the_package_loads_where_it_was_built():
    assert typed is not None


@needs_typed
def test_metres_are_the_same_in_the_typed_topic_the_point_cloud_and_the_table(harness, tmp_path):
    harness.tracker(depth_topic='depth', out=tmp_path)
    arrays = harness.listen(typed.Track3DArray, 'tracker/track_array_3d')
    clouds = harness.listen(PointCloud2, 'tracker/tracks_3d')
    play = dict(source='approach', frames=5, lockstep=True, give_targets=True)
    player = harness.run(harness.command('player', **play))
    harness.until(lambda: len(arrays) == len(clouds) == 5)
    assert player.wait(120) == 0, player.log
    with open(tmp_path / 'tracks.csv') as file:
        rows = list(csv.DictReader(file))
    for array, cloud, row in zip(arrays, clouds, rows, strict=True):
        (read,), (track,) = array.tracks, tracks_3d_from_message(cloud)
        assert array.header == cloud.header
        assert (read.id, read.located, read.measured) == (1, track.located, track.measured)
        assert read.confidence == float(row['confidence'])
        for name in ('position', 'velocity', 'size'):
            values = [getattr(getattr(read, name), axis) for axis in 'xyz']
            np.testing.assert_allclose(values, getattr(track, name), rtol=1e-6)
            if name != 'size':
                np.testing.assert_array_equal(values, [float(row[f'{name}_{a}']) for a in 'xyz'])
        np.testing.assert_allclose(read.covariance, track.covariance.ravel(), atol=1e-15)
    assert read.located and read.outlines[0].z == pytest.approx(
        [read.position.z] * len(read.outlines[0].x)
    )


@needs_typed
def test_the_python_consumer_draws_each_outline_on_its_own_image(harness, start):
    node = start(init_box=box())
    ours = ['--ros-args', '-r', f'__ns:={harness.namespace}']
    harness.run([sys.executable, str(EXAMPLES / 'typed_consumer.py'), *ours])
    drawn = harness.listen(Image, 'drawn')
    node.step_until(lambda _: drawn, 0)
    green = (FrameDecoder().decode(drawn[0]) == (0, 255, 0)).all(axis=2)
    assert np.argwhere(green).mean(axis=0)[::-1] == pytest.approx(centre(0), abs=8)


@needs_typed
@pytest.mark.skipif(not shutil.which('g++'), reason='needs g++')
def test_the_cpp_consumer_reads_a_track_array(tmp_path):
    """track_listener.cpp needs rclcpp, so only the header that it includes is compiled."""
    prefixes = [sys.prefix, *os.environ.get('AMENT_PREFIX_PATH', '').split(os.pathsep)]
    folders = [folder for prefix in prefixes for folder in Path(prefix).glob('include/*')]
    (tmp_path / 'main.cpp').write_text(CPP_MAIN)
    includes = [f'-I{f}' for f in (EXAMPLES / 'cpp', *folders) if f.is_dir()]
    subprocess.run(['g++', '-std=c++17', '-Wall', *includes, 'main.cpp'], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / 'a.out'], text=True) == (
        'target 7 at (0, 0) px, moving at (10.1, 0) px/s, turned by 1.5708 rad, 3 vertices\n'
    )
