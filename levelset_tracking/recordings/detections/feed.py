"""Gives a recording's detections to the tracker, under the same parameters as the node."""

import logging
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import shortened
from ...limits import MAX_TARGETS
from ...settings import Spec
from ..sources.frames import Frame
from .rounds import Rounds
from .scores import association_arguments

if TYPE_CHECKING:
    from ...tracker import Tracker

# The defaults are the node's, except for the limit: a recording need not be tracked in real time.
_PARAMETERS = {
    'detection_classes': Spec('', 'Classes that may start a target, with commas; empty is all.'),
    'detection_threshold': Spec(0.5, 'Lowest score that may start a target.', (0, 1)),
    'detection_limit': Spec(32, 'Most targets from the detector at one time.', (0, MAX_TARGETS)),
    'retire_after': Spec(5.0, 'Seconds without a detection before a target goes.', (0, 86400)),
}

log = logging.getLogger(__name__)


def detection_parameters(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the checked detection parameters among a config's `values`, with their defaults."""
    given = {name: values.get(name, spec.default) for name, spec in _PARAMETERS.items()}
    classes = given['detection_classes']
    if isinstance(classes, list | int):  # YAML reads [person, dog] and a class number so.
        given['detection_classes'] = ','.join(map(str, np.atleast_1d(classes)))
    return {name: spec.checked(name, given[name]) for name, spec in _PARAMETERS.items()}


class DetectionFeed:
    """Applies detections during one run. Call `apply` after each `Tracker.update`.

    Args:
        rounds: The source of the detections.
        values: A config's values, of which the detection parameters are used.
        may_start: Whether detections start targets. If not, they only correct existing targets.

    Attributes:
        parameters: The detection parameters as used.
        classes: The class name of each current target that a detection started, by target id.
    """

    def __init__(self, rounds: Rounds, values: Mapping[str, Any], may_start: bool = True) -> None:
        self.parameters = detection_parameters(values)
        self.classes: dict[int, str] = {}
        self._rounds = rounds
        self._limit = self.parameters['detection_limit'] if may_start else 0
        names = self.parameters['detection_classes'].lower().split(',')
        self._wanted = {name.strip() for name in names} - {''}
        self._seen_classes: set[str] = set()
        self._started = self._rounds_at_limit = self._round_count = 0

    def apply(self, tracker: 'Tracker', frame: Frame, depth: np.ndarray | None) -> None:
        """Associate the detections of `frame`, if it has a round, with the tracker's targets.

        Args:
            tracker: The tracker, which has just been updated with `frame`.
            frame: The frame.
            depth: The frame's depth image in metres, which helps to segment new targets, or None.
        """
        found = self._rounds.at(frame)
        if found is None:
            return
        threshold = self.parameters['detection_threshold']
        arguments, before = association_arguments(found, self._wanted, threshold), tracker.ids
        ids = tracker.associate(
            frame.image,
            **arguments,
            stamp=frame.stamp,
            depth=depth,
            limit=self._limit,
            retire_after=self.parameters['retire_after'] or None,
        )
        named = zip(ids, arguments['classes'], strict=True)
        new = {id: name or '' for id, name in named if id and id not in before}
        self.classes = {id: self.classes[id] for id in tracker.ids if id in self.classes} | new
        self._seen_classes.update(found.classes)
        self._started += len(new)
        self._round_count += 1
        left_out = any(add and not id for add, id in zip(arguments['add'], ids, strict=True))
        if left_out and 0 < self._limit <= len(self.classes):
            if not self._rounds_at_limit:
                log.warning(
                    'the limit of %d targets from detections is reached at frame %d, so some '
                    'objects are not tracked; raise it with --set detection_limit=N',
                    *(self._limit, frame.index),
                )
            self._rounds_at_limit += 1

    def report(self) -> None:
        """Warn if the detections could not do their work. Call it after a complete run."""
        self._rounds.report()
        if self._rounds_at_limit > 1:
            log.warning(
                'the detection limit was reached in %d of %d rounds of detections',
                *(self._rounds_at_limit, self._round_count),
            )
        if self._limit and not self._started:
            seen = {name.lower() for name in self._seen_classes}
            cause = ''
            if self._wanted and seen and not seen & self._wanted:
                names = shortened(', '.join(sorted(seen - {''}))) or 'none'
                cause = f': detection_classes names none of the detected classes ({names})'
            log.warning('no detection started a target%s', cause)
