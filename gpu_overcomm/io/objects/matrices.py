"""Edges from an adjacency matrix, on whichever device it is."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import EdgeColumns, float_weights
from gpu_overcomm.primitives.csr import MOST_NODES, pair_keys
from gpu_overcomm.runtime.base import Array, Frame, Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.memory import usable_memory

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
    rows, columns, values = _entries(runtime, matrix)
    if symmetric := _is_symmetric(runtime, rows, columns, values):
        once = xp.flatnonzero(rows <= columns)
        rows, columns, values = rows[once], columns[once], values[once]
    ids = [side.astype(xp.int64) + first_id for side in (rows, columns, xp.arange(n_nodes))]
    *ends, nodes = map(runtime.frames.Series, ids)
    return _valued(
        runtime, EdgeColumns(ends, nodes=[nodes], directed=not symmetric), values, weight
    )


def from_named_matrix(matrix: Any, weight: Hashable, *names: Frame) -> EdgeColumns:
    """A host matrix with one column of ids for its nodes, or two for its rows and its columns."""
    runtime = CpuRuntime()
    if len(names) == 1:
        edges = from_matrix(runtime, matrix, weight)
        edges.ends, edges.nodes = [names[0].iloc[end] for end in edges.ends], list(names)
        return edges
    rows, columns, values = _entries(runtime, matrix)
    ends = [names[0].iloc[rows], names[1].iloc[columns]]
    return _valued(runtime, EdgeColumns(ends, nodes=list(names), two_mode=True), values, weight)


def from_stored_matrix(matrix: Any, weight: Hashable, first_id: int) -> EdgeColumns:
    """A file's matrix, which is two-mode unless it is square."""
    check_node_count(max(matrix.shape))
    if matrix.shape[0] == matrix.shape[1]:
        return from_matrix(CpuRuntime(), matrix, weight, first_id)
    sides = (pd.Series(np.arange(first_id, first_id + size)) for size in matrix.shape)
    return from_named_matrix(matrix, weight, *sides)


def _entries(runtime: Runtime, matrix: Any) -> tuple[Array, Array, Array]:
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo()
        present = runtime.xp.flatnonzero(entries.data)
        return entries.row[present], entries.col[present], entries.data[present]
    rows, columns = runtime.xp.nonzero(matrix)
    return rows, columns, matrix[rows, columns]


def _valued(runtime: Runtime, edges: EdgeColumns, values: Array, weight: Hashable) -> EdgeColumns:
    if weight is False:
        return edges.pass_over(values)
    edges.weights = float_weights(runtime.frames.Series(values))
    return edges


def _is_symmetric(runtime: Runtime, rows: Array, columns: Array, values: Array) -> bool:
    xp = runtime.xp
    keys, mirrored = pair_keys(runtime, rows, columns), pair_keys(runtime, columns, rows)
    order, mirror_order = xp.argsort(keys), xp.argsort(mirrored)
    same = (keys[order] == mirrored[mirror_order]) & (values[order] == values[mirror_order])
    return bool(same.all())


def check_node_count(declared: int) -> None:
    limit = min(MOST_NODES, usable_memory() // _BYTES_PER_NODE)
    if declared > limit:
        raise InputError(f"it declares {declared:,} nodes, and the limit here is {limit:,}")
