"""Runs a player, a tracker and a consumer as three ROS processes, on this machine only.

python demo.py [OUTPUT_FOLDER]
"""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from levelset_tracking.ros.environment import node_command, private_graph

FRAMES = 90
TIMEOUT = 900  # seconds; the first start compiles


def main(folder: Path) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the nodes end with us
    folder.mkdir(parents=True, exist_ok=True)
    namespace = ['--ros-args', '-r', f'__ns:=/demo_{os.getpid()}']
    play = dict(source='blob', frames=FRAMES, rate=30, lockstep=True, give_targets=True)
    scorer = [sys.executable, str(Path(__file__).with_name('scorer.py'))]
    commands = [
        [*scorer, str(FRAMES), str(folder / 'overlay.png')],
        node_command('tracker'),
        node_command('player', **play, width=480, height=360),
    ]
    environment = private_graph(os.environ)
    processes = [subprocess.Popen(command + namespace, env=environment) for command in commands]
    deadline = time.monotonic() + TIMEOUT
    try:
        while (status := processes[0].poll()) is None:
            if processes[2].poll() == 0:
                deadline = min(deadline, time.monotonic() + 30)
            if any(process.poll() for process in processes) or time.monotonic() > deadline:
                print('the demo failed: the consumer did not get every frame', file=sys.stderr)
                return 1
            time.sleep(0.1)
        return status
    except KeyboardInterrupt:
        return 130
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait()


if __name__ == '__main__':
    sys.exit(main(Path(sys.argv[1] if len(sys.argv) > 1 else 'out/ros_demo')))
