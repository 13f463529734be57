"""Edges from an adjacency matrix, on whichever device it is."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import EdgeColumns, float_weights
from gpu_overcomm.io.tables.columns import AS_DISTANCES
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
            "If its rows and its columns are two kinds of node, pass two_mode=True. If each row is "
            "a point, use Graph.from_points"
        )
    rows, columns, values = _entries(runtime, matrix)
    if symmetric := _is_symmetric(runtime, rows, columns, values):
        once = xp.flatnonzero(rows <= columns)
        rows, columns, values = rows[once], columns[once], values[once]
    ids = [side.astype(xp.int64) + first_id for side in (rows, columns, xp.arange(n_nodes))]
    *ends, nodes = map(runtime.frames.Series, ids)
    edges = EdgeColumns(ends, nodes=[nodes], directed=not symmetric)
    edges.matrix = "symmetric" if symmetric else "square"
    if len(values) > 0.8 * n_nodes * (n_nodes - 1) / (1 + symmetric) > 2:
        if not symmetric and _are_coordinates(values) and (values < 0).any():
            edges.matrix = "points"
        elif not (rows == columns).any() and (values != values[0]).any():
            edges.notes.append(
                f"a full matrix with a zero diagonal may hold distances, {AS_DISTANCES}"
            )
    return _valued(runtime, edges, values, weight)


def from_named_matrix(matrix: Any, weight: Hashable, *names: Frame) -> EdgeColumns:
    """A host matrix with one column of ids for its nodes, or two for its rows and its columns."""
    runtime = CpuRuntime()
    if len(names) == 1:
        edges = from_matrix(runtime, matrix, weight)
        edges.ends, edges.nodes = [names[0].iloc[end] for end in edges.ends], list(names)
        return edges
    rows, columns, values = _entries(runtime, matrix)
    ends = [names[0].iloc[rows], names[1].iloc[columns]]
    edges = EdgeColumns(ends, nodes=list(names), two_mode=True)
    is_full = len(values) > 0.9 * len(names[0]) * len(names[1])
    edges.matrix = "points" if is_full and _are_coordinates(values) else "oblong"
    return _valued(runtime, edges, values, weight)


def from_stored_matrix(matrix: Any, weight: Hashable, first_id: int) -> EdgeColumns:
    """A file's matrix, which is two-mode unless it is square."""
    check_node_count(max(matrix.shape))
    if matrix.shape[0] == matrix.shape[1]:
        return from_matrix(CpuRuntime(), matrix, weight, first_id)
    sides = (pd.Series(np.arange(first_id, first_id + size)) for size in matrix.shape)
    return from_named_matrix(matrix, weight, *sides)


def _are_coordinates(values: Array) -> bool:
    """Counts and ratings come in whole or half steps."""
    return values.dtype.kind in "if" and bool(((values < 0) | (values * 2 % 1 != 0)).any())


def _entries(runtime: Runtime, matrix: Any) -> tuple[Array, Array, Array]:
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo()
        present = runtime.xp.flatnonzero(entries.data)
        return entries.row[present], entries.col[present], entries.data[present]
    rows, columns = runtime.xp.nonzero(matrix)
    return rows, columns, matrix[rows, columns]


def _valued(runtime: Runtime, edges: EdgeColumns, values: Array, weight: Hashable) -> EdgeColumns:
    if weight is False or (edges.matrix == "points" and (values < 0).any()):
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
