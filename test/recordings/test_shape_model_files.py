import numpy as np
import pytest

from levelset_tracking.errors import InputError
from levelset_tracking.recordings.shape_models import load_shape_model, save_shape_model
from levelset_tracking.scenes import make_scene
from levelset_tracking.shapes.model import ShapeModel


@pytest.fixture(scope='module')
def model():
    scene = make_scene('blob', size=(160, 120))
    return ShapeModel.learn([scene.labels(i) > 0 for i in range(0, 60, 10)], modes=3)


@pytest.fixture
def file(tmp_path, model):
    save_shape_model(model, tmp_path / 'blob.model')
    return tmp_path / 'blob.model'


def test_a_model_comes_back_as_it_was_saved(file, model):
    loaded = load_shape_model(file)
    for name in ('shapes', 'mean', 'modes', 'variances'):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(model, name))


@pytest.mark.parametrize(
    ('change', 'cause'),
    [
        ({'version': 2}, 'format version 2'),
        ({'mean': np.zeros(3)}, 'damaged'),
        ({'variances': np.full(3, np.nan)}, 'damaged'),
        ({'modes': np.array([{}], object)}, 'damaged'),
    ],
)
def test_a_newer_or_inconsistent_model_is_refused_by_name(file, change, cause):
    with np.load(file) as archive:
        arrays = {**archive, **change}
    with file.open('wb') as stream:
        np.savez(stream, **arrays)
    with pytest.raises(InputError, match=f'blob.model.*{cause}'):
        load_shape_model(file)


def test_a_cut_anywhere_is_refused_by_name(file):
    whole = file.read_bytes()
    for size in [0, *np.random.default_rng(0).integers(0, len(whole), 20)]:
        file.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r'blob\.model is damaged'):
            load_shape_model(file)
