"""Warns of a detector whose stamps, sizes or classes are not what the parameters say."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..inputs.frame_buffer import BufferedFrame
from ..outputs.diagnostics import Diagnostics
from .network_size import SizeCheck

_SAME_STAMP = 1_000_000  # largest error of a copied stamp, ns
_MISDATED = 3  # messages in a row; a single one may answer a frame that the node never got


class DetectorChecks:
    """Nothing is refused here, since each sign may have a harmless cause."""

    def __init__(self, options: Mapping[str, Any], diagnostics: Diagnostics) -> None:
        self._options, self._diagnostics = options, diagnostics
        self._misdated = 0
        self._sizes: tuple[object, ...] = ()  # what `_size_check` was made for
        self._size_check: SizeCheck | None = None

    def check_stamp(self, stamp: int, frame: BufferedFrame) -> None:
        """`stamp` is a message's own, in nanoseconds, and `frame` the one that it was given."""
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
        self, boxes: np.ndarray, picture: tuple[int, int], targets: Sequence[Sequence[float]]
    ) -> None:
        """As `SizeCheck.doubt`. It warns once for each picture size and choice of parameters."""
        sizes = picture, self._options['detection_size'], self._options['detection_fit']
        if sizes != self._sizes:
            self._sizes, self._size_check = sizes, SizeCheck(picture)
        if self._size_check and (doubt := self._size_check.doubt(boxes, targets)):
            self._size_check = None
            self._diagnostics.warn(
                'doubtful_detections',
                f"the boxes may be in the network's size, since {doubt}: "
                'set detection_size and detection_fit',
            )

    def check_classes(self, wanted: set[str], sent: set[str]) -> None:
        """depthai-ros and Gazebo send class numbers, which no name ever equals."""
        if wanted and sent and all(map(str.isdigit, sent)) and not any(map(str.isdigit, wanted)):
            self._diagnostics.warn(
                'doubtful_detections',
                f'the detector sends class numbers, such as {min(sent)}: '
                'give numbers in detection_classes',
            )
