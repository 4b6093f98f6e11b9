"""Compares trackers with each other on a recording that has no truth.

The agreement of two trackers in a frame is a fraction. Among the pixels that either tracker gives
to a target, it counts those that both give to the same target.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations, groupby
from pathlib import Path

import cv2
import numpy as np

from ..errors import InputError
from ..recordings.files import read_bytes
from ..recordings.overlay import draw_tracks, target_colour
from ..recordings.sources.frames import Source
from .assignment import best_pairs
from .scoring import Run, mean, snapshot

DISAGREEMENT = 0.5  # Two trackers disagree in a frame if their agreement is below this.
_WORST_SHOWN = 3  # The number of disagreements of which the report shows a frame.
_SPREAD_SHOWN = 3  # The number of evenly spaced frames that the report shows in addition.
_SNAPSHOT_WIDTH = 480  # In pixels.
_ID_RANGE = 1 << 16  # The ids in a mask file are below this.

PixelCounts = dict[tuple[int, int], int]  # By the ids that two trackers give to the pixels.


@dataclass(frozen=True)
class AgreementScore:
    """One tracker's mean `agreement` with the other trackers in one `frame`."""

    frame: int
    agreement: float

    @property
    def overlap(self) -> float:
        """The number that the report plots."""
        return self.agreement


@dataclass(frozen=True)
class Disagreement:
    """A stretch of frames in each of which some two trackers disagree.

    Attributes:
        first: The index of the first frame.
        last: The index of the last frame.
        worst: The index of the frame with the lowest agreement.
        agreement: That lowest agreement.
        trackers: The names of the two trackers that have it.
    """

    first: int
    last: int
    worst: int
    agreement: float
    trackers: tuple[str, str]


@dataclass
class Comparison:
    """How the trackers compare on one sequence.

    Attributes:
        pairs: The mean agreement of each two trackers, by their names.
        disagreements: The stretches in which trackers disagree, the longest first.
        lowest: The lowest agreement of any two trackers, by frame index.
    """

    pairs: dict[tuple[str, str], float] = field(default_factory=dict)
    disagreements: list[Disagreement] = field(default_factory=list)
    lowest: dict[int, float] = field(default_factory=dict)


def compare_runs(
    source: Source, runs: Sequence[Run], folders: Mapping[str, Path], same_ids: bool
) -> Comparison:
    """Compare the finished runs of one sequence, and fill in their scores, measures and snapshots.

    Args:
        source: The recording, from which the snapshots are read.
        runs: One run for each tracker.
        folders: The results folder of each run, by tracker name.
        same_ids: Whether every tracker gave an object the same id. Otherwise two trackers' ids
            are paired once for the whole sequence, by the pixels that they share.
    """
    frames = sorted(set.intersection(*(set(run.timeline.frames) for run in runs)))
    by_pair = _agreements(frames[1:], folders, same_ids) if frames[1:] else {}
    comparison = Comparison({pair: float(np.mean(values)) for pair, values in by_pair.items()})
    if by_pair:
        lowest = np.min(list(by_pair.values()), axis=0).tolist()
        comparison.lowest = dict(zip(frames[1:], lowest, strict=True))
        comparison.disagreements = _disagreements(frames[1:], by_pair)
    for run in runs:
        if own := [values for pair, values in by_pair.items() if run.tracker in pair]:
            run.scores = list(map(AgreementScore, frames[1:], np.mean(own, axis=0).tolist()))
        run.measures = {
            'agreement': mean(score.agreement for score in run.scores),
            'targets': len(run.timeline.spans),
            **run.timeline.status_fractions(),
        }
    _take_snapshots(source, runs, folders, _frames_to_show(frames, comparison))
    return comparison


def _agreements(
    frames: Sequence[int], folders: Mapping[str, Path], same_ids: bool
) -> dict[tuple[str, str], list[float]]:
    """Return the agreement of each two trackers in each of `frames`."""
    counts: dict[tuple[str, str], list[PixelCounts]] = {p: [] for p in combinations(folders, 2)}
    for index in frames if counts else ():
        labels = {name: _read_mask(folder, index) for name, folder in folders.items()}
        for (first, second), history in counts.items():
            history.append(_pixel_counts(labels[first], labels[second]))
    agreements = {}
    for pair, history in counts.items():
        same = _corresponding_ids(history, same_ids)
        agreements[pair] = [
            sum(n for ids, n in frame.items() if ids in same) / sum(frame.values())
            if frame
            else 1.0
            for frame in history
        ]
    return agreements


def _pixel_counts(first: np.ndarray, second: np.ndarray) -> PixelCounts:
    either = (first != 0) | (second != 0)
    codes = first[either].astype(np.int64) * _ID_RANGE + second[either]
    codes, counts = np.unique(codes, return_counts=True)
    return {divmod(c, _ID_RANGE): n for c, n in zip(codes.tolist(), counts.tolist(), strict=True)}


def _corresponding_ids(history: Sequence[PixelCounts], same_ids: bool) -> set[tuple[int, int]]:
    totals: Counter[tuple[int, int]] = Counter()
    for frame in history:
        totals.update({ids: count for ids, count in frame.items() if all(ids)})
    if same_ids or not totals:
        return {(first, second) for first, second in totals if first == second}
    shared = np.zeros(np.max(list(totals), axis=0) + 1)
    for ids, count in totals.items():
        shared[ids] = count
    rows, columns = best_pairs(shared)
    return set(zip(rows.tolist(), columns.tolist(), strict=True))


def _disagreements(
    frames: Sequence[int], by_pair: Mapping[tuple[str, str], list[float]]
) -> list[Disagreement]:
    lowest = [
        min((values[i], pair) for pair, values in by_pair.items()) for i in range(len(frames))
    ]
    found = []
    for disagree, group in groupby(range(len(frames)), lambda i: lowest[i][0] < DISAGREEMENT):
        if disagree:
            stretch = list(group)
            worst = min(stretch, key=lowest.__getitem__)
            first, last = frames[stretch[0]], frames[stretch[-1]]
            found.append(Disagreement(first, last, frames[worst], *lowest[worst]))
    return sorted(found, key=lambda stretch: stretch.first - stretch.last)


def _frames_to_show(frames: Sequence[int], comparison: Comparison) -> set[int]:
    positions = np.linspace(0, len(frames) - 1, _SPREAD_SHOWN + 1)[1:].tolist() if frames else []
    shown = {frames[round(position)] for position in positions}
    shown.update(stretch.worst for stretch in comparison.disagreements[:_WORST_SHOWN])
    if comparison.lowest:
        shown.add(min(comparison.lowest, key=comparison.lowest.__getitem__))
    return shown


def _take_snapshots(
    source: Source, runs: Sequence[Run], folders: Mapping[str, Path], shown: set[int]
) -> None:
    with suppress(InputError):  # The runs have reported any damage in the recording.
        for frame in source if shown else ():
            for run in runs if frame.index in shown else ():
                image = draw_tracks(frame.image, [])
                _draw_labels(image, _read_mask(folders[run.tracker], frame.index))
                run.snapshots[frame.index] = snapshot(image, _SNAPSHOT_WIDTH)
            if frame.index >= max(shown):
                break


def _draw_labels(image: np.ndarray, labels: np.ndarray) -> None:
    """Draw the outline and the id of each target in `labels`, thick enough for a snapshot."""
    unit = image.shape[1] / _SNAPSHOT_WIDTH
    for id in np.unique(labels[labels != 0]).tolist():
        mask = (labels == id).view(np.uint8)
        rings = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
        left, top, *_ = cv2.boundingRect(mask)
        corner, font = (
            (left, max(round(top - 3 * unit), round(12 * unit))),
            cv2.FONT_HERSHEY_SIMPLEX,
        )
        for colour, width in (((20, 20, 20), 3 * unit), (target_colour(id), 1.5 * unit)):
            cv2.drawContours(image, rings, -1, colour, max(round(width), 1), cv2.LINE_AA)
        cv2.putText(image, str(id), corner, font, 0.45 * unit, colour, max(round(unit), 1))


def _read_mask(folder: Path, index: int) -> np.ndarray:
    data = read_bytes(folder / 'masks' / f'{index:05d}.png', 'mask')
    labels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if labels is None:
        raise InputError(f'the mask of frame {index} in {folder} is damaged')
    return labels
