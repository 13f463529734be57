"""Finds the levels of a graph, and how stable each is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf, log, sqrt

from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.ego_splitting.outline import Settings, find_communities
from gpu_overcomm.methods.ego_splitting.presets import PRESETS
from gpu_overcomm.methods.scales import ladder
from gpu_overcomm.methods.scales.network import AnyNetwork
from gpu_overcomm.methods.scales.stability import Copies, Evidence, share_answered_for, stability
from gpu_overcomm.primitives import sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.partitions import Partition

_COPY_SEED = 1 << 32  # copies draw other numbers, or they would repeat the original's accidents
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Level:
    """A partition at a resolution, before its nodes are placed; or with neither, the cores."""

    n_communities: int
    resolution: float | None = None
    partition: Partition | None = None
    stability: float = 0.0
    contends: bool = True  # False past the point where the search for the best level stops

    @property
    def merit(self) -> tuple[bool, float, float]:
        """Of levels that are as steady, the best is the nearest to plain modularity."""
        nearness = -inf if self.resolution is None else -abs(log(self.resolution))
        return self.contends, self.stability, nearness


@dataclass(frozen=True)
class Scales:
    """The cores if there are any, and then the ladder from its top. It has at least one level."""

    cores: Csr
    levels: list[Level]
    beats_chance: bool

    @property
    def by_merit(self) -> list[Level]:
        return sorted(self.levels, key=lambda level: level.merit, reverse=True)

    @property
    def best(self) -> Level:
        return self.by_merit[0]


def dense_cores(network: AnyNetwork, seed: int, min_size: int) -> Csr:
    """What `ego_splitting` finds."""
    settings = Settings(PRESETS["default"], min_size=min_size, seed=seed % 2**64)
    return find_communities(network.edges(), settings).communities


def search(network: AnyNetwork, seed: int, min_size: int, best_only: bool = False) -> Scales:
    """With `best_only`, it leaves out the levels that are too coarse to contend."""
    runtime, min_size = network.runtime, max(min_size, SMALLEST)
    cores = dense_cores(network, seed, min_size)
    copies = Copies(network, seed)
    in_cores = sets.in_any(runtime, cores, network.n_nodes)
    core_share = runtime.count(in_cores) / _linked_nodes(network)
    tried: list[tuple[Level, Evidence]] = []
    if cores.n_rows:
        copied = [
            dense_cores(graph, seed + _COPY_SEED + number, min_size)
            for number, graph in enumerate(copies.graphs)
        ]
        tried.append((Level(cores.n_rows), copies.on_cover(cores, copies.joined(copied))))

    def best_evidence() -> Evidence:
        contending = (evidence for level, evidence in tried if level.contends)
        return max(contending, key=lambda evidence: evidence.prediction)

    def rated() -> Iterator[Level]:
        for level, evidence in tried:
            share = 1 if level.partition else share_answered_for(cores.n_rows, core_share)
            yield replace(level, stability=stability(evidence, best_evidence().prediction, share))

    contends, predictions = True, []
    for level, evidence in _rungs(network, copies, cores.n_rows, seed, min_size):
        tried.append((replace(level, contends=contends), evidence))
        predictions.append(evidence.prediction)
        # Past its peak the prediction only falls, and it caps a level's stability. On a small graph
        # it is too noisy to go by.
        is_falling = len(predictions) > 2 and predictions[-3] > predictions[-2] > predictions[-1]
        if contends and is_falling and not ladder.is_small(network):
            cap = sqrt(evidence.prediction / best_evidence().prediction)
            is_settled = cap < max(each.stability for each in rated())
            contends = not (is_settled and copies.beats_chance(best_evidence()))
        if best_only and not contends:
            break

    # A tiny graph has too few edges to hold any back. But each core has passed a test of its own.
    if copies.beats_chance(best_evidence()) or (cores.n_rows > 1 and core_share >= _NEARLY_ALL):
        return Scales(cores, _distinct(list(rated())), beats_chance=True)
    return Scales(cores, _distinct([level for level, _ in tried]), beats_chance=False)


def _rungs(
    network: AnyNetwork, copies: Copies, n_cores: int, seed: int, min_size: int
) -> Iterator[tuple[Level, Evidence]]:
    """The ladder's levels that are worth having: at least one."""
    runtime, steps = network.runtime, ladder.resolutions(network, n_cores)
    originals = ladder.climb(network, steps, seed, ladder.is_small(network))
    versions = ladder.climb(copies.network, steps, seed + _COPY_SEED, ladder.is_small(network))
    runtime.report("scales", 0, len(steps))
    n_linked, is_first = _linked_nodes(network), True
    for done, (resolution, groups, copied) in enumerate(
        zip(steps, originals, versions, strict=True)
    ):
        runtime.report("scales", done, len(steps))
        sizes = groups.sizes(runtime)
        large = sizes[sizes >= min_size]
        is_last = resolution == steps[-1] or (
            len(large) > 0 and int(large.max()) >= _NEARLY_ALL * n_linked
        )
        is_shattered = resolution > 1 and 2 * int(large.sum()) < n_linked
        is_below_cores = resolution > ladder.USUAL_TOP and len(large) >= n_cores
        is_trivial = len(large) == 1 and is_last
        if (is_last and is_first) or not (is_shattered or is_below_cores or is_trivial):
            is_first = False
            yield Level(len(large), resolution, groups), copies.on_partition(groups, copied)
        if is_last:
            return


def _distinct(levels: list[Level]) -> list[Level]:
    """Of the ladder's levels with one number of communities, only the best."""
    best = {
        (level.partition is None, level.n_communities): level
        for level in sorted(levels, key=lambda level: level.merit)
    }
    return sorted(best.values(), key=lambda level: -(level.resolution or inf))


def _linked_nodes(network: AnyNetwork) -> int:
    return max(network.runtime.count(network.strengths > 0), 1)
