"""Scores that pair each community with its best match."""

import numpy as np

from gpu_overcomm import checks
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


def matching_ratio(found: Communities, truth: Communities, least_match: float = 0.25) -> float:
    """How well the true communities are matched one to one, as is usual for protein complexes.

    Sets A and B match by `|A & B|^2 / (|A| |B|)`. This is the highest sum of that over pairs that
    share no community, over the number of true ones. Found ones that match nothing cost nothing.

    Parameters
    ----------
    found, truth
        Each a Cover, any sets of nodes, or labels as a list, an array, a mapping, a Series or a
        frame.
    least_match
        A poorer match counts as none.

    Returns
    -------
    float
        From 0 to 1, where 1 is a perfect match.

    References
    ----------
    T. Nepusz, H. Yu and A. Paccanaro. Detecting overlapping protein complexes in protein-protein
    interaction networks. Nature Methods 9, 2012.

    Examples
    --------
    >>> found, truth = [{1, 2, 3}], [{1, 2, 3, 4}, {4, 5, 6}]
    >>> oc.metrics.matching_ratio(found, truth)
    0.375
    """
    from scipy.sparse import csr_array, eye_array, hstack
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    least_match = checks.number_between("least_match", least_match, 0, 1)
    pair = Comparison(found, truth)
    if pair.trivial_score is not None:
        return pair.trivial_score
    rows, columns, shared = pair.overlaps
    matches = shared.astype(float) ** 2 / pair.found_sizes[rows] / pair.truth_sizes[columns]
    n_true, kept = len(pair.truth_sizes), matches >= least_match
    # The solver must match every true one, so each gets a stand-in, at the cost of no match.
    costs = csr_array(
        (2 - matches[kept], (columns[kept], rows[kept])), (n_true, len(pair.found_sizes))
    )
    costs = hstack([costs, 2 * eye_array(n_true)], format="csr")
    return float((2 - costs[min_weight_full_bipartite_matching(costs)]).sum() / n_true)


def _best_f1s(pair: Comparison) -> tuple[float, float]:
    if pair.trivial_score is not None:
        return pair.trivial_score, pair.trivial_score
    rows, columns, shared = pair.overlaps
    scores = 2 * shared / (pair.found_sizes[rows] + pair.truth_sizes[columns])
    of_found, of_truth = np.zeros(len(pair.found_sizes)), np.zeros(len(pair.truth_sizes))
    np.maximum.at(of_found, rows, scores)
    np.maximum.at(of_truth, columns, scores)
    return float(of_found.mean()), float(of_truth.mean())
