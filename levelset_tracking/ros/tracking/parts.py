"""The objects that the tracker node owns while it is configured."""

from collections.abc import Mapping
from typing import Any

from rclpy.node import Node

from ...detections.replay import Replays
from ...detectors import MOTION, load_detector
from ...recordings.config import build_tracker
from ...settings import SPECS
from ...warming import start_workers
from ..outputs.diagnostics import Diagnostics
from ..outputs.publishers import Publishers
from ..outputs.results import ResultRecorder
from ..parameters.specs import TRACKER_OPTIONS
from ..requests.cuts import Cuts
from ..requests.duplicates import Duplicates
from ..requests.stored_targets import StoredTargets
from .kernels import load_kernels


class TrackerParts:
    """Everything that lasts from configuring the node to cleaning it up, so across deactivations.

    Args:
        node: The tracker node.
        options: The node's parameters. The mapping follows later changes.
        diagnostics: The node's counts and warnings.

    Attributes:
        tracker: The tracker, with its kernels loaded and the targets of `load` added.
        classes: The class name of each target that a detector started, by target id.
        replays: The late corrections that are still catching up with the newest frame.
        duplicates: Recognises requests for targets that exist already.
        detector: The detector that runs inside the node, or None.
        results: The writer of the folder `out`, or None.
        publishers: The output topics.
        stored: Loads and saves targets.
        cuts: The connection to the segmenter's process, or None.

    Raises:
        InputError: A parameter names a file or a model that cannot be used.
    """

    def __init__(self, node: Node, options: Mapping[str, Any], diagnostics: Diagnostics) -> None:
        log = node.get_logger()
        # The segmenter runs in a process of its own, so that no frame waits for it.
        settings = {name: options[name] for name in (*SPECS, 'shape_model')} | {'segmenter': ''}
        self.replays = Replays(deferred=True)
        self.tracker = tracker = build_tracker(settings, _replays=self.replays)
        self.classes: dict[int, str] = {}
        self.duplicates = Duplicates(tracker)
        self.detector = load_detector(options['detector']) if options['detector'] else None
        if options['detector'] not in ('', MOTION):
            log.warning('frames wait for this detector: with a live camera, use people.launch.py')
        self.results: ResultRecorder | None = None
        self.cuts: Cuts | None = None
        self.publishers = Publishers(node, self.classes)
        try:
            if options['out']:
                self.results = ResultRecorder(node, options, tracker, self.classes, diagnostics)
            load_kernels(tracker, log.info)
            self.stored = StoredTargets(tracker, self.publishers, log.info)
            self.stored.load(options['load'])
            if options['detection_limit'] > TRACKER_OPTIONS['detection_limit'].default:
                start_workers(options['detection_limit'], options['threads'])
            if options['segmenter']:
                self.cuts = Cuts(options, tracker, self.replays, diagnostics, log.info)
        except BaseException:
            self.close('the node could not be configured')
            raise

    def close(self, cause: str) -> None:
        """Release the topics, files and processes. `cause` says why open results end early."""
        if self.results:
            self.results.close(cause)
        self.publishers.close()
        if self.cuts:
            self.cuts.close()
