import numpy as np
import pytest

from levelset_tracking.evaluation.comparison import Disagreement, compare_runs
from levelset_tracking.evaluation.scoring import Run
from levelset_tracking.recordings.files import write_png
from levelset_tracking.recordings.results import Step
from levelset_tracking.recordings.sources import open_source
from levelset_tracking.track import NUMBERS, Status, Track

PAIR = np.repeat([[1, 0, 2]], 10, axis=1).repeat(10, axis=0).astype(np.uint8)
SWAPPED, NARROW = PAIR[:, ::-1].copy(), PAIR * (np.arange(30) < 25).astype(np.uint8)


def compare(tmp_path, masks, same_ids):
    runs = [Run('clip', name, 'none') for name in masks]
    for run in runs:
        (tmp_path / run.tracker / 'masks').mkdir(parents=True)
        for i, labels in enumerate(masks[run.tracker]):
            write_png(tmp_path / run.tracker / f'masks/{i:05d}.png', labels)
        source = open_source(tmp_path / run.tracker / 'masks')
        for frame in source:
            status = Status.TRACKING if frame.image.any() else Status.LOST
            track = Track(**{**dict.fromkeys(NUMBERS, 0), 'id': 1, 'status': status})
            run.timeline.add(Step(frame, [track], 1.0))
    return runs, compare_runs(source, runs, {name: tmp_path / name for name in masks}, same_ids)


def test_agreement_and_status_worked_by_hand(tmp_path):
    masks = {'a': [PAIR] * 6, 'b': [PAIR, NARROW, SWAPPED, PAIR * 0, PAIR, PAIR], 'c': [PAIR] * 6}
    (a, b, _), comparison = compare(tmp_path, masks, same_ids=True)
    assert [score.agreement for score in b.scores] == [0.75, 0, 0, 1, 1]
    assert [score.agreement for score in a.scores] == [0.875, 0.5, 0.5, 1, 1]
    assert comparison.pairs == pytest.approx({('a', 'b'): 0.55, ('a', 'c'): 1, ('b', 'c'): 0.55})
    assert comparison.disagreements == [Disagreement(2, 3, 2, 0, ('a', 'b'))]
    assert (b.measures['tracking'], b.measures['lost']) == (5 / 6, 1 / 6)
    assert 2 in a.snapshots and a.snapshots.keys() == b.snapshots.keys()


def test_ids_from_a_detector_are_paired_once_for_the_whole_sequence(tmp_path):
    masks = {'a': [PAIR] * 5, 'b': [SWAPPED] * 4 + [PAIR]}
    (a, _), _ = compare(tmp_path, masks, same_ids=False)
    assert [score.agreement for score in a.scores] == [1, 1, 1, 0]
