"""The tracker node. docs/topics.md describes its topics and parameters."""

from collections.abc import Callable
from functools import partial
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from std_srvs.srv import SetBool, Trigger

from ...errors import InputError
from ...recordings.config import CONFIG_VERSION, check_version, read_config
from ...settings import SPECS
from ..optional import missing_line, optional_messages
from ..outputs.diagnostics import Diagnostics
from ..parameters.declaration import check_topic, declare_parameters, given_parameters
from ..parameters.specs import TRACKER_OPTIONS
from ..requests import requests
from ..tracking.parts import TrackerParts
from ..tracking.pipeline import Pipeline

_SPECS = {**SPECS, **TRACKER_OPTIONS}
_SUCCESS = TransitionCallbackReturn.SUCCESS


class TrackerNode(LifecycleNode):
    """The tracker as a lifecycle node.

    Configuring builds the tracker and loads its kernels. Activating subscribes to the camera.
    The targets outlive a deactivation, and cleaning up removes them.
    """

    def __init__(self) -> None:
        super().__init__('tracker', automatically_declare_parameters_from_overrides=True)
        given = given_parameters(self)
        # `config` is never declared, so that `ros2 param dump` writes a config that stands alone.
        if config := given.pop('config', ''):
            given = {**read_config(str(config)), **given}
        check_version(given.pop('config_version', CONFIG_VERSION))
        self._values = declare_parameters(self, _SPECS, given, self._on_parameters, ['config'])
        self._diagnostics = Diagnostics(self)
        self._parts: TrackerParts | None = None
        self._pipeline: Pipeline | None = None
        self._waiting: list[requests.Request] = []  # These requests outlive the pipeline.
        self._enabled = True
        self.create_service(Trigger, '~/reset', self._on_reset)
        self.create_service(SetBool, '~/enable', self._on_enable)
        # A steady clock ticks even when sim time is on and nobody publishes it.
        self.create_timer(1.0, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = partial(self._change_state, service.callback)

    def run(self, spin: Callable[[float], bool]) -> None:
        """Activate the node if `autostart` is set, and call `spin(seconds)` until it is false."""
        if self._values['autostart']:
            self._configure()  # Inside the transition, the cause of a failure would be lost.
            self.trigger_configure()
            self.trigger_activate()
        while spin(1.0):
            pass

    def _configure(self) -> None:
        values = self._values
        for name in ('depth_topic', 'detections_topic', 'masks_topic', 'camera_pose_topic'):
            check_topic(self, name, values[name])
        if values['camera_pose_topic'] and not values['fixed_frame']:
            raise InputError('camera_pose_topic needs fixed_frame, the frame_id of its poses')
        self._waiting = requests.from_parameters(values, required=True)
        self._parts = TrackerParts(self, values, self._diagnostics)
        self._name_missing_packages()

    def _name_missing_packages(self) -> None:
        metric = self._values['depth_topic'] or self._values['target_height']
        detector = self._values['detections_topic']
        needs = {'tf2_msgs': metric, 'vision_msgs': detector, 'levelset_tracking_msgs': False}
        for package, wanted in needs.items():
            if optional_messages(package):
                continue
            if wanted:
                self.get_logger().warning(missing_line(package))
            else:
                self.get_logger().info(missing_line(package))

    def on_configure(self, _state: object) -> TransitionCallbackReturn:
        """Build the tracker. Bad parameters are logged, and fail the transition."""
        try:
            if self._parts is None:
                self._configure()
        except InputError as error:
            self.get_logger().error(str(error))
            return TransitionCallbackReturn.FAILURE
        return _SUCCESS

    def on_activate(self, _state: object) -> TransitionCallbackReturn:
        """Subscribe to the camera and the other inputs."""
        assert self._parts is not None
        self._pipeline = Pipeline(self, self._values, self._parts, self._diagnostics)
        self._pipeline.enable(self._enabled)
        while self._waiting:
            self._pipeline.pending.add(self._waiting.pop(0))
        topic = self._pipeline.camera.subscription.topic
        self.get_logger().info(f'ready: filter {self._values["filter"]} on {topic}')
        return _SUCCESS

    def on_deactivate(self, _state: object) -> TransitionCallbackReturn:
        """Unsubscribe. The targets and the waiting requests are kept."""
        if self._pipeline:
            self._pipeline.close()
            self._waiting, self._pipeline = self._pipeline.pending.requests, None
        return _SUCCESS

    def on_cleanup(self, state: object) -> TransitionCallbackReturn:
        """Remove all targets, and release everything that configuring created."""
        self.on_deactivate(state)
        if self._parts:
            self._remove_all('the node was cleaned up')
            self._parts.close('the node was cleaned up')
        self._parts, self._waiting = None, []
        return _SUCCESS

    on_shutdown = on_error = on_cleanup

    def destroy_node(self) -> None:
        """Finish any open results before the node goes away, as on Ctrl-C."""
        if self._parts and self._parts.results:
            self._parts.results.finish('the node was stopped')
        super().destroy_node()

    def _change_state(self, change: Callable[..., Any], request: Any, response: Any) -> Any:
        """Refuse an invalid transition. rclpy would raise an error, which ends the node."""
        try:
            return change(request, response)
        except RuntimeError:
            self.get_logger().warning('refused a transition that the current state does not have')
            response.success = False
            return response

    def _on_parameters(self, values: dict[str, Any]) -> None:
        """Apply new parameter `values`, or refuse them with an InputError."""
        changes = {name: value for name, value in values.items() if value != self._values[name]}
        if self._parts is None:
            return
        tracker = self._parts.tracker
        for name in changes:
            if not _SPECS[name].live:
                raise InputError(f'{name} changes only while unconfigured: deactivate and clean up')
        # Loading a dump must not add its target twice, but after a reset the same box is new.
        idle = not tracker.ids and not self._pending
        new = requests.from_parameters(values if idle else changes, required=False)
        tracker.configure(**{name: value for name, value in changes.items() if name in SPECS})
        self._parts.stored.load((values if idle else changes).get('load', ''))
        for request in new:
            (self._pipeline.pending.add if self._pipeline else self._waiting.append)(request)
        if self._pipeline and changes.keys() & {'qos', 'image_transport'}:
            self._pipeline.camera.resubscribe({**self._values, **changes})

    @property
    def _pending(self) -> list[requests.Request]:
        return self._pipeline.pending.requests if self._pipeline else self._waiting

    def _on_reset(self, _request: Any, response: Any) -> Any:
        count = self._remove_all('the tracker was reset')
        response.success, response.message = True, f'removed {count} targets'
        return response

    def _remove_all(self, cause: str) -> int:
        """Remove the targets and the waiting requests, and return the number of targets."""
        if self._parts is None:
            return 0
        ids, events = self._parts.tracker.ids, self._parts.publishers.events
        for request in self._pending:
            events.send('refused', cause, stamp=request.stamp)
        for number in ids:
            events.send('removed', cause, number)
        self._pending.clear()
        self._parts.tracker.reset()
        return len(ids)

    def _on_enable(self, request: Any, response: Any) -> Any:
        self._enabled = request.data
        if self._pipeline:
            self._pipeline.enable(request.data)
        response.success, response.message = True, 'enabled' if request.data else 'disabled'
        return response

    def _on_tick(self) -> None:
        facts = {'filter': self._values['filter']}
        if self._pipeline is None or self._parts is None:
            self._diagnostics.publish('inactive' if self._parts else 'unconfigured', [], facts)
            return
        self._pipeline.watch()
        camera = self._pipeline.camera
        facts |= self._pipeline.facts
        state = 'no frames' if camera.silent else 'active' if self._enabled else 'disabled'
        tracks = [track for track in self._pipeline.tracks if track.id in self._parts.tracker.ids]
        self._diagnostics.publish(state, tracks, facts)
