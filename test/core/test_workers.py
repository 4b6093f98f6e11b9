"""Targets in worker processes, and the frame budget."""

import contextlib
import copy
import itertools
import linecache
import operator
import os
import pickle
import platform
import shutil
import signal
import subprocess
import sys
import warnings

import numpy as np
import pytest
from figures import depth, painted

from levelset_tracking import Status, Tracker
from levelset_tracking.budget import Budget
from levelset_tracking.children import start_module
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.filters.pf import ParticleFilter
from levelset_tracking.targets.memory import Memory
from levelset_tracking.threads import thread_count
from levelset_tracking.track import NUMBERS
from levelset_tracking.workers import pool, worker
from levelset_tracking.workers.residents import Resident, call_each
from levelset_tracking.workers.worker import WorkerError

SHAPE = (150, 260)
COLOURS = (40, 160, 240), (40, 220, 40), (230, 60, 200), (40, 160, 240)
two_cores = pytest.mark.skipif(thread_count(2) < 2, reason='workers need a second core')


def balls(index):
    """Two pairs that cross."""
    places = (60 + 3 * index, 40), (150 - 2 * index, 52), (40 + 2 * index, 110), (200, 110 - index)
    return [depth(x, y, 15, SHAPE) > 0 for x, y in places]


def frame(index):
    image = painted(np.zeros(SHAPE, bool))
    for ball, colour in zip(balls(index), COLOURS, strict=True):
        image[ball] = colour
    return image


def started(threads):
    tracker = Tracker(threads=threads, window_pixels=4000)
    for ball in balls(0):
        tracker.add(frame(0), mask=ball, stamp=0)
    tracker._share_out(wait=True)
    return tracker


def rows(tracks):
    return [([getattr(t, name) for name in NUMBERS], t.mask.tobytes()) for t in tracks]


def session(tracker):
    """Everything that reaches a target: frames, detections, a late mask, settings, removal."""
    for i in range(1, 26):
        yield rows(tracker.update(frame(i), i / 30))
        since = [(frame(i), i / 30)]
        if i == 5:
            boxes = [(45 + 12, 25, 31, 31), (200, 20, 31, 31)]
            yield tracker.associate(frame(4), boxes, False, stamp=4 / 30, since=since)
        elif i == 9:
            tracker.correct(1, frame(8), balls(8)[0], stamp=8 / 30, since=since)
            tracker.configure(steps=3)
        elif i == 22:
            tracker.remove(3)


def test_all_targets_take_each_stage_before_any_takes_the_next(monkeypatch):
    tracker, calls = started(1), []

    def note(owner, name):
        method = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: calls.append(name) or method(*given))

    note(ParticleFilter, 'update')
    note(Memory, 'outline')
    note(Memory, 'learn')
    tracker.update(frame(1), 1 / 30)
    assert calls == ['update'] * 4 + ['outline'] * 4 + ['learn'] * 4


@two_cores
def test_tracks_are_the_same_in_one_process_and_in_two():
    alone, shared = started(1), started(2)
    assert [member.worker is not None for member in shared._targets.values()].count(True) == 2
    assert not any(member.worker for member in alone._targets.values())
    assert list(session(shared)) == list(session(alone))


@two_cores
def test_a_copy_of_a_tracker_has_its_own_targets():
    tracker = started(2)
    tracker.update(frame(1))
    twin = copy.deepcopy(tracker)
    assert rows(tracker.update(frame(2))) == rows(twin.update(frame(2)))


@two_cores
def test_targets_of_a_dead_worker_go_on_from_their_last_positions(monkeypatch):
    def ring(index):
        """Identical balls on a ring. After 20 frames, each is where its neighbour started."""
        angles = (np.arange(4) + index / 20) * np.pi / 2
        return [depth(130 + 50 * np.cos(a), 75 + 50 * np.sin(a), 12, SHAPE) > 0 for a in angles]

    def image(index):
        return painted(np.any(ring(index), axis=0))

    monkeypatch.setattr(pool, '_workers', [])
    tracker = Tracker(threads=2, window_pixels=4000)
    for ball in ring(0):
        tracker.add(image(0), mask=ball)
    tracker._share_out(wait=True)
    for i in range(20):
        tracker.update(image(i))
    os.kill(pool._workers[0]._process.pid, signal.SIGKILL)
    with pytest.raises(RuntimeError, match='worker process ended'):
        tracker.update(image(20))
    for i in range(21, 24):
        tracks = tracker.update(image(i))
    for track, ball, first in zip(tracks, ring(23), ring(0), strict=True):
        assert overlap(track.mask, ball) > 0.8
        start, now = (np.argwhere(mask).mean(axis=0)[::-1] for mask in (first, ball))
        assert track.affine @ [*start, 1] == pytest.approx(now, abs=3)


@pytest.fixture
def lists(monkeypatch):
    """Six lists, shared among this process and two workers of their own."""
    monkeypatch.setattr(pool, '_workers', [])
    residents = [Resident([n]) for n in range(6)]
    pool.balance(dict.fromkeys(residents, 1), 8, len, wait=True)
    yield residents
    for each in pool._workers:
        each.close()


def test_objects_are_shared_evenly_and_keep_their_changes(lists):
    homes = [resident.worker for resident in lists]
    assert [homes.count(home) for home in homes] == [2] * 6
    large = np.arange(50_000.0)
    call_each(list.append, dict.fromkeys(lists, ()), large)
    for n, resident in enumerate(lists):
        assert resident.local[0] == n and (resident.local[1] == large).all()
        assert resident.local[1].flags.writeable and resident.worker is None


def test_a_heavy_object_gets_a_process_to_itself(lists):
    loads = dict.fromkeys(lists, 1) | {lists[0]: 5}
    pool.balance(loads, 8, len, wait=True)
    assert [resident.worker for resident in lists].count(lists[0].worker) == 1


def test_an_error_in_a_worker_is_raised_here_and_the_worker_goes_on(lists):
    remote = next(resident for resident in lists if resident.worker)
    with pytest.raises(ValueError, match='not in list'):
        call_each(list.index, dict.fromkeys(lists, ()), -1)
    assert remote.call(len) == 1 and remote.worker


def test_objects_come_back_when_their_worker_dies(lists):
    remote = next(resident for resident in lists if resident.worker)
    before = remote.call(pickle.dumps)
    os.kill(remote.worker._process.pid, 9)
    with pytest.raises(WorkerError, match='ended with status -9'):
        remote.call(len)
    assert remote.call(pickle.dumps) == before and remote.worker is None and remote.stale


def test_a_worker_that_hangs_is_given_up(lists, monkeypatch):
    monkeypatch.setattr(worker, 'ANSWER_TIMEOUT', 0.5)
    remote = next(resident for resident in lists if resident.worker)
    process = remote.worker._process
    process.send_signal(signal.SIGSTOP)
    with pytest.raises(WorkerError, match='stopped answering'):
        remote.call(len)
    assert process.poll() is not None and remote.call(len) == 1


@pytest.mark.parametrize(
    ('program', 'prepare', 'cause'),
    [
        (sys.executable, max, 'empty'),
        (shutil.which('false'), len, 'ended with status'),
        ('/missing/python', len, 'No such file'),
    ],
)
def test_a_worker_that_does_not_start_is_named_once(monkeypatch, program, prepare, cause):
    monkeypatch.setattr(pool, '_workers', [])
    monkeypatch.setattr(sys, 'executable', program)
    residents = [Resident([n]) for n in range(4)]
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter('default', RuntimeWarning)
        for _ in range(3):
            pool.balance(dict.fromkeys(residents, 1), 2, prepare, wait=True)
    (text,) = (str(each.message) for each in said)
    assert 'did not start' in text and cause in text
    assert [resident.call(len) for resident in residents] == [1] * 4


@pytest.mark.parametrize('wait', [False, True])
def test_a_worker_that_ends_before_its_first_request_is_named_too(monkeypatch, wait):
    def start_and_wait(*arguments, **options):
        process = start_module(*arguments, **options)
        process.wait()
        return process

    monkeypatch.setattr(sys, 'executable', shutil.which('false'))
    monkeypatch.setattr(worker, 'start_module', start_and_wait)
    ended = worker.Worker(len)
    with pytest.warns(RuntimeWarning, match=r'did not start \(ended with status 1\)') as said:
        assert not ended.is_ready(wait) and not ended.is_ready(wait)
    assert len(said) == 1


def test_ctrl_c_does_not_end_a_worker_that_is_starting():
    with contextlib.closing(worker.Worker(len)) as starting:
        starting._process.send_signal(signal.SIGINT)
        assert starting.is_ready(wait=True)


def interrupted(line, call):
    """Run `call`, with an interrupt at the workers package's `line`th line. Was it reached?"""
    lines, before = itertools.count(), sys.gettrace()

    def trace(frame, event, _):
        if frame.f_globals.get('__package__') != worker.__package__:
            return None
        # Leaving a `with` block counts as a line, but Python runs no signal handler there.
        source = linecache.getline(frame.f_code.co_filename, frame.f_lineno)
        if event == 'line' and not source.lstrip().startswith('with ') and next(lines) == line:
            raise KeyboardInterrupt
        return trace

    sys.settrace(trace)
    try:
        call()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(before)
    return False


def test_an_interrupt_at_any_line_leaves_the_next_call_right(lists):
    remote = next(resident for resident in lists if resident.worker)
    home = remote.worker

    def move_and_call():
        remote.move(home)
        call_each(len, dict.fromkeys(lists, ()))

    line = 0
    while interrupted(line, move_and_call):
        answers = call_each(operator.add, dict.fromkeys(lists, ()), [line])
        assert list(answers.values()) == [[n, line] for n in range(6)]
        remote.move(home)
        line += 1
    assert line > 100 and all(each.alive for each in pool._workers)


def test_budget_outlines_the_primary_always_and_the_others_in_turn(monkeypatch):
    tracker, updated, update = started(1), [], ParticleFilter.update
    numbers = {id(member.local.filter): n for n, member in tracker._targets.items()}
    monkeypatch.setattr(
        ParticleFilter, 'update', lambda f, o: updated.append(numbers[id(f)]) or update(f, o)
    )
    for i in range(1, 10):
        tracks = tracker.update(frame(i), i / 30, _budget=Budget(outlines=2, pinned=3))
        for track, ball in zip(tracks, balls(i), strict=True):
            assert track.status == Status.TRACKING and overlap(track.mask, ball) > 0.85
    assert updated == [1, 3, 2, 3, 3, 4] * 3
    assert [track.vx for track in tracks] == pytest.approx([90, -60, 60, 0], abs=15)


def test_a_carried_outline_stays_in_the_box_that_detections_give():
    tracker, budget = started(1), Budget(outlines=1, pinned=3)
    for i in range(1, 13):
        track = tracker.update(frame(0), i / 30, _budget=budget)[0]
        tracker.associate(frame(0), [(46, 21, 38, 38)], False)
    assert track.width > 35 and track.area == pytest.approx(np.pi * track.width**2 / 4, rel=0.1)
    assert track.x == pytest.approx(track.left + track.width / 2, abs=1.5)


def test_budget_falls_while_frames_wait_and_comes_back():
    budget = Budget()
    for _ in range(10):
        budget.adapt(True, 10)
    assert budget.outlines == 2
    for _ in range(40):
        budget.adapt(False, 10)
    assert budget.outlines >= 10


def test_the_primary_is_more_work_only_while_the_others_take_turns():
    records = started(1)._roster.records
    assert Budget().loads(records) == {1: 1, 2: 1, 3: 1, 4: 1}
    assert Budget(outlines=2, pinned=3).loads(records) == {1: 1, 2: 1, 3: 2, 4: 1}


PAGE_FAULTS = """
import resource
from levelset_tracking.allocator import keep_freed_memory
keep_freed_memory()
counts = []
for _ in range(3):
    frames = [b'x' * 2**20 for _ in range(20)]
    del frames
    counts.append(resource.getrusage(resource.RUSAGE_SELF).ru_minflt)
print(counts[2] - counts[0])
"""


@pytest.mark.skipif(platform.libc_ver()[0] != 'glibc', reason='it tunes glibc')
def test_the_memory_of_freed_frames_is_reused():
    assert int(subprocess.check_output([sys.executable, '-c', PAGE_FAULTS])) < 256
