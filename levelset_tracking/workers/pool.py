"""The pool of worker processes that all trackers share, and the balancing of load among them."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

from .residents import Resident, lock
from .worker import Worker, warn_of_failed_start

_LEAST_SHARE = 2  # Fewest objects per process for which a process is worth its memory.
_workers: list[Worker] = []


def workers_for(count: int, processes: int, prepare: Callable[[list[Any]], object]) -> list[Worker]:
    """Return the workers that a number of objects needs, and start those that are missing.

    A worker that has ended is not replaced, because the replacement would probably end too.

    Args:
        count: The number of objects.
        processes: The largest number of processes to use, including this one.
        prepare: An importable function that each new worker runs first.
    """
    wanted = max(min(processes, count // _LEAST_SHARE) - 1, 0)
    with lock:
        try:
            while sys.executable and len(_workers) < wanted:
                _workers.append(Worker(prepare))
        except OSError as error:  # The other processes do the work of the missing one.
            warn_of_failed_start(error)
    return _workers[:wanted]


def balance(
    loads: Mapping[Resident[Any], float],
    processes: int,
    prepare: Callable[[list[Any]], object],
    wait: bool = False,
) -> None:
    """Move residents so that this process and the workers that are ready have equal loads.

    Args:
        loads: The relative amount of work for each resident.
        processes: The largest number of processes to use, including this one.
        prepare: An importable function that each new worker runs first.
        wait: Whether to wait for workers that are starting, and to make all moves at once.
            Otherwise a call moves one resident at most, so that no frame is delayed for long.
    """
    if len(loads) < 2 * _LEAST_SHARE and not any(resident.worker for resident in loads):
        return
    with lock:
        ready = [w for w in workers_for(len(loads), processes, prepare) if w.is_ready(wait)]
        homes: dict[Worker | None, list[Resident[Any]]] = {home: [] for home in (*ready, None)}
        for resident in loads:
            if resident.worker not in homes:
                resident.move(None)
            homes[resident.worker].append(resident)
        while True:
            totals = {home: sum(loads[each] for each in own) for home, own in homes.items()}
            emptiest, *_, fullest = sorted([*homes, None], key=totals.__getitem__)
            # A move takes milliseconds, so a move must not overshoot and need undoing.
            gap = totals[fullest] - totals[emptiest]
            if not (movable := [each for each in homes[fullest] if 2 * loads[each] <= gap]):
                return
            # The frame budget outlines consecutive targets in the same frame, so separate them.
            resident = movable[len(homes[emptiest]) % len(movable)]
            resident.move(emptiest)
            if not wait:
                return
            homes[fullest].remove(resident)
            homes[emptiest].append(resident)
