"""The measurement update of the mixture: whether each peak is target, distractor or clutter."""

import math

import numpy as np

from ...kernels.jit import brief_kernel
from ...tuning import Dynamics
from .association import availability, student
from .components import (
    COLUMNS,
    HIDDEN,
    PP,
    PRESENCE,
    RATIO,
    SCORE,
    SEEN,
    THRESHOLD,
    WEIGHT,
    X,
    Y,
    born,
    correct,
    shared,
)

VARIANCE, PEAK_SCORE, PEAK_RATIO = 2, 3, 4  # The columns of a peak, after x and y.
_VISIBILITY, _LIKENESS = 3, 4  # The columns of another target, after x, y and variance.
SAME_OBJECT = 0.55  # Two peaks are one object if their boxes overlap by this fraction.
NEGLIGIBLE = 1e-3  # Weight below which a component is only a distractor.


@brief_kernel
def _visibilities(
    rows: np.ndarray, exposed: np.ndarray, sides: np.ndarray, elapsed: float, tuning: Dynamics
) -> np.ndarray:
    """Return the probability (N,) that each component produces a peak in this frame."""
    visible = np.empty(len(rows))
    for i, row in enumerate(rows):
        covered = 0.0
        for k, other in enumerate(rows):
            lookalike = other[PRESENCE] * other[SEEN] / (1 + math.exp(-other[RATIO]))
            covered = max(covered, (k != i) * lookalike * shared(row, other, sides))
        # The longer something has been hidden, the longer it is likely to stay so.
        hazard = tuning.reappears * elapsed / (row[HIDDEN] + tuning.score_time)
        if row[SEEN]:  # A part of the target is enough to follow it.
            visible[i] = tuning.stays_visible * (1 - (1 - exposed[i]) ** tuning.partial)
        else:
            visible[i] = (1 - math.exp(-hazard)) * exposed[i]
        visible[i] *= 1 - tuning.in_front * covered
    return visible


@brief_kernel
def associate(
    rows: np.ndarray,
    peaks: np.ndarray,
    others: np.ndarray,
    exposed: np.ndarray,
    sides: np.ndarray,
    elapsed: float,
    lost: float,
    returns: float,
    threshold: float,
    tuning: Dynamics,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Associate M peaks with the target, N components as distractors, and K other targets.

    Args:
        rows: The components (N, COLUMNS).
        peaks: The peaks (M, 5).
        others: The other targets (K, 5); see `Surroundings.others`.
        exposed: The fraction (N,) of each component that is unoccluded, or 0 if it was not
            searched.
        sides: The width and height (2,) of the target's box, in pixels.
        elapsed: The time step, in seconds.
        lost: The probability that the target is none of the components.
        returns: The probability that a lost target reappears at a particular peak.
        threshold: The value of the column `THRESHOLD` for a new component.
        tuning: The constants of the motion model.

    Returns:
        Three arrays. `pairs` (N + 1, M + 1) is the probability that the target was each component
        (last row: lost) and is now each peak (last column: unseen). `claims` (N + K, M) is the
        probability that each peak belongs to each distractor or other target. `visible` (N,) is the
        probability that each component produces a peak.
    """
    count, found, area = len(rows), len(peaks), sides[0] * sides[1]
    visible = _visibilities(rows, exposed, sides, elapsed, tuning)
    near, claims = np.empty((count, found)), np.empty((count + len(others), found))
    for j, peak in enumerate(peaks):
        for i in range(len(claims)):
            own = rows[i] if i < count else others[i - count]
            square = (own[X] - peak[X]) ** 2 + (own[Y] - peak[Y]) ** 2
            variance = own[PP if i < count else VARIANCE] + peak[VARIANCE]
            density = area * student(square, variance, tuning.freedom)
            if i < count:  # A distractor claims peaks whose score is close to its own mean.
                change = (peak[PEAK_SCORE] - own[SCORE]) / tuning.score_change
                fit = tuning.claim * math.exp(max(peak[PEAK_RATIO], 0) - change**2 / 2)
                near[i, j], detected = density * visible[i], own[PRESENCE] * visible[i]
            else:
                fit = math.exp(peak[PEAK_RATIO] * own[_LIKENESS])
                detected = own[_VISIBILITY] * own[_LIKENESS] ** 2
            claims[i, j] = density * fit * detected / (1 - detected)
    free = availability(claims)
    for i in range(len(claims)):
        total = 1.0
        for j in range(found):
            claims[i, j] *= free[i, j]
            total += claims[i, j]
        for j in range(found):
            claims[i, j] /= total

    rate, pairs = 1 - math.exp(-elapsed / tuning.score_time), np.empty((count + 1, found + 1))
    odds, doubted = np.empty(found), np.zeros(found)
    for j in range(found):
        # An object that was never seen together with the target may be the returning target.
        for i in range(count):
            doubted[j] += rate * math.exp(-max(rows[i, THRESHOLD], 0)) * claims[i, j]
        odds[j] = math.exp(peaks[j, PEAK_RATIO])
        pairs[count, j] = (
            lost * returns * odds[j] * (doubted[j] + free[-1, j] / math.exp(threshold))
        )
    pairs[count, found] = lost
    for i, row in enumerate(rows):
        # A distractor's peak would persist too, so only a fraction `rate` of the evidence is new.
        known = 1 - row[PRESENCE] * visible[i]
        for j in range(found):
            usual = odds[j] ** (1 - rate) * math.exp(rate * row[THRESHOLD])
            known += row[PRESENCE] * near[i, j] * free[i, j] * usual
        for j in range(found):
            reached = near[i, j] * (free[i, j] + doubted[j] * (1 - row[SEEN]))
            pairs[i, j] = row[WEIGHT] / known * reached * odds[j]
        pairs[i, found] = row[WEIGHT] / known * (1 - visible[i])
    return pairs / pairs.sum(), claims, visible


@brief_kernel
def successors(
    rows: np.ndarray,
    peaks: np.ndarray,
    pairs: np.ndarray,
    claims: np.ndarray,
    sides: np.ndarray,
    elapsed: float,
    threshold: float,
    tuning: Dynamics,
) -> tuple[np.ndarray, np.ndarray]:
    """Make one component for each peak, by a Kalman update of the peak's most probable parent.

    Args:
        rows: The predicted components (N, COLUMNS).
        peaks: The peaks (M, 5).
        pairs: The association probabilities (N + 1, M + 1) from `associate`.
        claims: The claims (N + K, M) from `associate`.
        sides: The width and height (2,) of the target's box, in pixels.
        elapsed: The time step, in seconds.
        threshold: The value of the column `THRESHOLD` for a new component.
        tuning: The constants of the motion model.

    Returns:
        The new components (M, COLUMNS), and their normalised squared innovations (M,).
    """
    count, found, size = len(rows), len(peaks), math.sqrt(sides[0] * sides[1])
    new, errors, weights = np.empty((found, COLUMNS)), np.empty(found), pairs.sum(axis=0)
    rate = 1 - math.exp(-elapsed / tuning.score_time)
    for j, peak in enumerate(peaks):
        followed, row = claims[:count, j].sum(), new[j]
        parent, best = count, pairs[count, j] + NEGLIGIBLE * (1 - followed)
        for i in range(count):
            if pairs[i, j] + NEGLIGIBLE * claims[i, j] > best:
                parent, best = i, pairs[i, j] + NEGLIGIBLE * claims[i, j]
        source = (
            born(peak[X], peak[Y], size, threshold, tuning) if parent == count else rows[parent]
        )
        for column in range(COLUMNS):
            row[column] = source[column]
        errors[j] = correct(row, peak[X], peak[Y], peak[VARIANCE])
        goes_on = parent < count and row[SEEN]
        if not goes_on:
            errors[j], row[THRESHOLD] = 1, max(row[THRESHOLD], threshold)
        row[SCORE] += (rate if goes_on else 1) * (peak[PEAK_SCORE] - row[SCORE])
        row[RATIO] += (rate if goes_on else 1) * (peak[PEAK_RATIO] - row[RATIO])
        # A new peak that overlaps the target is a side lobe. A separate peak is another object,
        # however similar it looks.
        lobe = beside = 0.0
        for k in range(found):
            overlap = shared(peak, peaks[k], sides)
            lobe += (k != j) * weights[k] * min(3 * overlap, 1)
            beside += weights[k] * (overlap == 0)
        presence = followed + (1 - followed) * tuning.birth * (1 - lobe)
        row[PRESENCE] = presence * (1 - claims[count:, j].sum())
        for other in rows:  # A miss or a shifted peak does not make a known distractor new.
            if (
                shared(peak, other, sides) > SAME_OBJECT
                and other[PRESENCE] > 0.3
                and other[RATIO] > 0
                and weights[j] < 0.1
            ):
                row[THRESHOLD] = max(row[THRESHOLD], other[THRESHOLD])
        since = 1 - math.exp(-3 * row[HIDDEN] / tuning.score_time) if parent < count else 1.0
        limit = (
            min(peak[PEAK_RATIO], (weights[:found] * peaks[:, PEAK_RATIO]).sum()) + tuning.margin
        )
        change = beside**4 * max(limit - row[THRESHOLD], 0)
        change += weights[j] ** 2 * (tuning.own_threshold - row[THRESHOLD])
        row[THRESHOLD] += since * change
        row[WEIGHT], row[SEEN], row[HIDDEN] = weights[j], 1, row[HIDDEN] * (peak[PEAK_RATIO] <= 0)
    return new, errors


@brief_kernel
def coast(rows: np.ndarray, pairs: np.ndarray, claims: np.ndarray, visible: np.ndarray) -> None:
    """Update the components in place, for the case that none of them produced a peak.

    Args:
        rows: The predicted components (N, COLUMNS).
        pairs: The association probabilities (N + 1, M + 1) from `associate`.
        claims: The claims (N + K, M) from `associate`.
        visible: The probability (N,) that each component produces a peak.
    """
    for i, row in enumerate(rows):
        missed = row[PRESENCE] * (1 - visible[i]) / (1 - row[PRESENCE] * visible[i])
        row[WEIGHT], row[PRESENCE] = pairs[i, -1], missed * (1 - claims[i].sum())
        row[SEEN] *= visible[i] == 0
