"""Builds an undirected simple graph from pairs of node numbers."""

from dataclasses import dataclass
from typing import NamedTuple

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.runtime.base import Array, Runtime


class Folded(NamedTuple):
    """How many of the given rows did not become an edge of their own."""

    loops: int = 0
    reversed: int = 0
    repeats: int = 0


class Adjacency(NamedTuple):
    rows: Csr
    weights: Array | None  # for each arc, as the user gave them
    folded: Folded
    # For each arc, the weight of the rows that point its way. None where direction means nothing.
    forward: Array | None = None

    def on(self, runtime: Runtime) -> "Adjacency":
        weights, forward = (
            None if values is None else runtime.array(values)
            for values in (self.weights, self.forward)
        )
        return Adjacency(self.rows.on(runtime), weights, self.folded, forward)


def build_adjacency(
    runtime: Runtime,
    n_nodes: int,
    sources: Array,
    targets: Array,
    weights: Array | None = None,
    directed: bool = False,
) -> Adjacency:
    """Drops loops and direction. Rows that join the same two nodes add their weights.

    Direction is noted on the side if it is declared, or if some edge is listed both ways.
    """
    xp = runtime.xp
    proper = sources != targets
    n_rows = runtime.count(proper)
    n_loops = len(sources) - n_rows
    if n_loops:
        sources, targets = sources[proper], targets[proper]
        weights = None if weights is None else weights[proper]

    keys = xp.empty(2 * n_rows, xp.int64)
    ends = tuple(xp.ascontiguousarray(end, xp.int32) for end in (sources, targets))
    runtime.launch("pack_edges", runtime.each(n_rows), ends, n_rows, keys)
    given = weights
    if weights is None or n_rows == 0:
        rows = csr.from_keys(runtime, keys, n_nodes)
    else:
        keys, weights = sum_repeats(runtime, keys, xp.concatenate([weights, weights]))
        rows = csr.from_sorted_keys(runtime, keys, n_nodes)
        scale = WeightScale(float(weights.max()), len(weights))
        fixed = scale.fixed_point(runtime, weights, scale.total(runtime, weights))
        rows = rows._replace(weights=fixed)
    del keys

    n_edges = n_directed = len(rows.targets) // 2
    forward = None
    if n_rows > n_edges or (directed and n_rows):
        keys = csr.pair_keys(runtime, sources, targets)
        if given is None:
            runtime.sort(keys)
            keys = keys[csr.run_starts(runtime, keys)]
        else:
            keys, given = sum_repeats(runtime, keys, given)
        n_directed = len(keys)
        if (directed or n_directed > n_edges) and (given is not None or n_directed < 2 * n_edges):
            arcs = csr.keys_of(runtime, rows)
            forward = xp.zeros(len(arcs), bool if given is None else xp.float64)
            forward[xp.searchsorted(arcs, keys)] = True if given is None else given
    folded = Folded(n_loops, n_directed - n_edges, n_rows - n_directed)
    return Adjacency(rows, weights, folded, forward)


def sum_repeats(runtime: Runtime, keys: Array, weights: Array) -> tuple[Array, Array]:
    xp = runtime.xp
    # Sorting by weight too makes each sum independent of the order of the rows.
    order = xp.argsort(weights)
    order = order[xp.argsort(keys[order], kind="stable")]
    keys = keys[order]
    starts = xp.flatnonzero(csr.run_starts(runtime, keys))
    offsets = xp.concatenate([starts, xp.full(1, len(keys), xp.int64)])
    sums = xp.empty(len(starts), xp.float64)
    runtime.launch("sum_runs", runtime.each(len(starts)), offsets, weights[order], sums)
    return keys[starts], sums


@dataclass(frozen=True)
class WeightScale:
    """Turns weights into integers with a mean of about UNIT, so that their scale does not matter.

    It goes by an integer total, which unlike a floating-point one is the same in any order, and
    when summed part by part.
    """

    heaviest: float
    n_weights: int

    def total(self, runtime: Runtime, weights: Array) -> int:
        shares = weights / (self.heaviest or 1)
        return int((shares * float(2**62 // self.n_weights)).astype(runtime.xp.int64).sum())

    def fixed_point(self, runtime: Runtime, weights: Array, total: int) -> Array:
        xp = runtime.xp
        if self.heaviest == 0:
            return xp.zeros(len(weights), xp.int32)
        mean = total / (2**62 // self.n_weights) / self.n_weights
        scaled = xp.rint(weights / self.heaviest * (UNIT / mean))
        return xp.clip(xp.maximum(scaled, weights > 0), 0, 2**31 - 1).astype(xp.int32)


def count_pairs_within(groups: Csr) -> int:
    """How many pairs `pairs_within` would return."""
    sizes = groups.degrees
    return int((sizes * (sizes - 1) // 2).sum())


def pairs_within(runtime: Runtime, groups: Csr) -> tuple[Array, Array]:
    """Every two members of each group."""
    xp = runtime.xp
    ends = groups.offsets[1:][csr.row_numbers(runtime, groups)]
    starts = csr.offsets_of(runtime, ends - xp.arange(1, len(ends) + 1))
    sources = xp.empty(int(starts[-1]), xp.int32)
    pairs = sources, xp.empty_like(sources)
    runtime.launch("list_pairs", runtime.teams(len(ends)), groups.targets, starts, pairs)
    return pairs
