"""Steps that pause between their stages, so that many targets can take each stage together."""

from collections.abc import Generator, Iterable
from typing import TypeVar

T = TypeVar('T')
Staged = Generator[None, None, T]  # Yields at the end of each stage, and returns a T.


def run_in_stages(steps: Iterable[Staged[None]]) -> None:
    """Run the generators `steps` to their end, so that all finish a stage before the next begins.

    The code of a whole step does not fit in the CPU's caches. The code of one stage does fit, so
    every target after the first finds that code in the cache.
    """
    waiting = list(steps)
    while waiting:
        waiting = [step for step in waiting if next(step, True) is None]
