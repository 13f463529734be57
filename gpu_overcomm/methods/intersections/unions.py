"""From the intersections to the communities: contraction, calibration and the union step."""

from math import comb
from typing import Any

import numpy as np
from scipy import sparse

from gpu_overcomm.runtime.base import Array

_MOST_TRIES = 10
_LEAST_AGREEMENT = 0.9


def shared_counts(adjacency: Any, blocks: Array, k: int, d: int) -> Array | None:
    """For each two intersections, an estimate of how many communities they share.

    Noise shifts and shrinks the mean multiplicities. The model says how many pairs share each
    number, so the means in order are fitted to those numbers in order.
    """
    n_blocks = comb(k, d)
    sizes = np.bincount(blocks, minlength=n_blocks)
    indicator = sparse.csr_array(
        (np.ones(len(blocks)), (blocks, np.arange(len(blocks)))), (n_blocks, len(blocks))
    )
    n_pairs = np.outer(sizes, sizes) - np.diag(sizes)
    means = (indicator @ adjacency @ indicator.T).toarray() / np.maximum(n_pairs, 1)
    np.fill_diagonal(means, np.where(sizes > 1, means.diagonal(), means.max()))
    frequencies = [n_blocks * comb(d, level) * comb(k - d, d - level) for level in range(d + 1)]
    slope, offset = np.polyfit(np.repeat(np.arange(d + 1), frequencies), np.sort(means, None), 1)
    return (means - offset) / slope if slope > 1e-9 else None


def communities_of_blocks(shared: Array, k: int, d: int) -> Array | None:
    """A row for each intersection, true in the columns of its communities, or None if none fits."""
    best, best_agreement = None, _LEAST_AGREEMENT
    for start in range(min(len(shared), _MOST_TRIES)):
        scores = _scores_from_grid(shared, start, k, d)
        if scores is None:
            continue
        belongs = top_columns(scores, d)
        agreement = (np.abs(1.0 * belongs @ belongs.T - shared) < 0.5).mean()
        if agreement > best_agreement:
            best, best_agreement = belongs, agreement
    return best


def top_columns(scores: Array, count: int) -> Array:
    chosen = np.zeros(scores.shape, bool)
    np.put_along_axis(chosen, np.argsort(-scores, axis=1, kind="stable")[:, :count], True, axis=1)
    return chosen


def _scores_from_grid(shared: Array, start: int, k: int, d: int) -> Array | None:
    """How surely each block is in each community, from the neighbours of one block S.

    Those that differ from S in one community form a d by (k - d) grid: a row drops one community of
    S, and a column adds one from outside. A block's total overlap with a row or a column then tells
    whether it is in that community, so one grid gives all k, and no branch needs a visit.
    """
    near = shared - np.diag(np.full(len(shared), np.inf))
    grid = np.argsort(-near[start], kind="stable")[: d * (k - d)]
    aligned = (near[np.ix_(grid, grid)] > d - 1.5) | np.eye(len(grid), dtype=bool)
    # The cells aligned with the first are its row and its column, told apart by size.
    line = aligned[0] & aligned[np.flatnonzero(aligned[0])[-1]]
    cross = (aligned[0] & ~line) | (np.arange(len(grid)) == 0)
    row, column = (line, cross) if line.sum() == k - d else (cross, line)
    if (row.sum(), column.sum()) != (k - d, d):
        return None
    rows = (aligned[column] & ~column) | np.eye(len(grid), dtype=bool)[column]
    columns = (aligned[row] & ~row) | np.eye(len(grid), dtype=bool)[row]
    with_start = shared[:, [start]]
    dropped = with_start - (shared[:, grid] @ rows.T - (d - with_start)) / (k - d)
    added = (shared[:, grid] @ columns.T - (d - 1) * with_start) / d
    return np.hstack([dropped, added])
