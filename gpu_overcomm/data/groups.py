"""Groups of the user's ids as rows of node numbers, which is how the kernels take them."""

import warnings
from collections.abc import Hashable, Iterable
from itertools import chain

import numpy as np

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import comparable, id_column, number_ids, on_host
from gpu_overcomm.wording import counted, shown

Communities = Iterable[Iterable[Hashable]]


def numbered_sets(communities: Communities) -> tuple[Frame, Csr]:
    """Any communities as a host index of ids and rows of places in it, in the order given."""
    if record := _record_of(communities):
        return record.on_host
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
    if (record := _record_of(communities)) and record.ids is graph.ids:
        return record.sets
    runtime = CpuRuntime()
    ids, rows = numbered_sets(communities)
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


def names_of(communities: Communities) -> Array | None:
    """The names of a Cover that has its own."""
    record = _record_of(communities)
    return record.names if record and record.has_names else None


def _record_of(communities: Communities) -> CoverRecord | None:
    """A Cover's sets are numbered already."""
    record = getattr(communities, "record", None)
    return record if isinstance(record, CoverRecord) else None
