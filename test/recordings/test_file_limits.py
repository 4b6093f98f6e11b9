"""Files that are too large or too deep, and names that are not UTF-8."""

import io
import os
import struct

import cv2
import numpy as np
import pytest
from PIL import Image

from levelset_tracking.errors import InputError, quoted
from levelset_tracking.recordings.calibration import read_camera
from levelset_tracking.recordings.config import read_config
from levelset_tracking.recordings.masks import read_labels
from levelset_tracking.recordings.overlay import VideoWriter
from levelset_tracking.recordings.pixels.compressed import decode_image
from levelset_tracking.recordings.sources import open_source
from levelset_tracking.recordings.sources.stream import Stream
from levelset_tracking.recordings.yaml_text import parse_yaml

LONG = 'x' * 20_000
MULTIPLYING = 'a0: &a0 [1]\n' + ''.join(
    f'a{n + 1}: &a{n + 1} [{", ".join([f"*a{n}"] * 9)}]\n' for n in range(20)
)
CHAINED = 'a0: &a0 [1]\n' + ''.join(f'a{n + 1}: &a{n + 1} [*a{n}]\n' for n in range(50))
BAD_YAML = {
    'deep': ('a: ' + '[' * 600 + ']' * 600, 'line 1: it is nested more than 32'),
    'deep through aliases': (CHAINED, 'nested more than 32'),
    'self-referring': ('a: &a\n  b: *a\n', r'line 2: \*a refers to itself'),
    'multiplying': (MULTIPLYING, 'aliases expand'),
    'huge': ('a: 1\n#' + 'x' * 600_000, 'limit of 500000'),
    'repeated': (f'? {LONG}\n: 1\n? {LONG}\n: 2', 'line 3: x+... is set twice'),
}


def refusal(read, tmp_path, text):
    (tmp_path / 'a.yaml').write_text(text)
    with pytest.raises(InputError) as error:
        read(tmp_path / 'a.yaml')
    assert len(str(error.value)) <= 1000 and '\n' not in str(error.value)
    return error


@pytest.mark.parametrize('read', [read_config, read_camera])
@pytest.mark.parametrize('name', BAD_YAML)
def test_yaml_beyond_a_limit_gets_one_short_line(tmp_path, read, name):
    text, cause = BAD_YAML[name]
    refusal(read, tmp_path, text).match(cause)


@pytest.mark.parametrize(
    'value',
    ['!!map [a]', '!!bool x', '!!timestamp x', "!!int ''", '2026-13-45', f'!{LONG} a', f'*{LONG}'],
    ids=range(7),
)
def test_a_value_that_does_not_fit_its_tag_names_its_line(tmp_path, value):
    refusal(read_config, tmp_path, f'seed: 1\nfilter: {value}').match('line 2')


@pytest.mark.parametrize('key', ['filter', 'particles', 'config_version', 'init_mask', 'a'])
@pytest.mark.parametrize(
    'value', [f'[{LONG}]', f'{{? {LONG}: 1}}', '0x' + 'f' * 5000], ids=range(3)
)
def test_a_long_value_is_not_quoted_whole(tmp_path, key, value):
    refusal(read_config, tmp_path, f'{key}: {value}').match(f'{key}|line 1')


def test_quoting_is_short_for_any_value():
    endless = []
    endless.append(endless)
    assert all(len(quoted(value)) <= 80 for value in (LONG, endless, [LONG] * 99, 16**5000))
    assert quoted([1, 'a']) == "[1, 'a']"


def test_aliases_and_merges_still_work():
    assert parse_yaml('a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}')['b'] == {'x': 1, 'y': 3}


def test_stored_targets_and_output_folders_are_relative_to_the_config(tmp_path):
    (tmp_path / 'a.yaml').write_text('load: a.npz, /b.npz\nsave_dir: c\nout: d\ndetector: motion')
    (tmp_path / 'motion').mkdir()
    paths = {
        'load': f'{tmp_path}/a.npz,/b.npz',
        'save_dir': f'{tmp_path}/c',
        'out': f'{tmp_path}/d',
    }
    assert read_config(tmp_path / 'a.yaml') == {**paths, 'detector': 'motion'}


def encoded(suffix, image):
    return cv2.imencode(suffix, image)[1].tobytes()


@pytest.mark.parametrize(
    'suffix', ['.png', '.jpg', '.tif', '.bmp', '.webp', '.pgm', 'doubles', 'huge']
)
def test_an_oversize_image_is_refused_before_it_is_decoded(monkeypatch, suffix):
    if suffix == 'doubles':
        data = encoded('.tif', np.zeros((2, 9000)))
    elif suffix == 'huge':
        data = encoded('.bmp', np.zeros((2, 2), np.uint8))
        data = data[:18] + struct.pack('<II', 30000, 30000) + data[26:]
    else:
        data = encoded(suffix, np.zeros((2, 9000), np.uint8))
    monkeypatch.delattr(cv2, 'imdecode')
    with pytest.raises(InputError, match='limit of 8K'):
        decode_image(data, cv2.IMREAD_UNCHANGED)


@pytest.mark.parametrize('kind', ['f8', 'f4', 'u2', 'i2'])
@pytest.mark.parametrize('shape', [(4, 6), (4, 6, 3)])
def test_tiffs_that_pillow_cannot_open_are_read(kind, shape):
    try:
        data = encoded('.tif', np.full(shape, 7, kind))
    except cv2.error:
        pytest.skip('this OpenCV cannot write such a TIFF')
    assert decode_image(data, cv2.IMREAD_UNCHANGED).shape == shape


def test_an_orientation_after_the_pixels_of_a_png(tmp_path):
    exif, file, mask = Image.Exif(), io.BytesIO(), np.eye(4, 6, dtype=np.uint8)
    exif[0x0112] = 6
    Image.fromarray(mask).save(file, 'PNG', exif=exif)
    data = file.getvalue()
    start, end = data.index(b'eXIf') - 4, data.index(b'IDAT') - 4
    (tmp_path / 'a.png').write_bytes(data[:start] + data[end:-12] + data[start:end] + data[-12:])
    assert np.array_equal(read_labels(tmp_path / 'a.png'), np.rot90(mask, -1))


def test_names_that_are_not_utf8(tmp_path):
    odd, frame = os.fsdecode(b'caf\xe9'), np.zeros((48, 64, 3), np.uint8)
    (folder := tmp_path / odd).mkdir()
    (folder / f'{odd}.png').write_bytes(encoded('.png', frame))
    writer = VideoWriter(folder / f'{odd}.mp4', 10, frame.shape)
    for _ in range(3):
        writer.write(frame)
    writer.close()
    assert [len(list(open_source(file))) for file in sorted(folder.iterdir())] == [3, 1]
    with pytest.raises(InputError, match='cannot open'):
        Stream(f'file://{folder}/absent.mp4')
