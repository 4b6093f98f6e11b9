"""What keeps a target held: the whole-object likelihood, the box, light, and depth."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from figures import depth, footage, painted, play, scores

from levelset_tracking import InputError, Status, Tracker
from levelset_tracking.contour.affine import translation
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.motion.shifts import camera_shift
from levelset_tracking.scenes import make_depth_scene
from levelset_tracking.settings import FILTERS
from levelset_tracking.targets import group

SHAPE = (140, 260)


def texture(seed):
    noise = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=SHAPE), (0, 0), 2)
    return (128 + 250 * noise).clip(0, 255).astype(np.uint8)


def test_learn_interval_spares_camera_measurements_and_still_follows_a_pan(monkeypatch):
    calls, wide = [], np.dstack([np.hstack([texture(n), texture(n + 3)]) for n in range(3)])
    monkeypatch.setattr(group, 'camera_shift', lambda *a: calls.append(1) or camera_shift(*a))
    mask = depth(200, 70, 20, wide.shape[:2]) > 0
    wide[mask] //= np.uint8([4, 2, 1])
    tracker = Tracker(learn_interval=3)
    tracker.add(wide[:, :260], mask=mask[:, :260])
    for left in range(3, 123, 3):
        (track,) = tracker.update(wide[:, left : left + 260])
    assert len(calls) < 25
    assert (track.x, track.vx) == pytest.approx((80, -90), abs=3)


def test_confidence_is_low_for_an_outline_that_was_wrong_from_the_start():
    true = depth(130, 70, 30, SHAPE) > 0
    frame = np.dstack([texture(n) for n in range(3)])
    frame[true] = (20, 40, 230)
    blotches = (depth(130, 70, 60, SHAPE) > 0) & (texture(5) > 128)
    confidences = []
    for mask in (true, blotches):
        tracker = Tracker()
        tracker.add(frame, mask=mask)
        (track,) = [tracker.update(frame) for _ in range(3)][-1]
        confidences.append(track.confidence)
    assert overlap(track.mask, true) < 0.5
    assert confidences[0] > 0.95 and confidences[1] < 0.6


def error_on_a_jumping_patch(side, jump, **settings):
    """The patch has its background's grey levels and texture: only its pattern tells it apart."""
    tracker, patch = Tracker(**settings), texture(1)[:side, :side]
    for i in range(8):
        frame, left = texture(0), 20 + jump * i
        frame[50 : 50 + side, left : left + side] = patch
        if not i:
            tracker.add(frame, box=(left, 50, side, side))
        (track,) = tracker.update(frame, i / 8)
    return np.hypot(track.x - left - side / 2, track.y - 50 - side / 2) / side


@pytest.mark.parametrize('name', FILTERS)
def test_only_the_likelihood_holds_a_patch_that_pixels_cannot_tell_apart(name):
    settings = {'filter': name, 'flow': False, 'recover': False}
    # The histograms say nothing here, so distribution_pf's error varies from 0.02 to 0.34.
    seeds = range(40 if name == 'distribution_pf' else 1)
    assert np.mean([error_on_a_jumping_patch(36, 20, seed=s, **settings) for s in seeds]) < 0.2
    assert error_on_a_jumping_patch(36, 20, likelihood_weight=0, **settings) > 0.5


def test_target_of_eight_pixels_at_eight_hertz():
    assert error_on_a_jumping_patch(8, 3) < 0.4


def test_faint_target_of_eight_pixels_keeps_its_outline():
    tracker, masks = Tracker(), [depth(60 + i, 70, 4, SHAPE) > 0 for i in range(20)]
    frames = [np.where(mask, 145, texture(0) // 3 + 80).astype(np.uint8) for mask in masks]
    tracker.add(frames[0], mask=masks[0])
    found = [overlap(tracker.update(f)[0].mask, m) for f, m in zip(frames, masks, strict=True)]
    assert np.mean(found) > 0.7


def measurement_of(tracker, frame, **changes):
    """What `tracker` measures in `frame`, with changed evidence."""
    seen, memory = [], tracker._targets[1].local.memory
    memory.accept = lambda prediction, found, *_: seen.append(found)
    tracker.update(frame)
    return replace(seen[0], evidence=replace(seen[0].evidence, **changes), rigid=None)


@pytest.mark.parametrize(
    ('changes', 'likely'),
    [
        ({'score': 0.1, 'response': 0.1, 'camouflage': 0.6}, True),
        ({'score': 0.1, 'response': 0.1, 'camouflage': 0.6, 'continuity': -0.5}, False),
        ({'score': 0.7, 'colours': 0.4}, True),
        ({'score': 0.55, 'response': 0.55, 'colours': 0.4, 'continuity': -0.4}, False),
    ],
)
def test_changed_target_stays_likely_only_while_the_flow_is_unbroken(changes, likely):
    (first, labels), *rest = footage('blob')[:4]
    tracker = Tracker()
    tracker.add(first, mask=labels)
    tracker.update(rest[0][0])
    assert (measurement_of(tracker, rest[1][0], **changes).ratio > 0) == likely


def test_hidden_target_is_reported_within_its_box():
    ball, tracker = depth(80, 70, 20, SHAPE) > 0, Tracker()
    tracker.add(painted(ball), mask=ball)
    tracker.update(painted(ball))
    tracker._targets[1].local.state.template.move(translation((35, 0)))
    (track,) = tracker.update(painted(ball & False))
    assert track.status == Status.OCCLUDED
    assert track.left < track.x < track.left + track.width


def test_box_keeps_the_hidden_part():
    run = play('hidden')
    whole = cv2.boundingRect(footage('hidden')[0][1])[2]
    track, labels = next((t[0], m) for t, m in run if cv2.boundingRect(m)[2] < 0.55 * whole)
    assert track.width > 0.8 * whole
    assert track.left == pytest.approx(cv2.boundingRect(labels)[0], abs=4)


def test_loose_box_closes_on_the_target():
    (first, labels), *rest = footage('turn')
    x, y, width, height = cv2.boundingRect(labels)
    tracker = Tracker()
    tracker.add(first, box=(x - 20, y - 20, width + 40, height + 40))
    for frame, _ in rest:
        (track,) = tracker.update(frame)
    _, _, width, height = cv2.boundingRect(rest[-1][1])
    assert overlap(track.mask, rest[-1][1] > 0) > 0.9
    assert track.width * track.height < 1.5 * width * height


@pytest.mark.parametrize(
    'gains',
    [lambda t: (0.8, 1, 1.2), lambda t: (0.5 ** min(t / 30, 1),) * 3, lambda t: (1.8,) * 3],
    ids=['white balance', 'fade', 'step'],
)
def test_change_of_light_is_measured_and_undone(gains):
    (first, labels), *rest = footage('blob')[:45]
    tracker = Tracker()
    tracker.add(first, mask=labels)
    for t, (frame, labels) in enumerate(rest, -4):
        lit = cv2.transform(frame, np.diag(gains(t))) if t > 0 else frame
        assert overlap(tracker.update(lit)[0].mask, labels > 0) > 0.85
    undone = np.multiply(tracker._targets[1].local.predictor._lighting.gains, gains(t))
    assert undone == pytest.approx([1, 1, 1], abs=0.12)


def test_far_speck_of_the_targets_colour_is_left_out():
    ball, speck = depth(80, 70, 30, SHAPE) > 0, depth(122, 70, 4, SHAPE) > 0
    tracker = Tracker()
    tracker.add(painted(ball), mask=ball)
    for _ in range(10):
        (track,) = tracker.update(painted(ball | speck))
    assert len(track.outlines) == 1


def test_target_cut_from_its_background_is_outlined_with_depth():
    scene, tracker = make_depth_scene('cutout', noise=0.01, holes=0.1, spill=3), Tracker()
    tracker.add(scene.frame(0), mask=scene.labels(0) == 1)
    run = [
        (tracker.update(scene.frame(i), depth=scene.depth(i)), scene.labels(i)) for i in range(60)
    ]
    assert scores(run).mean() >= 0.9


@pytest.mark.parametrize('shrink', [1, 2])
def test_depth_alone_follows_a_target_in_a_blank_picture(shrink):
    blank, masks = (
        np.full(SHAPE, 120, np.uint8),
        [depth(60 + 2 * i, 70, 30, SHAPE) > 0 for i in range(25)],
    )
    found = []
    for use in (True, False):
        tracker = Tracker()
        tracker.add(blank, mask=masks[0])
        for mask in masks:
            metres = np.where(mask, 1.0, 2.0).astype(np.float32)[::shrink, ::shrink]
            metres[::7, ::5] = np.nan
            (track,) = tracker.update(blank, depth=metres if use else None)
        found.append(overlap(track.mask, masks[-1]))
    assert found[0] > 0.8
    assert found[1] < 0.3


@pytest.mark.parametrize(
    ('metres', 'cause'),
    [(np.ones(SHAPE, np.uint16), 'float metres'), (np.ones((90, 90)), 'not aligned.*90x90')],
)
def test_bad_depth_names_its_cause(metres, cause):
    with pytest.raises(InputError, match=cause):
        Tracker().update(texture(0), depth=metres)


def test_several_targets_give_the_same_tracks_on_any_number_of_threads():
    threads = cv2.getNumThreads()
    one, two = (repr([t for t, _ in play('crossing', 2, threads=n)]) for n in (1, 2))
    cv2.setNumThreads(threads)
    assert one == two
