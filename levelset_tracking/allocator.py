"""Tuning of the C library's memory allocator, for the processes that this package starts."""

import ctypes

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # The numbers of two parameters of glibc's mallopt.
_KEPT = 32 * 2**20  # In bytes. This is the largest value that glibc accepts for the mmap threshold.


def keep_freed_memory() -> None:
    """Make glibc keep freed memory for reuse, instead of returning it to the operating system.

    Otherwise, each new frame costs one page fault per 4 kB. The change applies to the whole
    process. With a C library that has no `mallopt`, this function does nothing.
    """
    if mallopt := getattr(ctypes.CDLL(None), 'mallopt', None):
        mallopt(_MMAP_THRESHOLD, _KEPT)
        mallopt(_TRIM_THRESHOLD, 2 * _KEPT)
