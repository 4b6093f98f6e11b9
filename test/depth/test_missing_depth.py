"""Surroundings without depth, such as sky or what is out of range, leave the outline as it is."""

import cv2
import numpy as np
import pytest

from levelset_tracking import Tracker
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.regions.depth import Range, depth_camouflage, depth_cue
from levelset_tracking.scenes import make_depth_scene
from levelset_tracking.scenes.depth_scene import WALL_DEPTH

RADIUS = np.hypot(*(np.mgrid[:120, :120] - 60))
DISC = RADIUS < 20


def mean_overlap(name, unknown, *, spill=3, top_too=False, frames=20):
    """The wall's depth is `unknown`, and with `top_too` so is that of the target's upper half."""
    scene, tracker, scores = (
        make_depth_scene(name, noise=0.01, holes=0.1, spill=spill),
        Tracker(),
        [],
    )
    tracker.add(scene.frame(0), box=cv2.boundingRect(scene.labels(0)))
    for i in range(frames):
        depth, truth = scene.depth(i), scene.labels(i) == 1
        depth[depth > WALL_DEPTH - 0.2] = unknown
        if top_too:
            depth[: int(truth.nonzero()[0].mean())] = unknown
        scores.append(overlap(tracker.update(scene.frame(i), i / 30, depth)[0].mask, truth))
    return np.mean(scores)


@pytest.mark.parametrize(('unknown', 'spill'), [(0, 3), (np.nan, 0), (np.inf, 3)])
def test_the_outline_does_not_swell(unknown, spill):
    assert mean_overlap('approach', unknown, spill=spill) > 0.93


def test_a_part_of_the_target_that_has_no_depth_is_kept():
    assert mean_overlap('approach', np.nan, top_too=True) > 0.93


def test_depth_still_outlines_a_target_that_looks_like_its_background():
    assert mean_overlap('cutout', np.nan) > 0.85


def test_the_targets_depth_does_not_speak_for_the_void_beside_it():
    cue = depth_cue(DISC.astype(np.float32), DISC, Range(1, 1), 1.0)
    assert cue[RADIUS < 14].min() == 1 and cue[RADIUS > 22].max() < 0


@pytest.mark.parametrize(('wall', 'camouflage'), [(0, 0), (2, 0), (1, 1)])
def test_only_surroundings_at_the_targets_range_camouflage_it(wall, camouflage):
    spilled = np.where(RADIUS < 23, 1, wall).astype(np.float32)
    assert depth_camouflage(spilled, DISC) == pytest.approx(camouflage, abs=0.05)


def test_a_missed_part_of_the_target_is_no_camouflage():
    depth = np.where(DISC, 1, 2).astype(np.float32)
    assert depth_camouflage(depth, RADIUS < 18) == 0


def test_camouflage_is_not_ruled_out_where_target_and_surroundings_both_lack_depth():
    scarce = (RADIUS < 6).astype(np.float32)
    assert depth_camouflage(scarce, DISC) > 0.9
    assert depth_camouflage(0 * scarce, DISC) == depth_camouflage(None, DISC) == 1
