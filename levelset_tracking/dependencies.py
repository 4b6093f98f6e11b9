"""Reports a missing or broken library in one line that names the cause and the remedy."""

import contextlib
import importlib
import io
import sys
import traceback
from collections.abc import Iterator

# The names in pip of the libraries whose import name is different.
_PIP_NAMES = {
    'cv2': 'opencv-python-headless',
    'yaml': 'pyyaml',
    'backports': 'backports.zstd',
    'PIL': 'pillow',
}
_ROS_CURE = "source ROS 2, or install this package's ros extra"
_NUMPY_2_SIGNS = ('_ARRAY_API', 'multiarray failed to import', 'numpy.dtype size changed')


class DependencyError(ImportError):
    """The error for a library that is missing or broken."""


@contextlib.contextmanager
def explained_imports(*first: str) -> Iterator[None]:
    """Turn a failed import inside the `with` block into a DependencyError. Other errors pass.

    Args:
        first: Libraries to import before the block. The tracebacks that a broken library prints
            during its import are hidden.
    """
    try:
        with contextlib.redirect_stderr(io.StringIO()):
            for name in first:
                importlib.import_module(name)
        yield
    except DependencyError:
        raise
    except Exception as error:
        if (library := _failed_library(error)) is None:
            raise
        cause = ' '.join(f'{type(error).__name__}: {error}'.split())[:200]
        message = f'cannot import {library} ({cause}): {_cure(library, error)}'
        raise DependencyError(message) from error


def _failed_library(error: Exception) -> str | None:
    """Return the outermost library that was being imported when `error` was raised."""
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    names = [f.f_globals.get('__name__') for f in frames if f.f_code.co_name == '<module>']
    if isinstance(error, ImportError):
        names.append(error.name)
    libraries = (name.partition('.')[0] for name in names if name)
    return next((name for name in libraries if name != __package__), None)


def _cure(library: str, error: Exception) -> str:
    """Return what the user should do about the `error` that importing `library` raised."""
    if library.startswith(('rcl', 'rosidl')) or library.endswith(('_msgs', '_srvs', '_interfaces')):
        return _ROS_CURE
    pip = f'run {sys.executable} -m pip install'
    if library == 'numba' and 'coverage' in str(error):
        return f"{pip} 'coverage>=7.6.1'"
    if any(sign in str(error) for sign in _NUMPY_2_SIGNS):
        return f"{pip} 'numpy<2'"
    name = _PIP_NAMES.get(library, library)
    if getattr(sys.modules.get('numpy'), '__version__', '').startswith('1.'):
        name += " 'numpy<2'"  # Otherwise pip may install NumPy 2, which breaks apt's libraries.
    if isinstance(error, ModuleNotFoundError) and error.name == library:
        return f'{pip} {name}; on a robot, build with the venv of docs/install.md'
    return f'{pip} --upgrade {name}'
