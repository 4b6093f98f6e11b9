"""Sharing work among threads.

Kernels and OpenCV release the GIL, so threads that call them run in parallel.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

T = TypeVar('T')
_AUTOMATIC = 8  # The most cores that are used when the setting `threads` is 0.
_state = threading.local()


def thread_count(count: int) -> int:
    """Resolve the setting `threads` to a number of cores.

    Args:
        count: The setting's value. 0 chooses automatically.

    Returns:
        The number of cores to use, which is at most the number available to this process.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, 'sched_getaffinity') else os.cpu_count()
    return min(count or _AUTOMATIC, cores or 1)


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Allow the calling thread to share its work with other threads, within this context.

    Args:
        count: The total number of threads for `for_each` and `for_ranges`. 0 chooses automatically.
    """
    before, _state.count = _count(), thread_count(count)
    try:
        yield
    finally:
        _state.count = before


def for_each(work: Callable[[T], object], items: Sequence[T]) -> None:
    """Call a function on every item, in parallel as far as `using_threads` allows.

    The order of the calls is not fixed. If `work` itself calls `for_each`, that inner call runs on
    one thread. An exception from `work` is raised here, after all threads have finished.

    Args:
        work: The function. Its result is ignored.
        items: The argument of each call.
    """
    helpers, queue = min(_count(), len(items)) - 1, iter(items)

    def drain() -> None:
        """Take items from the shared queue and process them, until none is left."""
        for item in queue:
            work(item)

    if helpers < 1:
        return drain()
    futures = [_pool(os.getpid()).submit(drain) for _ in range(helpers)]
    try:
        with using_threads(1):
            drain()
    finally:
        wait(futures)
    for future in futures:
        future.result()


def for_ranges(work: Callable[[int, int], object], count: int, worth_it: bool) -> None:
    """Split `range(count)` into one part per thread, and call a function on each part.

    Args:
        work: The function. It receives the start and the exclusive end of a part.
        count: The length of the whole range.
        worth_it: Whether there is enough work to gain from threads. If False, the calling thread
            processes the whole range in one call.
    """
    parts = _count() if worth_it else 1
    if parts == 1:
        work(0, count)
    else:
        for_each(lambda n: work(count * n // parts, count * (n + 1) // parts), range(parts))


def _count() -> int:
    """Return the number of threads that the calling thread may use."""
    return getattr(_state, 'count', 1)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return the thread pool of the process with this id. Threads do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix='levelset_tracking')
