"""The fraction of frames answered at 30 Hz while the node's segmenter works, and its mask's delay.

    python -m benchmarks.live.sam_live --sequence DAVIS/bear [--segmenter MODEL] [--frames 1200]

The clip plays back and forth. At its first frame, the target is started again if it has its mask.
"""

import argparse
import itertools
import re
import time
from pathlib import Path

import cv2
from sensor_msgs.msg import Image, PointCloud2, RegionOfInterest
from std_msgs.msg import Header, UInt32

from benchmarks.live.latency import load
from levelset_tracking.ros import messages
from levelset_tracking.ros.testing.harness import STARTUP_SECONDS, NodeHarness

RATE, WANTED = 30, 0.95


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--sequence', type=Path, required=True, help='with frames/ and masks/')
    parser.add_argument('--segmenter', default='facebook/sam2.1-hiera-tiny')
    parser.add_argument('--frames', type=int, default=1200)
    options = parser.parse_args()
    footage, answered, started = load(options), [], 0
    x, y, width, height = cv2.boundingRect(footage.labels)
    with NodeHarness() as rig:
        node = rig.tracker(segmenter=options.segmenter, allow_duplicates=True)
        rig.until_logged(node, 'the segmenter', STARTUP_SECONDS)
        if 'loaded the segmenter' not in node.log:
            raise SystemExit(node.log)
        rig.listen(PointCloud2, 'tracker/tracks', lambda tracks: answered.append(tracks.header))
        camera = rig.sender(Image, 'image', 'best_effort')
        add = rig.sender(RegionOfInterest, 'tracker/init/box')
        remove = rig.sender(UInt32, 'tracker/remove')
        rig.pause(1)
        start, count = time.monotonic(), len(footage.frames)
        there_and_back = itertools.cycle([*range(count), *range(count - 2, 0, -1)])
        for place, index in zip(range(options.frames), there_and_back, strict=False):
            rig.pause(start + place / RATE - time.monotonic())
            footage.frames[index].header = Header(stamp=messages.time_message(time.time_ns()))
            camera.publish(footage.frames[index])
            if index == 0 and node.log.count('cut target') == started:
                if started:
                    remove.publish(UInt32(data=started))
                add.publish(RegionOfInterest(x_offset=x, y_offset=y, width=width, height=height))
                started += 1
        rig.pause(1)
        cuts = [float(seconds) for seconds in re.findall(r'cut target \d+ after (\S+) s', node.log)]
    print(f'answered {len(answered)} of {options.frames} ({len(answered) / options.frames:.1%})')
    print(f'seconds from a request to the better outline: {cuts}')
    return 0 if cuts and len(answered) >= WANTED * options.frames else 1


if __name__ == '__main__':
    raise SystemExit(main())
