"""Peak memory of `levelset-tracking track` on a bag, and on one ten times as long.

    python -m benchmarks.speed.bag_memory [--frames N] [--storage mcap sqlite3] [TRACK OPTIONS]

Each run is a process of its own, and writes masks, an overlay video and a bag of results.
Exits with 1 if the long bag takes over 5% more memory than the short one.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from levelset_tracking.recordings.files import write_png
from levelset_tracking.scenes import make_scene

IMAGE = 'sensor_msgs/msg/Image'
LIMIT = 1.05


def record(bag: Path, frames: int, storage: str) -> None:
    """Write the blob scene as raw images, with its first mask beside the bag."""
    scene, store = make_scene('blob', frames=frames), get_typestore(Stores.ROS2_HUMBLE)
    width, height = scene.size
    write_png(bag.with_suffix('.png'), scene.labels(0))
    with Writer(bag, version=8, storage_plugin=StoragePlugin[storage.upper()]) as writer:
        camera = writer.add_connection('/image', IMAGE, typestore=store)
        for i in range(frames):
            time = round(i * 1e9 / scene.fps)
            stamp = store.types['builtin_interfaces/msg/Time'](*divmod(time, 10**9))
            header = store.types['std_msgs/msg/Header'](stamp, 'camera')
            pixels = scene.frame(i).ravel()
            image = store.types[IMAGE](header, height, width, 'bgr8', 0, 3 * width, pixels)
            writer.write(camera, time, store.serialize_cdr(image, IMAGE))


def measure(frames: int, storage: str, options: list[str]) -> tuple[float, float]:
    """Return the bag's size and the command's peak resident memory, both in MB."""
    with tempfile.TemporaryDirectory() as folder:
        bag = Path(folder, 'camera')
        record(bag, frames, storage)
        command = [sys.executable, '-m', 'levelset_tracking', 'track', str(bag), '--video', '--bag']
        command += ['--init-mask', f'{bag}.png', '--out', f'{folder}/out', *options]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit('levelset-tracking track failed')
        return sum(f.stat().st_size for f in bag.iterdir()) / 1e6, usage.ru_maxrss * 1024 / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    storages = ['mcap', 'sqlite3']
    parser.add_argument('--frames', type=int, default=300, help='length of the short bag')
    parser.add_argument('--storage', nargs='+', choices=storages, default=storages)
    arguments, options = parser.parse_known_args()
    measure(3, 'mcap', options)  # a cold compile would count towards the first peak
    print('| Storage | Frames | Bag, MB | Peak memory, MB |\n|---|---:|---:|---:|')
    ratios = {}
    for storage in arguments.storage:
        peaks = []
        for frames in (arguments.frames, 10 * arguments.frames):
            size, peak = measure(frames, storage, options)
            peaks.append(peak)
            print(f'| {storage} | {frames} | {size:.0f} | {peak:.1f} |', flush=True)
        ratios[storage] = peaks[1] / peaks[0]
    print('\nlong / short: ' + ', '.join(f'{name} {ratio:.3f}' for name, ratio in ratios.items()))
    return int(max(ratios.values()) > LIMIT)


if __name__ == '__main__':
    sys.exit(main())
