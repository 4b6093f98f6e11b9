from types import SimpleNamespace

import pytest

from levelset_tracking.cli.main import main
from levelset_tracking.recordings.files import write_png
from levelset_tracking.scenes import make_scene


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs the command line in this process, from a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capfd.readouterr()
        lines = [line for line in err.splitlines() if 'compiling' not in line]
        return SimpleNamespace(status=status, out=out, errors=lines)

    return run


@pytest.fixture
def write_sequence(tmp_path):
    """Saves a short scene as FOLDER/frames and FOLDER/masks, and returns the scene."""

    def write(folder='clip', name='blob', frames=6):
        scene = make_scene(name, frames=frames, size=(160, 120))
        for kind, render in (('frames', scene.frame), ('masks', scene.labels)):
            (tmp_path / folder / kind).mkdir(parents=True)
            for i in range(frames):
                write_png(tmp_path / folder / kind / f'{i:05d}.png', render(i))
        return scene

    return write
