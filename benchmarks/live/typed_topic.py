"""The CPU time that `~/track_array` and `~/annotations` add to each frame of the tracker node.

    python -m benchmarks.live.typed_topic [--frames 300] [--rounds 7]

It needs levelset_tracking_msgs. The node's own publishers send one real 640x480 target over DDS to
a subscriber in another process. The cases take turns, and the time is this process's CPU time,
which includes the DDS threads. The exit status is 1 if the typed topic costs 0.5 ms or more.
"""

import argparse
import sys
import time
from collections.abc import Sequence

import numpy as np
import rclpy
from std_msgs.msg import Header

from levelset_tracking import Track, Tracker
from levelset_tracking.ros.optional import missing_line, optional_messages
from levelset_tracking.ros.outputs.publishers import Publishers
from levelset_tracking.ros.testing.harness import NodeHarness
from levelset_tracking.scenes import make_scene

SIZE = 640, 480
LIMIT_MS = 0.5
TYPES = {
    'track_array': ('levelset_tracking_msgs', 'TrackArray'),
    'annotations': ('foxglove_msgs', 'ImageAnnotations'),
}


def subscribe(namespace: str) -> None:
    """Subscribe to each installed topic, on the node that has the topic's name."""
    rclpy.init()
    node = rclpy.create_node('consumer', namespace=namespace)
    for topic, (package, name) in TYPES.items():
        if module := optional_messages(package):
            node.create_subscription(getattr(module, name), f'{topic}/{topic}', lambda _: None, 50)
    rclpy.spin(node)


def milliseconds(publishers: Publishers, frames: Sequence[list[Track]], count: int) -> float:
    """Return the CPU time per frame of publishing `count` of the `frames`, in milliseconds."""
    header, start = Header(frame_id='camera'), time.process_time()
    for index in range(count):
        publishers.publish(header, SIZE[::-1], frames[index % len(frames)], lambda _: None)
        time.sleep(0.002)  # As between real frames, DDS can deliver the message meanwhile.
    return 1e3 * (time.process_time() - start) / count


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--frames', type=int, default=300)
    parser.add_argument('--rounds', type=int, default=7)
    parser.add_argument('--subscribe', help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.subscribe:
        subscribe(options.subscribe)
    if not optional_messages('levelset_tracking_msgs'):
        raise SystemExit(missing_line('levelset_tracking_msgs'))
    scene, tracker = make_scene('blob', frames=10, size=SIZE), Tracker()
    tracker.add(scene.frame(0), mask=scene.labels(0))
    frames = [tracker.update(scene.frame(index)) for index in range(len(scene))]
    topics = [topic for topic, (package, _) in TYPES.items() if optional_messages(package)]
    with NodeHarness() as rig:
        cases = {}
        for name in ('absent', 'unsubscribed', *topics):
            node = rclpy.create_node(name, namespace=rig.namespace, context=rig.node.context)
            node.declare_parameters('', [('fixed_frame', ''), ('depth_topic', '')])
            cases[name] = Publishers(node, {})
        for topic in topics:  # This is the node as it is without the message packages.
            del cases['absent']._publishers[f'~/{topic}']
        rig.run([sys.executable, '-m', __spec__.name, '--subscribe', rig.namespace])
        rig.until(
            lambda: all(cases[t]._publishers[f'~/{t}'].get_subscription_count() for t in topics)
        )
        times = np.array(
            [
                [milliseconds(case, frames, options.frames) for case in cases.values()]
                for _ in range(options.rounds)
            ]
        )
    added = dict(zip(cases, (times - times[:, :1]).T, strict=True))
    vertices = np.mean([sum(len(o.points) for o in track.outlines) for (track,) in frames])
    print(f'One target with {vertices:.0f} vertices. Added ms per frame, median and range:')
    for name in ('unsubscribed', *topics):
        low, median, high = np.percentile(added[name], [0, 50, 100])
        print(f'{name:13} {median:+.3f} ({low:+.3f} to {high:+.3f})')
    return int(np.median(added['track_array']) >= LIMIT_MS)


if __name__ == '__main__':
    raise SystemExit(main())
