"""Each scene must really hold the situation it is named for."""

import cv2
import numpy as np
import pytest

from levelset_tracking.errors import InputError
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.scenes import SCENES, make_scene


def pieces(mask):
    return cv2.connectedComponents(mask.astype(np.uint8))[0] - 1


def grey(scene, i):
    return cv2.cvtColor(scene.frame(i), cv2.COLOR_BGR2GRAY)


def centroid(mask):
    return np.argwhere(mask).mean(axis=0)[::-1]


def visible_shares(scene):
    return [(scene.labels(i) == 1).sum() / (scene.whole(i) == 1).sum() for i in range(len(scene))]


@pytest.mark.parametrize('name', SCENES)
def test_a_scene_is_seeded_and_the_same_at_any_size(name):
    scene, again = make_scene(name, 3), make_scene(name, 3)
    again.frame(20)
    np.testing.assert_array_equal(scene.frame(7), again.frame(7))
    assert 60 <= len(scene) <= 90
    assert (scene.frame(7) != make_scene(name, 4).frame(7)).any()
    large = make_scene(name, 3, size=(960, 720)).labels(7)
    assert overlap(large[1::3, 1::3], scene.labels(7)) > 0.94


FAINT = {'shrinking': 12, 'plane': 6, 'shoal': 12, 'shark': 30}  # Least contrast; else 50.
DARK = {'lamp_post', 'helicopter', 'twins'}


@pytest.mark.parametrize(
    'name', sorted(set(SCENES) - {'camouflage', 'two_tone', 'courtyard', 'zoom'})
)
def test_the_truth_is_where_the_target_is_drawn(name):
    scene = make_scene(name, 1)
    image, mask = grey(scene, 2), (scene.labels(2) > 0).astype(np.uint8)
    kernel = np.ones((3, 3), np.uint8)
    inner, outer = mask > cv2.erode(mask, kernel), cv2.dilate(mask, kernel) > mask
    contrast = image[inner].mean() - image[outer].mean()
    assert (-contrast if name in DARK else contrast) > FAINT.get(name, 50)


def test_turn_has_the_affine_it_reports():
    scene = make_scene('turn')
    affine = scene.affine(60)
    assert np.degrees(np.arctan2(affine[1, 0], affine[0, 0])) == pytest.approx(30)
    assert np.linalg.det(affine[:, :2]) == pytest.approx(1.3**2)
    assert overlap(cv2.warpAffine(scene.labels(0), affine, scene.size), scene.labels(60)) > 0.96


@pytest.mark.parametrize('seed', range(5))
def test_jitter_jumps_over_20_px_in_every_frame(seed):
    scene = make_scene('jitter', seed)
    path = np.array([centroid(scene.labels(i)) for i in range(len(scene))])
    assert np.hypot(*np.diff(path, axis=0).T).min() > 20


def test_blob_stays_in_view_however_long_it_runs():
    scene = make_scene('blob', frames=10**6)
    for i in np.random.default_rng(0).integers(len(scene), size=200):
        labels = scene.labels(i)
        assert labels.sum() == labels[1:-1, 1:-1].sum() > 2000


@pytest.mark.parametrize('name', ['pole', 'occluder'])
def test_the_target_is_partly_hidden_and_ends_clear(name):
    shares = visible_shares(make_scene(name))
    assert shares[0] == shares[-1] == 1 and 0.4 < min(shares) < 0.8


def test_hidden_is_fully_hidden_for_15_frames():
    shares = visible_shares(make_scene('hidden'))
    assert shares[0] == shares[-1] == 1 and shares.count(0) >= 15


@pytest.mark.parametrize('size', [(320, 240), (427, 240)])
def test_leaves_stays_out_and_returns_at_the_other_side(size):
    scene = make_scene('leaves', size=size)
    away = [i for i in range(len(scene)) if not scene.labels(i).any()]
    assert len(away) >= 40
    assert scene.labels(away[0] - 1)[:, -1].any() and scene.labels(away[-1] + 1)[:, 0].any()


@pytest.mark.parametrize(
    ('name', 'counts'),
    [('walkers', [2, 1, 2]), ('crossing', [2, 1, 2]), ('split_merge', [1, 2, 1])],
)
def test_touching_and_parting(name, counts):
    assert [pieces(make_scene(name).labels(i) > 0) for i in (0, 39, 79)] == counts


def test_two_tone_has_the_mean_of_its_background():
    scene = make_scene('two_tone')
    image, mask = grey(scene, 0), scene.labels(0) > 0
    assert abs(image[mask].mean() - image[~mask].mean()) < 12 and image[mask].std() > 70


def test_shrinking_and_articulated_change_shape():
    scene = make_scene('shrinking')
    assert scene.labels(79).sum() < 0.2 * scene.labels(0).sum()
    scene = make_scene('articulated')
    assert (
        overlap(cv2.warpAffine(scene.labels(0), scene.affine(10), scene.size), scene.labels(10))
        < 0.5
    )


def test_van_is_mostly_hidden_twice_and_jumps_20_px():
    scene = make_scene('van', size=(240, 180))
    shares = visible_shares(scene)
    assert max(min(shares[:30]), min(shares[30:])) < 0.35 and shares[0] == shares[-1] == 1
    path = np.array([centroid(scene.whole(i)) for i in range(len(scene))])
    assert np.hypot(*np.diff(path, axis=0).T).max() > 20


def test_courtyard_differs_from_its_background_in_histogram_alone():
    scene = make_scene('courtyard', size=(240, 180))
    image, mask = grey(scene, 0), scene.labels(0) > 0
    inside, outside = image[mask], image[~mask]
    assert inside.mean() == pytest.approx(outside.mean(), abs=8)
    assert inside.std() == pytest.approx(outside.std(), rel=0.15)
    p, q = (np.bincount(side // 16, minlength=16) / len(side) for side in (inside, outside))
    assert np.minimum(p, q).sum() < 0.4


def test_couple_start_apart_and_often_touch():
    scene = make_scene('couple', size=(240, 180))
    counts = [pieces(scene.labels(i) > 0) for i in range(0, len(scene), 3)]
    assert counts[0] == 2 and counts.count(1) > len(counts) / 3


def test_zoom_scales_and_turns_the_target():
    scene = make_scene('zoom')
    maps = np.array([scene.affine(i)[:, :2] for i in range(len(scene))])
    scales = np.sqrt(np.linalg.det(maps))
    assert scales.max() > 1.5 * scales.min()
    assert np.ptp(np.degrees(np.arctan2(maps[:, 1, 0], maps[:, 0, 0]))) > 20


def test_a_longer_scene_plays_back_and_forth():
    scene = make_scene('turn', frames=200)
    np.testing.assert_array_equal(scene.labels(61), scene.labels(59))


@pytest.mark.parametrize('bad', [{'name': 'blub'}, {'frames': 0}, {'size': (8, 8)}, {'seed': -1}])
def test_impossible_scenes_are_refused(bad):
    with pytest.raises(InputError, match='scene'):
        make_scene(**{'name': 'blob', **bad})
