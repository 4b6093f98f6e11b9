"""The program that runs in a worker process. The program ends when its parent does."""

import pickle
import sys
from contextlib import suppress
from typing import Any

import cv2

from ..allocator import keep_freed_memory
from .channel import Channel


def serve(channel: Channel) -> None:
    """Answer the requests of `Worker.ask` until the channel closes.

    A request that repeats the arrival or departure of an object, after an interrupt, does no harm.

    Args:
        channel: The connection to the parent process.
    """
    held: dict[int, Any] = {}
    while True:
        function, keys, arguments, arriving, leaving = channel.receive()
        try:
            held.update({key: pickle.loads(pickled) for key, pickled in arriving.items()})
            for key in leaving:
                held.pop(key, None)
            answer = function([held[key] for key in keys], *arguments)
        except Exception as error:
            answer = error
        channel.send(answer)


if __name__ == '__main__':
    cv2.setNumThreads(1)
    keep_freed_memory()
    with suppress(EOFError, OSError):
        serve(Channel(*map(int, sys.argv[1:])))
