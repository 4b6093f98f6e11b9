"""The input `detections_topic`: the boxes, scores and classes of a detector in another node."""

from collections import Counter
from typing import Any

import numpy as np

from ...detectors import DetectedObjects
from ...recordings.detections.scores import MAX_BOXES
from ..inputs.detector import DetectorSubscription
from ..inputs.frame_buffer import BufferedFrame
from .association import Association
from .detection_boxes import (
    Detection,
    detection_findings,
    in_image,
    read_detections,
    wanted_classes,
)
from .detector_checks import DetectorChecks
from .evidence import QUEUE, AssociatedInput, stamp_of
from .network_size import parse_size, to_image


class DetectionInput(AssociatedInput):
    """The subscription to a detector's boxes. `association` passes them to the tracker."""

    contents, item, sender, refusals = 'boxes', 'detection', 'detector', 'refused_detections'

    def __init__(self, association: Association) -> None:
        super().__init__(association)
        self._checks = DetectorChecks(self._options, self._diagnostics)
        topic = self._options['detections_topic']
        self.subscription = DetectorSubscription(association.node, topic, self._receive, QUEUE)

    def _count(self, message: Any) -> None:
        self._diagnostics.counts['detections_received'] += len(message.detections)

    def _stamp_offset(self) -> float:
        return self._options['detection_delay']

    def _findings(
        self, message: Any, frame: BufferedFrame, size: tuple[int, int]
    ) -> dict[str, Any]:
        self._checks.check_stamp(stamp_of(message), frame)
        usable = self._usable(message, frame, size)
        boxes, scores = np.reshape([d.box for d in usable], (-1, 4)), [d.score for d in usable]
        found = DetectedObjects(boxes, np.array(scores), [d.class_name for d in usable])
        return detection_findings(found, self._options)

    def _usable(self, message: Any, frame: BufferedFrame, size: tuple[int, int]) -> list[Detection]:
        """Return the valid detections in the image's pixels, and warn about the others."""
        faults = Counter[str]()
        detections = read_detections(message.detections, faults)
        network = parse_size(self._options['detection_size'])
        boxes = np.reshape([detection.box for detection in detections], (-1, 4))
        boxes = to_image(boxes, network, self._options['detection_fit'], size)
        others = [box for id, box in frame.boxes.items() if id not in self._association.classes]
        self._checks.check_size(boxes, size, others)
        sent = {detection.class_name for detection in detections}
        self._checks.check_classes(wanted_classes(self._options), sent)
        moved = (d._replace(box=tuple(b)) for d, b in zip(detections, boxes.tolist(), strict=True))
        detections = in_image(moved, size, faults)
        if len(detections) > MAX_BOXES:
            faults[f'beyond the best {MAX_BOXES} in one message'] = len(detections) - MAX_BOXES
        for fault, count in faults.items():
            self._diagnostics.warn('bad_detections', f'skipped detections {fault}', count)
        return detections
