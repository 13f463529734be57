"""Edges from an adjacency matrix, on whichever device it is."""

from collections.abc import Hashable
from typing import Any

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import EdgeColumns, float_weights
from gpu_overcomm.primitives.csr import MOST_NODES, pair_keys
from gpu_overcomm.runtime.base import Array, Runtime
from gpu_overcomm.runtime.cpu import physical_memory

# A row of a matrix is a node even when it is empty, so a tiny file can ask for any memory.
_BYTES_PER_NODE = 64


def from_matrix(runtime: Runtime, matrix: Any, weight: Hashable, first_id: int = 0) -> EdgeColumns:
    """An adjacency matrix, sparse or dense. A zero is no edge."""
    xp, n_nodes = runtime.xp, matrix.shape[0]
    if tuple(matrix.shape) != (n_nodes, n_nodes):
        raise InputError(
            f"an adjacency matrix must be square, and this one is {tuple(matrix.shape)}. "
            "For members and groups, use Graph.from_affiliations"
        )
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo()
        present = xp.flatnonzero(entries.data)
        rows, columns, values = entries.row[present], entries.col[present], entries.data[present]
    else:
        rows, columns = xp.nonzero(matrix)
        values = matrix[rows, columns]
    if symmetric := _is_symmetric(runtime, rows, columns, values):
        once = xp.flatnonzero(rows <= columns)
        rows, columns, values = rows[once], columns[once], values[once]
    ids = [side.astype(xp.int64) + first_id for side in (rows, columns, xp.arange(n_nodes))]
    *ends, nodes = map(runtime.frames.Series, ids)
    edges = EdgeColumns(ends, nodes=[nodes], directed=not symmetric)
    if weight is not False:
        edges.weights = float_weights(runtime.frames.Series(values))
    elif (values != 1).any():
        edges.notes.append("values unused")
    return edges


def _is_symmetric(runtime: Runtime, rows: Array, columns: Array, values: Array) -> bool:
    xp = runtime.xp
    keys, mirrored = pair_keys(runtime, rows, columns), pair_keys(runtime, columns, rows)
    order, mirror_order = xp.argsort(keys), xp.argsort(mirrored)
    same = (keys[order] == mirrored[mirror_order]) & (values[order] == values[mirror_order])
    return bool(same.all())


def check_node_count(declared: int) -> None:
    limit = min(MOST_NODES, physical_memory() // _BYTES_PER_NODE)
    if declared > limit:
        raise InputError(f"it declares {declared:,} nodes, and the limit here is {limit:,}")
