"""`around`: the nodes near some seeds, ranked, with the border of their community marked."""

import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm import checks, devices
from gpu_overcomm.data import seeds as named
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.devices.trials import RANKING
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.run import checked_limit, on_device
from gpu_overcomm.primitives import csr, pagerank
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.pagerank import Cuts, Pushing
from gpu_overcomm.reading import as_graph
from gpu_overcomm.runtime.base import Array, Frame, Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import id_column, on_host
from gpu_overcomm.runtime.progress import Report
from gpu_overcomm.wording import counted, option, shown

_DAMPING = 0.85
# A query goes on to the next tolerance until it has ranked _AMPLE times its community's volume.
# Without a size it ends at _LAST_TOLERANCE, by when it has read at most 3.5 million arcs.
_FIRST_TOLERANCE, _LAST_TOLERANCE, _STEP, _AMPLE = 2.0**-13, 2.0**-19, 4, 4
_LAST_FOR_A_SIZE = 2.0**-45
_EDGES_PER_QUERY = 1000  # of a graph on which a usual method would take as long
_HOST = CpuRuntime()


def around(
    graph: Any,
    seeds: Any,
    size: int | None = None,
    *,
    side: int = 1,
    weight: Hashable | None = None,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Frame:
    """Ranks the nodes near some seeds, and marks those that form a community with them.

    A query costs what it reaches, whatever the size of the graph. Many queries are quicker in one
    call than in many.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes. For several calls, pass a Graph.
    seeds
        A node or some nodes, which is one query. Or a list or a dict of such lists.
    size
        How many members each community has, as far as paths lead. By default its border is found.
    side
        In a two-mode graph, the side of the seeds whose ids both sides have.
    weight, device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    pandas.DataFrame
        A row for each node that a query reached, best first. `query` is its place or its key.
        `score` is the node's personalised PageRank over the weight of its edges, as a share of the
        best. The seeds come first with 1, and are always a `member`. A two-mode graph adds `side`.
        `attrs["notes"]` says where seeds have no community in common, which is a warning too.

    References
    ----------
    R. Andersen, F. Chung and K. Lang. Local Graph Partitioning using PageRank Vectors. FOCS 2006.

    Examples
    --------
    >>> import networkx as nx
    >>> near = oc.around(nx.ring_of_cliques(6, 5), [2, 3])
    >>> sorted(near.query("member")["node"])
    [0, 1, 2, 3, 4]
    """
    checks.counts_or_none(size=size)
    checks.one_of("side", str(side), ("1", "2"))
    checked_limit(device, threads, memory_limit)  # before a long read
    graph = as_graph(graph, weight=weight, device="cpu")
    record, ids = graph.record, on_host(graph.nodes)
    keys, groups = _queries(seeds, ids)
    rows = named.rows_of(groups, ids, record.sides, side)
    edges = record.rows.unweighted() if weight is False else record.rows
    device = devices.for_edges(device, len(keys) * _EDGES_PER_QUERY, record.device, threads=threads)
    with on_device(device, threads, progress, memory_limit, RANKING) as runtime:
        cuts, ranked, is_cramped = _rankings(runtime, edges.on(runtime), rows, size)

    frame = _frame(record, ids, keys, cuts, ranked)
    is_alone, is_short = cuts.n_ranked == rows.degrees, cuts.n_members < (size or 0)
    doubts = {
        "the seeds have no community in common, so each brings its own": cuts.are_apart > 0,
        f"{option('memory_limit')} stopped the search early": is_cramped,
        f"the seeds lead only to hubs, which {option('size')} passes": is_alone
        & (cuts.is_whole == 0),
        f"the seeds do not lead to {size} nodes": is_short & ~is_cramped,
    }
    notes = [_about(keys, holds) + said for said, holds in doubts.items() if holds.any()]
    for note in notes:
        warnings.warn(note, UserWarning, stacklevel=2)
    frame.attrs["notes"] = (*notes, *graph.notes)
    return frame


def _queries(seeds: Any, ids: Frame) -> tuple[Frame, list[list[Any]]]:
    """Each one's key, and its nodes."""
    if isinstance(seeds, Mapping):
        keys, groups = id_column(seeds).infer_objects(), list(seeds.values())
    else:
        groups = named.listed(seeds, ids)
        groups = [groups] if all(named.is_one_node(each, ids) for each in groups) else groups
        keys = pd.Series(range(len(groups)), dtype="int64")
    groups = [named.listed(each, ids) for each in groups]
    if (is_empty := np.array([not each for each in groups], bool)).any():
        raise InputError(f"{_about(keys, is_empty)}there are no seeds")
    return keys, groups


def _rankings(
    runtime: Runtime, edges: Csr, seeds: Csr, size: int | None
) -> tuple[Cuts, Array, Array]:
    """The cuts, the keys that they point into, and whether each query ran out of memory."""
    cuts, found = np.zeros((len(Cuts._fields), seeds.n_rows), np.int64), [np.zeros(0, np.int64)]
    pending, is_cramped = np.arange(seeds.n_rows), np.zeros(seeds.n_rows, bool)
    tolerance = _FIRST_TOLERANCE
    while len(pending):
        own = csr.take_rows(_HOST, seeds, pending).on(runtime)
        finer, ranked = pagerank.rankings(runtime, Pushing(edges, own, _DAMPING, tolerance), size)
        fits = finer.n_ranked > 0
        if tolerance == _FIRST_TOLERANCE and not fits.all():
            raise InputError(
                f"{option('memory_limit')} is too low even to begin. 2MB is enough for a few seeds"
            )
        is_cramped[pending[~fits]] = True
        finer = finer._replace(first=finer.first + sum(map(len, found)))
        cuts[:, pending[fits]] = np.array(finer)[:, fits]
        found.append(ranked)
        tolerance /= _STEP
        is_open = (_AMPLE * finer.volume > finer.ranked_volume) & (tolerance >= _LAST_TOLERANCE)
        is_open |= (finer.n_ranked < (size or 0)) & (tolerance >= _LAST_FOR_A_SIZE)
        pending = pending[fits & is_open & (finer.is_whole == 0)]
    return Cuts(*cuts), np.concatenate(found), is_cramped


def _frame(graph: GraphRecord, ids: Frame, keys: Frame, cuts: Cuts, ranked: Array) -> Frame:
    counts = cuts.n_ranked
    ranks = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    nodes, scores = pagerank.unpacked(ranked[np.repeat(cuts.first, counts) + ranks])
    columns = {"query": keys.array.repeat(counts), "node": ids.take(nodes)}
    if graph.sides:
        sides = graph.sides._replace(is_second=graph.sides.is_second[nodes])
        columns |= {"node": sides.own_ids(columns["node"]), "side": sides.numbers}
    is_member = ranks < np.repeat(cuts.n_members, counts)
    return pd.DataFrame(columns | {"score": scores.astype(float), "member": is_member}, copy=False)


def _about(keys: Frame, holds: Array) -> str:
    """The start of a note on some of the queries."""
    if len(keys) == 1:
        return ""
    return f"in {counted(int(holds.sum()), 'query', 'queries')}, {shown(keys[holds].tolist())}, "
