"""A full disk and a held Ctrl-C leave results that agree with each other, and no traceback."""

import csv
import errno
import json
import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from levelset_tracking.cli import runner
from levelset_tracking.cli.signals import Interrupted

TRACK = 'track', 'clip/frames', '--out', 'out', '--init-mask', 'clip/masks/00000.png'


def kept_frames(folder='out'):
    """The frame count on which the summary, the masks and the text files must agree."""
    summary = json.loads(Path(folder, 'summary.json').read_text())
    rows = list(csv.DictReader(Path(folder, 'tracks.csv').read_text().splitlines()))
    assert summary['frames'] == len(os.listdir(f'{folder}/masks')) == len(rows)
    assert not summary['complete'] and all(None not in row.values() for row in rows)
    assert [name for name in os.listdir(folder) if name.startswith('.')] == []
    return summary['frames']


def fill_disk_at(monkeypatch, pattern):
    """From the file `pattern` on, a file fits only if the writer has given up its reserve."""
    replace, full = os.replace, []

    def replace_if_it_fits(draft, path):
        full.append(Path(path).match(pattern))
        if any(full) and Path(path).name != 'summary.json':
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        assert not any(full) or not Path(path).with_name('.summary.reserve').exists()
        replace(draft, path)

    monkeypatch.setattr(os, 'replace', replace_if_it_fits)


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_full_disk_keeps_the_frames_so_far(command, write_sequence, monkeypatch):
    write_sequence()
    fill_disk_at(monkeypatch, 'masks/00003.png')
    run = command(*TRACK, '--export', 'mot')
    assert (run.status, kept_frames(), Path('out/mot.txt').read_text().count('\n')) == (3, 3, 3)
    cause = f'cannot write to out: {os.strerror(errno.ENOSPC)}'
    assert run.errors == [f'levelset-tracking: {cause}; kept 3 of 6 frames in out']


@pytest.mark.parametrize(('flag', 'name'), [('--video', 'overlay.mp4'), ('--bag', 'bag')])
def test_a_video_or_bag_that_does_not_fit_is_named(
    command, write_sequence, monkeypatch, flag, name
):
    write_sequence()
    finish = runner.ResultWriter.finish

    def finish_with_little_room(*arguments):
        with files_limited_to(3000):
            return finish(*arguments)

    monkeypatch.setattr(runner.ResultWriter, 'finish', finish_with_little_room)
    run = command(*TRACK, flag)
    assert (run.status, kept_frames()) == (3, 6) and f'(incomplete: {name})' in run.errors[-1]


def test_a_row_that_is_half_written_is_taken_back(command, write_sequence, monkeypatch):
    write_sequence()
    write = runner.ResultWriter.write

    def write_with_little_room(writer, step):
        with files_limited_to(1200):
            return write(writer, step)

    monkeypatch.setattr(runner.ResultWriter, 'write', write_with_little_room)
    assert command(*TRACK).status == 3 and 0 < kept_frames() < 6


def test_a_full_disk_ends_an_evaluation_with_its_table(command, write_sequence, monkeypatch):
    for name in 'abc':
        write_sequence(name, frames=3)
    fill_disk_at(monkeypatch, 'b/masks/00001.png')
    run = command('eval', 'a', 'b', 'c', '--out', 'out')
    assert run.status == 3 and 'mean of 1' in run.out and kept_frames('out/runs/pf/b') == 1
    assert 'kept 1 of 3 frames in out/runs/pf/b; stopped after 1 of 3 runs' in run.errors[0]
    assert 'cannot write to out/eval.json' in run.errors[1]


@pytest.mark.parametrize('library_raises', [None, SystemError])
def test_ctrl_c_stops_the_run_whatever_a_library_makes_of_it(
    command, write_sequence, monkeypatch, library_raises
):
    write_sequence()
    replay = runner.replay

    def careless_replay(*arguments):
        for step in replay(*arguments):
            try:
                if step.frame.index == 2:
                    signal.raise_signal(signal.SIGINT)
            except Interrupted:
                if library_raises:
                    raise library_raises from None
            yield step

    monkeypatch.setattr(runner, 'replay', careless_replay)
    run = command(*TRACK)
    assert (run.status, len(run.errors), kept_frames()) == (130, 1, 2 if library_raises else 3)


def test_holding_ctrl_c_gives_one_line(write_sequence, tmp_path):
    write_sequence(frames=2)
    for i in range(2, 3000):
        os.link(tmp_path / 'clip/frames/00001.png', tmp_path / f'clip/frames/{i:05d}.png')
    python = sys.executable, '-m', 'levelset_tracking', *TRACK, '--video', '--bag'
    with subprocess.Popen(python, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            if (tmp_path / 'out/masks/00002.png').exists():
                process.send_signal(signal.SIGINT)
            time.sleep(0.001)
        lines = [line for line in process.stderr if 'compiling' not in line]
    frames = kept_frames(tmp_path / 'out')
    assert lines == [f'levelset-tracking: interrupted; kept {frames} of 3000 frames in out\n']
    assert process.returncode == 130 and (tmp_path / 'out/bag/metadata.yaml').exists()
