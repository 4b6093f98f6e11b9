"""`Tracker.save` and `Tracker.load`: a taught target is found again, and nothing else is."""

import copy
import os
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import cv2
import numpy as np
import pytest

from levelset_tracking import InputError, Status, Tracker
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.stored import file

SHAPE = (180, 240)
RELEASED = Path(__file__).parents[1] / 'released' / 'target.npz'
RED, BLUE = (60, 70, 200), (200, 110, 50)
HOME = (60, 60)


def texture(seed, colour, shape, blur, strength):
    noise = cv2.GaussianBlur(np.random.default_rng(seed).normal(0, 1, shape), (0, 0), blur)
    return np.clip(colour + strength * noise[..., None] / noise.std(), 0, 255).astype(np.uint8)


def pose(x, y, scale=1.0, degrees=0.0):
    """The map from a card's own pixels to the frame."""
    matrix = cv2.getRotationMatrix2D((30, 30), degrees, scale)
    return np.vstack([np.add(matrix, [[0, 0, x - 30], [0, 0, y - 30]]), [0, 0, 1]])


def scene(room, *cards):
    """A frame with (pattern, colour, pose) cards, and the first card's mask."""
    frame, masks = texture(100 + room, (110, 130, 115), SHAPE, 3, 14), []
    shape = cv2.fillPoly(np.zeros((60, 60)), [np.array([[8, 14], [52, 10], [48, 48], [14, 44]])], 1)
    for pattern, colour, matrix in cards:
        masks.append(cv2.warpAffine(shape, matrix[:2], SHAPE[::-1]) > 0.5)
        card = cv2.warpAffine(texture(pattern, colour, (60, 60), 2.5, 30), matrix[:2], SHAPE[::-1])
        frame[masks[-1]] = card[masks[-1]]
    return frame, masks[0] if masks else None


def teach(path):
    tracker = Tracker()
    frame, mask = scene(0, (1, RED, pose(*HOME)))
    tracker.add(frame, mask=mask)
    for i in range(12):
        tracker.update(scene(0, (1, RED, pose(HOME[0] + 2 * i, HOME[1])))[0], i / 10)
    tracker.save(1, path)
    return path


@pytest.fixture(scope='module')
def taught(tmp_path_factory):
    return teach(tmp_path_factory.mktemp('stored') / 'card.npz')


def loaded(path, **settings):
    tracker = Tracker(**settings)
    assert tracker.load(path) == 1
    return tracker


def search(tracker, frame, frames=20):
    """The tracks of the first frame in which target 1 is tracked, or of the last frame."""
    for _ in range(frames):
        if (tracks := tracker.update(frame))[0].status == Status.TRACKING:
            break
    return tracks


@pytest.mark.parametrize(
    ('scale', 'degrees'), [(1, 0), (0.55, 0), (2.2, 10), (1, 40), (1.3, -100), (1, 180)]
)
def test_target_is_found_in_another_room_and_keeps_its_affine_origin(taught, scale, degrees):
    now = pose(165, 110, scale, degrees)
    frame, mask = scene(1, (1, RED, now), (1, BLUE, pose(40, 40)))
    (track,) = search(loaded(taught), frame, 40)
    assert track.status == Status.TRACKING and overlap(track.mask, mask) > 0.85
    corners = np.array([[10, 10, 1], [50, 10, 1], [50, 50, 1], [10, 50, 1]]).T
    assert track.affine @ pose(*HOME) @ corners == pytest.approx((now @ corners)[:2], abs=1.5)
    assert track.affine_sigma < 2


@pytest.mark.parametrize('gain', [0.65, 1.3])
def test_target_is_found_in_another_light(taught, gain):
    frame, mask = scene(1, (1, RED, pose(170, 120)))
    (track,) = search(loaded(taught), cv2.convertScaleAbs(frame, alpha=gain))
    assert overlap(track.mask, mask) > 0.85


def test_object_that_differs_in_its_lower_half_is_not_claimed(taught):
    frame, other = (scene(1, (1, colour, pose(170, 120)))[0] for colour in (RED, BLUE))
    frame[120:] = other[120:]
    assert search(loaded(taught), frame, 15)[0].status == Status.LOST


def test_loaded_target_is_lost_while_only_other_objects_show(taught):
    tracker = loaded(taught)
    frame = scene(0, (1, BLUE, pose(*HOME)), (2, (60, 190, 200), pose(160, 120)))[0]
    (track,) = search(tracker, frame)
    assert (track.status, track.confidence, track.outlines) == (Status.LOST, 0, ())
    assert track.mask.shape == SHAPE and not track.mask.any() and tracker.ids == [1]


def test_pattern_decides_between_two_objects_of_one_colour(taught):
    frame, mask = scene(1, (1, RED, pose(170, 120)), (2, RED, pose(*HOME)))
    assert overlap(search(loaded(taught), frame)[0].mask, mask) > 0.85


def test_neither_of_two_identical_objects_is_claimed(taught):
    frame = scene(1, (1, RED, pose(170, 120)), (1, RED, pose(*HOME)))[0]
    assert search(loaded(taught), frame)[0].status == Status.LOST


def test_target_that_is_lost_again_is_claimed_as_carefully_as_at_first(taught):
    tracker = loaded(taught, coast_time=0.1)
    assert search(tracker, scene(1, (1, RED, pose(170, 120)))[0])[0].status == Status.TRACKING
    for _ in range(8):
        (track,) = tracker.update(scene(1)[0])
    assert track.status == Status.LOST
    twins = scene(1, (1, RED, pose(170, 120)), (1, RED, pose(*HOME)))[0]
    assert search(tracker, twins, 12)[0].status == Status.LOST
    (track,) = search(tracker, scene(1, (1, RED, pose(*HOME)))[0])
    assert track.affine @ [*HOME, 1] == pytest.approx(HOME, abs=1)


def test_a_second_save_adds_a_view_by_which_the_target_is_found(taught, tmp_path):
    back, mask = scene(2, (3, BLUE, pose(120, 90)))
    elsewhere = scene(1, (3, BLUE, pose(170, 50)))[0]
    tracker = loaded(taught)
    assert search(tracker, elsewhere, 10)[0].status == Status.LOST
    tracker.correct(1, back, mask=mask)
    for _ in range(12):
        tracker.update(back)
    tracker.save(1, tmp_path / 'both.npz')
    for frame in elsewhere, scene(1, (1, RED, pose(170, 50)))[0]:
        assert search(loaded(tmp_path / 'both.npz'), frame)[0].status == Status.TRACKING


def test_loaded_target_takes_over_from_a_detectors_target_but_not_from_a_users(taught):
    frame, mask = scene(1, (1, RED, pose(170, 120)))
    detected, selected = loaded(taught), loaded(taught)
    assert detected.associate(frame, [cv2.boundingRect(mask.view(np.uint8))]) == [2]
    selected.add(frame, mask=mask)
    assert [t.status for t in search(detected, frame)] == [Status.TRACKING]
    assert [t.status for t in search(selected, frame, 8)] == [Status.LOST, Status.TRACKING]


def test_affine_map_is_marked_as_rough_if_no_view_can_be_registered(taught):
    tracker, (frame, mask) = loaded(taught), scene(1, (5, RED, pose(170, 120)))
    tracker.correct(1, frame, mask=mask)
    (track,) = tracker.update(frame)
    assert track.affine @ [*HOME, 1] == pytest.approx([170, 120], abs=8) and track.affine_sigma > 5


def test_sought_target_can_be_saved_copied_and_removed(taught, tmp_path):
    tracker, frame = loaded(taught), scene(1, (1, RED, pose(170, 120)))[0]
    tracker.update(frame)
    tracker.save(1, tmp_path / 'again')
    with np.load(taught) as first, np.load(tmp_path / 'again') as second:
        assert sorted(first) == sorted(second) and (first['image_1'] == second['image_1']).all()
        assert all(np.allclose(first[k], second[k]) for k in ('boxes', 'crops', 'affines'))
    twins = copy.deepcopy(tracker), pickle.loads(pickle.dumps(tracker))
    assert len({repr(search(each, frame)) for each in (*twins, tracker)}) == 1
    assert tracker.load(taught) == 2
    tracker.reset()
    assert tracker.update(frame) == [] and tracker.ids == []


def test_grey_frames_of_another_size_work(tmp_path):
    def grey(room, matrix):
        frame, mask = scene(room, (1, (200, 200, 200), matrix))
        return cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), mask

    tracker = Tracker()
    tracker.save(tracker.add(*grey(0, pose(*HOME))), tmp_path / 'grey.npz')
    frame = cv2.resize(grey(1, pose(150, 100))[0], None, fx=1.5, fy=1.5)
    (track,) = search(loaded(tmp_path / 'grey.npz'), frame)
    assert track.affine @ [*HOME, 1] == pytest.approx([225, 150], abs=2)


def test_search_needs_no_kernel_that_warming_up_leaves_out(taught):
    code = f"""
from levelset_tracking import Tracker
from levelset_tracking.kernels import signatures
from {__name__} import RED, loaded, pose, scene, search
Tracker()._warm_up()
before = signatures.loaded()
tracker = loaded({str(taught)!r})
status = search(tracker, scene(1, (1, RED, pose(170, 120)))[0])[0].status
tracker.save(1, {str(taught.with_name('again.npz'))!r})
print(status.name, [row[0] for row in signatures.loaded() if row not in before])
"""
    path = os.pathsep.join(sys.path)
    output = subprocess.check_output(
        [sys.executable, '-c', code], env={**os.environ, 'PYTHONPATH': path}
    )
    assert output == b'TRACKING []\n'


def test_released_file_still_finds_its_target():
    frame, mask = scene(1, (1, RED, pose(170, 120)))
    (track,) = search(loaded(RELEASED), frame)
    assert overlap(track.mask, mask) > 0.85
    assert track.affine @ [*HOME, 1] == pytest.approx([170, 120], abs=1)


@pytest.mark.parametrize(
    ('changes', 'cause'),
    [
        ({'version': 2}, 'format version 2'),
        ({'format': 'shapes'}, 'another kind of file'),
        ({'image_0': np.array([print], object)}, 'damaged'),
        ({'image_0': np.zeros((600, 9, 3), np.uint8)}, 'sides must be 2 to 512'),
        ({'mask_0': np.ones((3, 3), bool)}, 'mask is empty or of the wrong size'),
        ({'boxes': np.ones((13, 4))}, '1 to 12 views'),
        ({'trust': np.nan}, 'trust must be finite'),
        ({'padding': np.zeros(file.MAX_BYTES, np.uint8)}, 'limit of 16 MiB'),
    ],
)
def test_bad_file_is_refused_by_name_and_changes_nothing(taught, tmp_path, changes, cause):
    with np.load(taught) as archive:
        np.savez_compressed(tmp_path / 'bad.npz', **{**archive, **changes})
    tracker = Tracker()
    with pytest.raises(InputError, match=f'bad.npz .*{cause}'):
        tracker.load(tmp_path / 'bad.npz')
    assert tracker.load(taught) == 1


def test_truncated_missing_and_odd_files_are_refused(taught, tmp_path):
    data, path = taught.read_bytes(), tmp_path / 'cut.npz'
    for length in 0, 3, len(data) // 2, len(data) - 9:
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match='damaged'):
            Tracker().load(path)
    for path, cause in (tmp_path / 'no', 'does not exist'), (tmp_path, 'not a file'), (3, 'name'):
        with pytest.raises(InputError, match=cause):
            Tracker().load(path)


def test_failed_save_leaves_the_old_file_whole(taught, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, 'No space left on device')

    tracker, path = loaded(taught), tmp_path / 'card.npz'
    path.write_bytes(b'old')
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r'card\.npz: No space'):
        patch.setattr(file.os, 'fsync', full)
        tracker.save(1, path)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b'old'
    tracker.save(1, path)
    assert zipfile.is_zipfile(path)


def test_file_stays_within_its_limits_however_often_it_is_saved(tmp_path):
    tracker, (frame, mask) = Tracker(window_pixels=2500), scene(0, (1, RED, pose(*HOME)))
    tracker.add(frame, mask=mask)
    for i in range(16):
        tracker.update(frame + np.uint8(i > 0), i / 2)
        tracker.save(1, tmp_path / 'card.npz')
    views = file.read_views(tmp_path / 'card.npz')
    assert len(views) == file.MAX_VIEWS and (views[0].affine == np.eye(3)).all()
