"""The tracker node's memory over 50,000 frames, with targets coming and going.

    python -m benchmarks.live.soak [--frames 50000] [--filter pf] [--size 160 120]

Frames go in lockstep. Every 250 frames the two targets are added, then removed one by one.
"""

import argparse

import psutil
from sensor_msgs.msg import Image, PointCloud2
from std_msgs.msg import Header, UInt32
from tqdm import trange

from levelset_tracking.ros.messages import image_message, time_message, tracks_from_messages
from levelset_tracking.ros.testing.harness import NodeHarness
from levelset_tracking.scenes import make_scene

CYCLE = 250
REMOVALS = (30, 90)  # The frames of each cycle at which a target is removed.
WARM_UP = 0.1  # The fraction of the run that counts as warm-up.


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--frames', type=int, default=50_000)
    parser.add_argument('--filter', default='pf')
    parser.add_argument('--size', type=int, nargs=2, default=(160, 120))
    options = parser.parse_args()
    scene = make_scene('walkers', frames=CYCLE, size=tuple(options.size))
    frames = [image_message(scene.frame(i), Header()) for i in range(CYCLE)]
    megabytes, ids, tracked, tracks = [], set(), 0, []
    with NodeHarness() as rig:
        node = psutil.Process(rig.tracker(config=options.filter).pid)
        answers = rig.listen(PointCloud2, 'tracker/tracks')
        for kind, topic in ((PointCloud2, 'contours'), (Image, 'mask'), (Image, 'overlay')):
            rig.listen(kind, f'tracker/{topic}', lambda _: None)
        camera, add = rig.sender(Image, 'image'), rig.sender(Image, 'tracker/init/mask')
        remove = rig.sender(UInt32, 'tracker/remove')
        rig.pause(1)
        for index in trange(options.frames, disable=None):
            place = index % CYCLE
            frame = frames[place]
            frame.header.stamp = time_message((index + 1) * 10**9 // 30)
            if place == 0:
                add.publish(image_message(scene.labels(0), frame.header))
            elif place in REMOVALS and tracks:
                remove.publish(UInt32(data=tracks[0].id))
            camera.publish(frame)
            tracks = tracks_from_messages(rig.until(lambda: answers).pop())
            ids.update(track.id for track in tracks)
            tracked += bool(tracks)
            if index % 50 == 0:
                megabytes.append(node.memory_info().rss / 1e6)
    # Peaks of two spans, since the reading rises and falls with the number of targets.
    warm, peak = max(megabytes[: int(len(megabytes) * WARM_UP) + 1]), max(megabytes)
    print(f'{options.frames} frames, {tracked} of them with targets; {len(ids)} targets in all')
    print(f'memory: {warm:.1f} MB after warm-up, peak {peak:.1f} MB ({peak / warm - 1:+.1%})')
    return 0 if ids and peak < 500 and peak < 1.05 * warm else 1


if __name__ == '__main__':
    raise SystemExit(main())
