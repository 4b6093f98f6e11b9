"""The work of the active tracker node: frames and requests come in, and results go out."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from rclpy.node import Node
from std_msgs.msg import Header, UInt32

from ...budget import Budget
from ...depth import Camera, Pose, Track3D
from ...errors import InputError
from ...track import Track
from ..inputs.calibration import CalibrationInput
from ..inputs.camera import CameraInput
from ..inputs.detector import DetectorSubscription
from ..inputs.frame_buffer import BufferedFrame
from ..inputs.subscription import MatchedSubscription
from ..inputs.transports import TRANSPORTS
from ..messages import nanoseconds
from ..outputs.bearing import bearing
from ..outputs.diagnostics import Diagnostics
from ..requests import requests
from ..requests.association import Association
from ..requests.detections import DetectionInput
from ..requests.masks import Masks
from ..requests.own_detector import OwnDetector
from ..requests.pending import PendingTargets
from .depth_history import DepthHistory
from .parts import TrackerParts
from .positions import PositionQueue

_BUSY_SHARE = 0.6  # The fraction of a frame's period after which no step of a replay begins.


class Pipeline:
    """The subscriptions of the active node, and the steps that each frame goes through.

    The pipeline subscribes when it is created. Every call comes from the node's single thread.

    Args:
        node: The tracker node.
        options: The node's parameters. The mapping follows later changes.
        parts: The tracker and the other objects that outlive a deactivation.
        diagnostics: The node's counts and warnings.

    Attributes:
        tracks: The tracks of the latest frame.
        camera: The image subscription and the recent frames.
        pending: The requests for new targets that wait for a frame.
    """

    def __init__(
        self,
        node: Node,
        options: Mapping[str, Any],
        parts: TrackerParts,
        diagnostics: Diagnostics,
    ) -> None:
        self._node, self._options, self._diagnostics = node, options, diagnostics
        self._parts, self._tracker, self._cuts = parts, parts.tracker, parts.cuts
        self._publishers, self._events = parts.publishers, parts.publishers.events
        self._enabled, self._budget = True, Budget()
        self.tracks: list[Track] = []
        self.camera = camera = CameraInput(node, options, diagnostics, self._on_frame)
        self._positions = PositionQueue(
            node,
            options,
            camera.choice,
            diagnostics,
            self._camera,
            self._on_positions,
            parts.publishers.context.publish,
        )
        self._depths = depths = DepthHistory(self._positions.depth, camera.buffer)
        self.pending = PendingTargets(
            parts.tracker, camera, depths, parts.duplicates, diagnostics, self._events, parts.cuts
        )
        self._calibration = CalibrationInput(node, camera.base_topic, camera.choice)

        listen = partial(MatchedSubscription, node)
        topics = {f'~/init/{name}': reader for name, reader in requests.TOPICS.items()}
        topics.update(dict.fromkeys(self._click_topics(), requests.TOPICS['point']))
        self._inputs: list[MatchedSubscription | DetectorSubscription] = [
            *(
                listen(kind, name, partial(self._on_request, f))
                for name, (kind, f) in topics.items()
            ),
            listen(UInt32, '~/remove', self._on_remove),
            listen(UInt32, '~/save', self._on_save),
            listen(UInt32, '~/select', self._on_select, latched=True),
            self._calibration.subscription,
        ]
        if self._positions.depth:
            self._inputs.append(self._positions.depth.subscription)
        if self._positions.poses:
            self._inputs += self._positions.poses.subscriptions
        association = partial(Association, node, options, parts, camera, depths, diagnostics)
        self._evidence: list[DetectionInput | Masks] = []
        if options['detections_topic']:
            self._evidence.append(DetectionInput(association()))
        if options['masks_topic']:
            self._evidence.append(Masks(association()))
        self._inputs += [source.subscription for source in self._evidence]
        self._detector = OwnDetector(parts.detector, association()) if parts.detector else None

    @property
    def facts(self) -> dict[str, object]:
        """The entries that the pipeline adds to /diagnostics."""
        images, poses = self.camera.subscription, self._positions.poses
        return {
            'image_topic': images.topic,
            'image_qos': 'reliable' if images.reliable else 'best_effort',
            'selected': self._publishers.pinned,
            'outlines_per_frame': int(min(self._budget.outlines, len(self._tracker.ids))),
            **({'transform': poses.state} if poses else {}),
            **({'segmenter': self._cuts.state} if self._cuts else {}),
            **({'detector': self._detector.state} if self._detector else {}),
        }

    def enable(self, enabled: bool) -> None:
        """Resume tracking and output if `enabled` is true, and otherwise pause them."""
        self._enabled = enabled
        for source in self._evidence:
            source.enable(enabled)

    def watch(self) -> None:
        """Follow changes in the ROS graph, and warn about them. Call it about once a second."""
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
        """Destroy the subscriptions and timers."""
        for subscription in (self.camera.subscription, *self._inputs):
            subscription.close()
        self._positions.close()

    def _click_topics(self) -> list[str]:
        """Return the topics of rqt_image_view's clicks: the shown topic plus `_mouse_left`."""
        shown = [self.camera.base_topic + suffix for suffix in TRANSPORTS.values()]
        shown += [self.camera.subscription.topic, '~/overlay', '~/overlay/compressed']
        return [f'{topic}_mouse_left' for topic in shown]

    def _on_frame(self, frame: BufferedFrame, image: np.ndarray, began: float) -> None:
        """Add the requested targets, track one frame, publish it, and then apply detections."""
        if not self._enabled:
            return
        source, results = self._positions.depth, self._parts.results
        depth = source.for_outline(frame) if source else None
        self._depths.update()
        for line in self.pending.apply(frame, image, self._options['allow_duplicates']):
            self._node.get_logger().info(line)
        header = frame.message.header
        try:
            before, start = self._tracker.ids, time.perf_counter()
            self.tracks = self._update(frame, image, depth)
            if results:
                results.add(frame, image, self.tracks, time.perf_counter() - start)
            for id in set(before) - {track.id for track in self.tracks}:
                self._events.send('removed', 'a stored target replaces it', id, frame.nanoseconds)
            self._parts.duplicates.tracked(frame, self.tracks)
            self._publishers.publish(
                header, image.shape, self.tracks, partial(self._ray, image.shape, frame.seconds)
            )
            self._positions.add(frame, image.shape, self.tracks)
            self._publishers.publish_overlay(header, image, self.tracks)
            if results:
                results.write()
        except InputError as error:
            self._diagnostics.warn('bad_frames', f'skipped a frame: {error}')
        except Exception as error:  # One frame must not cost a robot its tracker.
            self._diagnostics.warn('tracker_errors', f'failed on a frame: {error!r}')
        else:
            self._diagnostics.answered(header, began)
            frame.tracked = True
            if self._detector:
                self._detector.tracked(frame, image)
            for evidence in self._evidence:
                evidence.tracked(frame, image)
            self._catch_up(frame, image, began)

    def _on_positions(
        self,
        header: Header,
        tracks_3d: Sequence[Track3D],
        tracks: Sequence[Track],
        eye: Pose | None,
    ) -> None:
        self._publishers.publish_3d(header, tracks_3d, tracks, eye)
        if self._parts.results:
            self._parts.results.add_positions(tracks, tracks_3d, eye)

    def _catch_up(self, frame: BufferedFrame, image: np.ndarray, began: float) -> None:
        """Spend the rest of a frame's time on late masks, once the frame's answer is out."""
        try:
            if self._cuts:
                self._cuts.tracked(self.camera, frame, image, self.tracks)
            self._parts.replays.work(began + _BUSY_SHARE / self._tracker.settings.frame_rate)
        except Exception as error:  # One correction must not cost a robot its tracker.
            self._diagnostics.warn('tracker_errors', f'failed on a late mask: {error!r}')

    def _update(
        self, frame: BufferedFrame, image: np.ndarray, depth: np.ndarray | None
    ) -> list[Track]:
        control = self._positions.control(frame, image.shape)
        update = partial(self._tracker.update, _control=control, _budget=self._frame_budget())
        if depth is not None:
            with suppress(InputError):  # PositionQueue warns about depth that is not aligned.
                return update(image, frame.seconds, depth)
        return update(image, frame.seconds)

    def _frame_budget(self) -> Budget | None:
        """Return the budget. With several targets, a late frame gets fewer outlines."""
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

    def _on_save(self, message: UInt32) -> None:
        try:
            self._parts.stored.save(message.data, self._options['save_dir'])
        except InputError as error:
            self._refuse('saved nothing', str(error), message.data)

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
