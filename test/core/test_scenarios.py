"""Whole runs with the default settings, for every filter."""

import cv2
import numpy as np
import pytest
from figures import depth, footage, painted, play, scores

from levelset_tracking import ShapeModel, Status, Tracker, label_image
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.scenes import make_scene
from levelset_tracking.settings import FILTERS

every_filter = pytest.mark.parametrize('name', FILTERS)


@every_filter
@pytest.mark.parametrize('scene', ['jitter', 'pole'])
def test_ends_on_the_target(name, scene):
    assert scores(play(scene, filter=name))[-1] >= 0.9


@pytest.mark.parametrize('seed', range(3))
def test_jitter_loses_no_frame_although_the_cameras_motion_is_often_unsure(seed):
    assert scores(play('jitter', seed=seed)).min() > 0.75


@pytest.mark.parametrize(
    'scene', ['articulated', 'shrinking', 'camouflage', 'lookalike', 'two_tone', 'split_merge']
)
def test_pf_holds_the_target_throughout(scene):
    assert scores(play(scene)).min() > 0.8


def test_split_target_has_two_outlines_and_then_one():
    counts = [len(tracks[0].outlines) for tracks, _ in play('split_merge')]
    assert (counts[0], counts[38], counts[-1]) == (1, 2, 1)


@every_filter
def test_affine_state_of_a_target_that_turns_and_grows(name):
    (track,), _ = play('turn', filter=name)[-1]
    angle = np.degrees(np.arctan2(track.a21 - track.a12, track.a11 + track.a22))
    assert angle == pytest.approx(30, abs=3)
    assert np.linalg.svd(track.affine[:, :2])[1] == pytest.approx([1.3, 1.3], rel=0.05)
    y, x = np.nonzero(footage('turn')[0][1])
    centre = [x.mean(), y.mean(), 1]
    assert track.affine @ centre == pytest.approx(make_scene('turn').affine(60) @ centre, abs=1.5)


@every_filter
def test_two_targets_never_share_a_pixel_and_keep_their_ids(name):
    # Alike targets can be told apart only by their motion and shape, which `contour` forgets.
    run = play('walkers' if name == 'contour' else 'crossing', targets=2, filter=name)
    assert not any((a.mask & b.mask).any() for (a, b), _ in run)
    assert min(scores(run, 1)[-1], scores(run, 2)[-1]) >= 0.9


@every_filter
@pytest.mark.parametrize('scene', ['leaves', 'hidden'])
def test_loses_an_absent_target_and_finds_it_again(name, scene):
    run = play(scene, filter=name, coast_time=0.4)
    absent = np.flatnonzero([not labels.any() for _, labels in run])
    away = [run[i][0][0] for i in absent[2:]]
    statuses = [track.status for track in away]
    assert statuses == sorted(statuses)
    assert set(statuses) == {Status.OCCLUDED, Status.LOST}
    assert not any(track.mask.any() or track.confidence > 0.2 for track in away)
    assert scores(run)[absent[-1] + 10 :].min() > 0.75


def test_hidden_target_coasts_on_with_a_growing_covariance():
    coasting = [tracks[0] for tracks, _ in play('hidden') if tracks[0].status == Status.OCCLUDED]
    assert all(track.outlines for track in coasting)
    assert (np.diff([track.cov_xx for track in coasting]) > 0).all()
    assert np.mean(np.diff([track.x for track in coasting])) == pytest.approx(230 / 79, rel=0.3)


def test_object_of_the_same_colour_but_another_shape_is_not_taken_for_the_target():
    target, bar = depth(60, 60, 20, (160, 240)) > 0, np.zeros((160, 240), bool)
    bar[110:128, 130:200] = True
    tracker = Tracker()
    tracker.add(painted(target), mask=target)
    for shown in [target] * 5 + [bar] * 90:
        (track,) = tracker.update(painted(shown))
    assert track.status == Status.LOST
    back = np.roll(target, 110, axis=1)
    for _ in range(5):
        (track,) = tracker.update(painted(back | bar))
    assert overlap(track.mask, back) > 0.9


def test_twin_that_was_in_view_all_along_is_not_taken_for_the_target():
    target, twin = (depth(x, 70, 18, (140, 260)) > 0 for x in (50, 200))
    tracker = Tracker()
    tracker.add(painted(target | twin), mask=target)
    for shown in [target | twin] * 12 + [twin] * 40:
        (track,) = tracker.update(painted(shown))
    assert track.status == Status.LOST


@every_filter
def test_same_seed_gives_the_same_tracks_on_any_number_of_threads(name):
    threads, runs = cv2.getNumThreads(), []
    for count in (1, 2):
        (first, labels), *rest = footage('articulated')[:15]
        tracker = Tracker(name, threads=count, seed=3)
        tracker.add(first, box=cv2.boundingRect(labels))
        tracks = [tracker.update(frame)[0] for frame, _ in rest]
        runs.append([(repr(t), label_image([t], first.shape).tobytes()) for t in tracks])
    cv2.setNumThreads(threads)
    assert runs[0] == runs[1]


@pytest.mark.parametrize('name', ['pf', 'ukf', 'gate', 'shape_pf'])
def test_given_shape_model_is_used(name):
    model = ShapeModel.learn(labels == 1 for _, labels in footage('articulated', 1)[::4])
    with_model, without = (
        play('articulated', filter=name, shape_model=given) for given in (model, None)
    )
    assert scores(with_model).mean() > 0.9
    assert repr(with_model[-1][0]) != repr(without[-1][0])
