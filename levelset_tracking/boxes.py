"""Geometry of axis-aligned boxes, written as (left, top, width, height) in pixels."""

from collections.abc import Sequence


def box_overlap(a: Sequence[float], b: Sequence[float]) -> float:
    """Return the intersection over union (IoU) of the boxes `a` and `b`, from 0 to 1."""
    sides = [min(a[i] + a[i + 2], b[i] + b[i + 2]) - max(a[i], b[i]) for i in (0, 1)]
    shared = max(sides[0], 0) * max(sides[1], 0)
    return min(shared / (a[2] * a[3] + b[2] * b[3] - shared), 1.0) if shared else 0.0
