"""The program that `SegmenterProcess` runs. It answers pickled requests with masks or errors."""

import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any

from .loading import SegmenterError, load_segmenter


def main(name: str) -> None:
    """Load the segmenter `name`, and answer requests until the parent process ends."""
    # The parent handles Ctrl-C, and ends this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.path.insert(0, '')  # A user's `module:function` may be in the working directory.
    os.setpgid(0, 0)  # One signal to the group also ends the processes that the segmenter starts.
    incoming, outgoing = _private_pipes()
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_read, args=(incoming, requests), daemon=True).start()
    answers = os.fdopen(outgoing, 'wb')

    def answer(value: object) -> None:
        pickle.dump(value, answers)
        answers.flush()

    try:
        segment = load_segmenter(name)
    except SegmenterError as error:
        answer(error)
        return
    answer(None)
    while True:
        frame, prompt = requests.get()
        try:
            answer(segment(frame, **prompt))
        except SegmenterError as error:
            answer(error)


def _private_pipes() -> tuple[int, int]:
    """Move the pipes to the parent off stdin and stdout, and return their new file descriptors.

    The segmenter's output must not mix with the answers. Its child processes must not hold the
    pipes either, because the parent would then not notice the end of this process.
    """
    pipes, nothing = (os.dup(0), os.dup(1)), os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    os.register_at_fork(after_in_child=lambda: [os.dup2(nothing, pipe) for pipe in pipes])
    return pipes


def _read(descriptor: int, requests: 'queue.SimpleQueue[Any]') -> None:
    """Queue the requests. End the process group when the parent has gone, even during a hang."""
    try:
        with os.fdopen(descriptor, 'rb') as pipe:
            while True:
                requests.put(pickle.load(pipe))
    finally:
        os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == '__main__':
    main(sys.argv[1])
