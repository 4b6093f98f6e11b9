"""A consumer that prints what it receives and its overlap with the truth of the blob scene.

    python scorer.py FRAMES OVERLAY.png

It expects recorded stamps, exits after frame FRAMES - 1, and leaves a sheet of overlays.
"""

import contextlib
import sys
from collections import defaultdict
from functools import partial
from typing import Any

import cv2
import numpy as np
import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import Image, PointCloud2

from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.evaluation.scenes import Scene, make_scene
from levelset_tracking.recordings.pixels import FrameDecoder
from levelset_tracking.ros.messages import nanoseconds, tracks_from_messages

TOPICS = {
    'tracker/tracks': PointCloud2,
    'tracker/contours': PointCloud2,
    'tracker/mask': Image,
    'tracker/overlay': Image,
}


class Scorer(Node):
    """Joins the topics by stamp: every output carries its frame's header."""

    def __init__(self) -> None:
        super().__init__('scorer')
        self.waiting: dict[int, dict[str, Any]] = defaultdict(dict)
        self.index = -1
        self.overlaps: list[float] = []
        self.overlays: list[np.ndarray] = []
        for topic, kind in TOPICS.items():
            self.create_subscription(kind, topic, partial(self.on_message, topic), 100)

    def on_message(self, topic: str, message: Any) -> None:
        stamp = nanoseconds(message.header.stamp)
        self.waiting[stamp][topic] = message
        if len(self.waiting[stamp]) == len(TOPICS):
            self.on_frame(*map(self.waiting.pop(stamp).get, TOPICS))

    def on_frame(self, tracks: Any, contours: Any, *images: Any) -> None:
        mask, overlay = (FrameDecoder().decode(image) for image in images)
        self.index = index = round(nanoseconds(tracks.header.stamp) / 1e9 * Scene.fps)
        truth = make_scene('blob', frames=index + 1, size=mask.shape[::-1]).labels(index)
        score = overlap(mask, truth)
        self.overlaps.append(score)
        self.overlays.append(overlay)
        for track in tracks_from_messages(tracks, contours) if index % 10 == 0 else ():
            vertices = sum(len(outline.points) for outline in track.outlines)
            print(
                f'frame {index:3}: target {track.id} {track.status.name.lower()} at '
                f'({track.x:5.1f}, {track.y:5.1f}), {vertices} vertices, overlap {score:.2f}',
                flush=True,
            )


def main(frames: int, picture: str) -> None:
    rclpy.init()
    node = Scorer()
    while not all(map(node.count_publishers, TOPICS)):
        rclpy.spin_once(node, timeout_sec=0.1)
    print('listening to', ', '.join(TOPICS), flush=True)
    while node.index < frames - 1:
        rclpy.spin_once(node)
    chosen = [node.overlays[round(i)] for i in np.linspace(0, len(node.overlays) - 1, 6)]
    if not cv2.imwrite(picture, np.vstack([np.hstack(chosen[:3]), np.hstack(chosen[3:])])):
        sys.exit(f'cannot write {picture}')
    print(f'received {len(node.overlaps)} of {frames} frames')
    print(f'mean overlap with the truth {np.mean(node.overlaps):.3f}')
    print(f'overlay: {picture}')
    node.destroy_node()
    rclpy.shutdown()


if __name__ == '__main__':
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        main(int(sys.argv[1]), sys.argv[2])
