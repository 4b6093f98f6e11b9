"""The measures of multi-object tracking, computed as the TrackEval library computes them.

They are IDF1 (Ristani et al., 2016), MOTA (Bernardin and Stiefelhagen, 2008) and HOTA (Luiten et
al., 2021).
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..boxes import box_overlap
from ..recordings.box_rows import Box
from .assignment import best_pairs

_ROUNDING = 1e-12  # An IoU that equals a threshold must not fail by rounding.
_MATCH = 0.5 - _ROUNDING  # The IoU from which IDF1 and MOTA count a track as on an object.
_HOTA_LEVELS = np.arange(1, 20) / 20 - _ROUNDING  # HOTA is averaged over these IoU thresholds.
_CONTINUITY = 1000.0  # The gain of repeating a match, which outweighs any sum of IoUs.


class FrameOverlaps(NamedTuple):
    """The N true objects and the M tracks of one frame.

    Attributes:
        objects: Array (N,) of object numbers, which are not negative.
        tracks: Array (M,) of track ids.
        ious: Array (N, M) of the IoU of each object's box with each track's box.
    """

    objects: np.ndarray
    tracks: np.ndarray
    ious: np.ndarray

    @property
    def matches(self) -> int:
        """The number of objects that have a track on them, whatever the ids."""
        return len(_matched(self.ious)[0])


def frame_overlaps(
    objects: Mapping[int, Box], tracks: Mapping[int, Box], ignored: Sequence[tuple[Box, bool]] = ()
) -> FrameOverlaps:
    """Compare one frame's tracks with its truth.

    Args:
        objects: The true boxes, by object number.
        tracks: The tracker's boxes, by track id.
        ignored: The true boxes that need no track, each with whether it is a distractor. A track
            that matches a distractor is left out.
    """
    truth = [*objects.values(), *(box for box, _ in ignored)]
    ious = np.array([box_overlap(a, b) for a in truth for b in tracks.values()])
    ious = ious.reshape(len(truth), len(tracks))
    kept = np.ones(len(tracks), bool)
    if ignored:
        is_distractor = np.array([False] * len(objects) + [flag for _, flag in ignored])
        rows, columns = _matched(ious)
        kept[columns[is_distractor[rows]]] = False
    ids = np.array(list(tracks), int)
    return FrameOverlaps(np.array(list(objects), int), ids[kept], ious[: len(objects), kept])


def identity_measures(frames: Sequence[FrameOverlaps]) -> dict[str, float]:
    """Return `idf1`, `mota`, `hota` and `id_switches` of a sequence, from its `frames` in order."""
    none = np.zeros(0, int)
    object_counts = np.bincount(np.concatenate([none, *(frame.objects for frame in frames)]))
    track_counts = np.bincount(np.concatenate([none, *(frame.tracks for frame in frames)]))
    truths, claims = int(object_counts.sum()), int(track_counts.sum())
    frames = [frame for frame in frames if frame.ious.size]
    together = np.zeros((len(object_counts), len(track_counts)))
    for frame in frames:
        together[np.ix_(frame.objects, frame.tracks)] += frame.ious >= _MATCH
    matches, switches = _clear_counts(frames, len(object_counts))
    return {
        'idf1': float(2 * together[best_pairs(together)].sum() / max(truths + claims, 1)),
        'mota': (2 * matches - claims - switches) / max(truths, 1),
        'hota': _hota(frames, np.add.outer(object_counts, track_counts), truths + claims),
        'id_switches': switches,
    }


def _matched(ious: np.ndarray, bonus: np.ndarray | float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    return best_pairs((ious + bonus) * (ious >= _MATCH))


def _clear_counts(frames: Sequence[FrameOverlaps], objects: int) -> tuple[int, int]:
    """Count matches and identity switches. A match is kept only from the frame just before."""
    last_track, previous_track = np.full(objects, -1), np.full(objects, -1)
    matches = switches = 0
    for frame in frames:
        continued = previous_track[frame.objects, None] == frame.tracks
        rows, columns = _matched(frame.ious, _CONTINUITY * continued)
        found, tracks = frame.objects[rows], frame.tracks[columns]
        matches += len(found)
        switches += int(np.count_nonzero((last_track[found] >= 0) & (last_track[found] != tracks)))
        previous_track[:] = -1
        last_track[found] = previous_track[found] = tracks
    return matches, switches


def _hota(frames: Sequence[FrameOverlaps], pair_boxes: np.ndarray, boxes: int) -> float:
    """Compute HOTA. `pair_boxes` counts the boxes of each object and track, and `boxes` all."""
    shared = np.zeros(pair_boxes.shape)
    for objects, tracks, ious in frames:
        rivals = ious.sum(axis=0) + ious.sum(axis=1, keepdims=True) - ious
        shared[np.ix_(objects, tracks)] += ious / np.maximum(rivals, _ROUNDING)
    alignment = shared / np.maximum(pair_boxes - shared, _ROUNDING)

    pairs, pair_ious = [np.zeros(0, int)], [np.zeros(0)]
    for objects, tracks, ious in frames:
        rows, columns = best_pairs(alignment[np.ix_(objects, tracks)] * ious)
        pairs.append(objects[rows] * pair_boxes.shape[1] + tracks[columns])
        pair_ious.append(ious[rows, columns])
    matched, overlaps = np.concatenate(pairs), np.concatenate(pair_ious)

    scores = []
    for level in _HOTA_LEVELS:
        pair, counts = np.unique(matched[overlaps >= level], return_counts=True)
        association = counts / (pair_boxes.ravel()[pair] - counts)
        scores.append(np.sqrt(counts @ association / max(boxes - counts.sum(), 1)))
    return float(np.mean(scores))
