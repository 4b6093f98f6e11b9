"""A segmenter that starts processes of its own, or answers far from the click."""

import pickle
import time
from contextlib import closing, suppress

import numpy as np
import psutil
import pytest
from plain_segmenters import doll, notched

from levelset_tracking.segmenters.loading import SegmenterError, load_segmenter
from levelset_tracking.segmenters.process import SegmenterProcess
from levelset_tracking.selection.first_outline import segmented

FRAME, DOLL = doll(0)
OTHER = doll(0, left=250)[1]


def assert_ends(pid):
    deadline = time.monotonic() + 60
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.02)


@pytest.mark.parametrize(
    ('name', 'timeout', 'cause'),
    [('waits_for_child', 2, 'no answer in 2 s'), ('dies_beside_child', 300, 'signal 9')],
)
def test_a_child_neither_delays_the_error_nor_survives(tmp_path, monkeypatch, name, timeout, cause):
    monkeypatch.setenv('CHILD', str(tmp_path / 'pid'))
    process = SegmenterProcess(f'plain_segmenters:{name}', timeout)
    with closing(process), pytest.raises(SegmenterError, match=cause):
        process.cut(FRAME, point=(40, 56))
    assert_ends(int((tmp_path / 'pid').read_text()))


@pytest.mark.parametrize('parent_dies', [False, True])
def test_a_child_ends_with_the_segmenter(tmp_path, monkeypatch, parent_dies):
    monkeypatch.setenv('CHILD', str(tmp_path / 'pid'))
    with closing(SegmenterProcess('plain_segmenters:leaves_child', 300)) as process:
        process.cut(FRAME, point=(40, 56))
        process._process.stdin.close() if parent_dies else process.close()
        assert_ends(int((tmp_path / 'pid').read_text()))


def answer(mask, click):
    selection = segmented(FRAME, lambda *_, **__: mask, point=click)
    return selection and selection.mask


def test_only_the_part_of_an_answer_at_the_click_counts():
    speck, split = OTHER.copy(), DOLL.copy()
    speck[55:57, 39:41], split[80:84] = True, False
    assert answer(OTHER, (40, 56)) is None
    assert answer(speck, (40, 56)) is None
    assert np.array_equal(answer(DOLL | OTHER, (40, 56)), DOLL)
    assert np.array_equal(answer(split, (40, 56)), split)
    assert np.array_equal(answer(DOLL, (57, 100)), DOLL)  # Two pixels beside the edge.


def test_a_segmenter_pickles_as_its_name():
    copy = pickle.loads(pickle.dumps(load_segmenter('plain_segmenters:notched')))
    assert np.array_equal(copy(FRAME, point=(40, 56)), notched(FRAME))
