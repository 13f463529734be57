"""Scores that pair each community with its best match."""

import numpy as np

from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.groups import Communities, numbered_pair
from gpu_overcomm.metrics.comparison import Comparison


def f1(found: Communities, truth: Communities) -> float:
    """The mean over the found communities of the best F1 with a true one (Epasto et al.).

    Missing a true community costs nothing here. `symmetric_f1` counts that too.

    Parameters
    ----------
    found, truth
        Each a Cover, any sets of nodes, or labels as a list, an array, a mapping, a Series or a
        frame.

    Returns
    -------
    float
        From 0 to 1, where 1 is a perfect match.

    References
    ----------
    A. Epasto, S. Lattanzi and R. Paes Leme. Ego-Splitting Framework: from Non-Overlapping to
    Overlapping Clusters. KDD 2017.

    Examples
    --------
    >>> found, truth = [{1, 2, 3}], [{1, 2, 3}, {4, 5, 6}]
    >>> oc.metrics.f1(found, truth)
    1.0
    """
    return _best_f1s(Comparison(found, truth))[0]


def symmetric_f1(found: Communities, truth: Communities) -> float:
    """The mean of `f1` in both directions.

    Parameters
    ----------
    found, truth
        Each a Cover, any sets of nodes, or labels as a list, an array, a mapping, a Series or a
        frame.

    Returns
    -------
    float
        From 0 to 1. A trivial cover can reach 0.5.

    References
    ----------
    D. Parthasarathy, D. Shah and T. Zaman. Leaders, Followers, and Community Detection.

    Examples
    --------
    >>> found, truth = [{1, 2, 3}], [{1, 2, 3}, {4, 5, 6}]
    >>> oc.metrics.symmetric_f1(found, truth)
    0.75
    """
    return sum(_best_f1s(Comparison(found, truth))) / 2


def jaccard(found: Communities, truth: Communities) -> float:
    """Of the distinct communities in either cover, the share that are in both, exactly.

    Parameters
    ----------
    found, truth
        Each a Cover, any sets of nodes, or labels as a list, an array, a mapping, a Series or a
        frame.

    Returns
    -------
    float
        From 0 to 1, where 1 is a perfect match.

    Examples
    --------
    >>> found, truth = [{1, 2, 3}], [{1, 2, 3}, {4, 5, 6}]
    >>> oc.metrics.jaccard(found, truth)
    0.5
    """
    found, truth = (
        Cover.from_record(CoverRecord.of_sets(*each)) for each in numbered_pair(found, truth)
    )
    pair = Comparison(found, truth)
    if pair.trivial_score is not None:
        return pair.trivial_score
    rows, columns, shared = pair.overlaps
    exact = int(((shared == pair.found_sizes[rows]) & (shared == pair.truth_sizes[columns])).sum())
    return exact / (len(pair.found_sizes) + len(pair.truth_sizes) - exact)


def _best_f1s(pair: Comparison) -> tuple[float, float]:
    if pair.trivial_score is not None:
        return pair.trivial_score, pair.trivial_score
    rows, columns, shared = pair.overlaps
    scores = 2 * shared / (pair.found_sizes[rows] + pair.truth_sizes[columns])
    of_found, of_truth = np.zeros(len(pair.found_sizes)), np.zeros(len(pair.truth_sizes))
    np.maximum.at(of_found, rows, scores)
    np.maximum.at(of_truth, columns, scores)
    return float(of_found.mean()), float(of_truth.mean())
