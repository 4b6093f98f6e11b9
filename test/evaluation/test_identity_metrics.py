"""IDF1, MOTA and HOTA agree with TrackEval, the reference implementation of MOTChallenge."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from levelset_tracking.evaluation.assignment import best_pairs
from levelset_tracking.evaluation.identity_metrics import frame_overlaps, identity_measures
from levelset_tracking.evaluation.true_objects import objects_in
from levelset_tracking.recordings.tables import NumberTable

FRAMES = 60
# IDF1, MOTA, HOTA and identity switches that TrackEval 1.3.0 gives for write_crowd, by seed.
TRACKEVAL = {
    0: [0.628398792, 0.370030581, 0.411636778, 26],
    1: [0.542728636, 0.519519520, 0.388847695, 15],
    2: [0.460856721, 0.345454545, 0.308868192, 43],
    3: [0.515648286, 0.458204334, 0.366151776, 24],
}


def write_crowd(folder, seed):
    """Write a MOT17 truth with close walkers and distractors, and a tracker's faulty answer."""
    rng = np.random.RandomState(seed)  # NumPy keeps this generator's numbers the same for good.
    starts, speeds = rng.uniform(20, 90, (8, 2)), rng.normal(0, 0.6, (8, 2))
    flags = [(1, 1)] * 6 + [(0, 7), (0, 3)]  # Pedestrians, a static person and a car.
    ids, truth, answer = list(range(1, 9)), [], []
    for frame in range(1, FRAMES + 1):
        if rng.rand() < 0.15:
            a, b = rng.choice(8, 2, replace=False)
            ids[a], ids[b] = ids[b], (ids[a] if rng.rand() < 0.5 else max(ids) + 1)
        for number, (x, y) in enumerate(starts + frame * speeds):
            if frame % 23 and rng.rand() < 0.95:
                truth.append((frame, number + 1, x, y, 30, 60, *flags[number], 1))
            if frame % 17 and rng.rand() < 0.85:
                box = np.add((x, y, 30, 60), rng.normal(0, 4, 4))
                answer.append((frame, ids[number], *box, 1, -1, -1, -1))
    for name, rows in (('gt.txt', truth), ('answer.txt', answer)):
        np.savetxt(folder / name, rows, '%g', ',')


def own_measures(folder):
    truth = objects_in(NumberTable(folder / 'gt.txt', 'truth'))
    answer = objects_in(NumberTable(folder / 'answer.txt', 'truth')).boxes
    frames = [
        frame_overlaps(truth.boxes.get(i, {}), answer.get(i, {}), truth.ignored.get(i, ()))
        for i in range(FRAMES)
    ]
    return list(identity_measures(frames).values())


def trackeval_measures(truth, answer, frames, benchmark='MOT17'):
    """Let TrackEval read and score `answer`, whose path it takes as TRACKER/SEQUENCE.txt."""
    trackeval = pytest.importorskip('trackeval', reason='needs the trackeval package')
    tracker, sequence = answer.parent.name, answer.stem
    config = {
        'GT_LOC_FORMAT': str(truth),
        'TRACKERS_FOLDER': str(answer.parents[1]),
        'TRACKERS_TO_EVAL': [tracker],
        'TRACKER_SUB_FOLDER': '',
        'SEQ_INFO': {sequence: frames},
        'BENCHMARK': benchmark,
        'SKIP_SPLIT_FOL': True,
    }
    dataset = trackeval.datasets.MotChallenge2DBox(config)
    raw = dataset.get_raw_seq_data(tracker, sequence)
    data = dataset.get_preprocessed_seq_data(raw, 'pedestrian')
    clear = trackeval.metrics.CLEAR().eval_sequence(data)
    idf1 = trackeval.metrics.Identity().eval_sequence(data)['IDF1']
    hota = trackeval.metrics.HOTA().eval_sequence(data)['HOTA'].mean()
    return [idf1, clear['MOTA'], hota, clear['IDSW']]


@pytest.mark.parametrize('seed', TRACKEVAL)
def test_the_measures_equal_those_recorded_from_trackeval(tmp_path, seed):
    write_crowd(tmp_path, seed)
    assert own_measures(tmp_path) == pytest.approx(TRACKEVAL[seed], abs=1e-8)


@pytest.mark.parametrize('seed', range(10))
def test_the_measures_equal_an_installed_trackeval(tmp_path, seed):
    write_crowd(tmp_path, seed)
    expected = trackeval_measures(tmp_path / 'gt.txt', tmp_path / 'answer.txt', FRAMES)
    assert own_measures(tmp_path) == pytest.approx(expected, abs=1e-9)


def test_one_switch_halfway_worked_by_hand():
    box = 0, 0, 10, 10
    frames = [frame_overlaps({0: box}, {1 + (i >= 5): box}) for i in range(10)]
    expected = {'idf1': 0.5, 'mota': 0.9, 'hota': 0.5**0.5, 'id_switches': 1}
    assert identity_measures(frames) == pytest.approx(expected)
    nothing = {'idf1': 0, 'mota': 0, 'hota': 0, 'id_switches': 0}
    assert identity_measures([frame_overlaps({0: box}, {})]) == nothing


def test_the_assignment_is_as_good_as_scipys():
    rng = np.random.default_rng(0)
    for trial in range(300):
        shape = rng.integers(0, 9, 2)
        gains = rng.integers(0, 4, shape) if trial % 2 else rng.normal(0, 1, shape).clip(0)
        rows, columns = best_pairs(gains)
        assert len(set(rows)) == len(set(columns)) == len(rows)
        best = gains[linear_sum_assignment(gains, maximize=True)].sum()
        assert gains[rows, columns].sum() == pytest.approx(best)
