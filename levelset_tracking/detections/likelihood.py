"""Likelihood ratios that a detection belongs to one target rather than to some other object."""

import math
from collections.abc import Hashable

import numpy as np

from ..appearance.box import Box
from ..imaging.view import Picture
from ..targets.likelihood import peak_ratio
from ..targets.past import Past
from ..targets.target import Target
from ..tuning import Detector
from .boxes import Detections

_TRIED = 3  # Number of detections per target whose appearance is measured.
_NEGLIGIBLE = 0.02  # Likelihood ratio below which a detection's appearance is not measured.
_SPOILED = 0.2  # Probability that a mask shows only a part of its object, or a second object too.
_FREEDOM = 6.0  # Degrees of freedom of the Student's t distribution of a detection's errors.


def box_ratios(
    own: np.ndarray, variance: float, corners: np.ndarray, area: float, tuning: Detector
) -> np.ndarray:
    """Compare detected boxes with an object's expected box.

    Args:
        own: The expected box (x0, y0, x1, y1), in pixels.
        variance: The variance of that box's centre along each axis, in square pixels.
        corners: (M, 4) the detected boxes.
        area: The image's area in square pixels. Other objects may lie anywhere in the image.
        tuning: The model of the detector.

    Returns:
        (2, M) likelihood ratios: the first row by position, and the second by width and height.
    """
    left, top, right, bottom = own.tolist()
    width, height = right - left, bottom - top
    across, down = (variance + (tuning.place_error * side) ** 2 for side in (width, height))
    spread = tuning.side_error**2 + tuning.side_drift**2 * min(variance / (width * height), 1)
    peak, places, sides = area / (2 * math.pi * math.sqrt(across * down)), [], []
    for x0, y0, x1, y1 in corners.tolist():
        gap = (x0 + x1 - left - right) ** 2 / across + (y0 + y1 - top - bottom) ** 2 / down
        change = math.log((x1 - x0) / width) ** 2 + math.log((y1 - y0) / height) ** 2
        places.append(_student(gap / 4) * peak)
        sides.append(_student(change / spread) * tuning.any_side**2 / spread)
    return np.array([places, sides])


def target_ratios(
    target: Target,
    past: Past,
    label: Hashable,
    picture: Picture,
    found: Detections,
    tuning: Detector,
) -> np.ndarray:
    """Compare detections with one target by position, size, class and appearance.

    Args:
        target: The target, which supplies the appearance model.
        past: The target's state in the detector's frame.
        label: The target's class, or None.
        picture: The detector's frame.
        found: The M detections.
        tuning: The model of the detector.

    Returns:
        (M,) likelihood ratios.
    """
    area, own, model = math.prod(picture.shape), past.box.corners, target.memory.model
    inside = own.clip(-0.5, np.tile(picture.shape[::-1], 2) - 0.5)
    own = inside if (inside[2:] - inside[:2] > 2).all() else own
    near, sized = box_ratios(own, past.variance, found.corners, area, tuning)
    wide = box_ratios(own, past.variance + past.box.size**2, found.corners, area, tuning)[0]
    strayed = tuning.strayed * (1.01 - past.visibility)
    places = (1 - past.lost) * (near + strayed * wide) + past.lost * tuning.anywhere
    other = [None not in (seen, label) and seen != label for seen in found.classes]
    ratios = places * sized * np.where(other, tuning.other_class, 1)
    tried = np.argsort(-ratios)[:_TRIED]
    logs, lit = np.full(len(ratios), -np.inf), target.predictor.relit(picture)
    for j in tried[ratios[tried] > _NEGLIGIBLE].tolist():
        box = posed(past.box, found.corners[j])
        logs[j] = tuning.colour_weight * (model.colours_in(lit, box) - tuning.even_colours)
        if past.visibility < 0.5:
            # An unseen target may have changed, so its gradients count for a match, never against.
            score = model.measure(lit, box, (1, 1)).scores.max()
            logs[j] += np.logaddexp(0, peak_ratio(float(score))) * tuning.hog_weight
        if target.memory.identity.doubted:
            logs[j] += target.memory.identity.box_ratio(lit, box, model.support)
    return ratios * np.exp(logs)


def nested_ratios(past: Past, found: Detections, area: float) -> np.ndarray:
    """Explain masks as a part of one target, or as that target merged with another object.

    Args:
        past: The target's state in the detector's frame.
        found: The M detections.
        area: The image's area in square pixels.

    Returns:
        (M,) likelihood ratios, which are 0 unless the mask and the outline are nested.
    """
    if past.outline is None:
        return np.zeros(len(found.masks))
    nested = [mask is not None and past.outline.nests(mask) for mask in found.masks]
    return np.multiply(nested, _SPOILED * past.visibility * area / max(past.outline.area, 1))


def posed(own: Box, corners: np.ndarray) -> Box:
    """Move and scale a target's box onto a detection, and keep the box's angle.

    Args:
        own: The target's box.
        corners: The detected upright box (x0, y0, x1, y1), in pixels.
    """
    found = Box.between(corners)
    across, down = np.log([found.width, found.height] / own.sides).tolist()
    stretch = (across - down) / 2 * math.cos(2 * own.angle)
    return own.changed((across + down) / 2, stretch).at(found.centre)


def _student(square: float) -> float:
    """Return the 2D Student's t density at a squared error, as a fraction of its peak."""
    return (1 + square / _FREEDOM) ** (-1 - _FREEDOM / 2)
