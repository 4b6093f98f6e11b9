"""What counts against an outline being the target's."""

import math
from dataclasses import replace

import numpy as np
import pytest
from figures import depth, painted

from levelset_tracking import Status, Tracker
from levelset_tracking.targets.evidence import Evidence
from levelset_tracking.targets.likelihood import Usual, outline_ratio
from levelset_tracking.targets.occlusion import exposure, in_picture

GOOD = Evidence(1, 1, 0.7, 0.5, 0.95, 0.3, 0.9, 0.95, 0, 1, 0, math.nan, 0.8, 0.2, -0.6, 0, 0.9, 0)
RIGID = Usual(900, 30, -1, -1, 0.9, 0, 0, math.nan, 0, 1, 1)


def cost(usual=RIGID, resumed=False, **changes):
    outlines = GOOD, replace(GOOD, **changes)
    return -np.diff([outline_ratio(e, usual, 30, False, resumed) for e in outlines])[0]


def test_matching_the_remembered_background_counts_against_but_differing_proves_nothing():
    assert cost(foreground=-0.5) > 3
    assert cost(foreground=1.0) == 0


@pytest.mark.parametrize('change', [{'continuity': -0.4}, {'shape_distance': 0.8}])
def test_a_change_costs_less_if_it_is_usual_for_the_target(change):
    deforming = RIGID._replace(continuity_variance=0.3**2, shape_variance=0.5**2)
    assert 0 < cost(deforming, True, **change) < cost(RIGID, True, **change) / 3


def test_one_outline_at_an_occluders_depth_does_not_replace_the_targets_depth():
    mask, tracker = depth(40, 40, 15) > 0, Tracker()
    tracker.add(painted(mask), mask=mask)
    for metres in [2.0] * 10 + [0.9]:
        (track,) = tracker.update(painted(mask), depth=np.where(mask, metres, 5).astype(np.float32))
    assert track.status == Status.TRACKING
    assert tracker._targets[1].local.memory.distance == 2


def test_a_box_is_exposed_but_for_the_share_that_a_nearer_one_covers():
    boxes = np.array([[0.0, 0, 10, 20], [5, 0, 15, 40], [50, 0, 60, 20]])
    # The lower foot is the nearer one nine times in ten.
    wanted = [1 - 0.5 * 0.9 * 0.8, 1 - 0.25 * 0.1, 1]
    assert exposure(boxes, np.array([1, 0.8, 1])) == pytest.approx(wanted, abs=1e-6)
    assert in_picture(boxes - 0.5, (30, 55)) == pytest.approx([1, 1, 0.5])
