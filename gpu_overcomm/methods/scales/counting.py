"""`n_communities`: that many, made from the levels that come nearest to it."""

from collections.abc import Iterator

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import memberships, notes, overlap, tuning
from gpu_overcomm.methods.scales.job import Found, Job
from gpu_overcomm.methods.scales.parts import MAIN
from gpu_overcomm.methods.scales.scoring import CORES, are_distinct
from gpu_overcomm.methods.scales.search import Search
from gpu_overcomm.primitives import csr, louvain, set_passes, sets
from gpu_overcomm.primitives.components import joined_labels
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.partitions import NO_GROUP, Partition, numbered
from gpu_overcomm.runtime.base import Array


def so_many(searched: Search, wanted: int) -> Found:
    """From a search of the graph as one part. The cores serve if they are best near that count."""
    job, resolutions = searched.job, searched.partitions.resolutions
    counts, scores = searched.table.n_communities[:, MAIN], searched.verdict.stability[:, MAIN]
    near = np.where(are_distinct(counts, wanted), -1, scores)
    scale = Scale(None, n_communities=wanted, doubt=notes.doubt_of(searched))
    nearest = resolutions[np.abs(counts[:CORES] - wanted).argmin()]
    if (
        near[CORES] > near[:CORES].max()
        and (cores := _cores(job, wanted, nearest)).n_rows == wanted
    ):
        found = overlap.of_cores(job, cores)
        return memberships.finished(job, [found], scale, job.cores, notes.name_of(scale))
    counting = Counting(job, wanted)
    # A level loses few groups and gains few as its nodes are placed.
    hopeful = [at for at in reversed(range(len(resolutions))) if 2 * counts[at] >= wanted or not at]
    starts = (
        (float(resolutions[at]), searched.agreed(np.full(len(searched.parts), at)).labels)
        for at in hopeful
    )
    groups, resolution = counting.best(starts, float(resolutions[scores[:CORES].argmax()]))
    found = overlap.of_groups(job, job.edges, groups, resolution)
    found = found._replace(sets=memberships.kept_distinct(job.runtime, found.sets, groups))
    scale, said = scale._replace(resolution=resolution), notes.on_scraps(counting.n_scraps)
    result = memberships.finished(job, [found], scale, job.cores_if_found, *said)
    return result.noting(*notes.on_count(result.sets.n_rows, wanted))


class Counting:
    def __init__(self, job: Job, wanted: int) -> None:
        self._job, self._wanted = job, wanted
        sizes = job.components.sizes(job.runtime)[job.components.labels]
        largest = int(sizes.max()) if len(sizes) else 0
        self._is_scrap = sizes < min(job.runtime.count(sizes > 1) / wanted / tuning.SCRAP, largest)
        self.n_scraps = job.runtime.count(self._is_scrap & (sizes >= job.min_size))
        """The nodes that are left out, though they could have a community."""

    def best(
        self, starts: Iterator[tuple[float, Array | None]], steadiest: float
    ) -> tuple[Partition, float]:
        """The groups, and the resolution that they came from. `starts` get finer and finer.

        The first two with enough groups are merged down. A merge at a start's own resolution evens
        out the sizes, and one at the `steadiest` spares that level's communities. Plain modularity
        chooses among the results.
        """
        edges, tried, n_enough = self._job.edges, list[tuple[Partition, float]](), 0
        for resolution, groups in self._finer_and_finer(starts):
            n_enough += groups.n_groups >= self._wanted
            for merging in sorted({min(resolution, steadiest), resolution}):
                tried.append((self._merged(groups, resolution, merging), resolution))
            if n_enough == 2:
                break
        least = min(abs(groups.n_groups - self._wanted) for groups, _ in tried)
        nearest = [each for each in tried if abs(each[0].n_groups - self._wanted) == least]
        return max(nearest, key=lambda each: louvain.modularity(edges, each[0]))

    def _finer_and_finer(
        self, starts: Iterator[tuple[float, Array | None]]
    ) -> Iterator[tuple[float, Partition]]:
        """After the starts it goes on in quarter steps, until nearly every node is by itself."""
        edges, resolution, n_groups = self._job.edges, 0.0, -1
        while n_groups < tuning.NEARLY_ALL * edges.n_nodes and resolution < edges.null_model.volume:
            resolution, start = next(starts, (resolution * 2**0.25, None))
            groups = memberships.connected_groups(
                edges.at_resolution(resolution), start, self._job.seed
            )
            yield resolution, self._whole(groups)
            n_groups = groups.n_groups

    def _merged(self, groups: Partition, resolution: float, merging: float) -> Partition:
        """Merges the pairs that cost least modularity at the resolution `merging`."""
        if groups.n_groups <= self._wanted:
            return groups
        edges, runtime, xp = self._job.edges, self._job.runtime, self._job.runtime.xp
        is_out = groups.labels == NO_GROUP
        # Contraction needs a group for every node, so each that is left out gets one for now.
        extra = xp.cumsum(is_out).astype(xp.int32) + (groups.n_groups - 1)
        merged = numbered(runtime, xp.where(is_out, extra, groups.labels))
        n_extra, coarse = merged.n_groups - groups.n_groups, LocalEdges.of(edges.contracted(merged))
        while (surplus := merged.n_groups - n_extra - self._wanted) > 0:
            pairs = _closest_pairs(coarse, merged.n_groups - n_extra, merging, (surplus + 2) // 3)
            if len(pairs[0]) == 0:
                break
            joined = numbered(runtime, joined_labels(runtime, coarse.n_nodes, [pairs]))
            merged, coarse = joined.of(merged), coarse.contracted(joined)
        # Moving nodes mends the new borders, but it may also empty a group.
        plain, moved = (
            self._whole(memberships.connected_pieces(edges, each.labels))
            for each in (merged, edges.moved(merged.labels, resolution, self._job.seed))
        )
        return moved if moved.n_groups == plain.n_groups else plain

    def _whole(self, groups: Partition) -> Partition:
        """Without groups that are too small, and without the scraps."""
        groups = memberships.large_groups(self._job.edges, groups, self._job.min_size)
        kept = self._job.runtime.xp.ones(groups.n_groups + 1, bool)  # the last is for NO_GROUP
        kept[groups.labels[self._is_scrap]] = kept[-1] = False
        return numbered(self._job.runtime, groups.labels, kept)


def _cores(job: Job, wanted: int, resolution: float) -> Csr:
    """The largest. If they are too few, the densest groups among the edges that none holds too."""
    runtime, cores = job.runtime, job.cores
    if cores.n_rows >= wanted:
        return csr.take_rows(runtime, cores, runtime.xp.arange(wanted))
    rest = job.edges.filtered(sets.edges_outside, cores)
    pieces = memberships.connected_groups(rest.at_resolution(float(resolution)), None, job.seed)
    groups, _ = sets.sets_from_labels(runtime, pieces.labels, min_size=job.least_size)
    ties = set_passes.medians(runtime, groups, rest.member_ties(groups))
    densest = runtime.xp.argsort(-ties, kind="stable")[: wanted - cores.n_rows]
    more = csr.take_rows(runtime, groups, densest)
    return sets.canonical(runtime, csr.stack(runtime, cores, more))[0]


def _closest_pairs(
    edges: LocalEdges, n_nodes: int, resolution: float, count: int
) -> tuple[Array, Array]:
    """Among the first `n_nodes`, the edges whose ends gain most modularity by merging."""
    runtime, xp, rows, null_model = edges.runtime, edges.runtime.xp, edges.rows, edges.null_model
    sources = csr.row_numbers(runtime, rows)
    arcs = xp.flatnonzero((sources < rows.targets) & (rows.targets < n_nodes))
    # The rows are in no order, and equal gains must not be settled by that.
    arcs = arcs[xp.argsort(csr.pair_keys(runtime, sources[arcs], rows.targets[arcs]))]
    lows, highs = sources[arcs], rows.targets[arcs]
    assert rows.weights is not None
    between = rows.weights[arcs] * (2**null_model.shift / null_model.volume)
    gains = between - resolution * null_model.share_between(lows, highs)
    best = xp.argsort(-gains, kind="stable")[:count]
    return lows[best], highs[best]
