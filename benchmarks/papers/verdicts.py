"""The rule that decides whether a paper's claim holds, from scores that are paired by seed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

# The mean score below which a claim fails, for each measure.
LEAST_SCORE = {'kept': 0.75, 'J': 0.5, 'peaks': 0.5}
LEAST_LEAD = 0.02  # A smaller mean difference is a tie, however certain it is.
PEER_MARGIN = 0.05  # The method matches a peer if it trails by at most this: one seed in 20.


class PairedLead(NamedTuple):
    """The mean difference of paired scores, and its 95% confidence interval."""

    mean: float
    low: float
    high: float

    def __str__(self) -> str:
        return f'{self.mean:+.2f} [{self.low:+.2f}, {self.high:+.2f}]'


def paired_lead(method: np.ndarray, other: np.ndarray) -> PairedLead:
    """Return the lead of the scores `method` (N,) over `other` (N,), with Student's t interval."""
    differences = method - other
    mean, count = float(differences.mean()), len(differences)
    reach = stats.t.ppf(0.975, count - 1) * stats.sem(differences) if count > 1 else np.inf
    return PairedLead(mean, max(mean - reach, -1.0), min(mean + reach, 1.0))


def verdict(
    measure: str,
    method: np.ndarray,
    baselines: Sequence[np.ndarray],
    peers: Sequence[np.ndarray] = (),
) -> str:
    """Judge a claim.

    Args:
        measure: A key of LEAST_SCORE.
        method: The method's score (N,) on each seed.
        baselines: The scores (N,) of each tracker that the method must beat.
        peers: The scores (N,) of each tracker that the method must match.

    Returns:
        'holds', 'ties' or '**fails**'.
    """
    beaten, matched = ([paired_lead(method, each) for each in arms] for arms in (baselines, peers))
    behind = any(lead.high < 0 and lead.mean <= -LEAST_LEAD for lead in beaten + matched)
    if behind or method.mean() < LEAST_SCORE[measure]:
        return '**fails**'
    ahead = all(lead.low > 0 and lead.mean >= LEAST_LEAD for lead in beaten)
    return 'holds' if ahead and all(lead.mean >= -PEER_MARGIN for lead in matched) else 'ties'
