"""Handles on objects that any process may hold, and function calls on those objects."""

import itertools
import pickle
import threading
import weakref
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from typing import Any, Generic, NamedTuple, TypeVar, cast

from ..threads import using_threads
from .worker import Worker

T = TypeVar('T')
lock = threading.RLock()  # Trackers in different threads share the workers.
_keys = itertools.count()


class _Lodging(NamedTuple):
    """Where a resident's object is held while the object is in a worker process."""

    worker: Worker
    key: int
    snapshot: bytes  # The object, pickled when it was moved.
    drop: Callable[[], object]  # Tells the worker to drop the object.


class Resident(Generic[T]):
    """A handle on an object that is held in this process or in a worker process.

    Args:
        value: The object, which must be picklable. It starts in this process.
        stale: The initial value of the attribute `stale`.

    Attributes:
        stale: Set when the object's worker has ended, and the object has been restored to the
            state in which it was moved there. The owner clears the flag after repairing the object.
    """

    def __init__(self, value: T, stale: bool = False) -> None:
        # One attribute says where the object is, so that an interrupt cannot leave it half moved.
        self._held: T | _Lodging = value
        self.stale = stale

    @property
    def worker(self) -> Worker | None:
        """The worker that holds the object, or None if this process holds the object."""
        if not isinstance(held := self._held, _Lodging):
            return None
        if held.worker.alive:
            return held.worker
        self.stale, self._held = True, pickle.loads(held.snapshot)
        return None

    @property
    def local(self) -> T:
        """The object itself, which is first moved back to this process."""
        if self.worker:
            lodging, self._held = cast(_Lodging, self._held), self.call(_itself)
            lodging.drop()
        return cast(T, self._held)

    def move(self, worker: Worker | None) -> None:
        """Move the object to another process.

        Args:
            worker: The destination, or None for this process.
        """
        value = self.local
        if worker:
            key = next(_keys)
            drop = weakref.finalize(self, worker.leaving.append, key)
            snapshot = worker.arriving[key] = pickle.dumps(value, 5)
            self._held = _Lodging(worker, key, snapshot, drop)

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        """Return `function(object, *arguments)`, computed in the process that holds the object.

        Args:
            function: An importable function.
            arguments: Further arguments.
        """
        return call_each(function, {self: arguments})[self]

    def __reduce__(self) -> tuple:
        return Resident, (self.call(deepcopy), self.stale)


def call_batches(
    function: Callable[..., Sequence[Any]], own: Mapping[Resident[T], Any], *shared: object
) -> dict[Resident[T], Any]:
    """Call a function once in each process, in parallel, on the objects that the process holds.

    Args:
        function: An importable function. It takes the list of objects, the list of their own
            arguments, and `shared`. It returns one result per object.
        own: The residents, each with its own argument.
        shared: Arguments that are the same in every process.

    Returns:
        The result for each resident, in the order of `own`.

    Raises:
        WorkerError: A worker ended or hung. Its residents become `stale`.
    """
    batches: dict[Worker | None, list[Resident[T]]] = {}
    for resident in own:
        batches.setdefault(resident.worker, []).append(resident)
    here = batches.pop(None, [])
    results: dict[Resident[T], Any] = {}

    def run_here() -> None:
        if here:
            answers = function([r.local for r in here], [own[r] for r in here], *shared)
            results.update(zip(here, answers, strict=True))

    if not batches:
        run_here()
        return results
    remote = [(worker, batch) for worker, batch in batches.items() if worker]
    with lock, using_threads(1):
        for worker, batch in remote:
            keys = [cast(_Lodging, resident._held).key for resident in batch]
            worker.ask(function, keys, ([own[r] for r in batch], *shared))
        run_here()
        for batch, answer in [(batch, worker.answer()) for worker, batch in remote]:
            if isinstance(answer, Exception):
                raise answer
            results.update(zip(batch, answer, strict=True))
    return {resident: results[resident] for resident in own}


def call_each(
    function: Callable[..., Any], own: Mapping[Resident[T], tuple], *shared: object
) -> dict[Resident[T], Any]:
    """Call a function on each object, in the process that holds the object.

    Args:
        function: An importable function. It takes an object, its own arguments, and `shared`.
        own: The residents, each with a tuple of its own arguments.
        shared: Arguments that are the same for every object.

    Returns:
        The result for each resident, in the order of `own`.
    """
    return call_batches(_each, own, function, shared)


def _each(objects: list, own: list[tuple], function: Callable[..., Any], shared: tuple) -> list:
    return [function(one, *its, *shared) for one, its in zip(objects, own, strict=True)]


def _itself(value: T) -> T:
    return value
