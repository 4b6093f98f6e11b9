import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps
from recordings.sample_bags import truncate

from levelset_tracking.errors import InputError
from levelset_tracking.recordings.files import write_png
from levelset_tracking.recordings.masks import read_labels
from levelset_tracking.recordings.sources import CutShort, open_source
from levelset_tracking.scenes import make_scene


def write_levels(folder, names):
    folder.mkdir(exist_ok=True)
    for level, name in enumerate(names):
        write_png(folder / name, np.full((8, 8), level, np.uint8))
    return folder


def levels(folder):
    return [frame.image[0, 0] for frame in open_source(folder)]


def write_video(path, count):
    scene = make_scene('blob', frames=count, size=(96, 64))
    writer = cv2.VideoWriter(str(path), int.from_bytes(b'MJPG', 'little'), 25, scene.size)
    for i in range(count):
        writer.write(scene.frame(i))
    writer.release()
    return scene


@pytest.mark.parametrize(
    'names',
    [
        ['1.png', '2.png', '10.png'],
        ['Vue 1.PNG', 'vue 2.png', 'VUE 10.Png'],
        ['9.5.png', '10.125.png', '10.5.png'],
        ['ant.png', 'Bee.png', 'cat.png'],
    ],
)
def test_frames_come_in_natural_order(tmp_path, names):
    assert levels(write_levels(tmp_path / 'vidéo à part', names)) == [0, 1, 2]


def test_stray_files_are_left_out(tmp_path, caplog):
    write_levels(tmp_path, ['1.png', '2.png', '3.png', 'preview.png', '2 (copy).png'])
    for name in ('Thumbs.db', '._1.png', '.DS_Store', 'notes.txt', 'metadata.yaml'):
        (tmp_path / name).write_bytes(b'junk')
    (tmp_path / '4.png').mkdir()
    assert levels(tmp_path) == [0, 1, 2]
    assert 'preview.png' in caplog.text


def test_two_images_for_one_frame_are_refused(tmp_path):
    with pytest.raises(InputError, match=r'both 1\.jpg and 1\.png'):
        open_source(write_levels(tmp_path, ['1.png', '1.jpg', '2.png']))


def test_stamps_are_those_a_header_would_carry(tmp_path):
    for frame in open_source(write_levels(tmp_path, [f'{i}.png' for i in range(12)]), fps=7):
        sec, nanosec = divmod(round(frame.index * 1e9 / 7), 10**9)
        assert frame.stamp == sec + nanosec * 1e-9


def test_deep_and_transparent_frames_become_8_bit(tmp_path):
    write_png(tmp_path / '0.png', np.arange(7000, 7300, dtype=np.uint16).reshape(15, 20))
    write_png(tmp_path / '1.png', np.full((15, 20, 4), (1, 2, 3, 255), np.uint8))
    thermal, colour = (frame.image for frame in open_source(tmp_path))
    assert thermal.dtype == np.uint8 and np.ptp(thermal) > 100
    assert colour[0, 0].tolist() == [1, 2, 3]


def test_an_unreadable_frame_is_named_and_skipped(tmp_path, caplog):
    truncate(write_levels(tmp_path, ['0.png', '1.png', '2.png']) / '0.png', 0.5)
    assert levels(tmp_path) == [1, 2]
    assert '0.png' in caplog.text


def test_a_cut_jpeg_is_not_hidden_by_the_end_of_its_thumbnail(tmp_path, caplog):
    picture = make_scene('blob').frame(0)
    jpeg, thumbnail = (cv2.imencode('.jpg', p)[1].tobytes() for p in (picture, picture[:8, :8]))
    exif = b'\xff\xe1' + (len(thumbnail) + 8).to_bytes(2, 'big') + b'Exif\0\0' + thumbnail
    for name in ('0.jpg', '1.jpg'):
        (tmp_path / name).write_bytes(jpeg[:2] + exif + jpeg[2:])
    truncate(tmp_path / '1.jpg', 0.5)
    assert [frame.index for frame in open_source(tmp_path)] == [0]
    assert 'cut off' in caplog.text


@pytest.mark.parametrize('orientation', range(1, 9))
@pytest.mark.parametrize('suffix', ['jpg', 'png', 'webp', 'tif'])
def test_frames_and_masks_are_turned_as_a_viewer_shows_them(tmp_path, suffix, orientation):
    corner = np.zeros((32, 48), np.uint8)
    corner[:16, :16] = 255
    image, file = Image.fromarray(corner), tmp_path / f'0.{suffix}'
    exif = image.getexif()
    exif[0x0112] = orientation
    image.save(file, exif=exif, **{'lossless': True} if suffix == 'webp' else {})
    shown = np.array(ImageOps.exif_transpose(image)) > 0
    (frame,) = open_source(tmp_path)
    np.testing.assert_array_equal(np.atleast_3d(frame.image)[..., 0] > 128, shown)
    np.testing.assert_array_equal(read_labels(file) > 0, shown)


@pytest.mark.skipif(not hasattr(cv2, 'imcount'), reason='this OpenCV cannot count pages')
def test_the_unread_pages_of_a_tiff_are_reported(tmp_path, caplog):
    page = Image.new('L', (8, 8))
    page.save(tmp_path / 'stack.tif', save_all=True, append_images=[page] * 2)
    assert len(list(open_source(tmp_path / 'stack.tif'))) == 1
    assert 'holds 3 images' in caplog.text


def test_a_video_gives_its_frames_at_its_rate(tmp_path):
    scene = write_video(tmp_path / 'été 1.AVI', 5)
    source = open_source(tmp_path / 'été 1.AVI')
    frames = list(source)
    assert (source.length, source.fps, frames[4].nanoseconds) == (5, 25, 160_000_000)
    assert cv2.absdiff(frames[4].image, scene.frame(4)).mean() < 8


def test_a_truncated_video_says_how_far_it_goes(tmp_path):
    write_video(tmp_path / 'cut.avi', 30)
    truncate(tmp_path / 'cut.avi', 0.6)
    found = []
    with pytest.raises(CutShort, match='of its 30 frames'):
        found.extend(open_source(tmp_path / 'cut.avi'))
    assert 10 < len(found) < 30


@pytest.mark.parametrize('name', ['a.txt', 'a.mp4', 'a.png', 'a.bag', 'a.mcap', 'a.db3'])
def test_a_file_that_is_no_recording_is_refused_by_name(tmp_path, name):
    (tmp_path / name).write_text('not a recording\n' * 500)
    with pytest.raises(InputError, match=name):
        list(open_source(tmp_path / name))
