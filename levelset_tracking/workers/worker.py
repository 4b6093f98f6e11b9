"""The parent's handle on one worker process."""

import os
import signal
import subprocess
import warnings
import weakref
from collections.abc import Callable
from pickle import PickleBuffer
from typing import Any

from ..children import start_module
from .channel import Channel, make_ends

ANSWER_TIMEOUT = 10.0  # Seconds of waiting for an answer, after which a worker counts as hung.
COMPILE_TIMEOUT = 600.0  # The same limit for work that compiles kernels, such as starting up.


class WorkerError(RuntimeError):
    """A worker process has ended, or was ended because it stopped answering."""


def warn_of_failed_start(cause: object) -> None:
    """Warn that a worker did not start because of `cause`. Python shows each text only once."""
    text = f'a worker process did not start ({cause}), so the targets share fewer cores'
    warnings.warn(text, RuntimeWarning, stacklevel=1)


class Worker:
    """A child process that holds objects and answers one request at a time.

    An exception such as KeyboardInterrupt may abandon an exchange at any point. The next request
    then discards the answer to the abandoned one.

    Args:
        prepare: An importable function that the process runs first, with an empty list.

    Attributes:
        arriving: Pickled objects, by key, that the next request hands over to the process.
        leaving: Keys of the objects that the next request tells the process to drop.
    """

    def __init__(self, prepare: Callable[[list[Any]], object]) -> None:
        own, theirs = make_ends()
        # Ctrl-C reaches the whole process group, but is meant for the parent. The child inherits
        # this mask, which protects it from its first import on.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            self._process = start_module(
                f'{__package__}.server',
                [str(descriptor) for descriptor in theirs],
                {'OPENBLAS_NUM_THREADS': '1'},
                stdin=subprocess.DEVNULL,
                pass_fds=theirs,
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for descriptor in theirs:
            os.close(descriptor)
        self._channel, self._parent = Channel(*own), os.getpid()
        self._stop = weakref.finalize(self, _stop, self._process, self._channel, self._parent)
        self.arriving: dict[int, bytes] = {}
        self.leaving: list[int] = []
        self._in_exchange = self._prepared = self._hung = False
        self.ask(prepare, [], ())

    @property
    def alive(self) -> bool:
        """Whether the process can be used. A fork of the parent must not take its answers."""
        return self._stop.alive and self._parent == os.getpid()

    def is_ready(self, wait: bool = False) -> bool:
        """Return whether the process is alive and has finished `prepare`.

        Args:
            wait: Whether to wait for `prepare` to finish.
        """
        # The process may have ended before it got the request. That is a failed start too.
        if self._parent == os.getpid() and not self._prepared and (wait or self.has_answer()):
            self._prepared = True
            if isinstance(error := self.answer(COMPILE_TIMEOUT), Exception):
                self._stop()
                warn_of_failed_start(self._ending if isinstance(error, WorkerError) else error)
        return self.alive and self._prepared

    def has_answer(self) -> bool:
        """Return whether `answer` would return without waiting."""
        return not self.alive or self._channel.has_message()

    def close(self) -> None:
        """End the process."""
        self._stop()

    def ask(self, function: Callable[..., object], keys: list[int], arguments: tuple) -> None:
        """Start `function(objects, *arguments)` in the process. Call `answer` for the result.

        Args:
            function: An importable function.
            keys: The keys of the held objects that make up the list `objects`.
            arguments: Further arguments, which are pickled.
        """
        leaving = self.leaving.copy()  # The garbage collector may append to the list meanwhile.
        arriving = {key: PickleBuffer(pickled) for key, pickled in self.arriving.items()}
        try:
            if self._in_exchange:
                self._channel.synchronise(ANSWER_TIMEOUT)
            self._in_exchange = True
            self._channel.send((function, keys, arguments, arriving, leaving))
        except (EOFError, OSError) as error:
            self._give_up(error)
        self.arriving = {}
        del self.leaving[: len(leaving)]

    def answer(self, timeout: float | None = None) -> Any:
        """Wait for the result of the last request. A process that does not answer is ended.

        Args:
            timeout: Longest wait in seconds. The default is ANSWER_TIMEOUT.

        Returns:
            The function's result, the exception that the function raised, or a WorkerError.
        """
        try:
            if self.alive:
                answer = self._channel.receive(timeout or ANSWER_TIMEOUT)
                self._in_exchange = False
                return answer
        except (EOFError, OSError) as error:
            self._give_up(error)
        return WorkerError(
            f'a worker process {self._ending}; '
            'its targets go on in this process, from their last positions'
        )

    @property
    def _ending(self) -> str:
        """The words that say how the process ended."""
        status = self._process.returncode
        return 'stopped answering' if self._hung else f'ended with status {status}'

    def _give_up(self, error: Exception) -> None:
        """End the process, because the channel raised `error`."""
        self._hung = isinstance(error, TimeoutError)
        self._stop()


def _stop(process: subprocess.Popen, channel: Channel, parent: int) -> None:
    """Close the channel, and kill the process unless this is a fork of its `parent`."""
    channel.close()
    if parent == os.getpid():
        process.kill()
        process.wait()
