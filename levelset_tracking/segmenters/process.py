"""Runs a segmenter in a process of its own, so that a crash or a hang is only an error."""

import os
import pickle
import signal
import subprocess
import tempfile
import threading
from contextlib import suppress
from typing import Any

import numpy as np

from ..children import start_module
from ..settings import Spec
from .loading import SegmenterError

TIMEOUT = Spec(60.0, 'Seconds that the segmenter may take for one object.', (0.1, 3600), live=False)
_LOADING = 900.0  # Seconds that loading may take. The first load includes a download.
_LOWEST_PRIORITY = 19


class SegmenterProcess:
    """A child process that holds one segmenter.

    `wait` and `cut` block, and serve one thread at a time. Any thread may call `close`.

    Attributes:
        loaded: Whether `wait` has seen the segmenter finish loading.
    """

    def __init__(self, name: str, timeout: float, background: bool = False) -> None:
        """Start the process, which begins to load the segmenter.

        Args:
            name: The segmenter, as `load_segmenter` takes it.
            timeout: Seconds that one segmentation may take.
            background: Whether to run at the lowest priority, and leave one core to other work.
        """
        self._name, self._timeout, self.loaded = name, timeout, False
        self._killed = False
        variables = {}
        if background and 'OMP_NUM_THREADS' not in os.environ:
            variables['OMP_NUM_THREADS'] = str(max((os.cpu_count() or 1) - 1, 1))
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = start_module(
            f'{__package__}.worker',
            [name],
            variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
        )
        if background:
            os.setpriority(os.PRIO_PROCESS, self._process.pid, _LOWEST_PRIORITY)

    @property
    def alive(self) -> bool:
        """Whether the process can still answer."""
        return self._process.poll() is None

    def wait(self) -> None:
        """Return when the segmenter is loaded, or raise SegmenterError if it cannot be."""
        if not self.loaded:
            try:
                self._exchange(None, _LOADING)
            except SegmenterError:
                self.close()
                raise
            self.loaded = True

    def cut(self, frame: np.ndarray, **prompt: Any) -> np.ndarray:
        """Segment one object, as `CheckedSegmenter` does, but within the timeout."""
        self.wait()
        return self._exchange((frame, prompt), self._timeout)

    def close(self) -> None:
        """End the process, and the processes that the segmenter has started."""
        self._kill()
        self._process.wait()
        for file in (self._process.stdin, self._process.stdout, self._output):
            with suppress(OSError):  # A request may be half written.
                assert file is not None
                file.close()

    def _kill(self) -> None:
        """Kill the process and its group. This happens once, since the group's id can be reused."""
        if not self._killed:
            self._killed = True
            self._process.kill()
            with suppress(ProcessLookupError):  # The group is not yet formed, or is already empty.
                os.killpg(self._process.pid, signal.SIGKILL)

    def _exchange(self, request: object, seconds: float) -> Any:
        """Send `request` unless it is None, and wait at most `seconds` for the answer."""
        requests, answers, overdue = self._process.stdin, self._process.stdout, threading.Event()
        assert requests is not None and answers is not None

        def stop() -> None:
            overdue.set()
            self._kill()

        timer = threading.Timer(seconds, stop)
        timer.daemon = True
        timer.start()
        try:
            if request is not None:
                pickle.dump(request, requests)
                requests.flush()
            answer = pickle.load(answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self._process.wait()
            cause = f'gave no answer in {seconds:g} s' if overdue.is_set() else self._death()
            self.close()
            raise SegmenterError(f'the segmenter {self._name} {cause}') from None
        finally:
            timer.cancel()
        if isinstance(answer, SegmenterError):
            raise answer
        return answer

    def _death(self) -> str:
        """Describe how the process ended, with the last line that it wrote."""
        code, lines = self._process.returncode, []
        with suppress(ValueError):  # Another thread has closed the file.
            self._output.seek(0)
            lines = self._output.read().decode(errors='replace').strip().splitlines()
        how = f'signal {-code}' if code < 0 else f'exit status {code}'
        return f'died with {how}' + ''.join(f' after: {line[:200]}' for line in lines[-1:])
