"""The first outline from depth: a figure on a floor, in trousers of the floor's colour."""

import cv2
import numpy as np
import pytest

from levelset_tracking import Tracker
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.scenes.depth_scene import DepthSensor
from levelset_tracking.selection.first_outline import select

FLOOR, WALL, SHIRT, SKIN = (105, 110, 115), (190, 200, 205), (40, 40, 200), (130, 160, 210)
FOCAL = 280
NOISY = DepthSensor(noise=0.03, holes=0.1, spill=1)


def room(distance=3.0, eye=1.0, horizon=110, roll=0.0, neighbour=False, sensor=NOISY, seed=0):
    """A frame, its depth, the figure's mask and a point on its shirt. The camera is `eye` m up."""
    rng = np.random.default_rng(seed)
    row, column = np.indices((240, 320), np.float32) - np.float32([[[horizon]], [[160]]])
    across = (column * np.cos(roll) + row * np.sin(roll)) / FOCAL
    down = (row * np.cos(roll) - column * np.sin(roll)) / FOCAL
    depth = np.minimum(eye / np.maximum(down, 1e-6), distance + 2.5).astype(np.float32)
    frame = np.where((depth < distance + 2.4)[..., None], FLOOR, WALL).astype(float)
    for offset, z in [(0.42, distance + 0.6)] * neighbour + [(0.0, distance)]:
        x, up = np.abs(across * z - offset), eye - down * z
        legs = (up > 0) & (up < 0.9) & (x < 0.2) & ((x > 0.04) | (up > 0.7))
        shirt, head = (up >= 0.9) & (up < 1.5) & (x < 0.25), np.hypot(x, up - 1.6) < 0.12
        frame[legs], frame[head], frame[shirt] = FLOOR, SKIN, SHIRT
        mask = legs | shirt | head
        depth[mask] = (z + 1.5 * x**2)[mask] - 0.05
    point = np.argwhere(shirt).mean(axis=0)[::-1]
    frame = (frame + rng.normal(0, 3, frame.shape)).clip(0, 255).astype(np.uint8)
    return frame, sensor.read(depth, rng), mask, point


def box_of(mask):
    return cv2.boundingRect(mask.view(np.uint8))


ROOMS = {
    'level': {},
    'near': {'distance': 2.2, 'seed': 1},
    'far': {'distance': 5.0, 'sensor': DepthSensor(0.1, 0.1, 0)},
    'low robot': {'eye': 0.4, 'horizon': 160},
    'high camera': {'eye': 2.2, 'horizon': 10},
    'rolled': {'roll': 0.3},
    'neighbour': {'neighbour': True},
    'exact depth': {'sensor': DepthSensor(0, 0, 0)},
}


@pytest.mark.parametrize('name', ROOMS)
@pytest.mark.parametrize('kind', ['box', 'point'])
def test_the_whole_figure_without_the_floor(name, kind):
    frame, depth, truth, point = room(**ROOMS[name])
    prompt = {kind: point if kind == 'point' else box_of(truth)}
    assert overlap(select(frame, depth=depth, **prompt).mask, truth) >= 0.85


def test_colour_alone_loses_the_trousers():
    frame, _, truth, point = room(**ROOMS['high camera'])
    assert overlap(select(frame, box=box_of(truth)).mask, truth) < 0.8
    assert overlap(select(frame, point=point).mask, truth) < 0.7


def test_colour_corrects_a_depth_edge_that_is_off():
    frame, depth, truth, _ = room(sensor=DepthSensor(0.01, 0, 2))
    x, y, width, height = box_of(truth)
    mask = select(frame, box=(x - 5, y - 5, width + 10, height + 10), depth=depth).mask
    assert overlap(mask[:115], truth[:115]) > 0.95  # The upper body, against the wall.


def test_depth_at_half_the_resolution_reaches_adding_and_detections():
    frame, depth, truth, point = room()
    half, tracker = cv2.resize(depth, (160, 120), interpolation=cv2.INTER_NEAREST), Tracker()
    for start in (
        lambda: tracker.add(frame, point=point, depth=half),
        lambda: tracker.associate(frame, [box_of(truth)], depth=half),
    ):
        tracker.reset()
        start()
        assert overlap(tracker.update(frame, depth=half)[0].mask, truth) > 0.8


@pytest.mark.parametrize('where', [(60, 40), (60, 215)], ids=['wall', 'floor'])
@pytest.mark.parametrize('depth', ['measured', 0.0, np.nan, np.inf, 2.0])
def test_a_flat_object_or_useless_depth_leaves_it_to_colour(where, depth):
    frame, measured, _, _ = room()
    cv2.circle(frame, where, 15, (200, 80, 20), cv2.FILLED)
    depth = measured if depth == 'measured' else np.full_like(measured, depth)
    for prompt in ({'point': where}, {'box': (where[0] - 17, where[1] - 17, 35, 35)}):
        assert np.array_equal(
            select(frame, depth=depth, **prompt).mask, select(frame, **prompt).mask
        )


def test_any_box_or_click_gives_a_mask():
    (frame, depth, _, _), rng = room(), np.random.default_rng(0)
    boxes = [(0, 0, 320, 240), (319, 239, 1, 1), (0, 100, 320, 1), *rng.uniform(1, 230, (8, 4))]
    for depth_image in (depth, depth[::80, ::80].copy()):
        assert all(select(frame, box=box, depth=depth_image).mask.any() for box in boxes)
        assert select(frame, point=(319.4, -0.4), depth=depth_image).mask.any()
