"""Child processes run their parent's code, whatever the working directory holds."""

import sys
from contextlib import closing

import numpy as np
import pytest

from levelset_tracking.segmenters.process import SegmenterProcess
from levelset_tracking.workers.worker import Worker


@pytest.fixture(params=['levelset_tracking/__init__.py', 'numpy.py'])
def other_checkout(request, tmp_path, monkeypatch):
    """Work in a folder that is not on the import path, and holds a module of a needed name."""
    (tmp_path / 'levelset_tracking').mkdir()
    (tmp_path / request.param).write_text('raise SystemExit("the wrong copy")')
    monkeypatch.setattr(sys, 'path', [entry for entry in sys.path if entry])
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_worker_ignores_the_working_directory(other_checkout):
    with closing(Worker(len)) as worker:
        assert worker.is_ready(wait=True)


def test_segmenter_takes_only_the_users_function_from_the_working_directory(other_checkout):
    (other_checkout / 'mine.py').write_text('def cut(frame, **_): return frame[..., 0] > 0')
    with closing(SegmenterProcess('mine:cut', 60)) as process:
        assert process.cut(np.eye(8, dtype=np.uint8), point=(3, 3)).sum() == 8
