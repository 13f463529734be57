"""A graph as blocks of consecutive rows, each on a worker, and how it gets that way."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from dask import delayed

from gpu_overcomm.distributed.cluster import Cluster, Future
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.primitives import adjacency, csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import comparable, number_ids
from gpu_overcomm.wording import counted

HOST = CpuRuntime(threads=1)
_ARCS_PER_PARTITION = 1 << 22


@dataclass(frozen=True)
class Block:
    """The rows of the nodes from `first` on, in a graph of `n_nodes`."""

    first: int
    n_nodes: int
    rows: Csr

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + self.rows.n_rows)

    @property
    def whole(self) -> Csr:
        """The same arcs among empty rows for all other nodes, so that the usual kernels serve."""
        offsets = np.pad(self.rows.offsets, (self.first, self.n_nodes - self.span.stop), "edge")
        return self.rows._replace(offsets=offsets)

    @property
    def sources(self) -> Array:
        return csr.row_numbers(HOST, self.rows) + self.first

    def like(self, whole: Csr) -> "Block":
        """This block's rows of a graph, which has no others."""
        whole = whole.on(HOST)
        offsets = whole.offsets[self.first : self.span.stop + 1].copy()
        return replace(self, rows=whole._replace(offsets=offsets))


@dataclass(frozen=True)
class Blocks:
    cluster: Cluster
    parts: list[Future]
    bounds: Array  # each block's first node, and then the number of nodes

    @property
    def n_nodes(self) -> int:
        return int(self.bounds[-1])

    def by_node(self, function: Any, stage: str, *arguments: Any) -> Array:
        """A value for every node, from a function that gives those of a block."""
        parts = self.cluster.each(function, self.parts, *arguments)
        return np.concatenate(list(self.cluster.results(parts, stage)))


def partition_edges(
    cluster: Cluster, parts: list[Any], n_partitions: int | None
) -> tuple[Frame, Blocks, list[str]]:
    """The ids, the graph with a like number of arcs in each block, and notes on the reading."""
    ids, counts, notes = _census(cluster, parts)
    through = csr.offsets_of(HOST, counts)
    if through[-1] == 0:
        raise InputError("there are no edges")
    n_workers = len(cluster.client.nthreads())
    n_partitions = n_partitions or max(n_workers, -(-int(through[-1]) // _ARCS_PER_PARTITION))
    cuts = np.searchsorted(through, np.linspace(0, through[-1], n_partitions + 1)[1:-1])
    bounds = np.unique([0, *cuts, len(ids)])

    shared = cluster.share(ids)
    routed = cluster.client.compute([delayed(_route)(part, shared, bounds) for part in parts])
    pieces = cluster.shuffle(routed, len(bounds) - 1)
    del routed
    built = [cluster.submit(_build, each, number, bounds) for number, each in enumerate(pieces)]
    del pieces
    cluster.finish(built, "shuffling edges")
    return ids, Blocks(cluster, _in_fixed_point(cluster, built), bounds), notes


def degrees_of(block: Block) -> Array:
    return block.rows.degrees


def split_by_block(keys: Array, bounds: Array, *more: Array | None) -> list[tuple[Any, ...]]:
    """Pair keys and values that go with them, by the block of each key's row."""
    order = np.argsort(keys)
    cuts = np.searchsorted(keys, bounds << 32, sorter=order)
    spans = (order[start:end] for start, end in pairwise(cuts))
    return [tuple(None if each is None else each[span] for each in (keys, *more)) for span in spans]


def _census(cluster: Cluster, parts: list[Any]) -> tuple[Frame, Array, list[str]]:
    counting = cluster.client.compute([delayed(_count)(part) for part in parts])
    held: list[tuple[Frame, Array]] = []
    notes, n_loops, weighted = dict[str, None](), 0, set[bool]()
    for ids, counts, more_notes, loops, has_weights in cluster.results(counting, "reading"):
        held.append((ids, counts))
        notes |= dict.fromkeys(more_notes)
        n_loops += loops
        weighted |= {has_weights} if len(ids) else set()
        if sum(len(each) for each, _ in held) > 2 * len(held[0][0]):
            held = [_merged(held)]
    if len(weighted) > 1:
        raise InputError("some parts have weights and others do not")
    return *_merged(held), [*notes, *[f"{counted(n_loops, 'loop')} dropped"] * (n_loops > 0)]


def _count(edges: EdgeColumns) -> tuple[Frame, Array, list[str], int, bool]:
    ids, (sources, targets, *_) = number_ids(HOST, [*edges.ends, *edges.nodes])
    proper = sources != targets
    counts = np.bincount(np.concatenate([sources[proper], targets[proper]]), minlength=len(ids))
    return ids, counts, edges.notes, int((~proper).sum()), edges.weights is not None


def _merged(held: list[tuple[Frame, Array]]) -> tuple[Frame, Array]:
    """One part's ids read as integers, and another's as text if a single one is not a number."""
    widest = max(
        (ids for ids, _ in held), key=lambda ids: len(ids) > 0 and ids.dtype.kind not in "iu"
    )
    ids, places = number_ids(HOST, [pd.Series(comparable(widest, each)[1]) for each, _ in held])
    counts = np.bincount(
        np.concatenate(places), np.concatenate([each for _, each in held]), len(ids)
    )
    return ids, counts.astype(np.int64)


def _route(edges: EdgeColumns, ids: Frame, bounds: Array) -> list[tuple[Any, ...]]:
    own, ends = number_ids(HOST, edges.ends)
    places = ids.get_indexer(comparable(ids, own)[1])
    proper = ends[0] != ends[1]
    sources, targets = (places[end[proper]] for end in ends)
    keys = csr.pair_keys(
        HOST, np.concatenate([sources, targets]), np.concatenate([targets, sources])
    )
    weights = None if edges.weights is None else np.tile(edges.weights[proper], 2)
    return split_by_block(keys, bounds, weights)


def _build(pieces: list[tuple[Array, Array | None]], number: int, bounds: Array) -> Block:
    """Its weights are still as the user gave them."""
    first, end = bounds[number : number + 2].tolist()
    keys = np.concatenate([keys for keys, _ in pieces]) - (first << 32)
    given = [weights for _, weights in pieces if weights is not None]
    if not given:
        return Block(first, int(bounds[-1]), csr.from_keys(HOST, keys, end - first))
    keys, weights = adjacency.sum_repeats(HOST, keys, np.concatenate(given))
    rows = csr.from_sorted_keys(HOST, keys, end - first)
    return Block(first, int(bounds[-1]), rows._replace(weights=weights))


def _in_fixed_point(cluster: Cluster, parts: list[Future]) -> list[Future]:
    sizes, heaviest = zip(*cluster.results(cluster.each(_weigh, parts), "weights"), strict=True)
    if heaviest[0] is None:
        return parts
    scale = adjacency.WeightScale(max(heaviest), sum(sizes))
    total = sum(cluster.results(cluster.each(_total, parts, scale), "weights"))
    return cluster.each(_scaled, parts, scale, total)


def _weigh(block: Block) -> tuple[int, float | None]:
    weights = block.rows.weights
    return len(block.rows.targets), None if weights is None else float(weights.max(initial=0))


def _total(block: Block, scale: adjacency.WeightScale) -> int:
    return scale.total(HOST, block.rows.weights)


def _scaled(block: Block, scale: adjacency.WeightScale, total: int) -> Block:
    weights = scale.fixed_point(HOST, block.rows.weights, total)
    return replace(block, rows=block.rows._replace(weights=weights))
