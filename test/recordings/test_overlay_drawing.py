import numpy as np

from levelset_tracking.recordings.overlay import draw_tracks
from levelset_tracking.track import NUMBERS, Outline, Status, Track

ANGLES = np.linspace(0, 2 * np.pi, 160, endpoint=False)
RING = (100 + 70 * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])).astype(np.float32)


def share_of_ring_drawn(status):
    numbers = {**dict.fromkeys(NUMBERS, 100.0), 'id': 1, 'status': status}
    frame = np.zeros((200, 200), np.uint8)
    picture = draw_tracks(frame, [Track(**numbers, outlines=(Outline(RING),))])
    assert picture.shape == (200, 200, 3) and picture.any() and not frame.any()
    x, y = RING.round().astype(int).T
    return np.mean(picture[y, x, 1] > 128)


def test_the_box_is_marked_at_its_corners():
    numbers = {**dict.fromkeys(NUMBERS, 100.0), 'id': 1, 'status': Status.OCCLUDED}
    track = Track(**{**numbers, 'left': 20, 'top': 30, 'width': 150, 'height': 120})
    drawn = draw_tracks(np.zeros((200, 200), np.uint8), [track])[..., 1] > 128
    assert drawn[np.ix_([30, 149], [20, 169])].all() and not drawn[30, 95]


def test_an_outline_is_solid_when_seen_dashed_when_predicted_and_gone_when_lost():
    assert share_of_ring_drawn(Status.TRACKING) > 0.95
    assert 0.3 < share_of_ring_drawn(Status.OCCLUDED) < 0.8
    assert share_of_ring_drawn(Status.LOST) == 0


def test_the_axes_turn_with_the_affine_map():
    numbers = {**dict.fromkeys(NUMBERS, 100.0), 'id': 1, 'status': Status.TRACKING, 'area': 6400}
    turned = {'a11': 0, 'a12': -1, 'a21': 1, 'a22': 0, 'affine_sigma': 0.1}
    picture = draw_tracks(np.zeros((200, 200), np.uint8), [Track(**numbers | turned)])
    assert picture[135, 100].argmax() == 2 and picture[100, 65].argmax() == 1
    assert not picture[65, 100].any() and not picture[100, 55].any()
