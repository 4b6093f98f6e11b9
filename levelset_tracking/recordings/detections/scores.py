"""Applies the parameters `detection_classes` and `detection_threshold` to detections."""

from collections.abc import Collection
from typing import Any

from ...detectors import DetectedObjects

MAX_BOXES = 100  # The most detections that are taken from one frame. DETR gives as many.


def association_arguments(
    found: DetectedObjects, wanted: Collection[str], threshold: float
) -> dict[str, Any]:
    """Turn one frame's detections into arguments for `Tracker.associate`.

    Args:
        found: The detections, in the image's pixels.
        wanted: The lower-case names of the classes that may start a target. Empty allows all.
        threshold: The lowest score that may start a target.

    Returns:
        `boxes`, `add`, `scores` and `classes` of at most MAX_BOXES detections. The detections
        that may start a target come first, by falling score.
    """
    scores = [float(score) for score in found.scores]
    may_start = [
        (not wanted or name.lower() in wanted) and score >= threshold
        for name, score in zip(found.classes, scores, strict=True)
    ]
    best = sorted(range(len(scores)), key=lambda i: (may_start[i], scores[i]), reverse=True)
    best = best[:MAX_BOXES]
    return {
        'boxes': [tuple(found.boxes[i]) for i in best],
        'add': [may_start[i] for i in best],
        'scores': [shifted_score(scores[i], threshold) for i in best],
        'classes': [found.classes[i] or None for i in best],
    }


def shifted_score(score: float, threshold: float) -> float:
    """Shift `score` in log-odds, so that `threshold` becomes 0.5, which may start a target."""
    score = min(max(score, 0.0), 1.0)
    above, below = score * (1 - threshold), threshold * (1 - score)
    return 0.5 if above == below else above / (above + below)
