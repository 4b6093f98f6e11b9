"""Loads the numba kernels before the first frame, and compiles missing ones on all cores."""

import fcntl
import gc
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from importlib import import_module
from itertools import cycle
from typing import Any

import numpy as np

from .kernels import signatures
from .kernels.jit import KERNELS, announcing_compilation, private_temporary_folder
from .settings import FILTERS, REGIONS, SPECS, Settings
from .threads import thread_count
from .workers.pool import workers_for
from .workers.worker import COMPILE_TIMEOUT, Worker

Progress = Callable[[float], object]
_SMALL = {'particles': 4, 'window_pixels': 2500}  # Cheap settings that still call every kernel.
_GARBAGE = 20_000  # Allocations between garbage collections, which else take 7% of compile time.
_POLL = 0.01  # Seconds between checks on the compiling processes.


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Load every compiled kernel now, so that no frame has to wait for one.

    Args:
        on_compile: Called once if the kernels are not cached yet. Compiling them takes some tens
            of seconds.
    """
    make = import_module(f'{__package__}.tracker').Tracker
    warm_all(make, lambda done: on_compile() if on_compile and not done else None)


def warm_all(make: Callable[..., Any], on_progress: Progress) -> None:
    """Load the kernels of every filter and region model, by running small trackers.

    Args:
        make: Makes a tracker from the arguments of `Tracker`.
        on_progress: Called only if kernels have to be compiled, with the fraction that is done.
            The first call passes 0.
    """
    pairs = zip(FILTERS, cycle(REGIONS))
    _warm((make(name, region=region, **_SMALL) for name, region in pairs), on_progress)


def warm_like(make: Callable[..., Any], settings: Settings, on_progress: Progress) -> None:
    """Load only the kernels that one tracker needs.

    Args:
        make: Makes a tracker from the arguments of `Tracker`.
        settings: The settings of that tracker.
        on_progress: As for `warm_all`.
    """
    # Some settings can change while tracking, and such a change must not need a new kernel.
    live = {name: spec.default for name, spec in SPECS.items() if spec.live}
    own, variants = vars(settings) | {'segmenter': ''}, (live, live, {'flow': False})
    _warm((make(**own | variant | _SMALL) for variant in variants), on_progress)


def start_workers(targets: int, threads: int) -> None:
    """Start worker processes before they are needed, because a start takes seconds.

    Args:
        targets: The expected number of targets.
        threads: The setting `threads`.
    """
    workers_for(targets, thread_count(threads), load_listed)


def load_listed(_: list[Any]) -> None:
    """Load the default tracker's kernels in a new worker. Other kernels load when first called."""
    import_module(f'{__package__}.tracker')
    for row in signatures.listed():
        signatures.compile_listed(*row)


def _warm(trackers: Iterable[Any], on_progress: Progress) -> None:
    """Exercise the `trackers`. The first kernel that is not cached starts a parallel compile."""
    with announcing_compilation(partial(_compile_listed, on_progress)):
        for index, tracker in enumerate(trackers):
            _exercise(tracker, from_box=not index)


def _exercise(tracker: Any, from_box: bool) -> None:
    """Run `tracker` on a few tiny frames, chosen so that it calls all of its kernels."""
    y, x = np.mgrid[:48, :64]
    masks = [np.hypot(x - 24 - 2 * i, (y - 24) * (1 + i / 8)) < 10 for i in range(4)]
    frames = [np.dstack([mask * 120 + x, y, mask * 90 + x]).astype(np.uint8) for mask in masks]
    # A speck, a change of light and a blank frame each need further kernels.
    frames[2][22:27, 43:48] = frames[2][24, 28]
    frames += [frames[3] // 2, np.zeros_like(frames[0])]
    tracker.add(frames[0], **({'box': (14, 14, 20, 20)} if from_box else {'mask': masks[0]}))
    for frame in frames[1:]:
        tracker.update(frame)
    tracker.associate(frames[0], [(14, 14, 20, 20)])


def _compile_listed(on_progress: Progress) -> None:
    """Compile the listed kernels into the cache, in worker processes.

    A kernel that the workers fail to compile is compiled in this process when it is called.
    Using workers also spares this process the 100 MB that the compiler never releases.
    """
    on_progress(0.0)
    waiting = signatures.listed()
    count = len(waiting)
    with suppress(OSError), _locked('all'), ExitStack() as stack:
        workers = [stack.enter_context(closing(Worker(_prepare))) for _ in range(thread_count(0))]
        last_answer = time.monotonic()
        while workers and time.monotonic() < last_answer + COMPILE_TIMEOUT:
            time.sleep(_POLL)
            for worker in [worker for worker in workers if worker.has_answer()]:
                worker.answer()
                last_answer = time.monotonic()
                if worker.alive and waiting:
                    worker.ask(_compile, [], tuple(waiting.pop(0)))
                    on_progress(1 - len(waiting) / count)
                else:
                    workers.remove(worker)


def _prepare(_: list[Any]) -> None:
    """Set up a compiling worker. A lock per kernel keeps two workers from corrupting its cache."""
    gc.set_threshold(_GARBAGE)
    import_module(f'{__package__}.tracker')
    for kernel in KERNELS:
        name = f'{kernel.py_func.__module__}.{kernel.py_func.__name__}'
        kernel.compile = _locked(name)(kernel.compile)


def _compile(_: list[Any], name: str, *arguments: Any) -> None:
    """Compile one listed kernel, in a worker."""
    signatures.compile_listed(name, *arguments)


@contextmanager
def _locked(name: str) -> Iterator[None]:
    """Hold the lock with this `name`, which all processes of this user share."""
    with open(os.path.join(private_temporary_folder(), f'{name}.lock'), 'wb') as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield
