"""Personalised PageRank and effective resistance, for each node's strongest few alone."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, laplacian
from scipy.sparse.linalg import cg

from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.pagerank import Pushing, visits
from gpu_overcomm.runtime.base import Array, Runtime
from gpu_overcomm.runtime.progress import Report

MOST_EXACT_NODES = 4096
_SOURCES_PER_BATCH = 2048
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


def pagerank(runtime: Runtime, links: Any, count: int, damping: float, tolerance: float) -> Any:
    """Each node's strongest PageRanks of others.

    A walk that reaches a node without links ends, which changes no ratio within a row.
    """
    if links.nnz == 0:
        return links
    n_nodes, owners = links.shape[0], links.tocoo().row
    # Only the ratios within a row count, so each can have the whole range of the kernels' weights.
    weights = np.ceil(links.data / links.max(axis=1).toarray().ravel()[owners] * 2**30)
    rows = Csr(
        links.indptr.astype(np.int64), links.indices.astype(np.int32), weights.astype(np.int32)
    )
    rows, batches = rows.on(runtime), [sparse.csr_array((0, n_nodes))]
    for first in range(0, n_nodes, _SOURCES_PER_BATCH):
        runtime.report("PageRank", first, n_nodes)
        own = sparse.eye_array(
            min(_SOURCES_PER_BATCH, n_nodes - first), n_nodes, k=first, format="csr"
        )
        seeds = Csr(own.indptr.astype(np.int64), own.indices.astype(np.int32)).on(runtime)
        found = visits(runtime, Pushing(rows, seeds, damping, tolerance))
        batches.append(strongest(found - found * own, count))
    return sparse.vstack(batches, format="csr")


def conductance(runtime: Runtime, links: Any, count: int, seed: int) -> Any:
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
    pairs = pagerank(runtime, links, 2 * count, 0.85, 1e-3).tocoo()
    rows, columns = pairs.coords
    resistances = _projected_resistances(links, rows, columns, seed, runtime.report)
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
