"""From parts of an edge list to blocks: finds the ids, and shuffles each arc to its partition."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from dask import delayed

from gpu_overcomm.distributed.blocks import (
    ARCS_PER_PARTITION,
    HOST,
    Block,
    Blocks,
    split_by_partition,
)
from gpu_overcomm.distributed.cluster import Cluster, Future
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.primitives import adjacency, csr
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.ids import comparable, number_ids
from gpu_overcomm.wording import counted

_SAMPLES_PER_PART = 1024
_MERGED_AT_ONCE = 3


class _Census(NamedTuple):
    """`sample` has the ends of some edges, from which the partitions are made about equal."""

    sample: Frame
    n_edges: int
    n_loops: int
    is_weighted: bool
    notes: list[str]


def partition_edges(
    cluster: Cluster, parts: list[Any], n_partitions: int | None
) -> tuple[Frame, Blocks, list[str]]:
    """The ids, the graph, and notes on the reading."""
    # A part is read once for its ids and again for its edges, since holding it would cost more.
    counts = [delayed(_count, nout=2)(part) for part in parts]
    merged = [ids for ids, _ in counts]
    while len(merged) > 1:
        starts = range(0, len(merged), _MERGED_AT_ONCE)
        merged = [delayed(_union)(merged[at : at + _MERGED_AT_ONCE]) for at in starts]
    shared_ids, *asked = cluster.client.compute([merged[0], *(each for _, each in counts)])
    *censuses, ids = cluster.results([*asked, shared_ids], "reading")
    n_edges, n_loops = (
        sum(getattr(each, name) for each in censuses) for name in ("n_edges", "n_loops")
    )
    if n_edges == 0:
        raise InputError("there are no edges")
    if len({each.is_weighted for each in censuses if each.n_edges}) > 1:
        raise InputError("some parts have weights and others do not")
    n_workers = len(cluster.workers().addresses)
    cuts = _cuts(
        ids, censuses, n_partitions or max(n_workers, -(-2 * n_edges // ARCS_PER_PARTITION))
    )

    routed = cluster.client.compute([delayed(_route)(part, shared_ids, cuts) for part in parts])
    pieces = cluster.shuffle(routed, len(cuts) - 1)
    del routed
    built = [cluster.submit(_build, each, number, cuts) for number, each in enumerate(pieces)]
    del pieces
    cluster.finish(built, "shuffling edges")
    built = _in_fixed_point(cluster, built)
    notes = list(dict.fromkeys(note for each in censuses for note in each.notes))
    notes += [f"{counted(n_loops, 'loop')} dropped"] * (n_loops > 0)
    return ids, Blocks.of_partitions(cluster, built, cuts), notes


def _count(edges: EdgeColumns) -> tuple[Frame, _Census]:
    if _are_integers(columns := [*edges.ends, *edges.nodes]):
        ids, ends = _union(columns), [each.to_numpy() for each in edges.ends]
        sample = np.concatenate(ends)
    else:
        ids, ends = number_ids(HOST, columns)
        sample = np.concatenate(ends[:2])
    # At random, since a sorted file would give evenly spaced rows a rhythm.
    sample = np.random.default_rng(0).choice(sample, _SAMPLES_PER_PART * (len(sample) > 0))
    n_loops = int((ends[0] == ends[1]).sum())
    named = pd.Index(sample) if _are_integers(columns) else ids.take(sample)
    return ids, _Census(
        named, len(ends[0]) - n_loops, n_loops, edges.weights is not None, edges.notes
    )


def _union(indexes: list[Frame]) -> Frame:
    if _are_integers(indexes):
        values = np.concatenate([each.to_numpy() for each in indexes])
        values.sort()
        return pd.Index(values[csr.run_starts(HOST, values)], copy=False)
    # One part's ids read as integers, and another's as text if a single one is not a number.
    widest = max(indexes, key=lambda ids: len(ids) > 0 and ids.dtype.kind not in "iu")
    return number_ids(HOST, [pd.Series(comparable(widest, each)[1]) for each in indexes])[0]


def _are_integers(columns: list[Frame]) -> bool:
    """Of one plain type, so that they need no hashing."""
    first = columns[0].dtype
    is_plain = isinstance(first, np.dtype) and first.kind in "iu"
    return is_plain and all(each.dtype == first for each in columns)


def _places(ids: Frame, column: Frame) -> Array:
    if (
        _are_integers([ids, column])
        and int(ids[-1]) - int(ids[0]) == len(ids) - 1 < np.iinfo(ids.dtype).max
    ):
        return (column.to_numpy() - ids[0]).astype(np.int32)
    own, (codes,) = number_ids(HOST, [pd.Series(column)])
    if _are_integers([ids, own]):
        return ids.searchsorted(own)[codes]
    return ids.get_indexer(comparable(ids, own)[1])[codes]


def _cuts(ids: Frame, censuses: list[_Census], count: int) -> Array:
    censuses = [each for each in censuses if each.n_edges]
    places = np.concatenate([_places(ids, each.sample) for each in censuses])
    order = np.argsort(places)
    through = np.cumsum(np.repeat([each.n_edges for each in censuses], _SAMPLES_PER_PART)[order])
    chosen = np.searchsorted(through, np.arange(1, count) * through[-1] / count)
    return np.unique(np.concatenate([[0, len(ids)], places[order][chosen]]))


def _route(edges: EdgeColumns, ids: Frame, cuts: Array) -> list[tuple[Any, ...]]:
    sources, targets = (_places(ids, end) for end in edges.ends)
    proper = sources != targets
    sources, targets = sources[proper], targets[proper]
    keys = csr.pair_keys(
        HOST, np.concatenate([sources, targets]), np.concatenate([targets, sources])
    )
    weights = None if edges.weights is None or not len(keys) else np.tile(edges.weights[proper], 2)
    return split_by_partition(keys, cuts, weights)


def _build(pieces: list[tuple[Array, Array | None]], number: int, cuts: Array) -> Block:
    """Its weights are still as the user gave them."""
    first, end = cuts[number : number + 2].tolist()
    keys = np.concatenate([keys for keys, _ in pieces]) - (first << 32)
    given = [weights for _, weights in pieces if weights is not None]
    if not given:
        return Block(first, int(cuts[-1]), csr.from_keys(HOST, keys, end - first))
    keys, weights = adjacency.sum_repeats(HOST, keys, np.concatenate(given))
    rows = csr.from_sorted_keys(HOST, keys, end - first)
    return Block(first, int(cuts[-1]), rows._replace(weights=weights))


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
