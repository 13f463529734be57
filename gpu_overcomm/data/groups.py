"""Groups of the user's ids as rows of node numbers, which is how the kernels take them."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.data.cover import CoverRecord, Per
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.labels import (
    Rows,
    labelled_nodes,
    membership_matrix,
    nodes_of_matrix,
    numbered_labels,
)
from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import comparable, id_column, number_ids, on_host
from gpu_overcomm.wording import counted, shown

Communities = Iterable[Any]
"""Sets of nodes, or a label for each node."""


def numbered_sets(communities: Communities, rows: Rows | None = None) -> tuple[Frame, Csr]:
    """Any communities as a host index of ids and rows of places in it, in the order given.

    They may be a label for each node, and then go in the labels' order.
    """
    if record := record_of(communities):
        return record.on_host
    if (matrix := membership_matrix(communities)) is not None:
        nodes = nodes_of_matrix(communities, rows).to_series()
        return sets_from_columns(nodes.iloc[matrix.row], matrix.col, matrix.shape[1], nodes)
    if (labelled := labelled_nodes(communities, rows)) is not None:
        nodes, (numbers, names) = labelled[0], numbered_labels(labelled[1])
        return sets_from_columns(nodes[numbers >= 0], numbers[numbers >= 0], len(names), nodes)
    communities = getattr(communities, "communities", communities)  # CDlib's clusterings
    try:
        groups = list(communities)
        if isinstance(communities, str) or any(isinstance(group, str | bytes) for group in groups):
            raise TypeError("text is not a set of nodes")
        members = list(map(list, groups))
    except TypeError as error:
        raise InputError(f"communities must be an iterable of sets of nodes: {error}") from error
    numbers = np.repeat(np.arange(len(members)), list(map(len, members)))
    return sets_from_columns(id_column(chain.from_iterable(members)), numbers, len(members))


def sets_from_columns(
    nodes: Frame, numbers: Array, n_sets: int, *others: Frame
) -> tuple[Frame, Csr]:
    """As `numbered_sets`, from a column of ids and the number of the set that each is in.

    `others` are columns of further ids, which need be in no set.
    """
    runtime = CpuRuntime()
    ids, (places, *_) = number_ids(runtime, [nodes, *others])
    return ids, csr.from_keys(runtime, csr.pair_keys(runtime, numbers, places), n_sets)


def sets_in(graph: GraphRecord, communities: Communities, lenient: bool = False) -> Csr:
    """Any communities as rows over the graph's nodes.

    `lenient` leaves out other ids with a warning, unless they are most. Known groups often have
    members with no edges, which an edge list cannot hold.
    """
    if (record := record_of(communities)) and record.ids is graph.ids:
        return record.sets
    runtime = CpuRuntime()
    ids, rows = numbered_sets(communities, rows_of(graph))
    ids = record.ids_in(graph) if record else ids
    known, wanted = comparable(on_host(graph.ids), ids)
    places = to_host(known.get_indexer(wanted))[rows.targets]
    keys = csr.pair_keys(runtime, csr.row_numbers(runtime, rows), places)
    if len(strangers := np.unique(rows.targets[places < 0])):
        example = shown(ids.take(strangers[:1]).tolist()[0])
        if not lenient or 2 * len(strangers) > len(np.unique(rows.targets)):
            raise InputError(f"the cover holds {example}, which is not a node of the graph")
        left_out = f"{counted(len(strangers), 'id')} not in the graph left out, such as {example}"
        warnings.warn(left_out, UserWarning, stacklevel=4)
        keys = keys[places >= 0]
    return csr.from_keys(runtime, keys, rows.n_rows)


def cover_in(graph: GraphRecord, cover: Communities) -> CoverRecord:
    """A Cover over all of a graph's nodes, those that it leaves out included."""
    return CoverRecord.in_graph(graph, sets_in(graph, cover))


def names_of(graph: GraphRecord, communities: Communities) -> Array | None:
    """The names of a Cover that has its own, or the labels that the communities were given as."""
    if record := record_of(communities):
        return record.names if record.has_names else None
    labelled = labelled_nodes(communities, rows_of(graph))
    return labelled and numbered_labels(labelled[1])[1]


def column_of(communities: Communities, name: str, per: Per) -> Array | None:
    """One of a Cover's, on the host."""
    record = record_of(communities)
    column = record and record.columns_per(per).get(name)
    return column and to_host(column.values)


def rows_of(graph: GraphRecord) -> Rows:
    return Rows(on_host(graph.ids).take(graph.order), True, graph.sides and graph.sides.prefix)


def numbered_pair(first: Communities, second: Communities) -> list[tuple[Frame, Csr]]:
    """Labels in a list or an array go by the order of the other one's nodes."""
    pair = [list(each) if isinstance(each, Iterator) else each for each in (first, second)]
    rows, (one, other) = list(map(_rows_in, pair)), map(record_of, pair)
    if one and other and one.sides and other.sides:
        prefix = max(one.sides.prefix, other.sides.prefix, key=len)
        return [
            (sides.ids_with(prefix, ids), sets)
            for sides, (ids, sets) in ((one.sides, one.on_host), (other.sides, other.on_host))
        ]
    return [numbered_sets(each, own) for each, own in zip(pair, reversed(rows), strict=True)]


def _rows_in(communities: Communities) -> Rows:
    if record := record_of(communities):
        return Rows(
            record.on_host[0].take(record.order),
            record.graph is not None,
            record.sides and record.sides.prefix,
        )
    if (matrix := membership_matrix(communities)) is not None:
        return Rows(pd.RangeIndex(matrix.shape[0]), are_all=True)
    if (labelled := labelled_nodes(communities, Rows(pd.Index([]), are_all=False))) is not None:
        is_bare = not isinstance(on_host(communities), pd.DataFrame | pd.Series | Mapping)
        return Rows(pd.Index(labelled[0].infer_objects().unique()), are_all=is_bare)
    return Rows(numbered_sets(communities)[0], are_all=False)


def record_of(communities: Communities) -> CoverRecord | None:
    """A Cover's sets are numbered already. A Hierarchy stands for its best level."""
    if isinstance(communities, pd.DataFrame | pd.Series):  # whose labels are attributes
        return None
    record = getattr(getattr(communities, "best", communities), "record", None)
    return record if isinstance(record, CoverRecord) else None
