"""Positions of a flat figure that is cut off, too close for depth, or seen by a tilted camera."""

import math
from dataclasses import replace

import cv2
import numpy as np
import pytest

from levelset_tracking import Outline, Status, Track
from levelset_tracking.depth import Camera, Locator, Pose
from levelset_tracking.depth.pose import turned
from levelset_tracking.track import MaskPatch

CAMERA = Camera((160, 120), 120, 120, 79.5, 59.5)
FORWARD = Pose(orientation=(-0.5, 0.5, -0.5, 0.5))  # An optical frame that looks along x.
ROWS, COLUMNS = np.mgrid[:120, :160]
RAYS = np.dstack([(COLUMNS - 79.5) / 120, (ROWS - 59.5) / 120, np.ones(ROWS.shape)])
SHAPES = {
    'ell': lambda y, z: (np.maximum(abs(y), abs(z)) < 0.4) & ((y < -0.2) | (z < -0.25)),
    'mirrored ell': lambda y, z: SHAPES['ell'](-y, z),
    'bench': lambda y, z: (abs(y) < 0.6) & (abs(z) < 0.15),
    'person': lambda y, z: np.hypot(y / 0.2, z / 0.85) < 1,
    'toy': lambda y, z: np.hypot(y / 0.15, z / 0.2) < 1,
}


def view(shape, x, pose, columns=160, spoil=lambda mask: mask):
    """The tracks and the depth of a figure that stands in the plane at `x`."""
    rays = RAYS @ pose.rotation.T
    depth = (x - pose.position[0]) / np.maximum(rays[..., 0], 1e-3)
    points = pose.position + rays * depth[..., None]
    whole = SHAPES[shape](points[..., 1], points[..., 2])
    mask = spoil(whole & (columns > COLUMNS))
    status, centre, outlines = Status.OCCLUDED, (0, 0), ()
    if mask.sum() >= 12:
        status, centre = Status.TRACKING, (COLUMNS[mask].mean(), ROWS[mask].mean())
        fine = np.kron(mask, np.ones((4, 4), np.uint8))
        rings = cv2.findContours(fine, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
        outlines = tuple(Outline((ring[:, 0] - 1.5) / 4) for ring in rings)
    numbers = (1, *centre, 0, 0, max(mask.sum(), 1), 0.1, 0, 0.1, 1, 0, 0, 1, 0, 0)
    track = Track(1, status, *numbers, outlines, MaskPatch(mask, 0, 0, mask.shape))
    return [track], np.where(whole, depth, 8).astype(np.float32)


@pytest.mark.parametrize('shape', ['ell', 'bench'])
@pytest.mark.parametrize('columns', [160, 155], ids=['exact', 'short of the edge'])
def test_a_still_object_that_leaves_the_image_stays_where_it_was(shape, columns):
    locator, found = Locator(CAMERA, moving=True), []
    for time in [*np.arange(70) / 15, *range(5, 13)]:
        pose = turned((0, 0, 0), (0, 0, np.clip(0.3 * (time - 1.5), 0, 1.2))) @ FORWARD
        tracks, depth = view(shape, 2.5, pose, columns)
        found += locator.update(tracks, time, depth, pose)
    assert not found[-1].measured and math.dist(found[-1].position, found[15].position) < 0.2


@pytest.mark.parametrize(
    ('shape', 'along', 'rate'), [('mirrored ell', ROWS, 0.3), ('ell', COLUMNS, 0.15)]
)
def test_so_does_one_whose_outline_loses_a_part_at_the_edge(shape, along, rate):
    def spoil(mask):
        return mask & (along < np.percentile(along[mask], 60)) if mask[:, -1].any() else mask

    locator, found, end = Locator(CAMERA, moving=True), [], 1.5 + 0.8 / rate
    for time in [*np.arange(0, end, 1 / 15), *(end + np.arange(1, 9))]:
        pose = turned((0, 0, 0), (0, 0, np.clip(rate * (time - 1.5), 0, 1.2))) @ FORWARD
        tracks, depth = view(shape, 2.5, pose, spoil=spoil)
        found += locator.update(tracks, time, depth, pose)
    assert not found[-1].measured and math.dist(found[-1].position, found[15].position) < 0.2


@pytest.mark.parametrize(('shape', 'tolerance'), [('toy', 0.15), ('person', 0.3)])
@pytest.mark.parametrize('strays', [0, 0.03])
def test_a_target_inside_the_minimum_range_stays_in_front_of_the_camera(shape, tolerance, strays):
    locator, rng = Locator(CAMERA, moving=True), np.random.default_rng(0)
    for index in range(85):
        x = np.interp(index, [0, 25, 60, 84], [1.3, 0.45, 0.45, 1.4])
        tracks, depth = view(shape, x, FORWARD)
        depth[depth < 0.6] = np.where(rng.random(depth.shape) < strays, 3, 0)[depth < 0.6]
        (found,) = locator.update(tracks, index / 15, depth, FORWARD)
        assert found.position[0] == pytest.approx(x, abs=tolerance)
        assert found.measured == (x >= 0.6) or abs(x - 0.6) < 0.1


@pytest.mark.parametrize(
    ('pitch', 'roll'), [(0, 0), (0, math.pi / 2), (0, math.pi), (0, 0.7), (0.6, 0), (0.5, 1.2)]
)
def test_a_known_height_gives_the_range_however_the_camera_is_turned(pitch, roll):
    place = turned((0, 0, 3 * math.tan(pitch)), (0, pitch, 0))
    pose = place @ FORWARD @ turned((0, 0, 0), (0, 0, roll))
    (found,) = Locator(CAMERA, 1.7, moving=True).update(view('person', 3, pose)[0], 0, None, pose)
    assert found.position == pytest.approx((3, 0, 0), abs=0.12)


@pytest.mark.parametrize(
    'pose',
    [
        turned((0, 0, 0), (0, 0, 0.5)) @ FORWARD @ turned((0, 0, 0), (0, 0, math.pi / 2)),
        turned((0, 0, 0), (0, 0.45, 0)) @ FORWARD @ turned((0, 0, 0), (0, 0, math.pi / 2)),
        turned((2, 0, 3), (0, 1.25, 0)) @ FORWARD,
    ],
    ids=['half out at the side', 'head out of view', 'from above'],
)
def test_a_height_that_does_not_show_gives_no_range(pose):
    tracks = view('person', 3, pose)[0]
    assert tracks[0].status == Status.TRACKING
    assert not Locator(CAMERA, 1.7, moving=True).update(tracks, 0, None, pose)[0].located


def test_a_zoom_is_predicted_for_the_tracker():
    locator = Locator(CAMERA, moving=True)
    locator._control((120, 160), 0, FORWARD)
    tracks, depth = view('toy', 2, FORWARD)
    locator.update(tracks, 0, depth, FORWARD)
    locator.camera = replace(CAMERA, fx=240, fy=240)
    control = locator._control((120, 160), 0.1, FORWARD)
    assert control.places[1].growth == pytest.approx(2)
    assert control.homography @ (89.5, 59.5, 1) == pytest.approx((99.5, 59.5, 1))


def test_a_person_who_is_cut_off_by_the_image_is_seen_to_set_off():
    locator = Locator(CAMERA, moving=True)
    pose = Pose((0, 0, 0.5)) @ FORWARD
    for time in np.arange(90) / 15:
        x = np.interp(time, [0, 2, 5, 6], [3, 1.5, 1.5, 0.9])
        tracks, depth = view('person', x, pose)
        (found,) = locator.update(tracks, time, depth, pose)
        assert found.position[0] == pytest.approx(x, abs=0.2)
    assert found.velocity[0] < -0.3


def test_a_still_object_without_depth_is_not_moved_away_by_a_shrinking_outline():
    locator = Locator(CAMERA, moving=True)
    for index in range(75):
        tracks, depth = view('toy', 1 if index < 45 else 1.6, FORWARD)
        (found,) = locator.update(tracks, index / 15, depth * (index < 45), FORWARD)
    assert found.position[0] == pytest.approx(1, abs=0.02)
