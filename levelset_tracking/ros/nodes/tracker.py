"""The tracker as a lifecycle node: configuring builds and warms it, activating subscribes."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from lifecycle_msgs.srv import ChangeState
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from std_srvs.srv import SetBool, Trigger

from ...detections.replay import Replays
from ...errors import InputError
from ...recordings.config import CONFIG_VERSION, build_tracker, check_version, read_config
from ...settings import SPECS
from ...tracker import Tracker
from ...warming import start_workers
from ..optional import missing_line, optional_messages
from ..outputs.diagnostics import Diagnostics
from ..outputs.publishers import Publishers
from ..parameters.declaration import check_topic, declare_parameters, given_parameters
from ..parameters.specs import TRACKER_OPTIONS
from ..requests import requests
from ..requests.cuts import Cuts
from ..requests.duplicates import Duplicates
from ..tracking.kernels import load_kernels
from ..tracking.pipeline import Pipeline

_SPECS = {**SPECS, **TRACKER_OPTIONS}
_SUCCESS = TransitionCallbackReturn.SUCCESS


class _Configured(NamedTuple):
    """What lasts from configuring to cleaning up."""

    tracker: Tracker
    duplicates: Duplicates
    publishers: Publishers
    classes: dict[int, str]  # by id, of the targets that a detector started
    replays: Replays
    cuts: Cuts | None


class TrackerNode(LifecycleNode):
    """Targets outlive a deactivation; cleaning up forgets them."""

    def __init__(self) -> None:
        super().__init__('tracker', automatically_declare_parameters_from_overrides=True)
        given = given_parameters(self)
        # `config` is never declared, so that `ros2 param dump` writes a config that stands alone.
        if config := given.pop('config', ''):
            given = {**read_config(str(config)), **given}
        check_version(given.pop('config_version', CONFIG_VERSION))
        self._values = declare_parameters(self, _SPECS, given, self._on_parameters, ['config'])
        self._diagnostics = Diagnostics(self)
        self._configured: _Configured | None = None
        self._pipeline: Pipeline | None = None
        self._waiting: list[requests.Request] = []  # requests that outlive the pipeline
        self._enabled = True
        self.create_service(Trigger, '~/reset', self._on_reset)
        self.create_service(SetBool, '~/enable', self._on_enable)
        # A steady clock ticks even when sim time is on and nobody publishes it.
        self.create_timer(1.0, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = partial(self._change_state, service.callback)

    def run(self, spin: Callable[[float], bool]) -> None:
        if self._values['autostart']:
            self._configure()  # outside the transition, which would swallow the cause of a failure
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
        # The segmenter runs in a process of its own, so that no frame waits for it.
        settings = {name: values[name] for name in (*SPECS, 'shape_model')} | {'segmenter': ''}
        replays = Replays(deferred=True)
        tracker = build_tracker(settings, _replays=replays)
        self._waiting = requests.from_parameters(values, required=True)
        load_kernels(tracker, self.get_logger().info)
        if values['detection_limit'] > TRACKER_OPTIONS['detection_limit'].default:
            start_workers(values['detection_limit'], values['threads'])
        classes: dict[int, str] = {}
        publishers = Publishers(self, classes)
        say = self.get_logger().info
        cuts = (
            Cuts(values, tracker, replays, self._diagnostics, say) if values['segmenter'] else None
        )
        self._configured = _Configured(
            tracker, Duplicates(tracker), publishers, classes, replays, cuts
        )
        self._name_missing_packages()

    def _name_missing_packages(self) -> None:
        metric = self._values['depth_topic'] or self._values['target_height']
        detector = self._values['detections_topic']
        for package, wanted in (('tf2_msgs', metric), ('vision_msgs', detector)):
            if optional_messages(package):
                continue
            if wanted:
                self.get_logger().warning(missing_line(package))
            else:
                self.get_logger().info(missing_line(package))

    def on_configure(self, _state: object) -> TransitionCallbackReturn:
        try:
            if self._configured is None:
                self._configure()
        except InputError as error:
            self.get_logger().error(str(error))
            return TransitionCallbackReturn.FAILURE
        return _SUCCESS

    def on_activate(self, _state: object) -> TransitionCallbackReturn:
        assert self._configured is not None
        self._pipeline = Pipeline(self, self._values, *self._configured, self._diagnostics)
        self._pipeline.enable(self._enabled)
        while self._waiting:
            self._pipeline.pending.add(self._waiting.pop(0))
        topic = self._pipeline.camera.subscription.topic
        self.get_logger().info(f'ready: filter {self._values["filter"]} on {topic}')
        return _SUCCESS

    def on_deactivate(self, _state: object) -> TransitionCallbackReturn:
        if self._pipeline:
            self._pipeline.close()
            self._waiting, self._pipeline = self._pipeline.pending.requests, None
        return _SUCCESS

    def on_cleanup(self, state: object) -> TransitionCallbackReturn:
        self.on_deactivate(state)
        if self._configured:
            self._remove_all('the node was cleaned up')
            self._configured.publishers.close()
            if self._configured.cuts:
                self._configured.cuts.close()
        self._configured, self._waiting = None, []
        return _SUCCESS

    on_shutdown = on_error = on_cleanup

    def _change_state(self, change: Callable[..., Any], request: Any, response: Any) -> Any:
        """rclpy raises for a transition that the current state lacks, which would end the node."""
        try:
            return change(request, response)
        except RuntimeError:
            self.get_logger().warning('refused a transition that the current state does not have')
            response.success = False
            return response

    def _on_parameters(self, values: dict[str, Any]) -> None:
        changes = {name: value for name, value in values.items() if value != self._values[name]}
        if self._configured is None:
            return
        tracker = self._configured.tracker
        for name in changes:
            if not _SPECS[name].live:
                raise InputError(f'{name} changes only while unconfigured: deactivate and clean up')
        # Loading a dump must not add its target twice, but after a reset the same box is new.
        idle = not tracker.ids and not self._pending
        new = requests.from_parameters(values if idle else changes, required=False)
        tracker.configure(**{name: value for name, value in changes.items() if name in SPECS})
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
        """Drops the targets and the waiting requests, and returns the number of targets."""
        if self._configured is None:
            return 0
        ids, events = self._configured.tracker.ids, self._configured.publishers.events
        for request in self._pending:
            events.send('refused', cause, stamp=request.stamp)
        for number in ids:
            events.send('removed', cause, number)
        self._pending.clear()
        self._configured.tracker.reset()
        return len(ids)

    def _on_enable(self, request: Any, response: Any) -> Any:
        self._enabled = request.data
        if self._pipeline:
            self._pipeline.enable(request.data)
        response.success, response.message = True, 'enabled' if request.data else 'disabled'
        return response

    def _on_tick(self) -> None:
        facts = {'filter': self._values['filter']}
        if self._pipeline is None or self._configured is None:
            self._diagnostics.publish('inactive' if self._configured else 'unconfigured', [], facts)
            return
        self._pipeline.watch()
        camera = self._pipeline.camera
        facts |= self._pipeline.facts
        state = 'no frames' if camera.silent else 'active' if self._enabled else 'disabled'
        tracks = [
            track for track in self._pipeline.tracks if track.id in self._configured.tracker.ids
        ]
        self._diagnostics.publish(state, tracks, facts)
