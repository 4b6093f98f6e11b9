"""A detector's scores, as the tracker is given them."""

import pytest
from scipy.special import logit

from levelset_tracking.recordings.detections.scores import shifted_score


@pytest.mark.parametrize('threshold', [0.1, 0.5, 0.9])
def test_scores_are_shifted_in_log_odds(threshold):
    for score in (0.05, 0.3, 0.95):
        assert logit(shifted_score(score, threshold)) == pytest.approx(
            logit(score) - logit(threshold)
        )


@pytest.mark.parametrize('threshold', [0, 0.3, 1])
def test_a_score_reaches_a_half_just_where_it_reaches_the_threshold(threshold):
    for score in (0, 0.29, 0.3, 0.99, 1, 87):
        shifted = shifted_score(score, threshold)
        assert 0 <= shifted <= 1 and (shifted >= 0.5) == (score >= threshold)
