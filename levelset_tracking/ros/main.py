"""The entry points of the node programs, with their signal handling and exit codes.

Slow imports happen after the signal handlers are installed, so Ctrl-C is clean at any moment.
Each entry point returns 0 after a normal stop, and 2 after bad input or a missing dependency.
"""

import gc
import importlib
import os
import re
import signal
import sys
from typing import Any

from ..allocator import keep_freed_memory
from ..dependencies import DependencyError, explained_imports
from ..errors import InputError
from .environment import large_frame_variables, logging_arguments

_GRACE_SECONDS = 2.0  # Time that a node gets to finish after a signal.
# By default these signals end the process at once, and a robot would keep its last speed.
_STOP_SIGNALS = (
    signal.SIGINT,
    signal.SIGTERM,
    signal.SIGHUP,
    signal.SIGQUIT,
    signal.SIGUSR1,
    signal.SIGUSR2,
)


def tracker() -> int:
    """Run the tracker node, and return the exit code."""
    keep_freed_memory()
    return _Program('tracker', 'TrackerNode').run()


def player() -> int:
    """Run the player node, and return the exit code."""
    return _Program('player', 'PlayerNode').run()


def follower() -> int:
    """Run the follower node, and return the exit code."""
    return _Program('follower', 'FollowerNode').run()


def simulator() -> int:
    """Run the simulator node, and return the exit code."""
    return _Program('simulator', 'SimulatorNode').run()


def picker() -> int:
    """Run the picker node, and return the exit code."""
    return _Program('picker', 'PickerNode').run()


def detector() -> int:
    """Run the detector node, and return the exit code."""
    return _Program('detector', 'DetectorNode').run()


class _Program:
    """A process that runs one node until the node finishes or a signal stops it.

    The node's class has a method `run(spin)`. The function `spin(seconds)` runs callbacks for at
    most that time, and returns False once the process has been asked to stop.

    Args:
        module: The name of the node's module in `nodes/`.
        node_class: The name of the node's class in that module.
    """

    def __init__(self, module: str, node_class: str) -> None:
        self._module, self._node_class = module, node_class
        self._node: Any = None
        self._started = self._stopping = False

    def run(self) -> int:
        """Run the node, and return the exit code."""
        for number in _STOP_SIGNALS:
            under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
            if not under_nohup:
                signal.signal(number, self._on_stop)
        signal.signal(signal.SIGALRM, self._on_overdue)
        os.environ.update(large_frame_variables(receiver=self._module in ('tracker', 'detector')))
        try:
            with explained_imports('numpy', 'cv2', 'yaml'):
                self._run_node()
        except (InputError, DependencyError) as error:
            print(f'{self._module}_node: error: {error}', file=sys.stderr)
            return 2
        finally:
            self._close()
        return 0

    def _run_node(self) -> None:
        import rclpy
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.signals import SignalHandlerOptions

        module = importlib.import_module(f'.nodes.{self._module}', __package__)
        self._started = True
        try:
            arguments = sys.argv + logging_arguments()
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            cause = re.sub(r', at \S+:\d+', '', ' '.join(str(error).split()))
            raise InputError(f'ROS did not start: {cause}') from error
        self._node = getattr(module, self._node_class)()
        executor = SingleThreadedExecutor()
        executor.add_node(self._node)

        def spin(seconds: float) -> bool:
            # Python runs signal handlers only between waits, so each wait is short.
            executor.spin_once(timeout_sec=min(max(seconds, 0.0), 0.1))
            return not self._stopping

        self._node.run(spin)

    def _on_stop(self, *_: object) -> None:
        if not self._started:
            os._exit(0)
        if not self._stopping:
            self._stopping = True
            signal.setitimer(signal.ITIMER_REAL, _GRACE_SECONDS)

    def _on_overdue(self, *_: object) -> None:
        """Exit now. Compiling takes a minute, and an exception in numba prints a traceback."""
        self._close()
        os._exit(0)

    def _close(self) -> None:
        for number in (*_STOP_SIGNALS, signal.SIGALRM):
            signal.signal(number, signal.SIG_IGN)
        if self._node is not None:
            self._node.destroy_node()
        if self._started:
            sys.modules['rclpy'].try_shutdown()
        gc.freeze()  # Otherwise the interpreter spends most of its exit on numba's many objects.
