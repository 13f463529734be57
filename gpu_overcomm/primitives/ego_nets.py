"""Finds and partitions ego-nets, holding only those in hand."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.leaders import simplicial_nodes
from gpu_overcomm.runtime.base import Array, Plan, Runtime, to_host

_EXPORTED_EDGES_PER_BATCH = 1 << 22
_DENSE_SCANS_PER_ARC = 24


class EgoSplit(NamedTuple):
    """Mirrors `EgoSplit` in kernels/ego_nets/split.hpp."""

    clusters: Array  # for each arc, the cluster of the ego-net that holds its target
    n_clusters: Array  # for each node


def later_arcs(runtime: Runtime, graph: Csr, degrees: Array, plan: Plan, first: int = 0) -> Csr:
    """Each edge once, at its end of lower (degree, id)."""
    arguments = (graph, first, degrees.astype(runtime.xp.int32, copy=False))
    weighted = graph.weights is not None
    return csr.write_rows(runtime, "keep_later_arcs", plan, arguments, weighted=weighted)


class EgoNets:
    """The ego-nets of a graph, planned but not yet built.

    Where the rows are only those of the nodes from `first` on, `later` has the edges to look among,
    each at one end.
    """

    def __init__(
        self, runtime: Runtime, graph: Csr, later: Csr | None = None, first: int = 0
    ) -> None:
        xp = runtime.xp
        self._runtime, self._graph, self._first = runtime, graph, first
        degrees = graph.degrees
        by_degree = runtime.plan_rows(graph.offsets)
        self._is_whole = later is None
        if later is None:
            later = later_arcs(runtime, graph, degrees, by_degree)
        self._nets = (graph, later, later.n_rows)
        # The arcs that finding an ego-net scans: its cost, and a bound on its edges.
        self._scans = xp.empty(graph.n_rows, xp.int64)
        runtime.launch("count_steps", by_degree, graph, later, self._scans)
        scratch_bytes = runtime.measure("measure_ego_nets", graph.n_rows, self._nets, self._scans)
        self._plan = runtime.plan(degrees, costs=self._scans + degrees, scratch_bytes=scratch_bytes)

    def split_by_propagation(self, alpha: float, seed: int) -> EgoSplit:
        return self._split(
            "split_by_propagation", self._scans, round(alpha * UNIT), seed, self._first
        )

    def split_by_components(self) -> EgoSplit:
        return self._split("split_by_components")

    def used_arcs(self) -> Array:
        """Whether each arc of `later` is in some ego-net."""
        used = self._runtime.zeros(len(self._nets[1].targets), self._runtime.xp.uint8)
        self._runtime.launch("mark_used_arcs", self._plan, self._nets, used)
        return used != 0

    def export(self) -> Iterator[tuple[int, Array]]:
        """Each ego with its edges on the host, as sorted rows of (i, j, fixed-point weight).

        i < j are positions among the ego's neighbours.
        """
        runtime, xp = self._runtime, self._runtime.xp
        room = to_host(csr.offsets_of(runtime, self._scans))
        first = 0
        while first < self._graph.n_rows:
            fitting = np.searchsorted(room, room[first] + _EXPORTED_EDGES_PER_BATCH, side="right")
            last = max(first + 1, int(fitting) - 1)
            starts = room[first:last] - room[first]
            chosen = runtime.zeros(self._graph.n_rows, xp.uint8)
            chosen[first:last] = 1
            counts = runtime.zeros(last - first, xp.int64)
            edges = xp.empty((int(room[last] - room[first]), 3), xp.int32)
            arguments = (self._nets, first, runtime.array(starts), counts, edges)
            runtime.launch("export_ego_nets", self._plan, arguments, only=(chosen, 1))
            edges = to_host(edges)
            for ego, start, count in zip(range(first, last), starts, to_host(counts), strict=True):
                net = edges[start : start + count]
                net[:, :2].sort(axis=1)
                yield ego, net[np.lexsort((net[:, 1], net[:, 0]))]
            first = last

    def _split(self, kernel: str, *options: Array | int) -> EgoSplit:
        runtime, graph, xp = self._runtime, self._graph, self._runtime.xp
        split = EgoSplit(xp.zeros_like(graph.targets), (graph.degrees > 0).astype(xp.int32))
        # An ego-net that is a clique is one cluster. Where ego-nets are dense, one test serves all
        # of a clique's private members, for less than building each of theirs.
        is_clique = None
        is_plain = self._is_whole and graph.weights is None
        if is_plain and self._scans.sum() > _DENSE_SCANS_PER_ARC * len(graph.targets):
            is_clique = simplicial_nodes(runtime, graph).astype(xp.uint8)
        arguments = (self._nets, options, split)
        runtime.launch(kernel, self._plan, arguments, only=(is_clique, 0), stage="ego-nets")
        return split
