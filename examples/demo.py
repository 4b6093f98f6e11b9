"""Runs a player, a tracker and a consumer as three ROS processes, on this machine only.

python demo.py [OUTPUT_FOLDER]
"""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

from levelset_tracking.ros.environment import node_command, private_graph

SCENE, FRAMES = 'approach', 90
TIMEOUT = 900  # Seconds. The first start compiles the kernels.


def main(folder: Path) -> int:
    """Run the demo, write overlay.png to `folder`, and return the exit code."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # This ends the nodes too.
    folder.mkdir(parents=True, exist_ok=True)
    processes: list[subprocess.Popen] = []
    listening = threading.Event()

    def start(command: list[str], **options: Any) -> subprocess.Popen:
        command = [*command, '--ros-args', '-r', f'__ns:=/demo_{os.getpid()}']
        processes.append(subprocess.Popen(command, env=private_graph(os.environ), **options))
        return processes[-1]

    def relay(lines: Any) -> None:
        for line in lines:
            print(line, end='', flush=True)
            listening.set()

    try:
        start(node_command('tracker', frame_timeout=60, depth_topic='depth'))
        script, picture = Path(__file__).with_name('scorer.py'), folder / 'overlay.png'
        command = [sys.executable, str(script), str(FRAMES), str(picture), SCENE]
        scorer = start(command, stdout=subprocess.PIPE, text=True)
        threading.Thread(target=relay, args=[scorer.stdout]).start()
        player, deadline = None, time.monotonic() + TIMEOUT
        while scorer.poll() is None:
            if player is None and listening.is_set():
                scene = dict(source=SCENE, frames=FRAMES, width=480, height=360, give_targets=True)
                player = start(node_command('player', **scene, rate=30, lockstep=True))
            if player and player.poll() == 0:
                deadline = min(deadline, time.monotonic() + 30)
            if any(process.poll() for process in processes) or time.monotonic() > deadline:
                sys.exit('the demo failed: the last frame never reached the consumer')
            time.sleep(0.1)
        return scorer.returncode
    except KeyboardInterrupt:
        return 130
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait()


if __name__ == '__main__':
    sys.exit(main(Path(sys.argv[1] if len(sys.argv) > 1 else 'out/ros_demo')))
