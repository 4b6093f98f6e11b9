"""Each frame gets its own depth, from a folder or a bag."""

import numpy as np
import pytest
from recordings.sample_bags import (
    START,
    storage_file,
    truncate,
    write_bag,
    write_rgbd_bag,
    write_streams,
)

from levelset_tracking import InputError
from levelset_tracking.recordings.files import write_png
from levelset_tracking.recordings.sources import open_source
from levelset_tracking.recordings.sources.bags.calibration import BagCalibration
from levelset_tracking.recordings.sources.bags.depth import BagDepth
from levelset_tracking.recordings.sources.depth_folder import DepthFolder
from levelset_tracking.scenes import make_depth_scene

SCENE = make_depth_scene('approach', frames=6, size=(64, 48), noise=0.01)
PICTURE = np.zeros((8, 8, 3), np.uint8)


def paired(reader, frames, identify):
    found = []
    for frame in frames:
        try:
            found.append(identify(reader.read(frame)))
        except LookupError:
            found.append(None)
    return found


def scene_index(depth):
    return next(i for i in range(len(SCENE)) if np.array_equal(depth, SCENE.depth(i)))


@pytest.mark.parametrize(
    ('colour', 'depth', 'expected'),
    [
        ('00 01 02', '00 02', [0, None, 1]),
        ('01 02 03', '00 01 02', [1, 2, None]),
        ('rgb_1 rgb_2 rgb_10', 'depth_01 depth_10 depth_11', [0, None, 1]),
        ('rgb_0 rgb_1 rgb_2', 'depth_1 depth_2 depth_3', [None, 0, 1]),
        ('r-100-1 r-133-2', 'd-104-1 d-139-2', [0, 1]),
        ('7.100 7.133 7.300', '7.070 7.104 7.137', [1, 2, None]),
        ('1700000000000 1700000000100', '1699999999904 1700000000004 1700000000104', [1, 2]),
        ('1700000000.0 1700000000.1', 'd1699999999904000 d1700000000004000', [1, None]),
        (None, '1700000000083 1700000000123 1700000000163 1700000000203', [1, 2, 3]),
        (None, '1 3', [0, None, 1]),
        (None, '100 133 166', [0, 1, 2]),
    ],
)
def test_files_are_paired_by_number_time_or_order(tmp_path, colour, depth, expected):
    for folder in ('colour', 'depth'):
        (tmp_path / folder).mkdir()
    for name in (colour or '').split():
        write_png(tmp_path / f'colour/{name}.png', PICTURE)
    for i, name in enumerate(depth.split()):
        write_png(tmp_path / f'depth/{name}.png', np.full((8, 8), 1000 * (i + 1), np.uint16))
    source = open_source(
        tmp_path / 'colour' if colour else write_bag(tmp_path / 'b', [PICTURE] * 3)
    )
    reader = DepthFolder(tmp_path / 'depth', source)
    assert paired(reader, source, lambda metres: metres[0, 0] - 1) == expected


@pytest.mark.parametrize(('kind', 'fps'), [('mcap', None), ('sqlite3', 10), ('ros1', None)])
def test_a_bags_depth_is_paired_by_stamp_and_its_camera_is_found(tmp_path, kind, fps):
    bag = write_rgbd_bag(
        tmp_path / 'b', SCENE, kind, lambda i, t: None if i == 2 else t - 4 * 10**6
    )
    source = open_source(bag, fps=fps, depth='depth/image')
    assert paired(BagDepth(source, 'depth/image'), source, scene_index) == [0, 1, None, 3, 4, 5]
    assert BagCalibration(source, '/infra/image', False).first.fx == SCENE.camera.fx
    with pytest.raises(InputError, match=r'/color/camera_info: .*not calibrated'):
        BagCalibration(source, None, True)


def test_depth_on_another_clock_is_missing_and_says_by_how_much(tmp_path):
    bag = write_rgbd_bag(tmp_path / 'b', SCENE, depth_stamp=lambda i, time: time + 5 * 10**9)
    source = open_source(bag, '/color/image')
    with pytest.raises(LookupError, match=r'5\.000 s later'):
        BagDepth(source, '/depth/image').read(next(iter(source)))


def test_unstamped_depth_is_paired_by_recording_time(tmp_path, caplog):
    source = open_source(
        write_rgbd_bag(tmp_path / 'b', SCENE, 'mcap', lambda *_: 0), '/color/image'
    )
    assert paired(BagDepth(source, '/depth/image'), source, scene_index) == [None, 0, 1, 2, 3, 4]
    assert 'recording times' in caplog.text


def test_a_truncated_bag_gives_the_depth_before_the_cut(tmp_path):
    bag = write_rgbd_bag(tmp_path / 'b', SCENE)
    frames = list(open_source(bag, '/color/image'))
    truncate(storage_file(bag), 0.6)
    found = paired(BagDepth(open_source(bag, '/color/image'), '/depth/image'), frames, scene_index)
    assert found[:2] == [0, 1] and found[-1] is None


@pytest.mark.parametrize(
    ('names', 'period'),
    [
        ('1700000000.5 1700000000.75', 0.25),
        ('1700000000 1700000002', 2),
        ('1700000000500 1700000000750', 0.25),
        ('rgb_1700000000500000 rgb_1700000000750000', 0.25),
        ('1700000000500000000 1700000000750000000', 0.25),
        ('1700000000_500000000 1700000000_750000000', 0.25),
        ('9.75 10.0', 0.25),
        ('86000500000 86000750000', 0.25),
        ('0000000001 0000000002', 1 / 30),
        ('100 350', 1 / 30),
        ('20240131120000 20240131120001', 1 / 30),
    ],
)
def test_names_that_are_times_give_the_stamps_unless_a_rate_is_given(tmp_path, names, period):
    for name in names.split():
        write_png(tmp_path / f'{name}.png', PICTURE)
    for fps, expected in ((None, period), (5, 0.2)):
        first, second = source = open_source(tmp_path, fps=fps)
        assert second.stamp - first.stamp == pytest.approx(expected)
        assert source.fps == pytest.approx(1 / expected)


def flat_depth(metres):
    return np.full((8, 8), metres, np.float32)


@pytest.mark.parametrize('lag', [-1.5, -0.1, 0.1, 2.5])
@pytest.mark.parametrize('back', [3, 8, 500])
def test_frames_keep_their_own_depth_when_the_clock_steps_back(tmp_path, lag, back):
    messages = []
    for i in range(16):
        stamp, recorded = (START + n * 10**8 for n in (i - back * (i >= 8), i))
        messages.append((recorded, '/colour', stamp, 'lens', PICTURE))
        messages.append((recorded + int(lag * 10**8), '/depth', stamp, 'lens', flat_depth(i + 1)))
    source = open_source(write_streams(tmp_path / 'b', messages), '/colour')
    assert paired(BagDepth(source, '/depth'), source, lambda d: d[0, 0] - 1) == list(range(16))


def test_a_bag_with_two_cameras_on_one_topic_gives_the_first(tmp_path, caplog):
    messages = []
    for i in range(12):
        time, name = START + i // 2 * 10**8, ('front', 'rear')[i % 2]
        messages.append((time + i, '/colour', time, name, PICTURE + i))
        messages.append((time + i, '/depth', time, name, flat_depth(i + 1)))
    source = open_source(write_streams(tmp_path / 'b', messages), '/colour')
    own = list(range(0, 12, 2))
    assert paired(BagDepth(source, '/depth'), source, lambda d: d[0, 0] - 1) == own
    assert caplog.text.count("staying with frame_id 'front' and skipping 'rear'") == 1
    assert [frame.image[0, 0, 0] for frame in source] == own


def test_depth_in_another_frame_is_warned_of(tmp_path, caplog):
    messages = [
        (START, '/colour', START, 'lens', PICTURE),
        (START, '/depth', START, 'depth_lens', flat_depth(1)),
    ]
    source = open_source(write_streams(tmp_path / 'b', messages), '/colour')
    assert paired(BagDepth(source, '/depth'), source, np.mean) == [1]
    assert 'its frame is depth_lens, not lens' in caplog.text
