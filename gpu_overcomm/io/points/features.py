"""Node features of any kind as points, in which alike nodes lie near each other."""

import os
from collections.abc import Hashable
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.inputs import load, parsing
from gpu_overcomm.io.nodes import keys, rows
from gpu_overcomm.io.points.matrices import checked_matrix
from gpu_overcomm.io.points.tables import has_key
from gpu_overcomm.io.tables.columns import POINT_ID, place_of
from gpu_overcomm.io.tables.frames import as_frame
from gpu_overcomm.io.text.first_rows import Hints
from gpu_overcomm.io.text.values import is_mostly_numbers
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import on_host
from gpu_overcomm.wording import counted, option, shown

_INDEX = "the index"
_BLUR = 0.3
_SURE = 3  # standard errors
_TOPICS = 64  # the directions to which counts of many words are reduced


class Features(NamedTuple):
    nodes: Array  # those that have any
    values: Any  # a row for each of them
    metric: str
    unused: tuple[Hashable, ...] = ()  # a table's columns
    notes: tuple[str, ...] = ()


def features_of(graph: GraphRecord, given: Any) -> Features:
    """From a matrix, a frame, a file of either, or the names of attributes.

    A table's columns in which linked nodes are no more alike than any others are left out,
    provided that some column is better.
    """
    edges, notes = graph.rows.on(CpuRuntime()), list[str]()
    is_text = isinstance(given, str) and "." in given and not _is_attribute(graph, given)
    if is_text or isinstance(given, os.PathLike):
        with parsing(file := load(given), "features"):
            return features_of(graph, rows.table_in(file, Hints(), on_host(graph.ids)))
    given = [given] if isinstance(given, str) else given
    if isinstance(given, list | tuple) and all(isinstance(each, str) for each in given):
        return _of_table(_attributes(graph, list(given)), edges)
    given = on_host(given) if as_frame(given) is None else on_host(as_frame(given))
    if isinstance(given, pd.Series | pd.DataFrame) or has_key(given):
        table = table_by_node(graph, rows.tidied(pd.DataFrame(given), notes), notes)
        found = _of_table(table, edges, is_matrix=isinstance(given, np.ndarray))
        return found._replace(notes=tuple(f"features: {each}" for each in notes))
    matrix = checked_matrix(given.reshape(-1, 1) if getattr(given, "ndim", 2) == 1 else given)
    said = f"features: {len(graph.ids):,} of {counted(matrix.shape[0], 'row')} used, by position"
    matrix = matrix[rows_by_node(graph, matrix.shape[0])]
    if matrix.shape[1] == 1:
        return _of_table(pd.DataFrame(matrix @ np.ones(1), on_host(graph.ids)), edges)._replace(
            notes=(said,)
        )
    return _of_matrix(matrix)._replace(notes=(said,))


def _is_attribute(graph: GraphRecord, name: Any) -> bool:
    return graph.attributes is not None and name in graph.attributes


def _attributes(graph: GraphRecord, names: list[str]) -> Frame:
    if graph.attributes is None:
        raise InputError(f"the nodes have no attributes. {option('nodes')} adds a table of them")
    known = list(graph.attributes)
    return graph.attributes.iloc[:, [place_of(name, known, None) for name in names]]


def rows_by_node(graph: GraphRecord, n_rows: int, name: str = "features") -> Array:
    """Each node's row: in the order of `Cover.labels`, or else by its id if that is a number."""
    ids = on_host(graph.ids)
    if n_rows == len(ids):
        return np.argsort(graph.order)
    if ids.dtype.kind in "iu" and len(ids) and ids[0] >= 0 and ids[-1] < n_rows:
        return ids.to_numpy()
    raise InputError(
        f"{name} has {counted(n_rows, 'row')}, and the graph {counted(len(ids), 'node')}. "
        "Pass a frame whose index has the nodes' ids"
    )


def table_by_node(graph: GraphRecord, table: Frame, notes: list[str]) -> Frame:
    """By an index or a column that has the graph's ids, or else by position."""
    ids, index = on_host(graph.ids), table.index
    is_unnamed = index.name is None and index.dtype.kind == "i"
    own = table.loc[:, ~table.columns.duplicated()].reset_index(drop=True)
    if is_indexed := not isinstance(index, pd.RangeIndex) or index.name is not None:
        name = _INDEX if index.name is None or index.name in own else index.name
        own.insert(0, name, pd.Series(index.to_flat_index()))
    sides = graph.sides and (graph.sides.prefix, graph.sides.names)
    own = keys.with_sides(own, ids, sides, notes)
    columns = {
        name: keys.like(ids, each)
        for at, (name, each) in enumerate(own.items())
        if (at == 0 and is_indexed)
        or (is_unnamed and own.shape[1] > 1 and _holds_ids(name, each, ids))
    }
    if not columns:
        are_ids = ids.isin(index).all()
        used = table.loc[ids.to_numpy()] if are_ids else table.iloc[rows_by_node(graph, len(table))]
        notes.append(f"{len(used):,} of {counted(len(table), 'row')} used, by position")
        return used.set_axis(ids)
    counts = {name: ids.isin(each.dropna()).sum() for name, each in columns.items()}
    if is_unnamed and 0 < counts.pop(_INDEX, 0) <= max(counts.values(), default=0):
        del columns[_INDEX]  # the row numbers that filtering or shuffling has left
    if (found := keys.keyed(own, columns, ids, sides[1] if sides else (), notes)) is None:
        raise InputError(
            "no row of the frame is a node's. It has "
            f"{shown(own[next(iter(columns))][:3].tolist())}, "
            f"and the graph {shown(ids[:3].tolist())}. Without ids, the rows go by position"
        )
    way = "the index" if found.name == _INDEX else f"column {shown(found.name)}"
    notes.append(f"{found.n_known:,} of {counted(len(table), 'row')} used, by {way}")
    rest = found.rest.drop(columns=[*columns, _INDEX], errors="ignore")
    return attributes.aligned(rest.set_axis(pd.Index(found.ids.array, tupleize_cols=False)), ids)


def _holds_ids(name: Hashable, column: Frame, ids: Frame) -> bool:
    """Whether it has nearly all the nodes, or some on purpose, or is named as ids are."""
    if column.empty or rows.unpacked(alone := column.to_frame()) is not alone:
        return False
    n_nodes = int(ids.isin(keys.like(ids, column).dropna()).sum())
    if keys.is_key(name, column) and (n_nodes > 0 or column.dtype.kind == "O"):
        return True
    is_named = POINT_ID.rank(name) is not None and column.dtype.kind != "f"
    return is_named or n_nodes > max(0.9 * min(len(column), len(ids)), 10)


def _of_matrix(matrix: Any) -> Features:
    """Mostly zeros are counts, as of words. Anything else is an embedding, and is left as it is."""
    from scipy.sparse import csr_array

    cells = matrix if isinstance(matrix, np.ndarray) else matrix.data
    if cells.min(initial=0) < 0 or 2 * np.count_nonzero(cells) > np.prod(matrix.shape):
        return Features(np.arange(matrix.shape[0]), matrix, "euclidean")
    counts = csr_array(matrix)
    nodes, n_holders = (
        np.flatnonzero(np.diff(counts.indptr)),
        np.bincount(counts.indices, minlength=counts.shape[1]),
    )
    counts = counts[nodes]
    # A rare word says more, and a long text no more than a short one.
    counts.data *= 1 + np.log((1 + len(nodes)) / (1 + n_holders))[counts.indices]
    counts.data /= np.repeat(np.sqrt((counts * counts).sum(axis=1)), np.diff(counts.indptr))
    return Features(nodes, _topics(counts), "cosine")


def _topics(counts: Any) -> Any:
    """Two texts on one topic may share no word, but they lie alike along the main directions."""
    from scipy.sparse.linalg import svds
    from threadpoolctl import threadpool_limits

    if min(counts.shape) <= 2 * _TOPICS:
        return counts
    with threadpool_limits(1):  # or the number of threads would change the last digits
        start = np.random.default_rng(0).normal(size=min(counts.shape))
        return counts @ svds(counts, _TOPICS, tol=1e-4, v0=start)[2].T


def _of_table(table: Frame, edges: Csr, is_matrix: bool = False) -> Features:
    """Each column counts alike, whatever its unit. A missing value lies in the middle."""
    from scipy.sparse import csr_array, hstack

    nodes = np.flatnonzero(table.notna().any(axis=1))
    given = table.iloc[nodes].infer_objects()
    table = rows.unpacked(given) if given.shape[1] == 1 else given
    for name, column in table.items():
        if column.dtype.kind == "O" and not hasattr(column, "cat"):
            table[name] = _unspoilt(name, column)
    is_number = np.array([each.kind in "biuf" for each in table.dtypes], bool)
    numbers = table.loc[:, is_number].to_numpy(float, na_value=np.nan)
    if np.isinf(numbers).any():
        row = table.index[np.isinf(numbers).any(axis=1)].tolist()[0]
        raise InputError(f"the features of {shown(row)} hold infinity")
    if is_number.all() and (numbers.shape[1] > _TOPICS or is_matrix or table is not given):
        found = _of_matrix(np.where(np.isnan(numbers), np.nanmean(numbers, axis=0), numbers))
        return found._replace(nodes=nodes[found.nodes])
    frame = pd.DataFrame(numbers)
    scaled = ((frame - frame.mean()) / frame.std()).fillna(0).to_numpy()
    parts = [csr_array(column[:, None]) for column in scaled.T]
    parts += [_kinds(name, column) for name, column in table.loc[:, ~is_number].items()]
    names, is_used = (
        [*table.columns[is_number], *table.columns[~is_number]],
        np.ones(len(parts), bool),
    )
    linked = csr_array(
        (np.ones(len(edges.targets)), edges.targets, edges.offsets), (edges.n_rows,) * 2
    )
    linked = linked[nodes][:, nodes]
    is_telling = np.array([_is_shared_along(linked, each) for each in parts], bool)
    is_used = is_telling if is_telling.any() else is_used
    used = scaled[:, is_used[: is_number.sum()]]
    blur = [_blur(table.index, used, linked)] if used.shape[1] else []
    values = checked_matrix(hstack([*compress(parts, is_used), *blur]))
    return Features(nodes, values, "euclidean", tuple(compress(names, ~is_used)))


def _unspoilt(name: Hashable, column: Frame) -> Frame:
    """Text as numbers, if only cells such as "n/a" stand in the way. Codes such as 007 stay."""
    text = column.astype(str).where(column.notna())
    numbers = pd.to_numeric(text, errors="coerce").astype(float)
    unread = text[numbers.isna() & text.notna()]
    misspelt = unread[unread.str.contains(r"\d[.,]\d")]
    if len(misspelt) and 4 * (numbers % 1 > 0).sum() > len(column):
        raise InputError(f"{shown(misspelt.iloc[0])} is among the numbers of {shown(name)}")
    is_spoilt = (len(unread) or np.isinf(numbers).any()) and is_mostly_numbers(column)
    return numbers if is_spoilt else column


def _blur(ids: Frame, scaled: Array, linked: Any) -> Any:
    """Coordinates from a hash of each id, which hide small gaps.

    Nodes that are ranked by tiny gaps in a few numbers would form chains, which cut into pieces. A
    gap is small if it is under _BLUR standard deviations, and not far beyond those along edges.
    """
    from scipy.sparse import csr_array

    firsts, seconds = (each[:: linked.nnz // 10_000 + 1] for each in linked.nonzero())
    gaps = np.abs(scaled[firsts] - scaled[seconds]).mean(axis=1)
    width = min(_BLUR, 4 * np.quantile(gaps, 0.25)) if len(gaps) else _BLUR
    hashes = pd.util.hash_array(ids.astype(str).to_numpy(object))
    bits = np.unpackbits(hashes.astype(np.uint32).view(np.uint8)).reshape(-1, 32)
    return csr_array(0.6 * width * bits)  # a squared distance then varies by about width^2


def _is_shared_along(linked: Any, values: Any) -> bool:
    """Whether the values at an edge's two ends go together, beyond what chance would give."""
    if linked.nnz == 0:
        return False
    degrees = np.diff(linked.indptr) / linked.nnz
    by_chance = ((values.T @ degrees) ** 2).sum()
    spread = (values * values).sum(axis=1) @ degrees - by_chance
    together = ((linked @ values) * values).sum() / linked.nnz - by_chance
    return bool(together > _SURE * spread / np.sqrt(linked.nnz / 2) > 0)


def _kinds(name: Hashable, column: Frame) -> Any:
    """A column for each value. A node may have a list of them."""
    from scipy.sparse import csr_array

    values = column.reset_index(drop=True).explode().dropna()
    codes, kinds = values.astype(str).factorize(sort=True)
    if len(kinds) == len(values) > 1:
        raise InputError(f"no two nodes have the same {shown(name)}, so it cannot be a feature")
    return csr_array((np.ones(len(codes)), (values.index, codes)), (len(column), len(kinds)))
