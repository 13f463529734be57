"""A given number of communities, made from the levels that come nearest to it."""

from collections.abc import Iterator
from itertools import chain
from math import log

from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.scales import ladder
from gpu_overcomm.methods.scales.network import AnyNetwork, LocalNetwork
from gpu_overcomm.methods.scales.placing import settled_groups, whole_groups
from gpu_overcomm.methods.scales.search import Scales
from gpu_overcomm.primitives import csr, set_passes, sets
from gpu_overcomm.primitives.components import joined_labels
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.partitions import NO_GROUP, Partition, numbered, sum_by_label
from gpu_overcomm.runtime.base import Array

_NEAR = 1.5  # the ratio of two counts that are still at one scale
_SCRAP = 10  # a component this many times smaller than the mean community is not worth one


class Counting:
    def __init__(self, network: AnyNetwork, wanted: int, seed: int, min_size: int) -> None:
        self._network, self._wanted, self._seed, self._min_size = network, wanted, seed, min_size
        runtime = network.runtime
        components = network.components()
        sizes = sum_by_label(runtime, components, None, network.n_nodes)[components]
        n_linked = int((sizes > 1).sum())
        largest = int(sizes.max()) if len(sizes) else 0
        self._is_scrap = sizes < min(n_linked / wanted / _SCRAP, largest)
        self.n_scraps = int((self._is_scrap & (sizes >= min_size)).sum())
        """The nodes that `from_ladder` leaves out, though they could have a community."""

    def from_cores(self, scales: Scales) -> Csr | None:
        """The cores, with a few more or fewer, if no level of about that count is steadier."""
        runtime, cores = self._network.runtime, scales.cores
        near = [each for each in scales.levels if self._distance(each.n_communities) <= log(_NEAR)]
        if not near or max(near, key=lambda level: level.merit).partition is not None:
            return None
        if cores.n_rows >= self._wanted:
            return csr.take_rows(runtime, cores, runtime.xp.arange(self._wanted))
        rungs = (level for level in scales.levels if level.resolution is not None)
        nearest = min(rungs, key=lambda level: self._distance(level.n_communities))
        more = self._densest_outside(cores, nearest.resolution or 1)
        found = sets.canonical(runtime, csr.stack(runtime, cores, more))[0]
        return found if found.n_rows == self._wanted else None

    def from_ladder(self, scales: Scales) -> tuple[Partition, float]:
        """The coarsest partition with enough groups, its closest merged; and its resolution."""
        most: tuple[Partition, float] | None = None
        for resolution, groups in self._finer_and_finer(scales):
            if groups.n_groups >= self._wanted:
                return self._merged(groups, resolution), resolution
            if most is None or groups.n_groups > most[0].n_groups:
                most = groups, resolution
        assert most is not None
        return most

    def _finer_and_finer(self, scales: Scales) -> Iterator[tuple[float, Partition]]:
        network, seed = self._network, self._seed
        rungs = [(each.resolution or 1, each.partition) for each in scales.levels if each.partition]
        # A level loses few groups and gains few as its nodes are placed.
        hopeful = [each for each in rungs[1:] if 2 * each[1].n_groups >= self._wanted]
        for resolution, groups in chain(reversed(hopeful), rungs[:1]):
            settled = settled_groups(network, groups, resolution, seed, self._min_size)
            yield resolution, self._without_scraps(settled)
        # Past the top, until the groups fall apart into ones too small to count.
        resolution, groups = rungs[0]
        while (
            _SCRAP * groups.n_groups < (_SCRAP - 1) * network.n_nodes
            and resolution < network.volume
        ):
            resolution *= 2**0.5
            groups = ladder.optimised(network, None, resolution, seed)
            yield resolution, self._whole(groups.labels)

    def _merged(self, groups: Partition, resolution: float) -> Partition:
        """Merges the groups that have most edges between them for their volumes."""
        if groups.n_groups == self._wanted:
            return groups
        network, runtime, xp = self._network, self._network.runtime, self._network.runtime.xp
        is_out = groups.labels == NO_GROUP
        # Contraction needs a group for every node, so each that is left out gets one for now.
        extra = xp.cumsum(is_out).astype(xp.int32) + (groups.n_groups - 1)
        merged = numbered(runtime, xp.where(is_out, extra, groups.labels))
        n_extra, coarse = (
            merged.n_groups - groups.n_groups,
            network.contracted(merged).on_one_device(),
        )
        while (surplus := merged.n_groups - n_extra - self._wanted) > 0:
            pairs = _closest_pairs(coarse, merged.n_groups - n_extra, (surplus + 2) // 3)
            if len(pairs[0]) == 0:
                break
            joined = numbered(runtime, joined_labels(runtime, coarse.n_nodes, [pairs]))
            merged, coarse = joined.of(merged), coarse.contracted(joined)
        plain = self._whole(merged.labels)
        # Moving nodes mends the new borders, but it may also empty a group.
        moved = self._whole(network.moved(merged.labels, resolution, self._seed).labels)
        return moved if moved.n_groups == plain.n_groups else plain

    def _densest_outside(self, cores: Csr, resolution: float) -> Csr:
        """Groups among the edges that no core holds: the densest, and no more than are missing."""
        runtime = self._network.runtime
        rest = self._network.outside(cores)
        labels = ladder.optimised(rest, None, resolution, self._seed).labels
        parts = rest.components(within=labels)
        groups, _ = sets.sets_from_labels(runtime, parts, min_size=max(self._min_size, SMALLEST))
        ties = set_passes.medians(runtime, groups, rest.edges().member_ties(groups))
        densest = runtime.xp.argsort(-ties, kind="stable")[: self._wanted - cores.n_rows]
        return csr.take_rows(runtime, groups, densest)

    def _whole(self, labels: Array) -> Partition:
        return self._without_scraps(whole_groups(self._network, labels, self._min_size))

    def _without_scraps(self, groups: Partition) -> Partition:
        runtime, xp = self._network.runtime, self._network.runtime.xp
        kept = xp.ones(groups.n_groups + 1, bool)  # the last is for NO_GROUP
        kept[groups.labels[self._is_scrap]] = kept[-1] = False
        return numbered(runtime, groups.labels, kept)

    def _distance(self, count: int) -> float:
        return abs(log(max(count, 1) / self._wanted))


def _closest_pairs(network: LocalNetwork, n_nodes: int, count: int) -> tuple[Array, Array]:
    """Among the first `n_nodes`, the edges that are heaviest for the strengths of their ends."""
    runtime, xp, rows = network.runtime, network.runtime.xp, network.rows
    sources = csr.row_numbers(runtime, rows)
    arcs = xp.flatnonzero((sources < rows.targets) & (rows.targets < n_nodes))
    # The rows are in no order, and equal scores must not be settled by that.
    arcs = arcs[xp.argsort(csr.pair_keys(runtime, sources[arcs], rows.targets[arcs]))]
    lows, highs = sources[arcs], rows.targets[arcs]
    assert rows.weights is not None
    scores = rows.weights[arcs] / network.strengths[lows] / network.strengths[highs]
    best = xp.argsort(-scores, kind="stable")[:count]
    return lows[best], highs[best]
