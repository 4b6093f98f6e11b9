import numpy as np
import pytest
from figures import depth, play, scores
from skimage.segmentation import chan_vese

from levelset_tracking import Tracker
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.settings import FILTERS, REGIONS

SHAPE = (120, 160)


@pytest.mark.parametrize('name', ['contour', 'pf'])
def test_chan_vese_on_a_still_image_converges_to_scikit_images(name):
    figure = np.maximum(depth(62, 60, 28, SHAPE), depth(100, 52, 20, SHAPE)) > 0
    noise = np.random.default_rng(0).normal(0, 20, SHAPE)
    image = (70 + 100 * figure + noise).clip(0, 255).astype(np.uint8)
    start = depth(70, 60, 22, SHAPE)
    expected = chan_vese(image / 255, mu=0.1, init_level_set=start / 22, max_num_iter=400, tol=0)
    tracker = Tracker(name, region='chan_vese')
    tracker.add(image, mask=start > 0)
    for _ in range(60):
        (track,) = tracker.update(image)
    assert overlap(start > 0, expected) < 0.5
    assert overlap(track.mask, expected) > 0.97


@pytest.mark.parametrize('features', ['grey', 'texture'])
def test_gaussian_follows_a_target_that_differs_only_in_variance(features):
    rng = np.random.default_rng(0)
    masks = [depth(50 + 2 * i, 60, 25, SHAPE) > 0 for i in range(25)]
    frames = [(128 + rng.normal(size=SHAPE) * np.where(m, 35, 3)).clip(0, 255) for m in masks]
    tracker = Tracker(region='gaussian', features=features, flow=False)
    tracker.add(frames[0].astype(np.uint8), mask=masks[0])
    for frame in frames[1:]:
        (track,) = tracker.update(frame.astype(np.uint8))
    assert overlap(track.mask, masks[-1]) > 0.8


@pytest.mark.parametrize('region', [name for name in REGIONS if name != 'adaptive'])
@pytest.mark.parametrize('name', FILTERS)
def test_every_filter_runs_with_every_classic_region(name, region):
    settings = {'region': region, 'features': 'colour', 'particles': 16, 'window_pixels': 8000}
    runs = (play('turn', seed=seed, filter=name, **settings) for seed in range(3))
    assert np.median([scores(run)[-10:].mean() for run in runs]) > 0.8
