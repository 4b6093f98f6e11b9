"""Runs real nodes from a test or a benchmark, in a private ROS graph."""

import itertools
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile

from ..environment import large_frame_variables, node_command, private_graph
from ..inputs.subscription import RELIABILITY

STARTUP_SECONDS = 900  # The first start compiles the kernels, perhaps on a busy machine.
_SERIALS = itertools.count()


class Process(subprocess.Popen):
    """A child process in its own session, whose output goes to a temporary file.

    Args:
        command: The program and its arguments.
        environment: All environment variables of the process.
    """

    def __init__(self, command: Sequence[str], environment: Mapping[str, str]) -> None:
        descriptor, name = tempfile.mkstemp(suffix='.log')
        self._file = Path(name)
        with open(descriptor, 'wb') as file:
            super().__init__(
                command, env=environment, stdout=file, stderr=file, start_new_session=True
            )

    @property
    def log(self) -> str:
        """All output of the process so far."""
        return self._file.read_text(errors='replace')

    def close(self) -> None:
        """Stop the process and its children, and delete its output."""
        if self.poll() is None:
            os.killpg(self.pid, signal.SIGINT)  # Like Ctrl-C, this reaches launched nodes too.
            try:
                self.wait(20)
            except subprocess.TimeoutExpired:
                os.killpg(self.pid, signal.SIGKILL)
                self.wait()
        self._file.unlink()


class NodeHarness:
    """A context manager with a node in this process, and child processes in the same namespace.

    DDS reads os.environ. The harness sets that to loopback only, and restores it on exit.

    Args:
        discovery: The value of ROS_AUTOMATIC_DISCOVERY_RANGE. Use a wider range only inside a
            network namespace.
    """

    def __init__(self, discovery: str = 'LOCALHOST') -> None:
        self._outer = dict(os.environ)
        _set_environment({**private_graph(self._outer), 'ROS_AUTOMATIC_DISCOVERY_RANGE': discovery})
        self._ours_alone = large_frame_variables()  # Child nodes choose their own profile.
        os.environ.update(self._ours_alone)
        self.namespace = f'/harness_{os.getpid()}_{next(_SERIALS)}'
        self._context = Context()
        rclpy.init(args=[], context=self._context)
        self.node = rclpy.create_node('harness', namespace=self.namespace, context=self._context)
        self.executor = SingleThreadedExecutor(context=self._context)
        self.executor.add_node(self.node)
        self._processes: list[Process] = []

    def __enter__(self) -> 'NodeHarness':
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.close()
        self.executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()
        _set_environment(self._outer)

    def run(self, command: Sequence[str], **variables: str) -> Process:
        """Start `command` with `variables` added to its environment, and return the process."""
        shared = {name: os.environ[name] for name in os.environ if name not in self._ours_alone}
        self._processes.append(Process(command, {**shared, **variables}))
        return self._processes[-1]

    def command(self, program: str, *arguments: str, **parameters: object) -> list[str]:
        """Build the command that runs a node in the harness's namespace.

        Args:
            program: The name of an entry point, such as 'tracker' or 'player'.
            *arguments: More ROS arguments, such as remappings.
            **parameters: The node's parameters.
        """
        ours = ['--ros-args', '-r', f'__ns:={self.namespace}', *arguments]
        return node_command(program, **parameters) + ours

    def tracker(self, *arguments: str, **parameters: object) -> Process:
        """Start a tracker node, and wait until it is ready. The arguments are as in `command`."""
        process = self.run(self.command('tracker', *arguments, **parameters))
        self.until_logged(process, 'ready:', STARTUP_SECONDS)
        return process

    def until(self, condition: Callable[[], Any], seconds: float = 90) -> Any:
        """Spin until `condition()` returns a true value, and return that value.

        Raises:
            TimeoutError: `seconds` have passed. The message holds the logs of all processes.
        """
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            if time.monotonic() > deadline:
                logs = '\n'.join(process.log for process in self._processes)
                raise TimeoutError(f'waited {seconds} s in vain. The nodes said:\n{logs}')
            self.executor.spin_once(timeout_sec=0.01)
        return result

    def until_logged(self, process: Process, text: str, seconds: float = 90) -> None:
        """Spin until the output of `process` contains `text`, for at most `seconds`."""
        self.until(lambda: process.poll() is not None or text in process.log, seconds)
        if text not in process.log:
            raise RuntimeError(f'the process ended before it said {text!r}:\n{process.log}')

    def pause(self, seconds: float) -> None:
        """Spin for `seconds`."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.executor.spin_once(timeout_sec=left)

    def listen(self, kind: type, topic: str, callback: Any = None, qos: str = 'reliable') -> list:
        """Subscribe to a topic, and wait until it has a publisher.

        Args:
            kind: The message class.
            topic: The topic, relative to the harness's namespace.
            callback: A function that receives each message, or None.
            qos: 'reliable' or 'best_effort'.

        Returns:
            A list that collects the messages if there is no callback.
        """
        received: list = []
        profile = QoSProfile(depth=200, reliability=RELIABILITY[qos])
        self.node.create_subscription(kind, topic, callback or received.append, profile)
        self.until(lambda: self._is_published(topic), STARTUP_SECONDS)
        return received

    def sender(self, kind: type, topic: str, qos: str = 'reliable') -> Any:
        """Create a publisher, and return it once it has a subscriber. Arguments: see `listen`."""
        profile = QoSProfile(depth=200, reliability=RELIABILITY[qos])
        publisher = self.node.create_publisher(kind, topic, profile)
        self.until(publisher.get_subscription_count)
        return publisher

    def call(self, kind: Any, service: str, **fields: object) -> Any:
        """Call `service`, of the type `kind`, with the request `fields`. Return the response."""
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready, STARTUP_SECONDS)
        future = client.call_async(kind.Request(**fields))
        self.until(future.done, STARTUP_SECONDS)
        return future.result()

    def _is_published(self, topic: str) -> bool:
        """Return whether `topic` has a publisher. If not, raise if a process has crashed."""
        if self.node.count_publishers(topic):
            return True
        for process in self._processes:
            if process.poll() == 1 and 'Traceback' in process.log:
                raise RuntimeError(f'a process crashed:\n{process.log}')
        return False


def _set_environment(variables: Mapping[str, str]) -> None:
    for name in os.environ.keys() - variables.keys():
        del os.environ[name]
    os.environ.update(variables)
