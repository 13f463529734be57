"""A given number of communities, made from the levels that come nearest to it."""

from collections.abc import Iterator
from itertools import chain
from math import log

from gpu_overcomm.methods.scales import ladder, tuning
from gpu_overcomm.methods.scales.placing import settled_groups, whole_groups
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.chance import share_by_chance
from gpu_overcomm.primitives.components import joined_labels
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.partitions import NO_GROUP, Partition, numbered, sum_by_label
from gpu_overcomm.runtime.base import Array


class Counting:
    def __init__(self, edges: Edges, wanted: int, seed: int, min_size: int) -> None:
        self._edges, self._wanted, self._seed, self._min_size = edges, wanted, seed, min_size
        runtime = edges.runtime
        components = edges.components()
        sizes = sum_by_label(runtime, components, None, edges.n_nodes)[components]
        n_linked = int((sizes > 1).sum())
        largest = int(sizes.max()) if len(sizes) else 0
        self._is_scrap = sizes < min(n_linked / wanted / tuning.SCRAP, largest)
        self.n_scraps = int((self._is_scrap & (sizes >= min_size)).sum())
        """The nodes that `from_ladder` leaves out, though they could have a community."""

    def from_ladder(self, rungs: list[tuple[float, Partition]]) -> tuple[Partition, float]:
        """The coarsest partition with enough groups, its closest merged; and its resolution."""
        most: tuple[Partition, float] | None = None
        for resolution, groups in self._finer_and_finer(rungs):
            if groups.n_groups >= self._wanted:
                return self._merged(groups, resolution), resolution
            if most is None or groups.n_groups > most[0].n_groups:
                most = groups, resolution
        assert most is not None
        return most

    def _finer_and_finer(
        self, rungs: list[tuple[float, Partition]]
    ) -> Iterator[tuple[float, Partition]]:
        edges, seed = self._edges, self._seed
        # A level loses few groups and gains few as its nodes are placed.
        hopeful = [each for each in rungs[1:] if 2 * each[1].n_groups >= self._wanted]
        for resolution, groups in chain(reversed(hopeful), rungs[:1]):
            settled = settled_groups(edges, groups, resolution, seed, self._min_size)
            yield resolution, self._without_scraps(settled)
        # Past the top, until the groups fall apart into ones too small to count.
        resolution, groups = rungs[0]
        while (
            tuning.SCRAP * groups.n_groups < (tuning.SCRAP - 1) * edges.n_nodes
            and resolution < edges.chance.volume
        ):
            resolution *= 2**0.5
            groups = ladder.optimised(edges, None, resolution, seed)
            yield resolution, self._whole(groups.labels)

    def _merged(self, groups: Partition, resolution: float) -> Partition:
        """Merges the groups that have most edges between them for their volumes."""
        if groups.n_groups == self._wanted:
            return groups
        edges, runtime, xp = self._edges, self._edges.runtime, self._edges.runtime.xp
        is_out = groups.labels == NO_GROUP
        # Contraction needs a group for every node, so each that is left out gets one for now.
        extra = xp.cumsum(is_out).astype(xp.int32) + (groups.n_groups - 1)
        merged = numbered(runtime, xp.where(is_out, extra, groups.labels))
        n_extra, coarse = (
            merged.n_groups - groups.n_groups,
            LocalEdges.of(edges.contracted(merged)),
        )
        while (surplus := merged.n_groups - n_extra - self._wanted) > 0:
            pairs = _closest_pairs(coarse, merged.n_groups - n_extra, (surplus + 2) // 3)
            if len(pairs[0]) == 0:
                break
            joined = numbered(runtime, joined_labels(runtime, coarse.n_nodes, [pairs]))
            merged, coarse = joined.of(merged), coarse.contracted(joined)
        plain = self._whole(merged.labels)
        # Moving nodes mends the new borders, but it may also empty a group.
        moved = self._whole(edges.moved(merged.labels, resolution, self._seed).labels)
        return moved if moved.n_groups == plain.n_groups else plain

    def _whole(self, labels: Array) -> Partition:
        return self._without_scraps(whole_groups(self._edges, labels, self._min_size))

    def _without_scraps(self, groups: Partition) -> Partition:
        runtime, xp = self._edges.runtime, self._edges.runtime.xp
        kept = xp.ones(groups.n_groups + 1, bool)  # the last is for NO_GROUP
        kept[groups.labels[self._is_scrap]] = kept[-1] = False
        return numbered(runtime, groups.labels, kept)


def distance(count: int, wanted: int) -> float:
    return abs(log(max(count, 1) / wanted))


def _closest_pairs(edges: LocalEdges, n_nodes: int, count: int) -> tuple[Array, Array]:
    """Among the first `n_nodes`, the edges that are heaviest for the strengths of their ends."""
    runtime, xp, rows = edges.runtime, edges.runtime.xp, edges.rows
    sources = csr.row_numbers(runtime, rows)
    arcs = xp.flatnonzero((sources < rows.targets) & (rows.targets < n_nodes))
    # The rows are in no order, and equal scores must not be settled by that.
    arcs = arcs[xp.argsort(csr.pair_keys(runtime, sources[arcs], rows.targets[arcs]))]
    lows, highs = sources[arcs], rows.targets[arcs]
    assert rows.weights is not None
    strengths = edges.chance.strengths
    scores = rows.weights[arcs] / share_by_chance(strengths[lows], strengths[highs], 1)
    best = xp.argsort(-scores, kind="stable")[:count]
    return lows[best], highs[best]
