import numpy as np
import pytest

from levelset_tracking.errors import InputError
from levelset_tracking.evaluation.box_scoring import BoxScorer
from levelset_tracking.evaluation.sequences import find_sequences
from levelset_tracking.evaluation.true_boxes import read_boxes
from levelset_tracking.recordings.files import write_png
from levelset_tracking.recordings.replay import Step
from levelset_tracking.track import NUMBERS, Outline, Status, Track

BOX = (10, 20, 30.5, 40)
HEADER = 'frame,left,top,width,height\n'


def read(tmp_path, name, text, encoding='utf-8'):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return read_boxes(tmp_path / name)


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16'])
@pytest.mark.parametrize(
    ('name', 'text'),
    [
        ('groundtruth_rect.txt', '11,21,30.5,40\n0,0,0,0\n'),
        ('groundtruth_rect.txt', '11\t21\t30.5\t40\r\nNaN\tNaN\tNaN\tNaN\r\n\r\n'),
        ('groundtruth_rect.2.txt', ' 11  21 30.5 40\n1 1 0 0'),
        ('groundtruth.txt', '10, 20, 30.5, 40,\nnan,nan,nan,nan'),
        ('groundtruth.txt', '10,40,25,20,40.5,40,25,60\n' + ','.join(['NaN'] * 8)),
        ('groundtruth.txt', 'Run 3, by the door\n\n10,20,30.5,40\nNaN,NaN,NaN,NaN'),
        ('groundtruth.txt', 'sep=;\nTitle;;;\n;;;\nx;y;w;h\n10;20;30,5;40\n0;0;0;0'),
        ('groundtruth.txt', '10,000 20,000 30,500 40,000\n0 0 0 0'),
        ('groundtruth.txt', '"10,20,30.5,40"\n"0,0,0,0"'),
        ('boxes.csv', 'Truth of 2024\n\n' + HEADER + '0,10,20,"30,5",40\n1,,,,\n'),
        ('boxes.csv', HEADER + '0,10,20,30.5,40\n1,,,,\n'),
        ('boxes.csv', 'Top;Left;Frame;Width;Height\n;;1;;\n20;10;0;30,5;"40"\n;;;;'),
    ],
)
def test_every_form_gives_the_same_boxes(tmp_path, name, text, encoding):
    assert list(read(tmp_path, name, text, encoding).items()) == [(0, BOX), (1, None)]


@pytest.mark.parametrize(
    ('name', 'text', 'cause'),
    [
        ('groundtruth.txt', '\n', 'no boxes'),
        ('groundtruth.txt', '1,2,3,4\n1,2,3', 'line 2: expected x, y'),
        ('groundtruth.txt', '1,2,3,4\n\n1,2,3,4\n1,2,3,4', 'line 2: it is blank'),
        ('groundtruth.txt', '1,2,nan,4', 'line 1: expected x, y'),
        ('groundtruth.txt', '1,2,3,4px', "'4px' is not a number"),
        ('groundtruth.txt', 'm10,20,5,5,3,2', 'run-length'),
        ('boxes.csv', HEADER + '0;1.200;2,5;3;4', 'both commas and points'),
        ('groundtruth.txt', '995;2;3;4\n1,195;2;3;4', "line 2: .*'1,195' may separate thousands"),
        ('groundtruth.txt', '1.195\t2\t3\t4', "'1.195' may separate thousands"),
        ('groundtruth.txt', '1,195 1,020 30 40', "'1,195' may separate thousands"),
        ('groundtruth.txt', '"1,195",2.5,3,4', "'1,195' may separate thousands"),
        ('groundtruth.txt', '1.195,5;2;3;4', 'may separate thousands'),
        ('boxes.csv', HEADER + '0;1;2;3;4\n12,000;1;2;3;4', "'12,000' may separate thousands"),
        ('groundtruth.txt', 'x1,y1,x2,y2\n1,2,3,4', 'line 1: the columns are x1, y1, x2, y2'),
        ('groundtruth.txt', 'N/A,N/A,N/A,N/A\n1,2,3,4', "line 1: 'N/A' is not a number"),
        ('boxes.csv', 'frame,x1,y1,x2,y2', 'lacks left'),
        ('boxes.csv', HEADER + '0,1,2,3,4\n0,1,2,3,4', 'line 3: frame 0 has a box'),
        ('boxes.csv', HEADER + '0.5,1,2,3,4', 'whole number'),
        ('boxes.csv', HEADER + '0,1,5,2,3,4', '6 values for 5'),
    ],
)
def test_faulty_boxes_are_refused_by_line(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=f'{name}.*{cause}'):
        read(tmp_path, name, text)


@pytest.mark.parametrize('text', ['1,195;2,5;3;4', '1.195,2.5,3,4', '1.195 2.500 3 40.000'])
def test_three_decimals_are_read_where_the_file_shows_that_they_are_decimals(tmp_path, text):
    assert read(tmp_path, 'groundtruth.txt', text)[0][:2] == (1.195, 2.5)


def write(folder, inner='', frames=3, **files):
    (folder / inner).mkdir(parents=True)
    for i in range(frames):
        write_png(folder / inner / f'{i + 1:04d}.png', np.zeros((8, 8), np.uint8))
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def test_the_layouts_of_otb_and_vot(tmp_path):
    one, two = '1,1,4,4\n' * 3, '2,2,4,4\n' * 3
    rect = 'groundtruth_rect.{}.txt'.format
    write(tmp_path / 'Human', 'img', **{rect(1): '', rect(2): two})
    write(tmp_path / 'Jogging', 'img', **{rect(1): one, rect(2): two})
    write(tmp_path / 'new', 'color', **{'groundtruth.txt': one})
    write(tmp_path / 'old', **{'groundtruth.txt': two})
    (tmp_path / 'list.txt').write_text('new\nold')
    found = find_sequences([str(tmp_path)], [])
    lefts = {'Human': 1, 'Jogging-1': 0, 'Jogging-2': 1, 'new': 1, 'old': 2}
    assert {sequence.name: sequence.boxes[2][0] for sequence in found} == lefts
    assert [sequence.source.length for sequence in found] == [3] * 5


def test_boxes_apart_from_the_frames(tmp_path):
    frames = write(tmp_path / 'data/car')
    truth = write(tmp_path / 'anno', frames=0, **{'car.txt': '1,2,3,4\n' * 3})
    found = find_sequences([str(frames), str(frames.parent)], [truth / 'car.txt', truth])
    assert [sequence.boxes[2] for sequence in found] == [(1, 2, 3, 4)] * 2


def test_more_or_fewer_boxes_than_frames(tmp_path, caplog):
    name = 'groundtruth_rect.txt'
    with pytest.raises(InputError, match=r'labels frame 3, but .* holds 3'):
        find_sequences([str(write(tmp_path / 'a', 'img', **{name: '1,1,4,4\n' * 4}))], [])
    david = write(tmp_path / 'David', 'img', 770, **{name: '1,1,4,4\n' * 471})
    assert list(find_sequences([str(david)], [])[0].boxes) == list(range(299, 770))
    assert not caplog.text
    find_sequences([str(write(tmp_path / 'b', 'img', **{name: '1,1,4,4\n' * 2}))], [])
    assert '2 lines for 3 frames' in caplog.text


def track(left, status=Status.TRACKING):
    """A box of 60x60 whose outline covers its upper half."""
    ring = np.array([(0, 0), (60, 0), (60, 30), (0, 30)]) + np.array([left - 0.5, -0.5])
    numbers = {'left': left, 'width': 60, 'height': 60, 'x': left + 30, 'y': 15, 'confidence': 1}
    outlines = () if status == Status.LOST else (Outline(ring),)
    return Track(**{**dict.fromkeys(NUMBERS, 0), **numbers, 'status': status}, outlines=outlines)


def test_measures_worked_by_hand(tmp_path):
    rows = ['0,,,,', *(f'{i},0,0,60,60' for i in range(1, 6)), '6,,,,', '7,,,,']  # 8 is unlabelled
    tracks = [None, track(0), track(0), track(19), track(100), track(0, Status.LOST)]
    tracks += [track(0), track(0, Status.OCCLUDED), track(0)]
    write(tmp_path / 'a', frames=9, **{'boxes.csv': HEADER + '\n'.join(rows)})
    scorer = BoxScorer(*find_sequences([str(tmp_path / 'a')], []), 'test')
    assert scorer.targets().boxes == [(0, 0, 60, 60)]
    for frame in scorer.frames():
        scorer.add(Step(frame, [tracks[frame.index]], 1.0), np.zeros((8, 8)))
    assert [score.frame for score in scorer.run.scores] == [2, 3, 4, 5, 6, 7]
    assert scorer.measures() == pytest.approx(
        {
            'box_iou': (1 + 41 / 79) / 4,
            'outline_iou': (0.5 + 1230 / 4170) / 4,
            'success': (20 + 11) / 21 / 4,  # thresholds under 1, and under 41 / 79
            'precision': 2 / 4,
            'held': 2 / 4,
            'false_claim': 2 / 6,
        }
    )
