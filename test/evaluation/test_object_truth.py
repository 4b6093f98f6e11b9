import pytest

from levelset_tracking.errors import InputError
from levelset_tracking.evaluation.true_objects import holds_objects, objects_in
from levelset_tracking.recordings.tables import NumberTable

BOXES = {0: {0: (10, 20, 30.5, 40)}, 1: {0: (12, 20, 30, 40), 1: (50, 60, 7, 8)}}
MOT = '1,7,11,21,30.5,40{0}\n2,7,13,21,30,40{0}\n2,3,51,61,7,8{0}\n'
PEOPLE = 'frame,id,left,top,width,height\n0,ann,10,20,30.5,40\n1,ann,12,20,30,40\n1,bo,50,60,7,8'


def table(tmp_path, text, name='truth.txt'):
    (tmp_path / name).write_text(text, encoding='utf-8-sig', newline='\r\n')
    return NumberTable(tmp_path / name, 'truth')


@pytest.mark.parametrize(
    'text',
    [
        *(MOT.format(tail) for tail in ('', ',1', ',1,1', ',1,2,0.5', ',1,-1,-1,-1', ',1,7,4.2,0')),
        MOT.format(',1,1,1').replace(',', ';').replace('.', ','),
        'frame,id,bb_left,bb_top,bb_width,bb_height,conf\n' + MOT.format(',1'),
        PEOPLE,
        'Labels\n\n' + PEOPLE.replace(',', '\t').title(),
    ],
)
def test_every_form_gives_the_same_objects(tmp_path, text):
    truth = table(tmp_path, text)
    assert holds_objects(truth) and objects_in(truth).boxes == BOXES


@pytest.mark.parametrize(
    'text',
    [
        '10,40,25,20,40,40,25,60\n11,40,26,20,41,40,26,60',
        '0,10,30,10,30,50,0,50\n1,11,30,11,30,50,1,50',
        'frame,id,left,top,width,height\n0,1,1,2,3,4\n1,1,1,2,3,4',
    ],
)
def test_polygons_and_tables_of_one_object_stay_a_single_target(tmp_path, text):
    assert not holds_objects(table(tmp_path, text))


def test_ignored_boxes_are_not_scored_and_distractors_are_marked(tmp_path):
    ignored = '1,8,2,2,5,5,0,7,1\n1,9,3,3,5,5,0,3,1\n'
    objects = objects_in(table(tmp_path, MOT.format(',1,1,1') + ignored))
    assert objects.boxes == BOXES
    assert objects.ignored == {0: [((1, 1, 5, 5), True), ((2, 2, 5, 5), False)]}


@pytest.mark.parametrize(
    ('text', 'cause'),
    [
        ('0,1,1,1,4,4,1,1,1', r'MOTChallenge lines\), line 1: the frame must be .* from 1'),
        ('1,-1,1,1,4,4,0.9,-1,-1,-1', 'with --detections'),
        ('1,1,1,1,4,4\n1,1,2,2,4,4', "line 2: object '1' has a box in this frame already"),
        ('1,1,1,1,4,4\n2,1,1,1,4,4\n3,1,1,195,1,4,4', 'line 3: it has 7 values'),
        ('1,1,1,1,-4,4', 'not negative'),
        ('1,1,1,1,4,4,0', 'no boxes that are to be scored'),
    ],
)
def test_faulty_truth_is_refused_by_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        objects_in(table(tmp_path, text))
