"""The fraction of frames answered, and their delay, for a best-effort camera at 30 Hz.

    python -m benchmarks.live.latency [--sequence DAVIS/bear] [--filter pf]    # 854x480
    python -m benchmarks.live.latency --depth                                  # 640x480, with depth
    python -m benchmarks.live.latency [--depth] --add-every 90  # the cost of a new target

This process is the camera and the consumer; the tracker node is another process. With depth, a
frame counts as answered when its position in metres has come.
"""

import argparse
import itertools
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np
from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import CameraInfo, Image, PointCloud2, RegionOfInterest
from std_msgs.msg import Header, UInt32

from levelset_tracking.recordings.sources import open_source
from levelset_tracking.ros import messages
from levelset_tracking.ros.playback.scene_depth import SENSOR_FAULTS
from levelset_tracking.ros.testing.harness import NodeHarness
from levelset_tracking.scenes import make_depth_scene, make_scene

DEADLINE_MS = 33
AFTER_ADDING = 15  # Frames after a request whose drops count as its cost. Then its target goes.


@dataclass
class Footage:
    """The messages that the camera sends, and the label image of the first frame."""

    frames: list[Image]
    labels: np.ndarray
    depths: list[Image] = field(default_factory=list)
    info: CameraInfo | None = None


def load(options: argparse.Namespace) -> Footage:
    """Read or generate the footage that the command line's `options` ask for."""

    def encoded(image: np.ndarray) -> Image:
        return messages.image_message(image, Header())

    if options.sequence:
        labels = cv2.imread(str(min((options.sequence / 'masks').glob('*.png'))), 0)
        return Footage([encoded(frame.image) for frame in open_source(options.sequence)], labels)
    if options.depth:
        scene = make_depth_scene('approach', size=(640, 480), **SENSOR_FAULTS)
    else:
        scene = make_scene('blob', size=(854, 480))
    footage = Footage([encoded(scene.frame(i)) for i in range(len(scene))], scene.labels(0))
    if options.depth:
        footage.depths = [
            messages.depth_message(scene.depth(i), Header()) for i in range(len(scene))
        ]
        footage.info = messages.camera_info_message(scene.camera, Header())
    return footage


def measure(options: argparse.Namespace, footage: Footage) -> tuple[np.ndarray, list[int], int]:
    """Play `footage` to a new tracker node, as the command line's `options` say.

    Returns:
        Each frame's delay in ms, which is infinite if it got no answer, the frames at which a
        target was requested, and the number of targets that were added.
    """
    places: dict[int, int] = {}  # Each frame's position in the run, by stamp.
    delays, requested, ids = np.full(options.frames, np.inf), [], set()

    def on_answer(message: PointCloud2 | PointStamped) -> None:
        stamp = messages.nanoseconds(message.header.stamp)
        delays[places[stamp]] = (time.time_ns() - stamp) / 1e6

    def on_tracks(tracks: PointCloud2) -> None:
        ids.update(track.id for track in messages.tracks_from_messages(tracks))
        if tracks.width and not options.depth:
            on_answer(tracks)

    with tempfile.TemporaryDirectory() as scratch, NodeHarness() as rig:
        cv2.imwrite(mask := f'{scratch}/first.png', footage.labels)
        depth_topic = 'depth' if options.depth else ''
        rig.tracker(config=options.filter, init_mask=mask, depth_topic=depth_topic)
        rig.listen(PointCloud2, 'tracker/tracks', on_tracks)
        camera = rig.sender(Image, 'image', 'best_effort')
        add = rig.sender(RegionOfInterest, 'tracker/init/box')
        remove = rig.sender(UInt32, 'tracker/remove')
        if options.depth:
            rig.listen(PointStamped, 'tracker/position', on_answer)
            depths = rig.sender(Image, 'depth', 'best_effort')
            infos = rig.sender(CameraInfo, 'camera_info')
            infos.publish(footage.info)
        rig.pause(1)
        start, count = time.monotonic(), len(footage.frames)
        there_and_back = itertools.cycle([*range(count), *range(count - 2, 0, -1)])
        for place, index in zip(range(options.frames), there_and_back, strict=False):
            rig.pause(start + place / options.rate - time.monotonic())
            if options.add_every and place >= options.add_every:
                if place % options.add_every == 0:
                    add.publish(RegionOfInterest(x_offset=20, y_offset=20, width=100, height=100))
                    requested.append(place)
                elif place % options.add_every == AFTER_ADDING and len(ids) > 1:
                    remove.publish(UInt32(data=max(ids)))
            places[stamp := time.time_ns()] = place
            header = Header(stamp=messages.time_message(stamp), frame_id='camera')
            footage.frames[index].header = header
            camera.publish(footage.frames[index])
            if options.depth:
                footage.depths[index].header = header
                depths.publish(footage.depths[index])
                infos.publish(footage.info)
        rig.pause(2)
    return delays, requested, len(ids) - len(np.unique(footage.labels[footage.labels > 0]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    source = parser.add_mutually_exclusive_group()
    source.add_argument('--sequence', type=Path, help='folder with frames/ and masks/')
    source.add_argument('--depth', action='store_true', help='a generated scene with depth')
    parser.add_argument('--filter', default='pf')
    parser.add_argument('--frames', type=int, default=900)
    parser.add_argument('--rate', type=float, default=30)
    parser.add_argument('--add-every', type=int, default=0, help='frames between new targets')
    options = parser.parse_args()
    if options.add_every and not AFTER_ADDING < options.add_every < options.frames:
        parser.error(f'--add-every must be over {AFTER_ADDING}, and under --frames')
    footage = load(options)
    delays, requested, added = measure(options, footage)
    answered, prompt = np.isfinite(delays), np.mean(delays <= DEADLINE_MS)
    median, p99 = np.percentile(delays[answered], [50, 99]) if answered.any() else (np.inf,) * 2
    size, depth = '{1}x{0}'.format(*footage.labels.shape), ' with depth' * options.depth
    print(f'{size} at {options.rate:g} Hz{depth}, {options.filter}')
    print(f'answered {answered.sum()} of {len(delays)} ({answered.mean():.1%})')
    print(f'answered within {DEADLINE_MS} ms: {prompt:.1%}')
    print(f'latency: median {median:.1f} ms, p99 {p99:.1f} ms')
    if requested:
        drops = [np.sum(~answered[place : place + AFTER_ADDING]) for place in requested]
        print(f'added {added} of {len(requested)} requested targets, from a 100x100 box')
        print(f'frames dropped for each: mean {np.mean(drops):.1f}, most {max(drops)}')
        return 0 if added == len(requested) else 1
    if options.depth:
        return 0 if prompt >= 0.98 else 1
    return 0 if answered.mean() >= 0.98 and median < DEADLINE_MS else 1


if __name__ == '__main__':
    raise SystemExit(main())
