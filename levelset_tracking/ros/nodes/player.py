"""Publishes a recording, a generated scene, a camera device or a stream on `image`."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from ...errors import InputError
from ...recordings.sources import open_source
from ...recordings.sources.frames import DEFAULT_FRAME_ID, CutShort, Frame, timed_frame
from ...recordings.sources.stream import Stream, is_stream
from ...scenes import (
    DEPTH_SCENES,
    SCENES,
    DepthScene,
    Scene,
    make_depth_scene,
    make_scene,
)
from ..inputs.subscription import RELIABILITY
from ..inputs.transports import split_transport
from ..messages import compressed_message, image_message, time_message
from ..parameters.declaration import check_topic, declare_parameters, given_parameters
from ..parameters.specs import PLAYER_OPTIONS, listed
from ..playback.scene_depth import SENSOR_FAULTS, SceneDepth
from ..playback.tracker_sync import TrackerSync

_LONGEST_GAP = 10.0  # Seconds. A longer gap in a recording means that its clock was set.
_ENDLESS = 2**31 - 1  # The number of frames of a looped scene.


class PlayerNode(Node):
    """The node that publishes the frames of the parameter `source` on `image`, and then exits."""

    def __init__(self) -> None:
        super().__init__('player', automatically_declare_parameters_from_overrides=True)
        self._values = values = declare_parameters(self, PLAYER_OPTIONS, given_parameters(self))
        self._scene: Scene | None = None
        self._stream: Stream | None = None
        self._open(values['source'])
        kind, topic = Image, 'image'
        base = split_transport(self.resolve_topic_name(topic))[0]
        if values['image_transport'] == 'compressed':
            kind, topic = CompressedImage, base + '/compressed'
        qos = QoSProfile(depth=5, reliability=RELIABILITY[values['qos']])
        self._depth: SceneDepth | None = None
        if isinstance(self._scene, DepthScene):
            check_topic(self, 'depth_topic', values['depth_topic'])
            self._depth = SceneDepth(self, self._scene, base, values['depth_topic'], qos)
        self._images = self.create_publisher(kind, topic, qos)
        self._sim_time = None
        if values['publish_clock']:
            self._sim_time = self.create_publisher(Clock, '/clock', 10)
        as_recorded = values['lockstep'] or values['publish_clock']
        self._restamp = values['stamps'] == 'now' or (
            values['stamps'] == 'auto' and not as_recorded
        )
        self._played = 0

    def _open(self, name: str) -> None:
        values, scenes = self._values, (*SCENES, *DEPTH_SCENES)
        if not name:
            kinds = 'a video, folder, bag, camera device, stream URL or scene'
            raise InputError(f'set source to {kinds} ({", ".join(scenes)})')
        if name in scenes and not Path(name).exists():
            size = values['width'], values['height']
            # A looped scene runs on, because a jump back to its start would lose the targets.
            frames = values['frames'] or (_ENDLESS if values['loop'] else None)
            story = name, values['seed'], frames, size
            flat = name in SCENES
            self._scene = make_scene(*story) if flat else make_depth_scene(*story, **SENSOR_FAULTS)
        elif is_stream(name):
            self._stream = Stream(name)
        else:
            self._source = open_source(name, values['topic'] or None)

    def run(self, spin: Callable[[float], bool]) -> None:
        """Wait for the subscribers and play the source. `spin(seconds)` serves ROS meanwhile."""
        trackers = TrackerSync(self, self._images, spin)
        try:
            finished = self._connect(trackers) and self._play(trackers)
        except CutShort as error:
            raise InputError(f'{error}; played {self._played} frames') from error
        finally:
            if self._stream:
                self._stream.close()
            self._images.wait_for_all_acked(Duration(seconds=1))
        outcome = 'played' if finished else 'stopped after'
        self.get_logger().info(f'{outcome} {self._played} frames')
        if finished:
            trackers.pause(0.5)  # A launch file ends with this node, and a tracker may be at work.
            trackers.finish_results()

    def _connect(self, trackers: TrackerSync) -> bool:
        values = self._values
        if not trackers.wait_for(listed(values['subscribers'])):
            return False
        names = listed(values['trackers'])
        gives = values['give_targets'] and self._scene is not None
        needed = values['lockstep'] or gives
        if (needed or values['wait']) and not trackers.connect(names, needed):
            return False
        if self._depth:
            self._depth.send_info(Header(frame_id=values['frame_id'] or DEFAULT_FRAME_ID))
        if gives and self._scene:
            return trackers.send_targets(image_message(self._scene.labels(0), Header()))
        return True

    def _play(self, trackers: TrackerSync) -> bool:
        values = self._values
        due, previous, gap = 0.0, None, 0.0
        live = self._stream and self._stream.live
        for frame in islice(self._frames(), values['frames'] or None):
            message = self._encode(frame)
            depth = self._depth.encode(frame.index) if self._depth else None
            if values['rate']:
                gap = 1 / values['rate']
            elif previous is not None and not (values['lockstep'] or live):
                recorded = (frame.recorded - previous) / 1e9
                gap = recorded if 0 < recorded < _LONGEST_GAP else gap or 1 / 30
            # After a stall, go on from now. A burst would only make the tracker drop frames.
            due, previous = max(due + gap, time.monotonic() - gap / 4), frame.recorded
            if not trackers.pause(due - time.monotonic()):
                return False
            stamp = self.get_clock().now().nanoseconds if self._restamp else frame.nanoseconds
            message.header.stamp = time_message(stamp)
            send = partial(self._send, message, depth)
            if not values['lockstep']:
                send()
            elif not trackers.send_frame(send, message.header.stamp):
                return False
            self._played += 1
        return True

    def _frames(self) -> Iterator[Frame]:
        while True:
            if scene := self._scene:
                yield from (timed_frame(scene.frame(i), i, scene.fps) for i in range(len(scene)))
            elif self._stream:
                yield from self._stream.frames(reconnect=self._values['loop'])
            else:
                yield from self._source
            if not self._values['loop']:
                return

    def _encode(self, frame: Frame) -> Any:
        header = Header(frame_id=self._values['frame_id'] or frame.frame_id)
        if self._values['image_transport'] == 'raw':
            return image_message(frame.image, header)
        # Lockstep promises the command line's result, so it may not lose detail.
        return compressed_message(
            frame.image, header, 'png' if self._values['lockstep'] else 'jpeg'
        )

    def _send(self, message: Any, depth: Any) -> None:
        if self._sim_time:
            self._sim_time.publish(Clock(clock=message.header.stamp))
        if self._depth:
            self._depth.send(depth, message.header)
        self._images.publish(message)
