"""A detector's boxes, scores and classes, from `detections_topic`."""

from collections import Counter
from typing import Any

import numpy as np

from ..inputs.detector import DetectorSubscription
from ..inputs.frame_buffer import BufferedFrame
from .detection_boxes import Detection, in_picture, read_detections, shifted_score
from .detector_checks import DetectorChecks
from .evidence import QUEUE, AssociatedInput, stamp_of
from .network_size import parse_size, to_picture

_MAX_BOXES = 100  # taken from one message; as many as DETR gives


class DetectionInput(AssociatedInput):
    """Subscribes when made."""

    contents, item, sender, refusals = 'boxes', 'detection', 'detector', 'refused_detections'

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._checks = DetectorChecks(self._options, self._diagnostics)
        topic = self._options['detections_topic']
        self.subscription = DetectorSubscription(self._node, topic, self._receive, QUEUE)

    def _count(self, message: Any) -> None:
        self._diagnostics.counts['detections_received'] += len(message.detections)

    def _delay(self) -> float:
        return self._options['detection_delay']

    def _findings(
        self, message: Any, frame: BufferedFrame, size: tuple[int, int]
    ) -> dict[str, Any]:
        self._checks.check_stamp(stamp_of(message), frame)
        detections = self._usable(message, frame, size)
        threshold = self._options['detection_threshold']
        return {
            'boxes': [detection.box for detection in detections],
            'add': [self._may_start(detection) for detection in detections],
            'scores': [shifted_score(detection.score, threshold) for detection in detections],
            'classes': [detection.class_name or None for detection in detections],
        }

    def _usable(self, message: Any, frame: BufferedFrame, size: tuple[int, int]) -> list[Detection]:
        """The detections to pass on: first those that may start a target, by falling score."""
        faults = Counter[str]()
        detections = read_detections(message.detections, faults)
        network = parse_size(self._options['detection_size'])
        boxes = np.reshape([detection.box for detection in detections], (-1, 4))
        boxes = to_picture(boxes, network, self._options['detection_fit'], size)
        given = [box for number, box in frame.boxes.items() if number not in self._classes]
        self._checks.check_size(boxes, size, given)
        self._checks.check_classes(self._wanted_classes, {d.class_name for d in detections})
        moved = (d._replace(box=tuple(b)) for d, b in zip(detections, boxes.tolist(), strict=True))
        detections = in_picture(moved, size, faults)
        if len(detections) > _MAX_BOXES:
            faults[f'beyond the best {_MAX_BOXES} in one message'] = len(detections) - _MAX_BOXES
        for fault, count in faults.items():
            self._diagnostics.warn('bad_detections', f'skipped detections {fault}', count)
        detections.sort(key=lambda d: (self._may_start(d), d.score), reverse=True)
        return detections[:_MAX_BOXES]

    @property
    def _wanted_classes(self) -> set[str]:
        names = self._options['detection_classes'].lower().split(',')
        return {name.strip() for name in names} - {''}

    def _may_start(self, detection: Detection) -> bool:
        wanted = not self._wanted_classes or detection.class_name.lower() in self._wanted_classes
        return wanted and detection.score >= self._options['detection_threshold']
