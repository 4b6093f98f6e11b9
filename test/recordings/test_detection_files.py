import numpy as np
import pytest

from levelset_tracking.errors import InputError
from levelset_tracking.recordings.detections.file import DetectionFile
from levelset_tracking.recordings.detections.rounds import FileRounds
from levelset_tracking.recordings.sources.frames import timed_frame

IMAGE = np.zeros((100, 100), np.uint8)


def detections(tmp_path, text):
    (tmp_path / 'det.txt').write_text(text, encoding='utf-8-sig', newline='\r\n')
    return DetectionFile(tmp_path / 'det.txt')


def in_frames(tmp_path, frames, left=1):
    return detections(tmp_path, ''.join(f'{i + 1},-1,{left},1,9,9,1\n' for i in frames))


@pytest.mark.parametrize(
    ('text', 'score', 'name'),
    [
        ('3,-1,11,21,30.5,40,0.75,-1,-1,-1', 0.75, ''),
        ('3,-1,11,21,30.5,40,-1,-1,-1,-1', 1, ''),
        ('frame,class,score,left,top,width,height\n2,dog,0.75,10,20,30.5,40', 0.75, 'dog'),
        ('Frame;Left;Top;Width;Height;Class\n2;10;20;30,5;40;"a; b"\n;;;;;', 1, 'a; b'),
    ],
)
def test_both_formats_count_from_zero_once_read(tmp_path, text, score, name):
    found = detections(tmp_path, text).at(2)
    assert found.boxes.tolist() == [[10, 20, 30.5, 40]]
    assert (found.scores.tolist(), found.classes) == ([score], [name])


@pytest.mark.parametrize(
    ('text', 'cause'),
    [
        ('1,2,3,4', 'expected frame, id'),
        ('1,-1,1,1,9,9,nan', 'score is nan'),
        ('frame,x1,y1,x2,y2\n0,1,1,9,9', 'lacks left'),
    ],
)
def test_faulty_files_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=f'line 1: .*{cause}'):
        detections(tmp_path, text)


def test_unlisted_frames_are_empty_rounds_only_at_the_files_own_interval(tmp_path):
    file = in_frames(tmp_path, [0, 5, 10, 16, 21, 36])
    counts = {i: len(found.boxes) for i in range(45) if (found := file.at(i))}
    assert counts == {0: 1, 5: 1, 10: 1, 16: 1, 21: 1, 26: 0, 31: 0, 36: 1, 41: 0}


def test_an_interval_thins_the_rounds_alike_in_every_run(tmp_path):
    rounds = FileRounds(in_frames(tmp_path, range(12)), interval=0.5)
    for _ in range(2):
        assert [i for i in range(12) if rounds.at(timed_frame(IMAGE, i, 10))] == [0, 5, 10]


def test_a_file_for_another_recording_gets_warnings(tmp_path, caplog):
    rounds = FileRounds(in_frames(tmp_path, range(9), left=500))
    rounds.at(timed_frame(IMAGE, 0, 10))
    rounds.report()
    detections(tmp_path, '1,-1,1,1,9,9,57.5')
    for warning in ('1 of 1 boxes', 'up to frame 8', 'scores from 57.5'):
        assert warning in caplog.text
