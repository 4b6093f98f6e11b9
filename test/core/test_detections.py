"""`correct` and `associate`."""

import numpy as np
import pytest
from figures import depth, painted

from levelset_tracking import InputError, Status, Tracker
from levelset_tracking.detections import record
from levelset_tracking.evaluation.metrics import overlap

SHAPE = (160, 320)


def ball(x, y=80, radius=18):
    return depth(x, y, radius, SHAPE) > 0


def box(x, y=80, radius=18):
    return (x - radius, y - radius, 2 * radius + 1, 2 * radius + 1)


def following(frame, count=5, **settings):
    tracker = Tracker(**settings)
    tracker.add(frame, mask=ball(50))
    for i in range(count):
        tracker.update(frame, i / 30)
    return tracker


def lost(*others):
    """A target that has vanished from beside the balls at `others`."""
    rest = np.any([ball(x) for x in (-99, *others)], axis=0)
    tracker = following(painted(ball(50) | rest), 20, coast_time=0.1)
    for _ in range(8):
        (track,) = tracker.update(painted(rest))
    assert track.status == Status.LOST
    return tracker


@pytest.mark.parametrize('given', [{'mask': ball(250)}, {'box': box(250)}, {'point': (250, 80)}])
def test_correction_keeps_the_id_and_the_affine_origin(given):
    tracker, green = lost(), (40, 220, 40)
    tracker.correct(1, painted(ball(250), green), **given)
    for x in (250, 252, 254):
        (track,) = tracker.update(painted(ball(x), green))
    assert (track.id, track.status) == (1, Status.TRACKING)
    assert overlap(track.mask, ball(254)) > 0.9
    assert track.affine @ [50, 80, 1] == pytest.approx([254, 80], abs=2)


def test_bad_correction_names_its_cause_and_changes_nothing():
    frame = painted(ball(50))
    tracker, untouched = following(frame), following(frame)
    with pytest.raises(InputError, match='no target 7'):
        tracker.correct(7, frame, box=box(50))
    with pytest.raises(InputError, match='outside'):
        tracker.correct(1, frame, box=box(900))
    assert repr(tracker.update(frame)) == repr(untouched.update(frame))


def test_matches_keep_their_ids_and_the_rest_start_targets_once():
    frame = painted(ball(50) | ball(150) | ball(250))
    tracker, boxes = following(frame), [box(150), box(51), box(151), box(250)]
    assert tracker.associate(frame, boxes, add=False) == [None, 1, None, None]
    assert tracker.associate(frame, boxes, add=[True, True, True, False]) == [2, 1, None, None]
    assert tracker.associate(frame, boxes[::3], limit=1) == [2, None]
    assert tracker.ids == [1, 2]


def test_box_round_something_larger_is_no_match_and_spoils_nothing():
    frame = painted(ball(50))
    tracker, untouched = following(frame), following(frame)
    assert tracker.associate(frame, [(20, 50, 70, 110)], add=False) == [None]
    assert repr(tracker.update(frame)) == repr(untouched.update(frame))


def test_match_moves_the_box_part_of_the_way():
    frame, tracker = painted(ball(50)), Tracker()
    tracker.add(frame, box=box(50, radius=22))
    tracker.update(frame)
    assert tracker.associate(frame, [box(50)]) == [1]
    assert 37 < tracker.update(frame)[0].width < 44


def test_lost_target_takes_the_detection_that_looks_like_it():
    tracker, frame = lost(), painted(ball(250))
    frame[ball(90)] = (200, 60, 200)
    assert tracker.associate(frame, [box(90), box(250)], add=False) == [None, 1]
    assert overlap(tracker.update(frame)[0].mask, ball(250)) > 0.9


def regularly_detected(others):
    """A ball that a detector has been finding, with the balls at `others`, and that vanishes."""
    rest = np.any([ball(x) for x in (-99, *others)], axis=0)
    frame = painted(ball(50) | rest)
    tracker = following(frame, 20)
    for _ in range(3):
        assert tracker.associate(frame, [box(x) for x in (50, *others)], add=False)[0] == 1
    assert tracker.update(painted(rest))[0].status == Status.OCCLUDED
    return tracker, painted(rest)


def test_hidden_target_follows_the_trail_of_its_detections_though_it_has_changed():
    tracker, frame = regularly_detected([250])
    changed = (np.indices(SHAPE).sum(axis=0) // 6 % 2 > 0) & ball(115)
    frame[changed] = frame[80, 250]
    assert tracker.associate(frame, [box(250), box(115)], add=False) == [None, 1]


def test_neighbours_detection_does_not_continue_the_trail():
    tracker, frame = regularly_detected([115])
    assert tracker.associate(frame, [box(115)], add=False) == [None]


def test_object_that_hides_a_target_gets_one_id_of_its_own():
    tracker, frame = regularly_detected([])
    frame[ball(60)] = (40, 220, 40)
    for _ in range(4):
        assert tracker.associate(frame, [box(60), box(62)]) in ([2, None], [None, 2])
        assert [track.status for track in tracker.update(frame)] == [
            Status.OCCLUDED,
            Status.TRACKING,
        ]


def test_late_detection_is_compared_with_where_the_target_was_then():
    frames = [(painted(ball(50 + 4 * i) | ball(60 + 3 * i, 130)), i / 30) for i in range(31)]
    tracker, read = Tracker(), []
    tracker.add(frames[0][0], mask=ball(50))
    for frame, stamp in frames[:-1]:
        tracker.update(frame, stamp)

    class Since(list):
        def __getitem__(self, index):
            read.append(index)
            return super().__getitem__(index)

    (then, stamp), since = frames[5], Since(frames[6:-1])
    assert tracker.associate(then, [box(70)], stamp=stamp, since=since) == [1]
    assert not read
    assert tracker.associate(then, [box(70), box(75, 130)], stamp=stamp, since=since) == [1, 2]
    assert len(read) == 5
    assert [track.x for track in tracker.update(*frames[-1])] == pytest.approx([170, 150], abs=2)


def test_only_a_detectors_own_targets_are_retired():
    frame = painted(ball(50) | ball(150) | ball(250))
    tracker = following(frame)
    tracker.associate(frame, [box(150), box(250)])
    for i in range(1, 8):
        tracker.update(frame, 0.2 * i)
        tracker.associate(frame, [box(250)], retire_after=1.0)
    assert tracker.ids == [1, 3]


def test_unusable_boxes_match_nothing():
    frame = painted(ball(50))
    bad = [(np.nan, 0, 9, 9), (40, 70, -20, 20), (40, 70, 0, 0), (900, 0, 9, 9), (0, 0, np.inf, 9)]
    tracker = following(frame)
    assert tracker.associate(frame, []) == []
    assert tracker.associate(frame, [*bad * 200, box(50)]) == [None] * 1000 + [1]
    with pytest.raises(InputError, match='four numbers each'):
        tracker.associate(frame, [(1, 2, 3)])
    with pytest.raises(InputError, match='add has 2 entries'):
        tracker.associate(frame, [box(50)], add=[True, False])


def test_slow_detector_retires_a_target_after_three_misses_and_not_after_one():
    frame, tracker, kept = painted(ball(50)), Tracker(), []
    tracker.associate(frame, [box(50)])
    for i in range(1, 4):
        tracker.update(frame, 5.0 * i)
        tracker.associate(frame, [], retire_after=0.01)
        kept.append(tracker.ids)
    assert kept == [[1], [1], []]


def test_class_that_is_nan_is_unknown_and_one_that_is_no_name_is_refused():
    frame = painted(ball(50))
    tracker = following(frame)
    assert tracker.associate(frame, [box(50)], classes=['cat']) == [1]
    assert tracker.associate(frame, [box(50)], classes=[np.nan]) == [1]
    assert tracker._roster.records[1].label == 'cat'
    with pytest.raises(InputError, match='classes must be names or numbers'):
        tracker.associate(frame, [box(50)], classes=[{'name': 'cat'}])


def test_later_frames_may_come_from_any_iterable():
    frames, tracker = [painted(ball(50 + 4 * i)) for i in range(4)], Tracker()
    since = zip(frames[1:], [0.1, 0.2, 0.3], strict=True)
    assert tracker.associate(frames[0], [box(50)], stamp=0, since=since) == [1]
    assert tracker.update(frames[3], 0.4)[0].x == pytest.approx(62, abs=2)


def fails_on_large_boxes(frame, box):
    if box[2] > 40:
        raise InputError('no answer')
    return np.zeros(frame.shape[:2], bool)


@pytest.mark.parametrize(
    'fault',
    [
        {'boxes': [box(56), box(150), box(250, radius=25)]},
        {'boxes': [box(56), box(150)], 'since': [('frame', 1.0)]},
        {'boxes': [box(56), box(150)], 'since': [1.0]},
        {'boxes': [box(56), box(150)], 'depth': np.ones(SHAPE, np.uint16)},
    ],
)
def test_refused_round_of_detections_changes_nothing(fault):
    frame = painted(ball(50) | ball(150) | ball(250))
    tracker, untouched = (following(frame, _cut=fails_on_large_boxes) for _ in range(2))
    with pytest.raises(InputError):
        tracker.associate(frame, **fault)
    for each in (tracker, untouched):
        assert each.associate(frame, [box(54), box(250)], scores=[0.8, 0.9]) == [1, 2]
    assert repr(tracker.update(frame)) == repr(untouched.update(frame))


def test_segmenter_is_not_asked_about_boxes_beyond_the_limit():
    frame, asked = painted(ball(50) | ball(150) | ball(250)), []
    tracker = Tracker(_cut=lambda _, box: asked.append(box) or np.zeros(SHAPE, bool))
    for _ in range(2):
        assert tracker.associate(frame, [box(50), box(150), box(250)], limit=1) == [1, None, None]
    assert len(asked) == 1


def test_detection_from_before_the_recorded_history_is_ignored(monkeypatch):
    monkeypatch.setattr(record, '_HISTORY', 4)
    frames, tracker = [(painted(ball(50 + 8 * i)), i / 30) for i in range(14)], Tracker()
    tracker.add(frames[0][0], mask=ball(50))
    for frame, stamp in frames:
        tracker.update(frame, stamp)
    for index, wanted in (1, None), (10, 1):
        (frame, stamp), since = frames[index], frames[index + 1 :]
        assert tracker.associate(frame, [box(50 + 8 * index)], stamp=stamp, since=since) == [wanted]
