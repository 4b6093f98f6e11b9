"""Decorators that compile functions with numba, and cache the machine code on disk."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable

F = TypeVar('F', bound=Callable[..., Any])

# The fast-math flags. 'nnan' and 'ninf' are left out, because kernels use infinity and NaN to mean
# "no value".
_FAST = {'nsz', 'arcp', 'contract', 'afn', 'reassoc'}
KERNELS: list[Any] = []  # Every kernel that has been imported so far.


def kernel(function: F) -> F:
    """Compile a function that releases the GIL, so that threads can run it side by side.

    Args:
        function: A function in the subset of Python that numba compiles.

    Returns:
        The kernel. It is compiled, or loaded from the cache, on the first call with each
        combination of argument types.
    """
    KERNELS.append(compiled := _compiled(function, nogil=True))
    return compiled


def brief_kernel(function: F) -> F:
    """Compile a function that keeps the GIL, because it ends before another thread could wake.

    Args:
        function: A function in the subset of Python that numba compiles.

    Returns:
        The kernel, as for `kernel`.
    """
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
    """Wrap `function` in numba, with a cache in the first folder that can be written."""
    options: dict[str, Any] = {'fastmath': _FAST, 'error_model': 'numpy', 'nogil': nogil}
    # Without `forceinline`, a kernel that another kernel calls is optimised twice, and the two
    # copies round differently. Which copy runs depends on the state of the cache, so the same seed
    # would not give the same tracks.
    options |= {'forceinline': True, 'no_cfunc_wrapper': True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package's folder nor the home folder can be written.
        pass
    try:
        numba.config.CACHE_DIR = private_temporary_folder()  # type: ignore[attr-defined]
        return numba.njit(cache=True, **options)(function)
    except (RuntimeError, OSError):
        return numba.njit(**options)(function)


def private_temporary_folder() -> str:
    """Create or reuse the current user's temporary folder, which lasts from run to run.

    Returns:
        The path of the folder.

    Raises:
        PermissionError: Another user owns the folder or can write to it.
    """
    folder = os.path.join(tempfile.gettempdir(), f'levelset_tracking-{os.getuid()}')
    os.makedirs(folder, mode=0o700, exist_ok=True)
    status = os.lstat(folder)
    # The cache holds executable code, so no other user may be able to write to it.
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        raise PermissionError(folder)
    return folder


class _Announcer(event.Listener):
    """A listener that calls a function once, when numba starts its first compilation."""

    def __init__(self, announce: Callable[[], None] | None) -> None:
        self._announce = announce

    def on_start(self, _: Any) -> None:
        """Call the function, unless it has been called already."""
        announce, self._announce = self._announce, None
        if announce:
            announce()

    def on_end(self, _: Any) -> None:
        """Ignore the end of a compilation."""
        pass


@contextmanager
def announcing_compilation(announce: Callable[[], None] | None) -> Iterator[None]:
    """Report when, within this context, a kernel first has to be compiled and not just loaded.

    Args:
        announce: The function that is called, at most once. None reports nothing.
    """
    with event.install_listener('numba:compile', _Announcer(announce)):
        yield
