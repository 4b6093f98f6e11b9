"""Assigns one round of detections to targets, to other known objects, or to clutter."""

import math
from collections.abc import Collection, Hashable, Mapping
from typing import NamedTuple

import numpy as np

from ..appearance.box import overlap
from ..imaging.view import Picture
from ..selection.first_outline import select
from ..targets.corrections import correct, find_in
from ..targets.group import Member
from ..targets.occlusion import exposure, in_picture
from ..targets.past import Past
from ..targets.position.association import marginals
from ..targets.target import Target
from ..tuning import Detector
from ..workers.residents import call_each
from .boxes import Detections, as_box
from .likelihood import box_ratios, nested_ratios, posed, target_ratios
from .record import Record

_KEPT = 64  # The largest number of other objects, and of classes, that are remembered.


class DetectionMatch(NamedTuple):
    """A detection that belongs to a target."""

    id: int  # The target's id.
    row: int  # The detection's row in `Detections`.
    past: Past  # The target's state in the detector's frame.
    corners: np.ndarray | None  # The detected (x0, y0, x1, y1), or None if there is a mask instead.
    gain: float  # The detection's weight in the correction, from 0 to 1.


class Associator:
    """Joint probabilistic data association for a detector's boxes.

    Detections that matched no target are remembered for one round, as other objects. They then
    compete with the targets for the next detections. Attributes are replaced and never changed in
    place, so a shallow copy is independent of its original.

    Args:
        tuning: The model of the detector.
    """

    def __init__(self, tuning: Detector) -> None:
        self._tuning, self._time = tuning, -math.inf
        self._others = np.zeros((0, 5))  # Each row holds corners, and the log-odds of existence.
        self._best: dict[Hashable, float] = {}  # By class, the usual log-odds of the best score.
        self._clutter = 0.3  # Mean number of detections per round that match nothing known.

    def assign(
        self,
        members: Mapping[int, Member],
        records: Mapping[int, Record],
        picture: Picture,
        found: Detections,
        stamp: float | None,
        now: float,
    ) -> tuple[list[DetectionMatch], dict[int, float]]:
        """Decide what each detection is, and count a hit or a miss in every record.

        Args:
            members: The targets, by id. They are not changed.
            records: Their records, by id.
            picture: The frame that the detector saw.
            found: The detections.
            stamp: The time of that frame, in seconds.
            now: The tracking time, in seconds.

        Returns:
            The matches, and the detections that should start targets. The second maps a
            detection's row to its log-odds of existence, with the highest score first.
        """
        tuning, count = self._tuning, len(records)
        elapsed, self._time = now - self._time, now
        weight = min(elapsed / tuning.miss_time, 1)
        pasts = [record.at(stamp) for record in records.values()]
        boxes = np.array([past.box.corners for past in pasts]).reshape(-1, 4)
        visible = np.array([past.visibility for past in pasts])
        exposed, inside = exposure(boxes, visible).tolist(), in_picture(boxes, picture.shape)
        own = {members[n]: (p, records[n].label) for n, p in zip(records, pasts, strict=True)}
        area, shape = math.prod(picture.shape), (count, len(found.scores))
        rows = list(call_each(target_ratios, own, picture, found, tuning).values())
        nested = np.reshape([nested_ratios(past, found, area) for past in pasts], shape)
        ratios = np.reshape(rows, shape) + nested
        chances = self._chances(records.values(), ratios, exposed, found, area, elapsed)
        evidence = self._calibrated(found)
        renewed = weight * np.maximum(evidence, tuning.repeat)

        matches = {}
        for i, (number, record) in enumerate(records.items()):
            if chances[i].sum() > 0.5 and (j := int(chances[i].argmax())) not in matches:
                record.hit(float(renewed[j]), found.classes[j], now, tuning)
                gain = float(chances[i, j] * found.scores[j] * exposed[i])
                gain *= 1 if record.from_detector else tuning.given_gain
                corners = found.corners[j] if found.masks[j] is None else None
                matches[j] = DetectionMatch(number, j, pasts[i], corners, gain)
            else:
                doubt = tuning.leaving * (1 - inside[i]) + tuning.fading * (1 - visible[i])
                record.miss(exposed[i], float(doubt), weight, tuning)

        existence = np.maximum(evidence, self._others[:, 4].clip(0) @ chances[count:] + renewed)
        new = _probability(existence) * (1 - chances[:count].sum(axis=0)) * ~nested.any(axis=0)
        taken = [*boxes[visible > 0.5], *found.corners[list(matches)]]
        starts = self._births(found, matches, existence.clip(max=tuning.surest), new, taken)
        return list(matches.values()), starts

    def _chances(
        self,
        records: Collection[Record],
        ratios: np.ndarray,
        exposed: list[float],
        found: Detections,
        area: float,
        elapsed: float,
    ) -> np.ndarray:
        """Turn the targets' likelihood `ratios` (N, M) into association probabilities.

        Returns:
            (N + K, M) probabilities that each of the M detections belongs to each of the N
            targets and K other objects.
        """
        tuning, rows = self._tuning, []
        for record, row, share in zip(records, ratios, exposed, strict=True):
            detected = record.detected * max(share, 0.1) * _probability(max(record.existence, 0))
            rows.append(row * detected / (1 - detected))
        for own in self._others[:, :4]:
            variance = float((own[2:] - own[:2]).prod() * (tuning.other_speed * elapsed) ** 2)
            rows.append(box_ratios(own, variance, found.corners, area, tuning).prod(axis=0))
        shape = len(rows), len(found.scores)
        chances = marginals(np.reshape(rows, shape) / (self._clutter + tuning.least_clutter))
        self._clutter += tuning.rate * (float((1 - chances.sum(axis=0)).sum()) - self._clutter)
        return chances

    def _births(
        self,
        found: Detections,
        matched: Collection[int],
        existence: np.ndarray,
        new: np.ndarray,
        taken: list[np.ndarray],
    ) -> dict[int, float]:
        """Choose the detections that are probably `new` objects and overlap no `taken` box."""
        tuning, starts = self._tuning, {}
        rest = [j for j in np.argsort(-found.scores, kind='stable').tolist() if j not in matched]
        self._others = np.column_stack([found.corners, existence])[rest[:_KEPT]]
        for j in rest:
            may = found.may_start[j] and found.scores[j] >= 0.5 and new[j] > tuning.start
            shared = overlap(found.corners[j], np.reshape(taken, (-1, 4)))
            if may and (shared < tuning.same_object).all():
                starts[j] = float(existence[j])
                taken.append(found.corners[j])
        return starts

    def _calibrated(self, found: Detections) -> np.ndarray:
        """Return the (M,) log-odds that each detection is a real object.

        Some detectors give 0.9 to false boxes, and others give 0.9 to their best boxes. A score is
        therefore compared with the best score that this detector usually gives to that class.
        """
        tuning, logits = self._tuning, np.log(found.scores / (1 - found.scores))
        usual = dict(self._best)
        for label in dict.fromkeys(found.classes):
            best = max(x for x, own in zip(logits, found.classes, strict=True) if own == label)
            before = usual.pop(label, best)
            usual[label] = before + tuning.rate * (best - before)
        self._best = dict(list(usual.items())[-_KEPT:])
        return logits - np.maximum([usual[label] - tuning.doubtful for label in found.classes], 0)


def apply_matches(
    matches: list[DetectionMatch],
    members: Mapping[int, Member],
    picture: Picture,
    tuning: Detector,
) -> list[int]:
    """Correct each matched target by its detected box. Masks are left to the caller.

    Args:
        matches: The matches from `Associator.assign`.
        members: The targets, by id.
        picture: The frame that the detector saw, with its depth if that is known.
        tuning: The model of the detector.

    Returns:
        The ids of the targets that were restarted in that frame, and must now catch up.
    """
    boxed = {members[m.id]: (m.past, m.corners, m.gain) for m in matches if m.corners is not None}
    restarted = call_each(_apply_box, boxed, picture, tuning)
    return [match.id for match in matches if restarted.get(members[match.id])]


def _apply_box(
    target: Target, past: Past, corners: np.ndarray, gain: float, picture: Picture, tuning: Detector
) -> bool:
    """Correct one target by a detected box. Return whether the target was restarted there."""
    box = posed(past.box, corners)
    if past.visibility > 0.5 and overlap(past.box.corners, corners) > tuning.confirms:
        target.state.extent.detect(past.box, box, gain)
        target.state.mixture.confirm(gain)
        return False
    box = past.box.toward(box, 1.0, gain)
    if not find_in(target, picture, box, gain):
        correct(target, picture, select(picture.image, box=as_box(corners), depth=picture.depth))
    return True


def _probability(odds: np.ndarray | float) -> np.ndarray:
    """Convert log-odds to a probability."""
    return 1 / (1 + np.exp(-odds))
