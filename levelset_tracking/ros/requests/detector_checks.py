"""Warns about a detector whose stamps, sizes or classes do not agree with the parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..inputs.frame_buffer import BufferedFrame
from ..outputs.diagnostics import Diagnostics
from .network_size import SizeCheck

_SAME_STAMP = 1_000_000  # The largest error of a copied stamp, in nanoseconds.
_MISDATED = 3  # Messages in a row. A single message may answer a frame that the node never got.


class DetectorChecks:
    """Plausibility checks of a detector's messages. They only warn, since a sign may be harmless.

    Args:
        options: The node's parameters.
        diagnostics: Receives the warnings.
    """

    def __init__(self, options: Mapping[str, Any], diagnostics: Diagnostics) -> None:
        self._options, self._diagnostics = options, diagnostics
        self._misdated = 0
        self._sizes: tuple[object, ...] = ()  # The sizes that `_size_check` was created for.
        self._size_check: SizeCheck | None = None

    def check_stamp(self, stamp: int, frame: BufferedFrame) -> None:
        """Warn if several messages in a row carry no frame's stamp.

        Args:
            stamp: The message's own stamp in nanoseconds, or 0.
            frame: The frame that the message was assigned to.
        """
        off = abs(stamp - frame.nanoseconds)
        misdated = stamp and off > _SAME_STAMP and not self._options['detection_delay']
        self._misdated = self._misdated + 1 if misdated else 0
        if self._misdated >= _MISDATED:
            self._diagnostics.warn(
                'misdated_detections',
                "the detections' stamps match no frame's, so they may go to a later frame: "
                "give them the image's header, or set detection_delay",
            )

    def check_size(
        self, boxes: np.ndarray, image: tuple[int, int], targets: Sequence[Sequence[float]]
    ) -> None:
        """Warn if the boxes seem to be in the network's pixels. It warns once per configuration.

        Args:
            boxes: Array (N, 4) of x, y, width and height, after `detection_size` was applied.
            image: The image's (width, height).
            targets: The boxes of the targets that the detector did not start.
        """
        sizes = image, self._options['detection_size'], self._options['detection_fit']
        if sizes != self._sizes:
            self._sizes, self._size_check = sizes, SizeCheck(image)
        if self._size_check and (doubt := self._size_check.doubt(boxes, targets)):
            self._size_check = None
            self._diagnostics.warn(
                'doubtful_detections',
                f"the boxes may be in the network's size, since {doubt}: "
                'set detection_size and detection_fit',
            )

    def check_classes(self, wanted: set[str], sent: set[str]) -> None:
        """Warn if the user named classes but the detector sends numbers, as depthai-ros does.

        Args:
            wanted: The entries of `detection_classes`.
            sent: The classes in one message.
        """
        if wanted and sent and all(map(str.isdigit, sent)) and not any(map(str.isdigit, wanted)):
            self._diagnostics.warn(
                'doubtful_detections',
                f'the detector sends class numbers, such as {min(sent)}: '
                'give numbers in detection_classes',
            )
