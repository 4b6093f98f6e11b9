"""How kernels are compiled: numba, cached on disk wherever a folder can be written."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable

F = TypeVar('F', bound=Callable[..., Any])

# Not 'nnan' or 'ninf': kernels use infinity to mean "none yet".
_FAST = {'nsz', 'arcp', 'contract', 'afn', 'reassoc'}
KERNELS: list[Any] = []  # All that have been imported.


def kernel(function: F) -> F:
    """Compile `function`, to run without the GIL."""
    KERNELS.append(compiled := _compiled(function, nogil=True))
    return compiled


def brief_kernel(function: F) -> F:
    """Compile `function`, which is done before another thread could wake to take the GIL."""
    KERNELS.append(compiled := _compiled(function, nogil=False))
    return compiled


def inlined(function: F) -> F:
    """Make a helper that is copied into each kernel that calls it.

    Unlike a kernel, such a helper may take and return the vectors of `kernels.vectors`.

    Args:
        function: A function in the subset of Python that numba compiles.

    Returns:
        The same function, which kernels can now call.
    """
    return register_jitable(inline='always', fastmath=_FAST, error_model='numpy')(function)


def _compiled(function: F, nogil: bool) -> F:
    options: dict[str, Any] = {'fastmath': _FAST, 'error_model': 'numpy', 'nogil': nogil}
    # A kernel that another calls would be optimised twice, and the two copies round differently.
    # Which one runs depends on whether it was cached, so a seed would not fix the tracks.
    options |= {'forceinline': True, 'no_cfunc_wrapper': True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the install nor the home folder can be written.
        pass
    try:
        numba.config.CACHE_DIR = private_temporary_folder()  # type: ignore[attr-defined]
        return numba.njit(cache=True, **options)(function)
    except (RuntimeError, OSError):
        return numba.njit(**options)(function)


def private_temporary_folder() -> str:
    """One for each user, which lasts from run to run."""
    folder = os.path.join(tempfile.gettempdir(), f'levelset_tracking-{os.getuid()}')
    os.makedirs(folder, mode=0o700, exist_ok=True)
    status = os.lstat(folder)
    # The cache holds code, so a folder that someone else could fill is no place for it.
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise PermissionError(folder)
    return folder


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[], None] | None) -> None:
        self._announce = announce

    def on_start(self, _: Any) -> None:
        announce, self._announce = self._announce, None
        if announce:
            announce()

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def announcing_compilation(announce: Callable[[], None] | None) -> Iterator[None]:
    """Call `announce` the first time a kernel has to be compiled and not just loaded."""
    with event.install_listener('numba:compile', _Announcer(announce)):
        yield
