"""Messages between two processes, passed through shared memory.

A message is written to the shared memory, and a notice of fixed size on a socket announces it.
Each notice is sent and received in one system call, so an interrupt cannot leave half a notice.
"""

import mmap
import os
import pickle
import select
import socket
import struct
import tempfile
from itertools import accumulate, count, pairwise
from typing import Any

import numpy as np

_LARGE = 16_384  # Size in bytes from which an array is copied directly, and not into the pickle.
_NOTICE = struct.Struct('qq')  # Start and end of a message's index, or _PING and a serial number.
_PING = -1
_WAIT_STEP = 0.5  # Seconds. Timeouts count such steps, so that Ctrl-Z or a debugger uses up one.


def make_ends() -> tuple[tuple[int, int], tuple[int, int]]:
    """Create a connected pair of sockets and a block of shared memory.

    Returns:
        For each side, the two file descriptors that `Channel` takes.
    """
    if hasattr(os, 'memfd_create'):
        memory = os.memfd_create('levelset_tracking')
    else:
        with tempfile.TemporaryFile() as file:
            memory = os.dup(file.fileno())
    one, other = socket.socketpair()
    return (one.detach(), memory), (other.detach(), os.dup(memory))


class Channel:
    """One end of a two-way connection between two processes.

    Both directions use the same memory, so the two sides must take turns to send. Methods raise
    EOFError or OSError if the other side has gone, and TimeoutError if it does not respond.

    Args:
        connection: File descriptor of the socket.
        memory: File descriptor of the shared memory.
    """

    def __init__(self, connection: int, memory: int) -> None:
        self._socket, self._memory = socket.socket(fileno=connection), memory
        self._socket.setblocking(True)
        self._mapped = np.empty(0, np.uint8)
        self._poll, self._pings = select.poll(), count()
        self._poll.register(self._socket, select.POLLIN)

    def send(self, message: object) -> None:
        """Send a message to the other side.

        Args:
            message: Any object that can be pickled.
        """
        parts: list[Any] = []

        def is_small(buffer: pickle.PickleBuffer) -> bool:
            if not (small := len(data := buffer.raw()) < _LARGE):
                parts.append(data)
            return small

        parts.append(pickle.dumps(message, 5, buffer_callback=is_small))
        parts.append(pickle.dumps([0, *accumulate(map(len, parts))]))
        ends = [0, *accumulate(map(len, parts))]
        memory = self._map(ends[-1])
        for part, (start, stop) in zip(parts, pairwise(ends), strict=True):
            memory[start:stop] = np.frombuffer(part, np.uint8)
        self._socket.send(_NOTICE.pack(*ends[-2:]))

    def receive(self, timeout: float | None = None) -> Any:
        """Wait for the next message and return it. Pings are answered in the meantime.

        Args:
            timeout: Longest wait in seconds, or None for no limit.
        """
        while (notice := self._next_notice(timeout))[0] == _PING:
            self._socket.send(_NOTICE.pack(*notice))
        memory = self._map(notice[1])
        ends = pickle.loads(memory[slice(*notice)].data)
        *buffers, pickled = (memory[start:stop] for start, stop in pairwise(ends))
        return pickle.loads(pickled.data, buffers=[buffer.copy().data for buffer in buffers])

    def synchronise(self, timeout: float) -> None:
        """Take the turn back after an interrupted exchange, and discard any unread messages.

        The other side answers a ping only from `receive`, when it no longer uses the memory.

        Args:
            timeout: Longest wait in seconds for each response.
        """
        ping = _PING, next(self._pings)
        self._socket.send(_NOTICE.pack(*ping))
        while self._next_notice(timeout) != ping:
            pass

    def has_message(self) -> bool:
        """Return whether `receive` would return, or raise, without waiting."""
        return bool(self._poll.poll(0))

    def close(self) -> None:
        """Release the socket and the shared memory."""
        if self._socket.fileno() >= 0:
            self._socket.close()
            os.close(self._memory)
            self._mapped = np.empty(0, np.uint8)

    def _next_notice(self, timeout: float | None) -> tuple[int, ...]:
        """Wait for at most `timeout` seconds, and read one notice from the socket."""
        while timeout is not None and not self._poll.poll(1000 * _WAIT_STEP):
            if (timeout := timeout - _WAIT_STEP) <= 0:
                raise TimeoutError
        data = self._socket.recv(_NOTICE.size, socket.MSG_WAITALL)
        if len(data) < _NOTICE.size:
            raise EOFError
        return _NOTICE.unpack(data)

    def _map(self, size: int) -> np.ndarray:
        """Return the shared memory as bytes, after growing it to at least `size` bytes."""
        if size > len(self._mapped):
            if size > os.fstat(self._memory).st_size:
                os.ftruncate(self._memory, 2 * size)
            self._mapped = np.frombuffer(mmap.mmap(self._memory, 0), np.uint8)
        return self._mapped
