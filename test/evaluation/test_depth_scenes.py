"""Scenes with depth agree with their own labels, and have the faults that are asked for."""

import cv2
import numpy as np
import pytest

from levelset_tracking import InputError
from levelset_tracking.scenes import DEPTH_SCENES, make_depth_scene


@pytest.mark.parametrize('name', DEPTH_SCENES)
def test_depth_fits_the_labels_and_positions_do_not_depend_on_the_size(name):
    scene, large = make_depth_scene(name, 1), make_depth_scene(name, 1, size=(848, 480))
    depth, target = scene.depth(40), scene.labels(40) == 1
    assert depth.dtype == np.float32
    assert np.array_equal(np.abs(depth - scene.position(40)[2]) < 0.15, target)
    assert large.position(40) == pytest.approx(scene.position(40), abs=0.004)


def test_approach_goes_from_three_metres_to_one_and_keeps_its_size():
    scene = make_depth_scene('approach')
    z = np.array([scene.position(i)[2] for i in (0, 119)])
    areas = [scene.labels(i).sum() for i in (0, 119)] * (z / scene.camera.fx) ** 2
    assert z == pytest.approx([3, 1], abs=0.07) and areas[0] == pytest.approx(areas[1], rel=0.12)


def test_cutout_does_not_show_in_the_first_picture():
    scene = make_depth_scene('cutout')
    spot = scene.labels(0) == 1
    assert not scene.labels(45)[spot].any()
    assert cv2.absdiff(scene.frame(0), scene.frame(45))[spot].mean() < 4  # the sensor's noise


def test_noise_holes_and_spill():
    scene = make_depth_scene('approach', noise=0.01, holes=0.1)
    error = scene.depth(3) - scene.true_depth(3)
    assert (np.nanstd(error), np.isnan(error).mean()) == pytest.approx((0.01, 0.1), rel=0.1)
    distance = cv2.distanceTransform(1 - scene.labels(3), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    assert 3 <= distance[make_depth_scene('approach', spill=3).depth(3) < 3.5].max() < 4
    assert (make_depth_scene('approach', spill=-3).depth(3) < 3.5).sum() < 0.8 * (
        distance == 0
    ).sum()
    with pytest.raises(InputError, match='holes'):
        make_depth_scene('approach', holes=10)
