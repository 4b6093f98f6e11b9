"""The input `masks_topic`: the label images of a segmenter in another node."""

from typing import Any

import cv2
from sensor_msgs.msg import Image

from ..inputs.frame_buffer import BufferedFrame
from ..inputs.subscription import MatchedSubscription
from .association import Association
from .evidence import QUEUE, AssociatedInput
from .label_images import object_masks


class Masks(AssociatedInput):
    """The subscription to label images. `association` passes their objects to the tracker."""

    contents, item, sender, refusals = 'masks', 'mask', 'segmenter', 'refused_masks'

    def __init__(self, association: Association) -> None:
        super().__init__(association)
        topic = self._options['masks_topic']
        self.subscription = MatchedSubscription(
            association.node, Image, topic, self._receive, depth=QUEUE
        )

    def _count(self, message: Image) -> None:
        self._diagnostics.counts['masks_received'] += 1

    def _findings(
        self, message: Any, frame: BufferedFrame, size: tuple[int, int]
    ) -> dict[str, Any]:
        masks = object_masks(message, size)
        return {'boxes': [cv2.boundingRect(mask.view('uint8')) for mask in masks], 'masks': masks}
