"""A given number of communities, made from the levels that come nearest to it."""

from collections.abc import Iterator
from itertools import chain
from math import log
from typing import NamedTuple

from gpu_overcomm.methods.scales import ladder, tuning
from gpu_overcomm.methods.scales.job import Job
from gpu_overcomm.methods.scales.placing import connected_pieces, large_groups, mended_groups
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.components import joined_labels
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.partitions import NO_GROUP, Partition, numbered
from gpu_overcomm.runtime.base import Array


class Rung(NamedTuple):
    """A level of the ladder."""

    resolution: float
    runs: Array  # a row of labels for each node
    n_communities: int
    stability: float


class Counting:
    def __init__(self, job: Job, wanted: int) -> None:
        edges, seed, min_size = job.edges, job.seed, job.min_size
        self._edges, self._wanted, self._seed, self._min_size = edges, wanted, seed, min_size
        sizes = job.components.sizes(job.runtime)[job.components.labels]
        n_linked = job.runtime.count(sizes > 1)
        largest = int(sizes.max()) if len(sizes) else 0
        self._is_scrap = sizes < min(n_linked / wanted / tuning.SCRAP, largest)
        self.n_scraps = job.runtime.count(self._is_scrap & (sizes >= min_size))
        """The nodes that `from_ladder` leaves out, though they could have a community."""

    def from_ladder(self, rungs: list[Rung]) -> tuple[Partition, float]:
        """The groups, and the resolution that they came from.

        The coarsest partitions with enough groups are merged down. A merge at the partition's own
        resolution evens out the sizes, and one at the steadiest level's spares its communities.
        Plain modularity chooses among the results.
        """
        steadiest = max(rungs, key=lambda rung: rung.stability).resolution
        n_starts = tuning.COUNT_STARTS if ladder.is_small(self._edges) else 1
        most: tuple[Partition, float] | None = None
        tried: list[tuple[Partition, float]] = []
        for resolution, groups in self._finer_and_finer(rungs):
            if groups.n_groups >= self._wanted:
                for merging in sorted({min(resolution, steadiest), resolution}):
                    tried.append((self._merged(groups, resolution, merging), resolution))
                n_starts -= 1
            elif most is None or groups.n_groups > most[0].n_groups:
                most = groups, resolution
            if n_starts == 0 or (tried and resolution >= rungs[0].resolution):
                break
        if tried:
            return max(tried, key=lambda each: self._merit(each[0]))
        assert most is not None
        return most

    def from_resolution(self, resolution: float) -> tuple[Partition, float]:
        """The same with no ladder, from a resolution that is known to give enough groups."""
        labels = ladder.optimised(self._edges, None, resolution, self._seed).labels
        return self.from_ladder([Rung(resolution, labels[:, None], self._wanted, 1)])

    def _merit(self, groups: Partition) -> tuple[int, float]:
        return -abs(groups.n_groups - self._wanted), ladder.modularity(self._edges, groups)

    def _finer_and_finer(self, rungs: list[Rung]) -> Iterator[tuple[float, Partition]]:
        edges, seed = self._edges, self._seed
        # A level loses few groups and gains few as its nodes are placed.
        hopeful = [each for each in rungs[1:] if 2 * each.n_communities >= self._wanted]
        for resolution, runs, *_ in chain(reversed(hopeful), rungs[:1]):
            zoomed = edges.zoomed(resolution)
            groups = ladder.consensus(zoomed, runs, seed)
            yield resolution, self._whole(mended_groups(zoomed, groups, seed).labels)
        # Past the top, until nearly every node is by itself.
        resolution, n_groups = rungs[0].resolution, 0
        while n_groups < tuning.NEARLY_ALL * edges.n_nodes and resolution < edges.chance.volume:
            resolution *= tuning.FINER_STEP
            groups = ladder.optimised(edges, None, resolution, seed)
            yield resolution, self._whole(groups.labels)
            n_groups = groups.n_groups

    def _merged(self, groups: Partition, resolution: float, merging: float) -> Partition:
        """Merges the pairs that cost least modularity at the resolution `merging`."""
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
            pairs = _closest_pairs(coarse, merged.n_groups - n_extra, merging, (surplus + 2) // 3)
            if len(pairs[0]) == 0:
                break
            joined = numbered(runtime, joined_labels(runtime, coarse.n_nodes, [pairs]))
            merged, coarse = joined.of(merged), coarse.contracted(joined)
        plain = self._whole(merged.labels)
        # Moving nodes mends the new borders, but it may also empty a group.
        moved = self._whole(edges.moved(merged.labels, resolution, self._seed).labels)
        return moved if moved.n_groups == plain.n_groups else plain

    def _whole(self, labels: Array) -> Partition:
        return self._without_scraps(
            large_groups(self._edges, connected_pieces(self._edges, labels), self._min_size)
        )

    def _without_scraps(self, groups: Partition) -> Partition:
        runtime, xp = self._edges.runtime, self._edges.runtime.xp
        kept = xp.ones(groups.n_groups + 1, bool)  # the last is for NO_GROUP
        kept[groups.labels[self._is_scrap]] = kept[-1] = False
        return numbered(runtime, groups.labels, kept)


def distance(count: int, wanted: int) -> float:
    return abs(log(max(count, 1) / wanted))


def _closest_pairs(
    edges: LocalEdges, n_nodes: int, resolution: float, count: int
) -> tuple[Array, Array]:
    """Among the first `n_nodes`, the edges whose ends gain most modularity by merging."""
    runtime, xp, rows = edges.runtime, edges.runtime.xp, edges.rows
    sources = csr.row_numbers(runtime, rows)
    arcs = xp.flatnonzero((sources < rows.targets) & (rows.targets < n_nodes))
    # The rows are in no order, and equal scores must not be settled by that.
    arcs = arcs[xp.argsort(csr.pair_keys(runtime, sources[arcs], rows.targets[arcs]))]
    lows, highs = sources[arcs], rows.targets[arcs]
    assert rows.weights is not None
    by_chance, volume = edges.chance.share_between(lows, highs), edges.chance.volume
    scores = rows.weights[arcs] * (2**edges.chance.shift / volume) - resolution * by_chance
    best = xp.argsort(-scores, kind="stable")[:count]
    return lows[best], highs[best]
