"""Each mechanism of each paper, through `Tracker`, on a scene that fails without it.

Tests start from config/paper. Where another mechanism could do the same job, they weaken it.
"""

import numpy as np
import pytest

from levelset_tracking import ShapeModel, Tracker
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.filters import FILTER_TYPES
from levelset_tracking.filters.cloud import Cloud
from levelset_tracking.recordings.config import read_config
from levelset_tracking.settings import FILTERS, SPECS

Y, X = np.mgrid[:120, :200]
BACKGROUND, BRIGHT = 60, 200  # Grey levels.
BLIND = 10  # An `observation_noise` at which the image energy no longer weighs particles.


def ellipse(x, half_width=12, half_height=None, y=60):
    return np.hypot((X - x) / half_width, (Y - y) / (half_height or half_width)) < 1


def rectangle(x, half_width, half_height, y=60):
    return (abs(X - x) < half_width) & (abs(Y - y) < half_height)


def picture(*layers):
    """A grey frame of masks, or of (mask, level) pairs, from back to front."""
    frame = np.full(X.shape, BACKGROUND, np.uint8)
    for layer in layers:
        mask, level = layer if isinstance(layer, tuple) else (layer, BRIGHT)
        frame[mask] = level
    return frame


def follow(name, frames, *masks, **changes):
    """The first target's tracks under paper/`name`, from the second frame on."""
    settings = {**read_config(f'paper/{name}'), 'window_pixels': 8000, **changes}
    tracker = Tracker(**settings)
    for mask in masks:
        tracker.add(frames[0], mask=mask)
    # A frame that equals the first would be answered with the given mask.
    return [tracker.update(frame + np.uint8(1))[0] for frame in frames[1:]]


def overlaps(name, masks, frames=None, **changes):
    """J in each frame after the first, for a target that is `masks`."""
    tracks = follow(name, frames or [picture(mask) for mask in masks], masks[0], **changes)
    return np.array([overlap(t.mask, mask) for t, mask in zip(tracks, masks[1:], strict=True)])


@pytest.mark.parametrize('name', ['pf', 'distribution_pf', 'gate', 'shape_pf'])
def test_likelihood_weights_find_a_target_that_jumps(name):
    masks = [ellipse(100 + 14 * (i % 2)) for i in range(9)]
    # `shape_pf` would find a bright target by its statistics alone.
    frames = [picture((mask, BACKGROUND + 5 if name == 'shape_pf' else BRIGHT)) for mask in masks]
    changes = {'position_noise': 0.5, 'momentum': 0, 'steps': 1, 'particles': 200, 'gate': False}
    changes |= {'template_weight': 0, 'deformation_noise': 100, 'centroid_weight': 0}
    assert overlaps(name, masks, frames, **changes).mean() > 0.7


@pytest.mark.parametrize('name', ['pf', 'distribution_pf', 'gate', 'shape_pf'])
def test_curve_evolution_leaves_out_a_dent(name):
    whole, dent = ellipse(100, 20), rectangle(120, 3, 8)
    frames = [picture(whole)] + [picture(whole & ~dent)] * 2
    changes = {'position_noise': 0, 'shape_noise': 0, 'particles': 1, 'steps': 8}
    last = follow(name, frames, whole, shape_weight=0, **changes)[-1]
    assert last.mask[whole & dent].mean() < 0.5
    assert overlap(last.mask, whole) > 0.8


@pytest.mark.parametrize('name', ['pf', 'gate'])
def test_autoregression_keeps_up_with_a_target_that_speeds_up(name):
    masks = [ellipse(25 + 0.3 * i**2) for i in range(22)]
    assert overlaps(name, masks, position_noise=0.08, steps=1, momentum=1)[-1] > 0.7


def test_pf_samples_the_affine_motion():
    masks = [ellipse(100, 20 * 1.15**i, 20 / 1.15**i) for i in range(5)]
    changes = {'steps': 1, 'template_weight': 0, 'momentum': 0, 'particles': 400}
    assert overlaps('pf', masks, shape_noise=0.2, **changes)[-1] > 0.75


def test_pf_deformation_term_prefers_particles_that_need_no_evolution():
    masks = [ellipse(60 + 2 * i) for i in range(20)]
    changes = {'observation_noise': BLIND, 'template_weight': 0, 'momentum': 0, 'steps': 1}
    scores = overlaps('pf', masks, position_noise=0.08, deformation_noise=0.05, **changes)
    assert scores[-5:].mean() > 0.8


def test_pf_template_weighting_carries_the_outline_past_a_pole():
    pole = rectangle(100, 4, 60)
    wholes = [rectangle(60 + 2 * i, 22, 10) for i in range(26)]
    frames = [picture(whole, (pole, BACKGROUND)) for whole in wholes]
    assert overlaps('pf', [whole & ~pole for whole in wholes], frames)[-5:].mean() > 0.7


def test_pf_summed_weights_return_from_clutter_after_the_target_was_hidden():
    target, clutter = ellipse(85, 9), (ellipse(115, 9), 130)
    frames = [picture(target, clutter)] + [picture(clutter)] * 4 + [picture(target, clutter)] * 5
    changes = {'position_noise': 0.4, 'momentum': 0, 'window_margin': 4, 'deformation_noise': 3}
    changes |= {'observation_noise': 0.05, 'template_weight': 0.7, 'steps': 6}
    runs = [follow('pf', frames, target, seed=seed, **changes) for seed in range(6)]
    assert np.median([tracks[3].x for tracks in runs]) == pytest.approx(115, abs=5)
    assert min(overlap(tracks[-1].mask, target) for tracks in runs) > 0.7


def test_pf_process_noise_does_not_shrink_with_the_visible_part(monkeypatch):
    areas, predict = [], Cloud.predict

    def spy(self, settings, observation, model):
        areas.append(observation.area)
        return predict(self, settings, observation, model)

    monkeypatch.setattr(Cloud, 'predict', spy)
    whole = rectangle(100, 24, 12)
    follow('pf', [picture(whole & (124 - i > X)) for i in range(30)], whole, particles=20)
    assert areas == pytest.approx([whole.sum()] * 29, rel=0.05)


def test_pf_voronoi_resampling_keeps_particles_off_a_stronger_target():
    faint, strong = ellipse(80, 10), ellipse(120, 10)
    frames = [picture((faint, 130), (strong, 250))] * 6
    changes = {'position_noise': 1, 'momentum': 0, 'window_margin': 3, 'template_weight': 0}
    tracks = follow('pf', frames, faint, strong, particles=300, **changes)
    assert min(overlap(track.mask, faint) for track in tracks) > 0.5


def test_distribution_metric_holds_a_target_that_is_both_darker_and_brighter():
    masks = [ellipse(80 + i, 16) for i in range(15)]
    frames = [picture((mask, 10), (mask & (Y < 60), 130)) for mask in masks]
    assert overlaps('distribution_pf', masks, frames, position_noise=0.05)[-5:].mean() > 0.8


def test_distribution_pf_learns_its_reference_histogram():
    masks = [ellipse(70 + i, 14) for i in range(18)]
    frames = [picture((mask, BRIGHT - i)) for i, mask in enumerate(masks)]
    changes = {'position_noise': 0.05, 'particles': 20}
    runs = [
        overlaps('distribution_pf', masks, frames, histogram_rate=0.3, seed=seed, **changes)[-5:]
        for seed in range(3)
    ]
    assert np.mean(runs) > 0.65  # Without learning it is about 0.5.


def test_centroid_penalty_in_the_weights_refuses_a_jump_to_a_distractor():
    target, distractor = ellipse(85, 10), ellipse(110, 10)
    frames = [picture(target)] + [picture(target, distractor)] * 20
    changes = {'position_noise': 0.8, 'particles': 300, 'window_margin': 2, 'steps': 1}
    assert overlaps('distribution_pf', [target] * 21, frames, **changes).min() > 0.5


def test_centroid_penalty_in_the_flow_draws_a_stray_curve_back():
    frames = [picture(ellipse(100)), picture(ellipse(100, 200))]
    free, held = (
        follow('distribution_pf', frames, ellipse(100), centroid_weight=weight, particles=1)[0]
        for weight in (0, 0.8)
    )
    assert np.hypot(held.x - 100, held.y - 60) < np.hypot(free.x - 100, free.y - 60) - 0.5


def test_gate_rejects_particles_on_a_distractor():
    target, distractor = ellipse(85, 10), ellipse(110, 10)
    speckle = target & ((X + 2 * Y) % 5 == 0)
    frames = [picture(target)] + [picture(target, (speckle, 150), distractor)] * 15
    changes = {'position_noise': 0.5, 'window_margin': 2}
    assert overlaps('gate', [target] * 16, frames, **changes).min() > 0.7


@pytest.mark.parametrize(('region_weight', 'peaks'), [(0.02, 1), (0.3, 2)])
def test_gate_region_weight_decides_between_one_peak_and_two(region_weight, peaks):
    halves = [(ellipse(100 - min(i, 16), 10), ellipse(100 + min(i, 16), 10)) for i in range(30)]
    frames = [picture(*pair) for pair in halves]
    changes = {'gate_region_weight': region_weight, 'window_margin': 2, 'position_noise': 0.1}
    ends = [follow('gate', frames, halves[0][0], seed=seed, **changes)[-1] for seed in range(11)]
    # Peaks 16 px to each side have a deviation of 16 px. Chance may starve one before they part.
    deviations = np.sqrt([end.cov_xx for end in ends])
    assert np.median(deviations) == pytest.approx(16 * (peaks - 1), abs=4)
    assert all(max(overlap(end.mask, half) for half in halves[-1]) > 0.8 for end in ends)


def test_gate_keeps_its_shape_prior_fixed_while_half_of_the_target_is_hidden():
    whole = rectangle(100, 24, 10)
    frames = [picture(whole)] + [picture(whole & (X < 100))] * 40
    last = follow('gate', frames, whole, steps=1)[-1]
    assert last.area == pytest.approx(whole.sum(), rel=0.15)


def test_ukf_correction_follows_a_moving_target():
    assert overlaps('ukf', [ellipse(60 + 2 * i, 16) for i in range(20)]).min() > 0.85


def test_ukf_cloud_of_seeds_reaches_further_than_one_curve():
    masks = [ellipse(40 + 6 * i, 16) for i in range(15)]
    assert overlaps('ukf', masks, position_noise=0.2, steps=2)[-1] > 0.8


def test_ukf_coefficients_follow_a_learned_change_of_shape():
    masks = [ellipse(100, 16 + i / 2, 16 - i / 3) for i in range(20)]
    assert overlaps('ukf', masks, shape_model=ShapeModel.learn(masks[::6]))[-1] > 0.85


def test_ukf_projection_sheds_a_leak():
    target, bar = ellipse(100, 16), rectangle(130, 20, 2)
    model = ShapeModel.learn(ellipse(100, 16, height) for height in (14, 16, 18))
    frames = [picture(target)] + [picture(target, bar)] * 15
    last = follow('ukf', frames, target, shape_model=model)[-1]
    assert overlap(last.mask, target) > 0.85
    assert np.count_nonzero(last.mask & bar & ~target) <= 6


@pytest.mark.parametrize('name', ['ukf', 'shape_pf'])
@pytest.mark.parametrize('height', [0.6, 1.0], ids=['uniformly', 'in_width'])
def test_size_and_shape_are_learned_without_a_model(name, height):
    scales = np.linspace((1, 1), (0.6, height), 30)
    masks = [ellipse(80 + i, 30 * a, 24 * b) for i, (a, b) in enumerate(scales)]
    # One seed moves shape_pf by 0.04. An outline that kept its size would score 0.42.
    seeds = range(20 if name == 'shape_pf' else 1)
    assert np.mean([overlaps(name, masks, particles=15, seed=s)[-8:] for s in seeds]) > 0.8


def test_shape_pf_pose_steps_follow_a_target_that_outruns_the_curve():
    masks = [ellipse(60 + 1.2 * i, 14) for i in range(25)]
    changes = {'particles': 1, 'position_noise': 0, 'shape_noise': 0, 'steps': 1}
    assert overlaps('shape_pf', masks, **changes)[-1] > 0.8


def test_lle_prior_keeps_the_hidden_part_of_a_known_shape():
    target, cover = ellipse(100, 22, 14), rectangle(100, 4, 60)
    model = ShapeModel.learn(ellipse(100, 22, height) for height in (10, 12, 16, 18))
    frames = [picture(target)] + [picture(target, (cover, BACKGROUND))] * 12
    last = follow('shape_pf', frames, target, shape_model=model, shape_weight=3, particles=15)[-1]
    assert last.mask[target & cover].mean() > 0.7


def test_lle_weights_rebuild_a_shape_that_lies_between_the_examples():
    masks = [ellipse(100, 24, 10)] * 2
    model = ShapeModel.learn(ellipse(100, 24, height) for height in (8, 22, 24, 26))
    changes = {'shape_model': model, 'shape_weight': 3, 'particles': 1, 'position_noise': 0}
    assert overlaps('shape_pf', masks, steps=16, **changes)[-1] > 0.8


def test_shape_pf_prediction_draws_the_shape_toward_the_known_ones():
    known, first = ellipse(100, 30), ellipse(100, 38, 18)
    frames = [picture(first)] + [picture()] * 3
    changes = {'shape_model': ShapeModel.learn([known]), 'particles': 1, 'position_noise': 0}
    last = follow('shape_pf', frames, first, steps=1, shape_weight=1, **changes)[-1]
    assert overlap(last.mask, known) > 0.85


def test_statistics_state_pushes_the_curve_off_an_occluder_of_another_level():
    target, occluder = rectangle(100, 14, 14), rectangle(116, 6, 14)
    frames = [picture(target), picture(target, (occluder, 140))]
    changes = {'region': 'chan_vese', 'shape_weight': 0, 'particles': 1, 'position_noise': 0}
    (track,) = follow('shape_pf', frames, target, statistics_weight=3, steps=10, **changes)
    assert track.mask[target & occluder].mean() < 0.3
    assert overlap(track.mask, target & ~occluder) > 0.8


def test_statistics_state_weighs_against_a_distractor_of_another_level():
    target, distractor = ellipse(85, 10), ellipse(110, 10)
    frames = [picture((target, 180))] + [picture((target, 180), (distractor, 250))] * 4
    changes = {'region': 'chan_vese', 'position_noise': 0.8, 'particles': 300, 'window_margin': 2}
    scores = overlaps('shape_pf', [target] * 5, frames, observation_noise=0.3, **changes)
    assert scores.min() > 0.5


ADDITIONS = {
    'likelihood_weight': 0,
    'correct_lighting': False,
    'flow': False,
    'recover': False,
    'refine_steps': 0,
    'prior_weight': 0,
    'template_rate': 0,
    'particle_scale': 1,
}


@pytest.mark.parametrize('name', FILTERS)
def test_paper_config_switches_off_what_its_paper_lacks(name):
    config = read_config(f'paper/{name}')
    assert {key: config[key] for key in ADDITIONS} == ADDITIONS
    assert config['region'] != 'adaptive'
    assert not config.get('histogram_rate')
    assert (config['momentum'] > 0) == (name in ('pf', 'gate'))


@pytest.mark.parametrize('name', FILTERS)
def test_paper_filter_sees_only_pixels_and_its_curve_is_reported(name, monkeypatch):
    steps, update = [], FILTER_TYPES[name].update

    def spy(self, observation):
        steps.append((observation, update(self, observation)))
        return steps[-1][1]

    monkeypatch.setattr(FILTER_TYPES[name], 'update', spy)
    masks = [ellipse(80 + 2 * i, 16 + i, 16 - i) for i in range(6)]
    tracks = follow(name, [picture(mask) for mask in masks], masks[0])
    for track, (seen, estimate) in zip(tracks, steps, strict=True):
        assert seen.likelihood is None and seen.mode is None and seen.flow_step is None
        assert not seen.camera.any()
        assert (track.x, track.y) == pytest.approx(estimate.curve.centroid, abs=0.1)
        assert track.mask.sum() == pytest.approx(estimate.curve.area, rel=0.05)


def other_value(spec):
    if spec.choices:
        return next(choice for choice in spec.choices if choice != spec.default)
    return not spec.default if isinstance(spec.default, bool) else spec.default * 2


@pytest.mark.parametrize('name', FILTERS)
def test_paper_config_states_every_setting_that_it_uses(name):
    masks = [ellipse(80 + 2 * i, 16 + i, 16 - i) for i in range(8)]
    frames, config = [picture(mask) for mask in masks], read_config(f'paper/{name}')
    unstated = {key: other_value(spec) for key, spec in SPECS.items() if key not in config}
    usual, changed = (follow(name, frames, masks[0], **changes) for changes in ({}, unstated))
    assert repr(usual) == repr(changed)


def test_paper_contour_has_no_velocity():
    # The speed rises smoothly until a step is longer than the target.
    scores = overlaps('contour', [ellipse(20 + 0.6 * i**2, 6) for i in range(17)])
    assert scores[3] > 0.8
    assert scores[-1] == 0


def test_paper_contour_has_no_template():
    first, part = rectangle(100, 24, 10), rectangle(86, 10, 10)
    frames = [picture(first)] + [picture(part)] * 5 + [picture(part, rectangle(114, 10, 10))] * 3
    assert overlap(follow('contour', frames, first)[-1].mask, part) > 0.9
