import re

import cv2
import numpy as np
import pytest
from recordings.sample_bags import write_bag

from levelset_tracking.errors import InputError
from levelset_tracking.evaluation.mask_scoring import MaskScorer
from levelset_tracking.evaluation.sequences import find_sequences
from levelset_tracking.recordings.files import write_png
from levelset_tracking.recordings.replay import Step

PAIR = np.repeat([[1, 0, 2]], 10, axis=1).repeat(10, axis=0).astype(np.uint8)


def write(folder, names, image=PAIR):
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        write_png(folder / f'{name}.png', image)


def sequence(folder, frames, masks):
    write(folder / 'frames', frames)
    write(folder / 'masks', masks)
    (found,) = find_sequences([str(folder)], [])
    return found


def scores(sequence, labels=PAIR):
    scorer = MaskScorer(sequence, 'test')
    for frame in scorer.frames():
        scorer.add(Step(frame, [], 1.0), labels)
    return scorer.run.scores


@pytest.mark.parametrize(
    'masks', [['img1', 'img10'], ['mask_001', 'mask_010'], ['00000', '00002']], ids=str
)
def test_masks_go_with_frames_by_name_number_or_index(tmp_path, masks):
    assert list(sequence(tmp_path, ['img1', 'img2', 'img10'], masks).truth) == [0, 2]


@pytest.mark.parametrize(
    ('masks', 'cause'), [([0, 7], 'has no frame'), ([0], 'two masks'), (['a', 'b'], 'named by')]
)
def test_masks_that_fit_no_frame_are_refused(tmp_path, masks, cause):
    with pytest.raises(InputError, match=cause):
        sequence(tmp_path, range(3), masks)


def test_frames_and_truth_in_separate_trees(tmp_path):
    for name in ('cat', 'dog'):
        write(tmp_path / 'JPEGImages' / name, range(3))
        write(tmp_path / 'Annotations' / name, range(3))
    found = find_sequences([str(tmp_path / 'JPEGImages')] * 2, [tmp_path / 'Annotations'] * 2)
    assert [s.name for s in found] == ['cat', 'dog', 'cat-2', 'dog-2']


@pytest.mark.parametrize(
    ('masks', 'scored'), [(range(5), [1, 2, 3]), ([1, 3, 4], [3]), ([0, 4], [4])], ids=str
)
def test_the_first_and_last_masks_are_left_out_unless_none_would_remain(tmp_path, masks, scored):
    assert [score.frame for score in scores(sequence(tmp_path, range(5), masks))] == scored


def test_swapped_identities_show_only_by_target(tmp_path):
    (score,) = scores(sequence(tmp_path, range(3), range(3)), PAIR[:, ::-1])
    assert (score.j, score.f, score.j_by_target, score.centroid_error) == (1, 1, 0, 20)


@pytest.mark.parametrize(('unreadable', 'overlaps'), [([1], [0, 1]), ([2, 3], [1, 0])], ids=str)
def test_an_unreadable_frame_scores_as_an_empty_mask(tmp_path, unreadable, overlaps):
    found = sequence(tmp_path, range(4), range(4))
    for index in unreadable:
        (tmp_path / f'frames/{index}.png').write_bytes(b'')
    assert [score.j for score in scores(found)] == overlaps


def film(folder, frames, name='video.avi'):
    folder.mkdir(exist_ok=True)
    video = cv2.VideoWriter(str(folder / name), int.from_bytes(b'MJPG', 'little'), 25, (32, 16))
    for _ in range(frames):
        video.write(np.zeros((16, 32, 3), np.uint8))
    video.release()


RECORDINGS = {
    'folder': lambda folder: write(folder / 'frames', 'abcde'),
    'avi': lambda folder: film(folder, 5),
    'mkv': lambda folder: film(folder, 5, 'video.mkv'),
    'bag': lambda folder: write_bag(folder / 'drive', [np.zeros((16, 32, 3), np.uint8)] * 5),
}
TRUTHS = {
    'lines': lambda folder, n: (folder / 'groundtruth.txt').write_text('1,1,4,4\n' * n),
    'masks': lambda folder, n: write(folder / 'masks', range(n)),
    'mot': lambda folder, n: (folder / 'gt.txt').write_text(
        ''.join(f'{i + 1},1,1,1,4,4,1,1,1\n' for i in range(n))
    ),
}


@pytest.mark.parametrize('truth', TRUTHS)
@pytest.mark.parametrize('recording', RECORDINGS)
def test_truth_of_another_length_never_passes_in_silence(tmp_path, caplog, recording, truth):
    RECORDINGS[recording](tmp_path)
    TRUTHS[truth](tmp_path, 3)
    find_sequences([str(tmp_path)], [])
    assert re.search('3 (lines for|masks for|of) 5 frames', caplog.text)
    caplog.clear()
    TRUTHS[truth](tmp_path, 5)
    find_sequences([str(tmp_path)], [])
    assert not caplog.text
    TRUTHS[truth](tmp_path, 6)
    with pytest.raises(InputError, match='holds 5'):
        find_sequences([str(tmp_path)], [])


@pytest.mark.parametrize(
    ('values', 'suffix', 'numbers', 'warned'),
    [
        ([(0, 9), (4, 9), (4, 0)], 'png', [(0, 1), (2, 1), (2, 0)], False),
        ([(1, 0), (0, 2), (0, 2)], 'png', [(1, 0), (0, 2), (0, 2)], False),
        ([(255, 0), (1, 0), (255, 0)], 'png', [(1, 0)] * 3, True),
        ([(120, 250), (123, 247), (0, 252)], 'jpg', [(1, 2), (1, 2), (0, 2)], False),
    ],
)
def test_objects_keep_their_numbers_across_masks(tmp_path, caplog, values, suffix, numbers, warned):
    write(tmp_path / 'frames', range(3))
    (tmp_path / 'masks').mkdir()
    for i, (left, right) in enumerate(values):
        mask = np.zeros((64, 128), np.uint8)
        mask[16:48, 16:48], mask[16:48, 80:112] = left, right
        cv2.imwrite(str(tmp_path / f'masks/{i}.{suffix}'), mask)
    (found,) = find_sequences([str(tmp_path)], [])
    assert [tuple(read()[32, [32, 96]]) for read in found.truth.values()] == numbers
    assert ('count as one object' in caplog.text) == warned
