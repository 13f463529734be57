"""Scores the levels, and says when to stop: pure functions of the evidence."""

from collections.abc import Sequence
from math import sqrt

from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.evidence import Evidence


def stability(evidence: Evidence, best_prediction: float) -> float:
    """agreement * sqrt(min(prediction / best prediction / share answered for, 1))."""
    if best_prediction == 0:
        return evidence.agreement
    share = evidence.prediction / best_prediction / _share_answered_for(evidence)
    return evidence.agreement * sqrt(min(share, 1))


def _share_answered_for(evidence: Evidence) -> float:
    """The cores leave nodes out on purpose, so they answer only for the share that they place.

    They get no allowance for leaving out more than half, and less when they are few: a handful can
    look steady by luck, and leaving nodes out should take good evidence.
    """
    return min(max(evidence.placed + 1 / sqrt(max(evidence.n_cores, 1)), 0.5), 1)


def most_predictive(tried: Sequence[Evidence]) -> Evidence:
    return max(tried, key=lambda evidence: evidence.prediction)


def beats_chance(evidence: Evidence) -> bool:
    is_large = evidence.inside - evidence.by_chance >= tuning.LEAST_EXCESS
    return is_large and evidence.n_missing * evidence.prediction >= tuning.LEAST_NATS


def has_communities(tried: Sequence[Evidence]) -> bool:
    """A tiny graph has too few edges to hold any back, but each core has passed its own test."""
    are_cores_all = any(each.n_cores > 1 and each.placed >= tuning.NEARLY_ALL for each in tried)
    return are_cores_all or beats_chance(most_predictive(tried))


def is_settled(tried: Sequence[Evidence]) -> bool:
    """Whether no coarser level can win: past its peak, the prediction only falls."""
    last = [each.prediction for each in tried if not each.n_cores][-3:]
    if len(last) < 3 or not last[0] > last[1] > last[2]:
        return False
    best = most_predictive(tried)
    cap = sqrt(last[2] / best.prediction)
    return beats_chance(best) and cap < max(stability(each, best.prediction) for each in tried)
