import io
import struct
import zlib

import cv2
import numpy as np
import pytest
from PIL import Image

from levelset_tracking.errors import InputError
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.recordings.masks import read_labels, split_labels, to_labels
from levelset_tracking.recordings.pixels.compressed import PNG_MAGIC
from levelset_tracking.scenes import make_scene

ONE = make_scene('blob').labels(0)
TWO = make_scene('walkers').labels(39)  # the two touch
WHITE = ONE * 255
NONE = 0 * ONE


def png(image):
    return cv2.imencode('.png', image)[1].tobytes()


def palette_png(indices, colours, alphas=b''):
    def chunk(name, data):
        return (
            struct.pack('>I', len(data)) + name + data + struct.pack('>I', zlib.crc32(name + data))
        )

    chunks = [
        chunk(b'IHDR', struct.pack('>II5B', *indices.shape[::-1], 8, 3, 0, 0, 0)),
        chunk(b'PLTE', np.array(colours, np.uint8).tobytes()),
        chunk(b'tRNS', alphas) if alphas else b'',
        chunk(b'IDAT', zlib.compress(np.pad(indices, ((0, 0), (1, 0))).tobytes())),
        chunk(b'IEND', b''),
    ]
    return PNG_MAGIC + b''.join(chunks)


def targets(tmp_path, data):
    (tmp_path / 'masque é.PNG').write_bytes(data)
    return split_labels(read_labels(tmp_path / 'masque é.PNG'))


SAVED_ONE = {
    '0/1': png(ONE),
    '0/255': png(WHITE),
    '16 bits': png(ONE * np.uint16(65535)),
    'white RGB': png(np.dstack([WHITE] * 3)),
    'dark red': png(np.dstack([NONE, NONE, ONE])),
    'opaque alpha': png(np.dstack([WHITE] * 3 + [NONE + 255])),
    'unused alpha': png(np.dstack([WHITE] * 3 + [NONE])),
    'white, shape in alpha': png(np.dstack([NONE + 255] * 3 + [WHITE])),
    'black, shape in alpha': png(np.dstack([NONE] * 3 + [WHITE])),
    'half-transparent paint': png(np.dstack([NONE, NONE, WHITE, ONE * 100])),
    'cut-out': png(np.dstack([make_scene('blob').frame(0), WHITE])),
    'palette': palette_png(ONE, [(0, 0, 0), (128, 0, 0)]),
    'palette, black second': palette_png(1 - ONE, [(255, 255, 255), (0, 0, 0)]),
    'palette, no black': palette_png(ONE, [(68, 1, 84), (253, 231, 37)]),
    'palette, all black': palette_png(ONE, [(0, 0, 0), (0, 0, 0)]),
    'palette, transparent': palette_png(ONE, [(255, 255, 255), (0, 0, 255)], b'\0'),
}
SAVED_TWO = {
    'ids': png(TWO),
    'greys': png(TWO * 100),
    'wide ids': png(TWO * np.uint16(300)),
    'colours': png(np.array([(0, 0, 0), (0, 0, 255), (0, 255, 0)], np.uint8)[TWO]),
    'palette': palette_png(TWO, [(0, 0, 0), (0, 0, 255), (10, 0, 0)]),
}


@pytest.mark.parametrize('form', SAVED_ONE)
def test_one_target_however_it_is_saved(tmp_path, form):
    np.testing.assert_array_equal(targets(tmp_path, SAVED_ONE[form]), [ONE == 1])


@pytest.mark.parametrize('form', SAVED_TWO)
def test_two_targets_come_in_rising_order(tmp_path, form):
    np.testing.assert_array_equal(targets(tmp_path, SAVED_TWO[form]), [TWO == 1, TWO == 2])


@pytest.mark.parametrize('seed', range(12))
def test_a_soft_edge_is_cut_at_half_strength(seed):
    rng = np.random.default_rng(seed)
    level = int(rng.choice([100, 200, 255]))
    shape = make_scene('blob', seed).labels(seed)
    soft = cv2.GaussianBlur(shape * level, (0, 0), rng.uniform(0.4, 7))
    np.testing.assert_array_equal(split_labels(to_labels(soft)), [soft >= level / 2])


@pytest.mark.parametrize('quality', [40, 75, 95])
@pytest.mark.parametrize('colour', [(255, 255, 255), (0, 0, 255)])
def test_jpeg_ringing_is_not_a_target(tmp_path, quality, colour):
    image = ONE[..., None] * np.array(colour, np.uint8)
    data = cv2.imencode('.jpg', image, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()
    (found,) = targets(tmp_path, data)
    assert overlap(found, ONE) > 0.96


@pytest.mark.parametrize(
    'values', [(0, 100, 200), (0, 128, 255), [(0, 0, 0), (0, 0, 255), (0, 255, 0)]]
)
def test_two_soft_targets_stay_two(values):
    labels = make_scene('crossing').labels(0)
    found = split_labels(
        to_labels(cv2.GaussianBlur(np.array(values, np.uint8)[labels], (0, 0), 1.2))
    )
    assert len(found) == 2
    assert min(overlap(found[0], labels == 1), overlap(found[1], labels == 2)) > 0.98


def discs(colours, radii=(7, 15, 40)):
    """Labels of discs of which the last two touch, and their picture."""
    labels = np.zeros((120, 200), np.uint8)
    for value, (x, radius) in enumerate(zip((21, 83, 136), radii, strict=True), 1):
        cv2.circle(labels, (x, 61), radius, value, cv2.FILLED)
    return labels, np.array([(0, 0, 0), *colours], np.uint8)[labels]


def saved(picture, form):
    file, image = io.BytesIO(), Image.fromarray(picture)
    if form == 'dithered':
        image.convert('P').save(file, 'PNG')
    elif form == '1 bit':
        image.convert('1').save(file, 'PNG')
    else:
        image.save(file, 'JPEG', quality=form)
    return file.getvalue()


BRIGHT = [(255, 50, 80), (50, 220, 255), (240, 240, 10)]


@pytest.mark.parametrize('form', [75, 95, 'dithered'])
@pytest.mark.parametrize(
    'colours',
    [BRIGHT, [(128, 0, 0), (0, 128, 0), (128, 128, 0)], [(v,) * 3 for v in (90, 170, 250)]],
)
def test_lossy_colours_stay_apart(tmp_path, colours, form):
    labels, picture = discs(colours)
    found = targets(tmp_path, saved(picture, form))
    assert len(found) == 3
    assert all(max(overlap(mask, labels == value) for mask in found) > 0.8 for value in (1, 2, 3))


def test_parts_of_one_colour_stay_one_target(tmp_path):
    labels, picture = discs(BRIGHT[:1] * 3)
    (found,) = targets(tmp_path, saved(picture, 75))
    assert overlap(found, labels) > 0.95


@pytest.mark.parametrize(
    ('data', 'cause'),
    [
        (saved(discs(BRIGHT, (2, 15, 40))[1], 90), 'mixed its colours near x=2'),
        (saved(discs(BRIGHT)[1], '1 bit'), 'dithered with black'),
        (saved(TWO * 5, 75), 'low values'),
    ],
    ids=['tiny', '1 bit', 'ids'],
)
def test_targets_that_cannot_be_told_apart_are_refused(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        targets(tmp_path, data)


@pytest.mark.parametrize('form', ['palette', 'white in a palette', 'grey', 'colours'])
def test_the_border_of_pascal_voc_is_no_target(tmp_path, form):
    border = cv2.morphologyEx(TWO, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > 0
    ids = np.where(border, 255, TWO).astype(np.uint8)
    colours = np.zeros((256, 3), np.uint8)
    colours[[1, 2, 255]] = (
        (128, 0, 0),
        (0, 128, 0),
        (255,) * 3 if 'white' in form else (224, 224, 192),
    )
    plain = {'grey': png(ids), 'colours': png(colours[ids][..., ::-1])}
    data = plain.get(form) or palette_png(ids, colours)
    np.testing.assert_array_equal(targets(tmp_path, data), [ids == 1, ids == 2])


@pytest.mark.parametrize('form', ['flat', 'grey', 'palette', 'soft', 'jpeg'])
@pytest.mark.parametrize('ground', [(255, 255, 255), (40, 160, 200)])
def test_a_coloured_background_is_no_target(tmp_path, caplog, ground, form):
    labels, picture = discs([(200, 0, 0), (0, 90, 0), (90, 0, 250)], (12, 15, 30))
    picture[labels == 0] = ground
    data = {
        'flat': png(picture),
        'grey': png(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)),
        'palette': palette_png(3 - labels, [(90, 0, 250), (0, 90, 0), (200, 0, 0), ground]),
        'soft': png(cv2.GaussianBlur(picture, (0, 0), 1)),
        'jpeg': saved(picture, 90),
    }[form]
    found = targets(tmp_path, data)
    assert len(found) == 3 and not caplog.text
    least = 0.9 if form in ('soft', 'jpeg') else 1
    assert all(max(overlap(mask, labels == n) for mask in found) >= least for n in (1, 2, 3))


def test_black_is_background_even_inside_a_target_and_that_is_reported(tmp_path, caplog):
    np.testing.assert_array_equal(targets(tmp_path, png(255 - WHITE)), [ONE == 0])
    assert 'its background is a target' in caplog.text


def random_labels(rng):
    """Discs, boxes, thin lines, single pixels and patches of noise, which touch and cover."""
    height, width = rng.integers(16, 90, 2)
    labels, count = np.zeros((height, width), np.uint8), int(rng.choice([1, 2, 3, 5, 9, 30, 64]))
    kinds = rng.choice(5, rng.integers(1, 4))
    for value in [*range(1, count + 1)] * rng.integers(1, 4):
        (x, y), end = rng.integers(0, (width, height), (2, 2)).tolist()
        kind, size = rng.choice(kinds), int(rng.integers(1, 16))
        if kind == 0:
            cv2.circle(labels, (x, y), size, value, int(rng.choice([cv2.FILLED, 1])))
        elif kind == 1:
            labels[y : y + size, x : x + rng.integers(1, 30)] = value
        elif kind == 2:
            cv2.line(labels, (x, y), end, value, int(rng.integers(1, 3)))
        elif kind == 3:
            labels[y, x] = value
        else:
            patch = labels[y : y + 3 * size, x : x + 3 * size]
            patch[:] = rng.integers(0, count + 1, patch.shape)
    labels[0, 0] = 0
    return labels, count


@pytest.mark.parametrize('seed', range(4))
def test_any_label_image_that_is_saved_losslessly_reads_back_as_it_was(tmp_path, seed):
    rng, file = np.random.default_rng(seed), tmp_path / 'mask.png'
    bits = np.arange(256)[:, None, None] >> np.arange(9).reshape(3, 3) & 1
    pascal = (bits << np.array([7, 6, 5])[:, None]).sum(axis=1)
    for _ in range(25):
        labels, count = random_labels(rng)
        greys = np.r_[0, 1 + rng.permutation(254)].astype(np.uint8)[labels]
        spread = (labels.astype(int) * 255 // count).astype(np.uint8)
        wide = labels.astype(np.uint16) * 300
        forms = [(png(image), image) for image in (labels, greys, spread, wide)]
        for colours in (pascal, np.r_[[(0, 0, 0)], rng.integers(1, 256, (255, 3))]):
            forms.append((palette_png(labels, colours), labels))
            forms.append((png(np.uint8(colours[labels])), colours[labels] @ (1 << 16, 1 << 8, 1)))
        for data, expected in forms:
            file.write_bytes(data)
            np.testing.assert_array_equal(read_labels(file), expected)


@pytest.mark.parametrize('damage', ['halved', 'doubled', 'lanczos', 'smooth lines', 'was jpeg'])
def test_damage_is_seen_in_a_lossless_file(tmp_path, damage):
    def scaled(factor, method):
        return cv2.resize(WHITE, None, fx=factor, fy=factor, interpolation=method)

    image = {
        'halved': scaled(0.5, cv2.INTER_AREA),
        'doubled': scaled(2, cv2.INTER_LINEAR),
        'lanczos': scaled(1.3, cv2.INTER_LANCZOS4),
        'smooth lines': cv2.circle(NONE.copy(), (99, 99), 30, 255, cv2.FILLED, cv2.LINE_AA),
        'was jpeg': np.array(Image.open(io.BytesIO(saved(WHITE, 95)))),
    }[damage]
    (found,) = targets(tmp_path, png(image))
    assert overlap(found, image > 127) > 0.99


def test_a_thin_target_is_not_taken_for_an_edge():
    labels = WHITE.copy()
    labels[2, 10:60] = 128
    np.testing.assert_array_equal(to_labels(labels), labels)


@pytest.mark.parametrize('ids', [(1, 255, 2), (1, 2, 255), (39, 40, 41), (1001, 1002, 1003)])
def test_low_or_close_ids_survive_a_thin_target_that_touches_one(ids):
    labels = np.zeros((60, 90), np.uint16)
    labels[10:40, 10:40], labels[10:40, 50:80], labels[40:42, 10:40] = ids
    np.testing.assert_array_equal(to_labels(labels), labels)


def test_arrays_of_any_type():
    floats = np.where(ONE, 0.9, np.nan).astype(np.float32)
    for array in (ONE > 0, floats, ONE[..., None], ONE.astype(np.int64)):
        np.testing.assert_array_equal(to_labels(array) > 0, ONE > 0)


@pytest.mark.parametrize(
    ('data', 'cause'),
    [
        (b'', 'not an image'),
        (png(ONE)[:90], 'cut off'),
        (png(make_scene('pole').frame(0)), 'photograph'),
    ],
    ids=['no bytes', 'cut', 'photograph'],
)
def test_what_is_no_mask_is_refused_by_name(tmp_path, data, cause):
    with pytest.raises(InputError, match=f'masque é.PNG.*{cause}'):
        targets(tmp_path, data)
