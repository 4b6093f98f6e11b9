"""The signature: a track that has jumped to a stranger says so, and a changed target does not."""

import numpy as np
import pytest
from figures import painted

from levelset_tracking import Status, Tracker
from levelset_tracking.appearance.box import Box
from levelset_tracking.appearance.signature import Signature, describe
from levelset_tracking.contour.curve import Curve
from levelset_tracking.contour.grid import Grid
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.imaging.view import Picture, greyed
from levelset_tracking.tuning import Tuning

SHAPE = (160, 320)
RED, BLUE, GREEN = (40, 40, 220), (220, 120, 40), (40, 200, 60)
ROWS = np.arange(SHAPE[0])[:, None]


def body(x):
    return (abs(np.arange(SHAPE[1]) - x) < 14) & (abs(ROWS - 80) < 40)


def scene(*people):
    """Each person is an x, the colour of a shirt and the colour of trousers."""
    frame = painted(np.zeros(SHAPE, bool), background=(180, 180, 180))
    for x, shirt, trousers in people:
        frame[body(x) & (ROWS < 80)], frame[body(x) & (ROWS >= 80)] = shirt, trousers
    return frame


def description(shirt, trousers):
    grid = Grid(0, 0, 1.0, *SHAPE[::-1])
    view = Picture(scene((60, shirt, trousers))).view(grid)
    return describe(view, Curve.of_mask(body(60), grid), Box(60, 79.5, 27, 80))


def test_similarity_is_the_fraction_of_stripes_that_agree():
    signature = Signature(description(RED, BLUE))
    similarities = [
        signature.match(description(*c)) for c in ((RED, BLUE), (RED, GREEN), (BLUE, RED))
    ]
    assert similarities == pytest.approx([1, 0.5, 0], abs=0.03)


def test_gallery_is_bounded_and_keeps_the_first_view():
    signature, rng = Signature(description(RED, BLUE)), np.random.default_rng(0)
    for colours in rng.integers(0, 256, (30, 2, 3)):
        signature.add(description(*colours))
    assert len(signature) == 12 and signature.match(description(RED, BLUE)) > 0.999


def after_a_stranger_takes_its_place(tuning):
    """The target leaves, and a person in the same shirt and other trousers appears where it was."""
    tracker = Tracker(_tuning=tuning)
    tracker.add(scene((60, RED, BLUE)), mask=body(60))
    frames = [scene((60 + i, RED, BLUE)) for i in range(40)] + [scene()] * 5
    for frame in frames + [scene((105 + i, RED, GREEN)) for i in range(50)]:
        (track,) = tracker.update(frame)
    return tracker, track


def test_stranger_is_not_claimed_and_the_original_is_found_again():
    blind = after_a_stranger_takes_its_place(Tuning().changed({'recognition.slope': 0}))[1]
    assert blind.status == Status.TRACKING and blind.confidence > 0.5
    tracker, track = after_a_stranger_takes_its_place(Tuning())
    assert track.confidence < 0.2
    for _ in range(60):
        (track,) = tracker.update(scene((155, RED, GREEN), (250, RED, BLUE)))
    assert overlap(track.mask, body(250)) > 0.8 and track.confidence > 0.5


def test_object_that_appears_far_from_the_prediction_is_doubted_at_first():
    def doubts(x):
        tracker, values = Tracker(), []
        tracker.add(scene((60, RED, BLUE)), mask=body(60))
        for frame in [scene((60, RED, BLUE))] * 40 + [scene()] * 8 + [scene((x, RED, BLUE))] * 40:
            (track,) = tracker.update(frame)
            values.append(1 - tracker._targets[1].local.memory.identity.probability)
        assert overlap(track.mask, body(x)) > 0.8
        return max(values), values[-1]

    (near, _), (far, later) = doubts(62), doubts(260)
    assert near < 0.1 and far > 0.25 and later < 0.1


@pytest.mark.parametrize('change', ['turns', 'grey', 'dark'])
def test_target_in_clear_view_may_change_its_look(change):
    tracker, rng = Tracker(), np.random.default_rng(0)
    grain = rng.normal(0, 12, (2, *SHAPE, 1))
    for i in range(130):
        x, frame = 60 + i, scene((60 + i, RED, BLUE))
        if change == 'turns':  # The shirt's back wipes across.
            frame[body(x) & (ROWS < 80) & (np.arange(SHAPE[1]) < x - 14 + 2 * (i - 40))] = GREEN
        frame = frame + np.where(body(x)[..., None], np.roll(grain[0], x, 1), grain[1])
        frame = (frame * (0.5 if change == 'dark' and i > 40 else 1)).clip(0, 255).astype(np.uint8)
        frame = greyed(frame) if change == 'grey' and i > 40 else frame
        if not i:
            tracker.add(frame, mask=body(x))
        (track,) = tracker.update(frame)
    assert overlap(track.mask, body(x)) > 0.85 and track.confidence > 0.5
    assert not tracker._targets[1].local.memory.identity.doubted
