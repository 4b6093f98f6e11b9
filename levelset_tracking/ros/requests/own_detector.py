"""The detector that runs inside the tracker node, chosen by the parameter `detector`."""

import numpy as np

from ...detectors import ObjectDetector
from ...errors import InputError
from ..inputs.frame_buffer import BufferedFrame
from .association import Association
from .detection_boxes import detection_findings


class OwnDetector:
    """Shows each tracked frame to a detector, and passes its answers to the tracker.

    Args:
        detector: The detector. It decides on which frames it answers.
        association: Applies the answers.
    """

    def __init__(self, detector: ObjectDetector, association: Association) -> None:
        self._detector, self._association = detector, association

    @property
    def state(self) -> str:
        """The text for /diagnostics: 'running', or why the detector is paused."""
        return f'paused: {self._detector.paused}' if self._detector.paused else 'running'

    def tracked(self, frame: BufferedFrame, image: np.ndarray) -> None:
        """Run the detector on `frame`, which was just tracked and has the pixels `image`."""
        association, was_paused = self._association, self._detector.paused
        warn = association.diagnostics.warn
        try:
            if (found := self._detector.detect(image, frame.seconds)) is not None:
                association.diagnostics.counts['detections_received'] += len(found.boxes)
                findings = detection_findings(found, association.options)
                association.apply(findings, frame, image, frame.nanoseconds)
        except InputError as error:
            warn('refused_detections', f'the detector failed on a frame: {error}')
        except Exception as error:  # One frame must not cost a robot its tracker.
            warn('tracker_errors', f'failed on detections: {error!r}')
        if self._detector.paused and not was_paused:
            warn('detector_pauses', f'the detector is {self.state}. The targets are kept')
        elif was_paused and not self._detector.paused:
            association.node.get_logger().info('the detector is running again')
