"""Decides what each run of `eval` starts from: the truth, a detector, or the user's targets."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..evaluation.box_scoring import BoxScorer
from ..evaluation.mask_scoring import MaskScorer
from ..evaluation.object_scoring import ObjectScorer
from ..evaluation.scoring import Scorer
from ..evaluation.sequences import BoxSequence, MaskSequence, ObjectSequence, Sequence
from ..recordings.detections.feed import DetectionFeed, detection_parameters
from ..recordings.detections.file import DetectionFile
from ..recordings.detections.rounds import Rounds
from . import detection_options, target_options
from .runner import RunInputs
from .target_options import FirstTargets


class Trials:
    """The inputs of every tracker on every sequence.

    Args:
        arguments: The command line of `eval`.
        sequences: The sequences to run on.
        trackers: Each tracker's config values, by tracker name.

    Attributes:
        files: The files of detections and of first targets that the runs will read.
    """

    def __init__(
        self,
        arguments: argparse.Namespace,
        sequences: list[Sequence],
        trackers: Mapping[str, Mapping[str, Any]],
    ) -> None:
        self._arguments, self._sequences, self._trackers = arguments, sequences, trackers
        self._detection_files = _detection_files(arguments.detections or [], sequences)
        self._detectors = {
            name: detection_options.detector_name(arguments, values)
            for name, values in trackers.items()
        }
        needs_targets = any(type(sequence) is Sequence for sequence in sequences)
        self._targets = {
            name: target_options.first_targets(arguments, values)
            if needs_targets
            else FirstTargets()
            for name, values in trackers.items()
        }
        self._rounds: dict[tuple[str, str], Rounds | None] = {}  # By sequence and detector.
        self.files = [*self._detection_files.values()]
        self.files += [file for targets in self._targets.values() for file in targets.files]

    def check(self) -> None:
        """Raise InputError now for a run that cannot start, rather than after an hour."""
        for file in self._detection_files.values():
            DetectionFile(file)
        for tracker, values in self._trackers.items():
            if self._is_detected(tracker):
                detection_parameters(values)
            self._rounds_for(self._sequences[0], tracker)
        for sequence in self._sequences:
            scorer = self._scorer(sequence, next(iter(self._trackers)))
            image = next(scorer.frames() if scorer else iter(sequence.source)).image
            if scorer:
                scorer.targets().check(image)
                continue
            for tracker, targets in self._targets.items():
                if not (targets or self._is_detected(tracker)):
                    raise InputError(
                        f'found no true masks or boxes for {sequence.source.path}: give --truth, '
                        f'or, to compare the trackers without truth, {target_options.HINT}'
                    )
                targets.given.check(image)

    def prepare(self, sequence: Sequence, tracker: str) -> tuple[RunInputs, Scorer | None]:
        """Return the inputs of `tracker` on `sequence`, and a scorer if the sequence has truth."""
        values, scorer = self._trackers[tracker], self._scorer(sequence, tracker)
        # Masks and a single target's boxes do not label other objects, so none may be started.
        may_start = not isinstance(sequence, MaskSequence | BoxSequence)
        rounds = self._rounds_for(sequence, tracker)
        inputs = RunInputs(
            values,
            sequence.source,
            frames=scorer.frames() if scorer else iter(sequence.source),
            targets=FirstTargets(scorer.targets()) if scorer else self._targets[tracker],
            detections=DetectionFeed(rounds, values, may_start) if rounds else None,
            add_targets=scorer.add_targets if scorer else None,
        )
        return inputs, scorer

    @property
    def same_ids(self) -> bool:
        """Whether all trackers give an object the same id, in a sequence without truth."""
        starts = {(t.mask_file, tuple(t.given.boxes), t.stored) for t in self._targets.values()}
        return len(starts) == 1 and not any(map(self._is_detected, self._trackers))

    def _is_detected(self, tracker: str) -> bool:
        return bool(self._detection_files or self._detectors[tracker])

    def _scorer(self, sequence: Sequence, tracker: str) -> Scorer | None:
        if isinstance(sequence, MaskSequence):
            return MaskScorer(sequence, tracker, self._arguments.from_box)
        if isinstance(sequence, BoxSequence):
            return BoxScorer(sequence, tracker)
        if isinstance(sequence, ObjectSequence):
            return ObjectScorer(sequence, tracker, self._is_detected(tracker))
        return None

    def _rounds_for(self, sequence: Sequence, tracker: str) -> Rounds | None:
        """Open a sequence's detections once for all trackers, and release earlier sequences'."""
        key = name, detector = sequence.name, self._detectors[tracker]
        self._rounds = {k: rounds for k, rounds in self._rounds.items() if k[0] == name}
        if key not in self._rounds:
            file = self._detection_files.get(name)
            self._rounds[key] = detection_options.open_rounds(self._arguments, file, detector, True)
        return self._rounds[key]


def _detection_files(given: list[Path], sequences: list[Sequence]) -> dict[str, Path]:
    """Return each sequence's file of detections, by sequence name."""
    if len(given) == 1 and not (len(sequences) == 1 and given[0].exists()):
        inside = {s.name: s.folder / given[0] for s in sequences if s.folder}
        is_name = not given[0].is_absolute() and any(file.exists() for file in inside.values())
        if is_name and len(inside) == len(sequences):
            return inside
    if given and len(given) != len(sequences):
        raise InputError(
            f'give one --detections for each sequence: there are {len(given)} for {len(sequences)}'
        )
    return {sequence.name: file for sequence, file in zip(sequences, given, strict=False)}
