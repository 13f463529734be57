"""Normalised mutual information for covers (McDaid, Greene and Hurley, 2011)."""

import numpy as np
from scipy.special import entr

from gpu_overcomm.data.groups import Communities
from gpu_overcomm.metrics.comparison import Comparison
from gpu_overcomm.runtime.base import Array


def nmi(found: Communities, truth: Communities, n_nodes: int | None = None) -> float:
    """McDaid's normalised mutual information, normalised by the larger entropy.

    As in NetworKit, a community is explained only by those that share a node with it.

    Parameters
    ----------
    found, truth
        Each a Cover, any sets of nodes, or labels as a list, an array, a mapping, a Series or a
        frame.
    n_nodes
        The size of the graph. By default only the nodes in some community count, which gives a
        different score.

    Returns
    -------
    float
        From 0 to 1, where 1 is a perfect match.

    Examples
    --------
    >>> oc.metrics.nmi([{0, 1}, {2, 3}], ["x", "x", "y", "y"])
    1.0
    """
    pair = Comparison(found, truth, n_nodes)
    if pair.trivial_score is not None:
        return pair.trivial_score
    n = pair.n_nodes
    found_entropy, truth_entropy = _entropy(pair.found_sizes, n), _entropy(pair.truth_sizes, n)
    largest = max(found_entropy.sum(), truth_entropy.sum())
    if largest == 0:
        return 1.0  # every community on both sides is the whole graph

    rows, columns, both = pair.overlaps
    only_found, only_truth = pair.found_sizes[rows] - both, pair.truth_sizes[columns] - both
    agreeing = entr(both / n) + entr((n - both - only_found - only_truth) / n)
    differing = entr(only_found / n) + entr(only_truth / n)
    # Without this condition, a community's complement would count as a perfect match.
    mutual = found_entropy[rows] + truth_entropy[columns] - agreeing - differing
    mutual[agreeing < differing] = 0

    of_found, of_truth = np.zeros_like(found_entropy), np.zeros_like(truth_entropy)
    np.maximum.at(of_found, rows, mutual)
    np.maximum.at(of_truth, columns, mutual)
    # Rounding keeps the last bits of the sums from spoiling an exact 1.
    return round(float((of_found.sum() + of_truth.sum()) / (2 * largest)), 14)


def _entropy(sizes: Array, n_nodes: int) -> Array:
    return entr(sizes / n_nodes) + entr((n_nodes - sizes) / n_nodes)
