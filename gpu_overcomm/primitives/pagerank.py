"""Personalised PageRank for many queries at once. See kernels/paths/pagerank.hpp and sweep_cut.hpp.

A query is a row of seeds.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpu_overcomm.primitives.append_buffers import AppendBuffer
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Runtime, to_host

_ALL_WALKS = 1 << 52
_FIRST_ROOM, _GROWTH = 1 << 10, 4
_FIRST_ROWS = 1 << 8  # of results, for each query


class Pushing(NamedTuple):
    """The first fields of the kernels' `Pushing`."""

    graph: Csr
    seeds: Csr
    damping: float
    tolerance: float


class Cuts(NamedTuple):
    """Mirrors `Cut`, with a value for each query."""

    first: Array
    n_ranked: Array
    n_members: Array
    volume: Array
    ranked_volume: Array
    is_whole: Array
    are_apart: Array


def rankings(runtime: Runtime, pushing: Pushing, size: int | None) -> tuple[Cuts, Array]:
    """On the host: each query's cut, and the keys that it points into.

    A query that would need more than the runtime's `memory_limit` ranks no node.
    """
    cuts = runtime.zeros((pushing.seeds.n_rows, len(Cuts._fields)), "int64")
    found, starts = [np.zeros(0, np.int64)], np.zeros(len(cuts), np.int64)
    for is_done, buffer in _launches(
        runtime, "rank_around", "measure_rankings", pushing, size or 0, cuts
    ):
        starts += ~is_done * len(buffer.keys)
        found.append(to_host(buffer.keys))
    on_host = Cuts(*to_host(cuts).T)
    return on_host._replace(first=on_host.first + starts), np.concatenate(found)


def unpacked(keys: Array) -> tuple[Array, Array]:
    """The nodes and the scores of a ranking's keys."""
    halves = keys.astype("<i8", copy=False).view("<i4")
    return ~halves[::2], halves[1::2].view("<f4")


def visits(runtime: Runtime, pushing: Pushing) -> Any:
    """A SciPy array of how often a walk from each query's seeds comes to each node."""
    from scipy.sparse import csr_array

    buffers = [each for _, each in _launches(runtime, "count_visits", "measure_walks", pushing)]
    keys, walks = (np.concatenate([to_host(each[at]) for each in buffers]) for at in (2, 3))
    shape = (pushing.seeds.n_rows, pushing.graph.n_rows)
    return csr_array((walks / _ALL_WALKS, (keys >> 32, keys & 0xFFFFFFFF)), shape)


def _launches(
    runtime: Runtime, kernel: str, measure: str, pushing: Pushing, *arguments: Any
) -> Iterator[tuple[Array, AppendBuffer]]:
    """With more room each time, for the queries that lacked it. Gives which are done so far."""
    xp, n_queries, n_nodes = runtime.xp, pushing.seeds.n_rows, pushing.graph.n_rows
    flags, is_done = runtime.zeros(n_queries, "uint8"), np.zeros(n_queries, bool)
    room, capacity = min(_FIRST_ROOM, n_nodes), _FIRST_ROWS * n_queries
    while not is_done.all():
        rules = (pushing, n_nodes, room, flags)
        n_bytes = int(runtime.measure(measure, 1, rules)[0])
        if n_bytes > (runtime.memory_limit or n_bytes):
            return
        sizes, needs = (xp.full(n_queries, each) for each in (room, n_bytes))
        plan = runtime.plan(sizes, costs=sizes * 64, scratch_bytes=needs)
        buffer = AppendBuffer.with_capacity(runtime, capacity, valued=not arguments)
        runtime.launch(kernel, plan, rules, *arguments, buffer, only=(flags, 0), stage="PageRank")
        is_done, claimed = to_host(flags) > 0, int(buffer.size[0])
        yield (
            is_done,
            buffer._replace(
                keys=buffer.keys[:claimed],
                values=buffer.values if buffer.values is None else buffer.values[:claimed],
            ),
        )
        if claimed <= capacity:
            room = min(room * _GROWTH, n_nodes)
        capacity = max(claimed, capacity)
