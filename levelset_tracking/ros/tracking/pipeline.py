"""The active node: frames and requests in, the tracker, results out."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from rclpy.node import Node
from std_msgs.msg import UInt32

from ...budget import Budget
from ...depth import Camera
from ...detections.replay import Replays
from ...errors import InputError
from ...track import Track
from ...tracker import Tracker
from ..inputs.calibration import CalibrationInput
from ..inputs.camera import CameraInput
from ..inputs.detector import DetectorSubscription
from ..inputs.frame_buffer import BufferedFrame
from ..inputs.subscription import MatchedSubscription
from ..inputs.transports import TRANSPORTS
from ..messages import nanoseconds
from ..outputs.bearing import bearing
from ..outputs.diagnostics import Diagnostics
from ..outputs.publishers import Publishers
from ..requests import requests
from ..requests.cuts import Cuts
from ..requests.detections import DetectionInput
from ..requests.duplicates import Duplicates
from ..requests.masks import Masks
from ..requests.pending import PendingTargets
from .positions import PositionQueue

_BUSY_SHARE = 0.6  # of the time between frames, after which no step of a replay begins


class Pipeline:
    """Subscribes when made, and until closed. Every call comes from the node's one thread."""

    def __init__(
        self,
        node: Node,
        options: Mapping[str, Any],
        tracker: Tracker,
        duplicates: Duplicates,
        publishers: Publishers,
        classes: dict[int, str],
        replays: Replays,
        cuts: Cuts | None,
        diagnostics: Diagnostics,
    ) -> None:
        self._node, self._options, self._tracker = node, options, tracker
        self._publishers, self._diagnostics = publishers, diagnostics
        self._duplicates, self._events = duplicates, publishers.events
        self._replays, self._cuts = replays, cuts
        self._enabled, self._budget = True, Budget()
        self.tracks: list[Track] = []
        self.camera = CameraInput(node, options, diagnostics, self._on_frame)
        self.pending = PendingTargets(
            tracker, self.camera, duplicates, diagnostics, self._events, cuts
        )
        self._positions = PositionQueue(
            node,
            options,
            self.camera.choice,
            diagnostics,
            self._camera,
            publishers.publish_3d,
            publishers.context.publish,
        )
        self._calibration = CalibrationInput(node, self.camera.base_topic, self.camera.choice)

        listen = partial(MatchedSubscription, node)
        topics = {f'~/init/{name}': reader for name, reader in requests.TOPICS.items()}
        topics.update(dict.fromkeys(self._click_topics(), requests.TOPICS['point']))
        self._inputs: list[MatchedSubscription | DetectorSubscription] = [
            *(
                listen(kind, name, partial(self._on_request, f))
                for name, (kind, f) in topics.items()
            ),
            listen(UInt32, '~/remove', self._on_remove),
            listen(UInt32, '~/select', self._on_select, latched=True),
            self._calibration.subscription,
        ]
        if self._positions.depth:
            self._inputs.append(self._positions.depth.subscription)
        if self._positions.poses:
            self._inputs += self._positions.poses.subscriptions
        shared = node, options, tracker, self.camera, classes, diagnostics, self._events, cuts
        self._evidence: list[DetectionInput | Masks] = []
        if options['detections_topic']:
            self._evidence.append(DetectionInput(*shared))
        if options['masks_topic']:
            self._evidence.append(Masks(*shared))
        self._inputs += [source.subscription for source in self._evidence]

    @property
    def facts(self) -> dict[str, object]:
        """For /diagnostics."""
        images, poses = self.camera.subscription, self._positions.poses
        return {
            'image_topic': images.topic,
            'image_qos': 'reliable' if images.reliable else 'best_effort',
            'selected': self._publishers.pinned,
            'outlines_per_frame': int(min(self._budget.outlines, len(self._tracker.ids))),
            **({'transform': poses.state} if poses else {}),
            **({'segmenter': self._cuts.state} if self._cuts else {}),
        }

    def enable(self, enabled: bool) -> None:
        """False pauses tracking and output."""
        self._enabled = enabled
        for source in self._evidence:
            source.enable(enabled)

    def watch(self) -> None:
        """Follows changes in the graph. Call it now and then."""
        self.camera.watch()
        if self._cuts:
            self._cuts.watch()
        for subscription in self._inputs:
            subscription.refresh()
        for subscription in (self.camera.subscription, *self._inputs):
            if fault := subscription.type_fault():
                self._diagnostics.warn('wrong_types', fault)
        if doubt := self._calibration.doubt(self._options['rectified']):
            self._diagnostics.warn('doubtful_calibrations', doubt)

    def close(self) -> None:
        for subscription in (self.camera.subscription, *self._inputs):
            subscription.close()
        self._positions.close()

    def _click_topics(self) -> list[str]:
        """rqt_image_view sends clicks to the name of the topic it shows, plus `_mouse_left`."""
        shown = [self.camera.base_topic + suffix for suffix in TRANSPORTS.values()]
        shown += [self.camera.subscription.topic, '~/overlay', '~/overlay/compressed']
        return [f'{topic}_mouse_left' for topic in shown]

    def _on_frame(self, frame: BufferedFrame, image: np.ndarray, began: float) -> None:
        if not self._enabled:
            return
        for line in self.pending.apply(frame, image, self._options['allow_duplicates']):
            self._node.get_logger().info(line)
        header = frame.message.header
        try:
            self.tracks = self._update(frame, image)
            self._duplicates.tracked(frame, self.tracks)
            self._publishers.publish(
                header, image.shape, self.tracks, partial(self._ray, image.shape, frame.seconds)
            )
            self._positions.add(frame, image.shape, self.tracks)
            self._publishers.publish_overlay(header, image, self.tracks)
        except InputError as error:
            self._diagnostics.warn('bad_frames', f'skipped a frame: {error}')
        except Exception as error:  # one frame must not cost a robot its tracker
            self._diagnostics.warn('tracker_errors', f'failed on a frame: {error!r}')
        else:
            self._diagnostics.answered(header, began)
            frame.tracked = True
            for source in self._evidence:
                source.tracked(frame, image)
            self._catch_up(frame, image, began)

    def _catch_up(self, frame: BufferedFrame, image: np.ndarray, began: float) -> None:
        """Late evidence gets what is left of a frame's time, once its answer is out."""
        try:
            if self._cuts:
                self._cuts.tracked(self.camera, frame, image, self.tracks)
            self._replays.work(began + _BUSY_SHARE / self._tracker.settings.frame_rate)
        except Exception as error:  # nor must a correction
            self._diagnostics.warn('tracker_errors', f'failed on a late mask: {error!r}')

    def _update(self, frame: BufferedFrame, image: np.ndarray) -> list[Track]:
        source = self._positions.depth
        depth = source.for_outline(frame) if source else None
        control = self._positions.control(frame, image.shape)
        update = partial(self._tracker.update, _control=control, _budget=self._frame_budget())
        if depth is not None:
            with suppress(InputError):  # unaligned: the position's step says so
                return update(image, frame.seconds, depth)
        return update(image, frame.seconds)

    def _frame_budget(self) -> Budget | None:
        """Among several targets, waiting frames cost outlines instead of being dropped."""
        camera, budget, count = self.camera, self._budget, len(self._tracker.ids)
        camera.catches_up = self._options['frame_budget'] and count > 1
        if not camera.catches_up:
            return None
        budget.pinned, budget.behind = self._publishers.pinned, camera.behind > 0
        if not budget.behind:
            budget.adapt(camera.late, count)
        return budget

    def _camera(self, shape: tuple[int, ...], stamp: float | None = None) -> Camera:
        if (info := self._calibration.info_at(stamp)) is None:
            raise InputError(f'no camera_info has come on {self._calibration.subscription.topic}')
        return Camera.from_info(info, shape, self._options['rectified'])

    def _ray(self, shape: tuple[int, ...], stamp: float, track: Track) -> np.ndarray | None:
        if (info := self._calibration.info_at(stamp)) is None:
            return None
        try:
            return bearing(info, track.x, track.y, shape, self._options['rectified'])
        except InputError as error:
            self._diagnostics.warn('missing_bearings', f'no bearing: {error}')
            return None

    def _on_request(self, read: Callable[[Any], requests.Request], message: Any) -> None:
        try:
            self.pending.add(read(message))
        except InputError as error:
            stamp = nanoseconds(message.header.stamp) if hasattr(message, 'header') else 0
            self._refuse('refused a new target', str(error), stamp=stamp)

    def _on_remove(self, message: UInt32) -> None:
        try:
            self._tracker.remove(message.data)
        except InputError as error:
            self._refuse('removed nothing', str(error), message.data)
        else:
            self._node.get_logger().info(f'removed target {message.data}')
            self._events.send('removed', 'on request', message.data)

    def _on_select(self, message: UInt32) -> None:
        number, ids = message.data, self._tracker.ids
        if number and number not in ids:
            self._refuse(
                'selected nothing', f'there is no target {number}; the ids are {ids}', number
            )
        elif number != self._publishers.pinned:
            self._publishers.pinned = number
            self._node.get_logger().info(f'selected target {number}' if number else 'selected none')

    def _refuse(self, outcome: str, cause: str, id: int = 0, stamp: int = 0) -> None:
        self._diagnostics.warn('refused_requests', f'{outcome}: {cause}')
        self._events.send('refused', cause, id, stamp)
