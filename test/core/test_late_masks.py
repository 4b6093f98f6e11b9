"""Masks that come late, or spoiled, and a segmenter's first cut."""

import subprocess
import sys

import numpy as np
import pytest
from plain_segmenters import box_of, doll, notched

from levelset_tracking import InputError, Status, Tracker
from levelset_tracking.detections.replay import Replays
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.settings import FILTERS

FPS = 30


def play(tracker, indices, scene=doll):
    return [tracker.update(scene(index)[0], index / FPS) for index in indices][-1]


def late(index, now, scene=doll):
    since = [(scene(i)[0], i / FPS) for i in range(index + 1, now + 1)]
    return {'stamp': index / FPS, 'since': since}


def head(index):
    return doll(index)[1] & (np.arange(160) < 70)[:, None]


def merged(index):
    return doll(index)[1] | doll(index, left=70)[1]


def pair(index):
    (frame, one), (other_frame, other) = doll(index), doll(index, left=100)
    return np.where(other[..., None], other_frame[..., ::-1], frame), one, other


def started_on_the_head(**options):
    tracker = Tracker(**options)
    tracker.add(doll(0)[0], box=box_of(head(0)))
    assert overlap(play(tracker, range(13))[0].mask, doll(12)[1]) < 0.5
    return tracker


@pytest.mark.parametrize('name', FILTERS)
def test_a_late_mask_applies_to_its_own_frame(name):
    assert overlap(pair(4)[2], pair(25)[2]) == 0
    speeds = []
    for seed in range(3):
        tracker = Tracker(name, seed=seed)
        tracker.add(pair(0)[0], mask=pair(0)[1])
        play(tracker, range(25), pair)
        tracker.correct(1, pair(4)[0], mask=pair(4)[2], **late(4, 24, pair))
        (track,) = play(tracker, [25], pair)
        assert overlap(track.mask, pair(25)[2]) > 0.85
        speeds += [play(tracker, [index], pair)[0].vx for index in range(26, 34)]
    assert np.mean(speeds) == pytest.approx(2 * FPS, rel=0.25)


def test_a_replay_does_not_count_the_motion_twice():
    tracker = Tracker()
    tracker.add(doll(0)[0], mask=doll(0)[1])
    play(tracker, range(25))
    tracker.correct(1, doll(4)[0], mask=doll(4)[1], **late(4, 24))
    (track,) = play(tracker, [25])
    x, y = np.argwhere(doll(0)[1]).mean(axis=0)[::-1]
    assert track.a11 * x + track.a12 * y + track.tx == pytest.approx(x + 50, abs=2)


def test_a_bad_frame_in_since_changes_nothing():
    trackers = [started_on_the_head() for _ in range(2)]
    with pytest.raises(InputError, match='8-bit'):
        since = [(doll(11)[0], 11 / FPS), (np.zeros((160, 320)), 12 / FPS)]
        trackers[0].correct(1, doll(10)[0], box=box_of(doll(10)[1]), stamp=10 / FPS, since=since)
    assert np.array_equal(*(play(tracker, [13])[0].mask for tracker in trackers))


@pytest.mark.parametrize('spoiled', [head, merged])
@pytest.mark.parametrize('start', ['mask', 'box'])
def test_a_partial_or_merged_mask_neither_spoils_a_track_nor_starts_one(spoiled, start):
    tracker, first = Tracker(), doll(0)[1]
    tracker.add(doll(0)[0], **{start: first if start == 'mask' else box_of(first)})
    play(tracker, range(13))
    mask = spoiled(10)
    assert tracker.associate(doll(10)[0], [box_of(mask)], masks=[mask], **late(10, 12)) == [1]
    tracker.correct(1, doll(11)[0], mask=spoiled(11), **late(11, 12))
    (track,) = play(tracker, [13])
    assert overlap(track.mask, doll(13)[1]) > 0.9


def test_masks_that_keep_showing_more_make_a_part_grow_to_the_whole():
    tracker = started_on_the_head()
    for index in range(12, 72, 12):
        mask = doll(index)[1]
        assert tracker.associate(doll(index)[0], [box_of(mask)], masks=[mask]) == [1]
        (track,) = play(tracker, range(index + 1, index + 13))
    assert overlap(track.mask, doll(72)[1]) > 0.9


def test_masks_start_targets_and_one_mask_of_two_is_passed_over():
    tracker, (frame, *masks) = Tracker(), pair(0)
    play(tracker, [0], pair)
    assert tracker.associate(frame, list(map(box_of, masks)), masks=masks) == [1, 2]
    tracks = play(tracker, [0], pair)
    assert all(np.array_equal(t.mask, mask) for t, mask in zip(tracks, masks, strict=True))
    for index in range(1, 70):
        tracks, (frame, *masks) = play(tracker, [index], pair), pair(index)
        if index % 10 == 0:
            tracker.associate(frame, [box_of(masks[0] | masks[1])], masks=[masks[0] | masks[1]])
    assert min(overlap(t.mask, mask) for t, mask in zip(tracks, masks, strict=True)) > 0.9


@pytest.mark.parametrize(
    ('masks', 'cause'), [([], 'one mask'), (3, 'one mask'), ([np.ones((4, 4))], 'the mask is 4x4')]
)
def test_bad_masks_are_refused(masks, cause):
    with pytest.raises(InputError, match=cause):
        Tracker().associate(doll(0)[0], [box_of(doll(0)[1])], masks=masks)


def test_a_deferred_replay_leaves_the_live_target_alone_until_it_has_caught_up():
    replays = Replays(deferred=True)
    tracker = started_on_the_head(_replays=replays)
    tracker.correct(1, doll(2)[0], box=box_of(doll(2)[1]), **late(2, 12))
    whole = []
    for index in range(13, 30):
        (track,) = play(tracker, [index])
        assert track.status == Status.TRACKING
        whole.append(overlap(track.mask, doll(index)[1]) > 0.9)
        replays.work(deadline=0)
    assert whole == sorted(whole)
    assert not whole[5] and whole[-1]


@pytest.mark.parametrize('how', ['box', 'point', 'detection', 'correction'])
def test_the_segmenter_cuts_each_box_and_click(how):
    tracker, (frame, mask) = Tracker(segmenter='plain_segmenters:notched'), doll(0)
    if how == 'detection':
        tracker.associate(frame, [box_of(mask)])
    elif how == 'correction':
        tracker.correct(tracker.add(frame, mask=mask), frame, box=box_of(mask))
    else:
        tracker.add(frame, **{how: box_of(mask) if how == 'box' else (40, 56)})
    assert np.array_equal(tracker.update(frame)[0].mask, notched(frame))


def test_a_segmenters_outline_of_a_small_target_is_kept_as_a_users_mask_is():
    def upper(index):
        return doll(index)[1] & (np.arange(160) < 105)[:, None]

    tracker = Tracker(_cut=lambda *_, **__: upper(0))
    tracker.add(doll(0)[0], box=box_of(upper(0)))
    assert upper(0).sum() < 72**2 and tracker._targets[1].local.memory.authority == 0
    assert overlap(play(tracker, range(40))[0].mask, upper(39)) > 0.95  # 0.83 if it is not trusted.


def test_a_tiny_box_is_not_sent_to_the_segmenter():
    tracker, frame = Tracker(segmenter='plain_segmenters:raises'), doll(0)[0]
    assert tracker.add(frame, box=(30, 46, 20, 20)) == 1
    with pytest.raises(InputError, match='no room'):
        tracker.add(frame, box=box_of(doll(0)[1]))
    assert tracker.ids == [1]


def test_an_empty_answer_leaves_the_trackers_own_cut():
    tracker, (frame, mask) = Tracker(segmenter='plain_segmenters:empty'), doll(0)
    tracker.add(frame, box=box_of(mask))
    assert overlap(tracker.update(frame)[0].mask, mask) > 0.9


def test_torch_is_imported_only_for_a_model_and_its_absence_is_one_line():
    script = """if True:
        import sys
        import levelset_tracking.cli.track
        from levelset_tracking import InputError, Tracker
        Tracker()
        assert not {'torch', 'transformers'} & sys.modules.keys()
        sys.modules['torch'] = None
        try:
            Tracker(segmenter='facebook/sam2.1-hiera-tiny')
        except InputError as error:
            print(error)"""
    done = subprocess.run(
        [sys.executable, '-c', script], capture_output=True, text=True, check=True
    )
    (line,) = done.stdout.splitlines()
    assert 'needs the extra sam' in line
