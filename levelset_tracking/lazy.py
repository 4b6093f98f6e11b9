"""A cached property that takes no lock.

Up to Python 3.11, `functools.cached_property` takes one lock for all instances of a class. That
lock is slow, and it makes threads that work on different targets wait for each other.
"""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar('T')


class lazy(Generic[T]):
    """A decorator for a property that is computed on first use and then stored on the instance.

    Two threads may compute the value at the same time, so the method must have no side effects.

    Args:
        compute: The method that computes the value.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value
