"""An example consumer that prints its tracks and compares them with a generated scene's truth.

    python scorer.py FRAMES OVERLAY.png [SCENE]

The script expects recorded stamps. It exits after frame FRAMES - 1, and writes six overlays to
OVERLAY.png. SCENE is blob by default. For a scene with depth, it also checks the positions.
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
from levelset_tracking.recordings.pixels import FrameDecoder
from levelset_tracking.ros.messages import nanoseconds, tracks_3d_from_message, tracks_from_messages
from levelset_tracking.scenes import DEPTH_SCENES, Scene, make_depth_scene, make_scene

TOPICS = {
    'tracker/tracks': PointCloud2,
    'tracker/contours': PointCloud2,
    'tracker/mask': Image,
    'tracker/overlay': Image,
}


class Scorer(Node):
    """A node that joins the topics by their stamp, which is the stamp of the tracked image."""

    def __init__(self, scene: str) -> None:
        super().__init__('scorer')
        self.topics, self.make_scene = dict(TOPICS), partial(make_scene, scene)
        if scene in DEPTH_SCENES:
            self.topics['tracker/tracks_3d'] = PointCloud2
            self.make_scene = partial(make_depth_scene, scene)
        self.waiting: dict[int, dict[str, Any]] = defaultdict(dict)
        self.index = -1
        self.overlaps: list[float] = []
        self.errors: list[float] = []
        self.overlays: list[np.ndarray] = []
        for topic, kind in self.topics.items():
            self.create_subscription(kind, topic, partial(self.on_message, topic), 100)

    def on_message(self, topic: str, message: Any) -> None:
        stamp = nanoseconds(message.header.stamp)
        self.waiting[stamp][topic] = message
        if len(self.waiting[stamp]) == len(self.topics):
            self.on_frame(*map(self.waiting.pop(stamp).get, self.topics))

    def on_frame(
        self, tracks: Any, contours: Any, mask: Any, overlay: Any, tracks_3d: Any = None
    ) -> None:
        mask, overlay = FrameDecoder().decode(mask), FrameDecoder().decode(overlay)
        self.index = index = round(nanoseconds(tracks.header.stamp) / 1e9 * Scene.fps)
        scene = self.make_scene(frames=index + 1, size=mask.shape[::-1])
        score, metres = overlap(mask, scene.labels(index)), ''
        for target in tracks_3d_from_message(tracks_3d) if tracks_3d else ():
            self.errors.append(float(np.linalg.norm(target.position - scene.position(index))))
            metres = ', position ({:+.2f}, {:+.2f}, {:.2f}) m'.format(*target.position)
        self.overlaps.append(score)
        self.overlays.append(overlay)
        for track in tracks_from_messages(tracks, contours) if index % 10 == 0 else ():
            vertices = sum(len(outline.points) for outline in track.outlines)
            print(
                f'frame {index:3}: target {track.id} {track.status.name.lower()} at '
                f'({track.x:5.1f}, {track.y:5.1f}), {vertices} vertices, overlap {score:.2f}'
                + metres,
                flush=True,
            )


def main(frames: int, picture: str, scene: str = 'blob') -> None:
    rclpy.init()
    node = Scorer(scene)
    while not all(map(node.count_publishers, node.topics)):
        rclpy.spin_once(node, timeout_sec=0.1)
    print('listening to', ', '.join(node.topics), flush=True)
    while node.index < frames - 1:
        rclpy.spin_once(node)
    chosen = [node.overlays[round(i)] for i in np.linspace(0, len(node.overlays) - 1, 6)]
    if not cv2.imwrite(picture, np.vstack([np.hstack(chosen[:3]), np.hstack(chosen[3:])])):
        sys.exit(f'cannot write {picture}')
    print(f'received {len(node.overlaps)} of {frames} frames')
    print(f'mean overlap with the truth {np.mean(node.overlaps):.3f}')
    if node.errors:
        print(f'mean error of the position {np.mean(node.errors):.4f} m')
    print(f'overlay: {picture}')
    node.destroy_node()
    rclpy.shutdown()


if __name__ == '__main__':
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        main(int(sys.argv[1]), *sys.argv[2:4])
