"""Boxes in a network's pixels are mapped to the image, and noticed where nobody said so."""

import numpy as np
import pytest

from levelset_tracking import InputError
from levelset_tracking.ros.requests.network_size import SizeCheck, parse_size, to_image

IMAGE, BOX = (1280, 720), (400, 180, 200, 360)
IN_NETWORK = {
    'stretch': (200, 160, 100, 320),
    'letterbox': (200, 230, 100, 180),
    'pad': (200, 90, 100, 180),
    'crop': (320 / 3, 160, 1600 / 9, 320),
}


@pytest.mark.parametrize('fit', IN_NETWORK)
def test_each_fit_is_undone_and_recognised_by_a_known_target(fit):
    boxes, check = np.array([IN_NETWORK[fit]], float), SizeCheck(IMAGE)
    assert to_image(boxes, (640, 640), fit, IMAGE)[0] == pytest.approx(BOX)
    doubts = [check.doubt(boxes, [BOX]) for _ in range(3)]
    assert doubts[:2] == [None, None] and f'640x640 with {fit}' in doubts[2]


@pytest.mark.parametrize('extent', [(640, 640), (1, 1), (1920, 1080), IMAGE])
def test_only_boxes_in_another_size_are_doubted(extent):
    rng, check = np.random.default_rng(0), SizeCheck(IMAGE)
    shares = np.dstack([rng.uniform(0, 0.8, (60, 2, 2)), rng.uniform(0.1, 0.2, (60, 2, 2))])
    doubts = [check.doubt(boxes, []) for boxes in shares * np.tile(extent, 2)]
    assert any(doubts) == (extent != IMAGE)


def test_sizes_as_people_type_them():
    assert [parse_size(text) for text in ('', '640', '640X384', '[640, 384]')] == [
        None,
        (640, 640),
        (640, 384),
        (640, 384),
    ]
    with pytest.raises(InputError, match='WIDTHxHEIGHT'):
        parse_size('0x640')
