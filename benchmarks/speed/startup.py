"""Seconds from starting the tracker node until it is ready, and until its first answer.

python -m benchmarks.speed.startup [--cold]
"""

import argparse
import statistics
import tempfile
import time

import cv2
from sensor_msgs.msg import Image, PointCloud2
from std_msgs.msg import Header

from levelset_tracking.ros.messages import image_message
from levelset_tracking.ros.testing.harness import STARTUP_SECONDS, NodeHarness
from levelset_tracking.scenes import make_scene


def start_once(config: str, **variables: str) -> tuple[float, float, bool]:
    """Return the seconds until the node is ready and until it answers, and whether it compiled."""
    scene = make_scene('blob')
    box, frame = list(cv2.boundingRect(scene.labels(0))), image_message(scene.frame(0), Header())
    with NodeHarness() as rig:
        began = time.monotonic()
        process = rig.run(rig.command('tracker', config=config, init_box=box), **variables)
        rig.until_logged(process, 'ready:', STARTUP_SECONDS)
        ready = time.monotonic() - began
        answers, camera = rig.listen(PointCloud2, 'tracker/tracks'), rig.sender(Image, 'image')
        rig.node.create_timer(1 / 30, lambda: camera.publish(frame))
        rig.until(lambda: answers)
        return ready, time.monotonic() - began, 'compiling' in process.log


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--filter', default='pf')
    parser.add_argument('--runs', type=int, default=5)
    parser.add_argument('--cold', action='store_true', help='also start with an empty cache')
    options = parser.parse_args()
    start_once(options.filter)  # fills the cache
    runs = [start_once(options.filter)[:2] for _ in range(options.runs)]
    ready, answered = map(statistics.median, zip(*runs, strict=True))
    print(f'warm cache: ready in {ready:.2f} s, first answer at {answered:.2f} s (medians)')
    said = True
    if options.cold:
        with tempfile.TemporaryDirectory() as cache:
            seconds, _, said = start_once(options.filter, NUMBA_CACHE_DIR=cache)
        print(f'cold cache: ready in {seconds:.0f} s; said that it was compiling: {said}')
    return 0 if ready < 3 and said else 1


if __name__ == '__main__':
    raise SystemExit(main())
