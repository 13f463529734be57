"""Results with a row for each node, and a label for each node as communities."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpu_overcomm.data import sides
from gpu_overcomm.data.cover import CoverRecord, Per, shares_in
from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives import csr
from gpu_overcomm.runtime.base import Array, Frame, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import id_column, number_ids, on_host
from gpu_overcomm.wording import counted, shown

NO_LABEL = -1
# Our own frames, and cuGraph's.
_COLUMNS = (
    ("node", "community"),
    ("vertex", "partition"),
    ("vertex", "cluster"),
    ("vertex", "labels"),
)


class Rows(NamedTuple):
    """The nodes that labels without ids stand for, in order."""

    ids: Frame
    are_all: bool  # a list of sets, or a file of them, need not have every node
    prefix: str | None = None  # see `Sides`


def labels_of(cover: CoverRecord) -> Frame:
    """See `Cover.labels`."""
    ids, sets = cover.on_host
    numbers, labels = csr.row_numbers(CpuRuntime(), sets), np.full(len(ids), NO_LABEL)
    columns = cover.columns_per(Per.MEMBERSHIP)
    # Nested communities divide a node's shares, and a tree's file cannot give those.
    is_nested = "parent" in cover.columns_per(Per.COMMUNITY)
    column = columns.get("share" if "share" in columns and not is_nested else "strength")
    strengths = np.zeros(len(numbers)) if column is None else to_host(column.values).round(6)
    ranked = np.lexsort((cover.names[numbers], -strengths, sets.targets))
    homes = ranked[csr.run_starts(CpuRuntime(), sets.targets[ranked])]
    labels[sets.targets[homes]] = cover.names[numbers[homes]]
    index = cover.own_ids
    if cover.sides and cover.sides.names != sides.MARKED:
        index = pd.MultiIndex.from_arrays([cover.sides.numbers, index], names=["side", "node"])
    return pd.Series(labels, index, name="community").iloc[cover.order]


def shares_of(cover: CoverRecord) -> Any:
    """See `Cover.shares`."""
    from scipy.sparse import csr_array

    sets = cover.on_host[1]
    if column := cover.columns_per(Per.MEMBERSHIP).get("share"):
        values = column.values
    else:  # as in a pickle from before there were any
        values = shares_in(cover.graph_for("shares"), cover.sets, cover.uses_weights)
    shape = (sets.n_rows, len(cover.ids))
    return csr_array((to_host(values), sets.targets, sets.offsets), shape).T.tocsr()[cover.order]


def labelled_nodes(given: Any, rows: Rows | None) -> tuple[Frame, Frame] | None:
    """A column of nodes and one of their labels, or None if what is given is no labelling."""
    given = on_host(given)
    given = to_host(given) if hasattr(given, "__cuda_array_interface__") else given
    if isinstance(given, pd.Series) and given.index.names == ["side", "node"]:
        given = given.rename("community").reset_index()
    if isinstance(given, pd.DataFrame):
        if {"node", "side", "community"} <= set(given):
            nodes, is_second, prefix = sides.from_table(given["node"], given["side"])
            if rows and rows.prefix and rows.prefix != prefix:
                nodes = sides.prefixed(given["node"], is_second, rows.prefix)
            return nodes, given["community"]
        if pair := next((pair for pair in _COLUMNS if set(pair) <= set(given)), None):
            return given[pair[0]], given[pair[1]]
        if given.shape[1] not in (1, 2):
            raise InputError(
                "a frame of labels needs `node` and `community`, or only those two columns, or "
                f"one beside its index. This has {shown(list(given))}"
            )
        if given.shape[1] == 2:
            first, second = given.iloc[:, 0], given.iloc[:, 1]
            is_swapped = (
                _are_labels(second) and second.is_unique and 2 * first.nunique() <= len(first) > 3
            )
            return (second, first) if is_swapped else (first, second)
        given = given.iloc[:, 0]
    if isinstance(given, Mapping):
        if not _are_labels(labels := id_column(given.values())):
            raise InputError(
                "a mapping must give each node one label. For named sets, pass its values()"
            )
        return id_column(given), labels
    if isinstance(given, pd.Series) and rows and _are_among(rows.ids, given.index):
        return (given.index.to_series(), given) if _are_labels(given) else None
    if isinstance(given, np.ndarray) and rows and given.shape[1:] in ((), (1,)):
        given = pd.Series(given.ravel())
    elif isinstance(given, list | tuple | range | pd.Index | pd.api.extensions.ExtensionArray):
        given = id_column(given) if len(given) and rows is not None else None
    if not isinstance(given, pd.Series) or not _are_labels(given):
        return None
    is_unnamed = isinstance(given.index, pd.RangeIndex) and given.index.equals(
        pd.RangeIndex(len(given))
    )
    return (_in_order(rows, len(given)) if is_unnamed and rows else given.index).to_series(), given


def membership_matrix(given: Any) -> Any | None:
    """As COO, with a row for each node. Sets as the rows of an array would list 0 or 1 twice."""
    from scipy.sparse import coo_array, issparse

    if not issparse(given):
        if not isinstance(given, np.ndarray) or given.ndim != 2 or given.dtype.kind not in "biuf":
            return None
        if given.shape[1] < 2 or len(given) < 3 or not ((given >= 0) & (given <= 1)).all():
            return None
        if (given % 1 != 0).any() and given.all():
            raise InputError("these are probabilities. Say which count, as in `matrix >= 0.5`")
    matrix = coo_array(given, copy=True)
    matrix.eliminate_zeros()
    return matrix


def nodes_of_matrix(matrix: Any, rows: Rows | None) -> Frame:
    """`Cover.to_sparse` has whole numbers by sorted id, and `Cover.shares` floats by input row."""
    ids = _in_order(rows, matrix.shape[0]) if rows else pd.RangeIndex(matrix.shape[0])
    in_order, _ = number_ids(CpuRuntime(), [ids.to_series()])
    if isinstance(matrix, np.ndarray) and not in_order.equals(ids):
        raise InputError(
            "the matrix's rows may go by sorted id or by the input's order. Pass sets of ids"
        )
    return ids if matrix.dtype.kind == "f" else in_order


def numbered_labels(labels: Frame) -> tuple[Array, Frame]:
    """Each label's place among the sorted ones, or -1 if it is missing or -1; and those."""
    labels = labels.infer_objects()
    is_known = ~(labels.isna() | labels.isin([NO_LABEL, str(NO_LABEL)])).to_numpy()
    numbers = np.full(len(labels), NO_LABEL)
    names, (numbers[is_known],) = number_ids(CpuRuntime(), [labels[is_known]])
    return numbers, names


def _are_labels(values: Frame) -> bool:
    return values.dtype != object or all(map(pd.api.types.is_scalar, values))


def _are_among(ids: Frame, index: Frame) -> bool:
    """Whether a Series' index names the nodes, even if it is a plain count."""
    return bool(ids.isin(index).all() or (len(ids) > len(index) and index.isin(ids).all()))


def _in_order(rows: Rows, count: int) -> Frame:
    ids, numbers = rows.ids, pd.RangeIndex(count)
    if len(ids) == count:
        return ids
    if not rows.are_all and ids.isin(numbers).all():
        return numbers
    raise InputError(
        f"there are {counted(count, 'label')} for {counted(len(ids), 'node')}. Pass a Series or a "
        "dict, which says which node each is of"
    )
