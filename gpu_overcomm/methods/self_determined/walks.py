"""Personalised PageRank and effective resistance, for each node's strongest few alone."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, laplacian
from scipy.sparse.linalg import cg

from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.progress import Report

MOST_EXACT_NODES = 4096
_SOURCES_PER_BATCH = 512
_PROJECTIONS = 96


def strongest(matrix: Any, count: int) -> Any:
    """The `count` largest entries of each row. Ties go to the lower column."""
    entries = matrix.tocoo()
    order = np.lexsort((entries.col, -entries.data, entries.row))
    rows = entries.row[order]
    kept = order[np.arange(len(order)) - np.searchsorted(rows, rows) < count]
    return sparse.csr_array(
        (entries.data[kept], (entries.row[kept], entries.col[kept])), matrix.shape
    )


def pagerank(links: Any, count: int, damping: float, tolerance: float, report: Report) -> Any:
    """Each node's strongest PageRanks of others, by pushing (Andersen, Chung and Lang).

    A walk that reaches a node without links ends, which changes no ratio within a row.
    """
    n_nodes = links.shape[0]
    steps = sparse.diags_array(damping / np.maximum(links.sum(1), np.finfo(float).tiny)) @ links
    bars = tolerance * np.diff(links.indptr)
    batches = [sparse.csr_array((0, n_nodes))]
    for first in range(0, n_nodes, _SOURCES_PER_BATCH):
        report("PageRank", first, n_nodes)
        n_sources = min(_SOURCES_PER_BATCH, n_nodes - first)
        visits = moving = own = sparse.eye_array(n_sources, n_nodes, k=first, format="csr")
        waiting = 0 * moving
        while moving.nnz:
            waiting = waiting + moving @ steps
            moving = waiting.copy()
            moving.data[moving.data < bars[moving.indices]] = 0
            moving.eliminate_zeros()
            visits, waiting = visits + moving, waiting - moving
        visits += waiting
        batches.append(strongest(visits - visits * own, count))
    return sparse.vstack(batches, format="csr")


def conductance(links: Any, count: int, seed: int, report: Report) -> Any:
    """1 / effective resistance from each node to its best connected others.

    It is exact on a small graph. On a large one, it is estimated by random projections (Spielman
    and Srivastava), among twice as many nodes of highest PageRank.
    """
    n_nodes = links.shape[0]
    if links.nnz == 0:
        return links
    links = links / links.data.max()
    if n_nodes <= MOST_EXACT_NODES:
        return _exact_conductance(links, count)
    pairs = pagerank(links, 2 * count, 0.85, 1e-3, report).tocoo()
    rows, columns = pairs.coords
    resistances = _projected_resistances(links, rows, columns, seed, report)
    return strongest(sparse.csr_array((1 / resistances, (rows, columns)), links.shape), count)


def _exact_conductance(links: Any, count: int) -> Any:
    _, components = connected_components(links, directed=False)
    joined = components[:, None] == components
    # Adding a constant within each component makes the Laplacian invertible, and cancels below.
    inverse = np.linalg.inv(laplacian(links).toarray() + joined / joined.sum(1))
    resistances = np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse
    np.fill_diagonal(joined, False)
    values = np.divide(1, resistances, out=np.zeros_like(resistances), where=joined)
    weakest = np.partition(values, -min(count, len(values)))[:, [-min(count, len(values))]]
    return strongest(sparse.csr_array(values * (values >= weakest)), count)


def _projected_resistances(
    links: Any, rows: Array, columns: Array, seed: int, report: Report
) -> Array:
    edges, n_nodes = sparse.triu(links).tocoo(), links.shape[0]
    matrix = laplacian(links).tocsr()
    jacobi = sparse.diags_array(1 / np.where(matrix.diagonal() > 0, matrix.diagonal(), 1))
    random, squares = np.random.default_rng(seed), np.zeros(len(rows))
    for number in range(_PROJECTIONS):
        report("resistances", number, _PROJECTIONS)
        flows = np.sqrt(edges.data) * random.choice([-1, 1], edges.nnz)
        currents = np.bincount(edges.row, flows, n_nodes) - np.bincount(edges.col, flows, n_nodes)
        potentials, _ = cg(matrix, currents, rtol=1e-3, M=jacobi)
        squares += (potentials[rows] - potentials[columns]) ** 2
    return np.maximum(squares / _PROJECTIONS, 1e-12)
