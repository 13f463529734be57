"""The omega index (Collins and Dent, 1988)."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import hstack, vstack

from gpu_overcomm.data.groups import Communities
from gpu_overcomm.metrics.comparison import Comparison
from gpu_overcomm.primitives import sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.cpu import CpuRuntime

_PRODUCTS_PER_BLOCK = 1 << 21


def omega(found: Communities, truth: Communities, n_nodes: int | None = None) -> float:
    """How often two nodes share as many found as true communities, corrected for chance.

    On partitions this is the adjusted Rand index.

    Parameters
    ----------
    found, truth
        Each a Cover, any sets of nodes, or labels as a list, an array, a mapping, a Series or a
        frame.
    n_nodes
        As in `nmi`.

    Returns
    -------
    float
        1 for a perfect match, and about 0 for chance.

    Examples
    --------
    >>> oc.metrics.omega([0, 0, 1, 1], ["x", "x", "y", "y"])
    1.0
    """
    pair = Comparison(found, truth, n_nodes)
    if pair.trivial_score is not None:
        return pair.trivial_score
    n_pairs = pair.n_nodes * (pair.n_nodes - 1) // 2
    table = _pairs_by_shared_counts(pair)
    table[0, 0] = n_pairs - table.total()

    in_found, in_truth = Counter[int](), Counter[int]()
    for (n_found, n_true), count in table.items():
        in_found[n_found] += count
        in_truth[n_true] += count
    agreeing = sum(table[shared, shared] for shared in in_found)
    by_chance = sum(count * in_truth[shared] for shared, count in in_found.items())
    if by_chance == n_pairs**2:
        return 1.0
    return (agreeing * n_pairs - by_chance) / (n_pairs**2 - by_chance)


def _pairs_by_shared_counts(pair: Comparison) -> Counter[tuple[int, int]]:
    """How many pairs of nodes share i found and j true communities, for all but i = j = 0."""
    kinds, n_alike = _kinds_of_node(pair)
    n_found = len(pair.found_sizes)
    # One product counts both: a shared found community adds `base`, and a true one adds 1.
    base = int(np.diff(kinds.indptr).max()) + 1
    scaled = hstack([kinds[:, :n_found] * base, kinds[:, n_found:]], format="csr")
    members = kinds.T.tocsr()

    products = np.cumsum(kinds @ np.diff(members.indptr))
    cuts = np.flatnonzero(np.diff(products // _PRODUCTS_PER_BLOCK)) + 1
    ordered_pairs = Counter[int]()
    for first, last in pairwise([0, *cuts.tolist(), len(n_alike)]):
        block = (scaled[first:last] @ members).tocoo()
        rows = block.row + first
        counts = np.zeros(block.data.max() + 1, np.int64)
        np.add.at(counts, block.data, n_alike[rows] * (n_alike[block.col] - (rows == block.col)))
        codes = np.flatnonzero(counts)
        ordered_pairs.update(dict(zip(codes.tolist(), counts[codes].tolist(), strict=True)))
    return Counter({divmod(code, base): count // 2 for code, count in ordered_pairs.items()})


def _kinds_of_node(pair: Comparison) -> tuple[Any, Array]:
    """Nodes with the same memberships act as one, which tames large communities."""
    memberships = vstack([pair.found, pair.truth]).T.tocsr()
    memberships.sort_indices()
    rows = Csr(memberships.indptr.astype(np.int64), memberships.indices.astype(np.int32))
    _, kind_of = sets.canonical(CpuRuntime(), rows)
    covered = np.flatnonzero(kind_of >= 0)
    _, examples, n_alike = np.unique(kind_of[covered], return_index=True, return_counts=True)
    return memberships[covered[examples]], n_alike
