"""The graph that `communities` works on, when its edges are spread over a cluster in blocks.

An aggregated graph is in blocks too. Once it is a single block, each step is one task on the worker
that holds it, and once it is tiny the client takes it over.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gpu_overcomm.distributed import labelling
from gpu_overcomm.distributed.blocks import (
    ARCS_PER_PARTITION,
    HOST,
    Block,
    Blocks,
    joined_rows,
    sorted_arcs,
    split_by_partition,
    strengths_of,
)
from gpu_overcomm.distributed.cluster import Future, Where
from gpu_overcomm.distributed.edges import ClusterEdges
from gpu_overcomm.distributed.residence import moved_to, rows_of
from gpu_overcomm.distributed.turns import BlockTurns, State
from gpu_overcomm.methods.scales.covers import positive_edges
from gpu_overcomm.methods.scales.network import AnyNetwork, LocalNetwork
from gpu_overcomm.primitives import csr, modularity, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.partitions import NO_GROUP, Partition, numbered, sum_by_label
from gpu_overcomm.primitives.sampling import fold_of_edges
from gpu_overcomm.primitives.turns import N_TURNS, Turns
from gpu_overcomm.runtime.base import Array, Runtime

_TINY_ARCS = 1 << 19  # 4 MB, and less work than sending a task takes
_STAGE = "modularity"


@dataclass(frozen=True)
class _Weights:
    """A `Network` but for its rows."""

    strengths: Array
    volume: float
    shift: int = 0

    def __sizeof__(self) -> int:
        return int(self.strengths.nbytes)

    def network(self, runtime: Runtime, rows: Csr) -> LocalNetwork:
        return LocalNetwork(runtime, rows, runtime.array(self.strengths), self.volume, self.shift)


@dataclass(frozen=True)
class ClusterNetwork:
    """See `AnyNetwork`."""

    runtime: Runtime
    graph: Blocks
    weights: _Weights

    @classmethod
    def of(cls, runtime: Runtime, graph: Blocks) -> AnyNetwork:
        strengths = graph.by_node(strengths_of, "strengths")
        return cls(
            runtime, graph, _Weights(strengths, max(int(strengths.sum()), 1))
        ).at_home_if_tiny()

    @property
    def strengths(self) -> Array:
        return self.weights.strengths

    @property
    def volume(self) -> float:
        return self.weights.volume

    @property
    def n_nodes(self) -> int:
        return self.graph.n_nodes

    @property
    def n_arcs(self) -> int:
        return self.graph.n_arcs

    def edges(self) -> ClusterEdges:
        return ClusterEdges(self.runtime, self.graph)

    def on_one_device(self) -> LocalNetwork:
        block = joined_rows(self.graph.cluster.gather(self.graph.parts))
        return self.weights.network(self.runtime, block.rows)

    def moved(self, start: Array | None, resolution: float, seed: int) -> Partition:
        if len(self.graph.parts) == 1:
            return Partition(*self._each("moved", start, resolution, seed)[0])
        labels = np.arange(self.n_nodes, dtype=np.int32) if start is None else start.copy()
        turns, cluster = Turns(HOST, self.n_nodes), self.graph.cluster
        rule = cluster.submit(_Modularity, self._shared, resolution)
        on_blocks = BlockTurns(self.graph, rule, turns, labels, are_given=start is not None)
        with on_blocks.running():
            for _, n_stale in modularity.rounds_of_moves(turns, seed):
                cluster.report(_STAGE, self.n_nodes - n_stale, self.n_nodes)
                for turn in range(N_TURNS):
                    on_blocks.take(turn, seed)
        return numbered(self.runtime, labels)

    def contracted(self, partition: Partition) -> AnyNetwork:
        cluster, (labels, n_groups), old = self.graph.cluster, partition, self.weights
        strengths = sum_by_label(self.runtime, labels, old.strengths, n_groups)
        shift = old.shift + modularity.shift_for(strengths, old.shift)
        shared = cluster.share(labels)
        cuts = np.array([0, n_groups])
        if len(self.graph.parts) == 1:
            parts = cluster.each(
                _contracted, self.graph.parts, cluster.where, self._shared, shared, n_groups
            )
        else:
            through = csr.offsets_of(HOST, strengths)
            shares = np.linspace(0, through[-1], self.n_arcs // ARCS_PER_PARTITION + 3)[1:-1]
            cuts = np.unique(np.concatenate([cuts, np.searchsorted(through, shares)]))
            pieces = cluster.shuffle(
                self.graph.on_partitions(_crossing_arcs, shared, cuts), len(cuts) - 1
            )
            weights = cluster.share(replace(old, strengths=strengths))
            parts = [
                cluster.submit(_summed, each, cluster.where, weights, *cuts[at : at + 2].tolist())
                for at, each in enumerate(pieces)
            ]
            del pieces
        graph = Blocks.of_partitions(cluster, parts, cuts, is_aggregated=True)
        return ClusterNetwork(
            self.runtime, graph, _Weights(strengths, old.volume, shift)
        ).at_home_if_tiny()

    def spread(self, labels: Array) -> Array:
        """The waves read only the rows of the nodes with no group, so one worker gets those."""
        if not (is_unplaced := labels == NO_GROUP).any():
            return labels
        unplaced = self.graph.mapped(_chosen_rows, self.graph.cluster.share(is_unplaced))
        return self._each("spread", labels, graph=unplaced.joined(1))[0]

    def overlapping(self, partition: Partition, resolution: float) -> Csr:
        def joins_at(median_ties: Array) -> Array:
            return np.concatenate(self._each("joins", partition, resolution, median_ties))

        return modularity.with_joins(self.runtime, partition, self.edges().member_ties, joins_at)

    def components(self, within: Array | None = None) -> Array:
        return labelling.components(self.graph, within)

    def fold(self, number: int, n_folds: int, seed: int) -> tuple[AnyNetwork, AnyNetwork]:
        rest, inside = (
            self.of(self.runtime, self.graph.mapped(_fold, each, number, n_folds, seed))
            for each in (False, True)
        )
        return rest, inside

    def outside(self, communities: Csr) -> AnyNetwork:
        return self.of(
            self.runtime, self.graph.mapped(_outside, self.graph.cluster.share(communities))
        )

    def weight_in_groups(self, labels: Array) -> int:
        return int(sum(self._each("weight_in_groups", labels)))

    def weight_in_sets(self, communities: Csr) -> int:
        return int(sum(self._each("weight_in_sets", communities)))

    def squared_weight(self) -> float:
        return float(sum(self._each("squared_weight")))

    def at_home_if_tiny(self) -> AnyNetwork:
        return self.on_one_device() if self.n_arcs <= _TINY_ARCS else self

    def _each(self, method: str, *arguments: Any, graph: Blocks | None = None) -> list[Any]:
        """What a method of `LocalNetwork` gives for each block's rows."""
        cluster = self.graph.cluster
        question = (cluster.where, self._shared, method, cluster.share(arguments))
        return list((graph or self.graph).ask(_answer, _STAGE, *question))

    @cached_property
    def _shared(self) -> Future:
        return self.graph.cluster.share(self.weights)


def with_positive_weights(block: Block) -> Block:
    return replace(block, rows=positive_edges(HOST, block.rows))


@dataclass(frozen=True)
class _Modularity:
    weights: _Weights
    resolution: float

    def state(self, runtime: Runtime, labels: Array) -> State:
        network = self.weights.network(runtime, csr.no_rows(runtime))
        return network.grouping(labels, len(labels), self.resolution)

    def choose(self, runtime: Runtime, rows: Csr, nodes: Array, state: State, how: Any) -> Array:
        return modularity.best_groups(runtime, rows, nodes, state, seed=how)

    def move(self, runtime: Runtime, state: State, nodes: Array, choices: Array) -> None:
        modularity.regroup(runtime, state, nodes, choices)

    def unsettled(self, runtime: Runtime, rows: Csr, movers: Array, state: State) -> Array:
        labels = state[0]
        return modularity.arcs_by_group(
            runtime, rows.unweighted(), labels[movers], labels, inside=False
        ).targets


def _answer(
    block: Block, where: Where, weights: _Weights, method: str, arguments: tuple[Any, ...]
) -> Any:
    runtime = where.runtime
    network = weights.network(runtime, rows_of(runtime, block, whole=True))
    return moved_to(HOST, getattr(network, method)(*moved_to(runtime, arguments)))


def _contracted(
    block: Block, where: Where, weights: _Weights, labels: Array, n_groups: int
) -> Block:
    runtime = where.runtime
    network = weights.network(runtime, rows_of(runtime, block))
    return Block(
        0, n_groups, network.contracted(Partition(runtime.array(labels), n_groups)).rows.on(HOST)
    )


def _crossing_arcs(block: Block, labels: Array, cuts: Array) -> list[Any]:
    """Each arc between two groups goes to the partition of the first."""
    own = labels[block.span]
    rows = modularity.arcs_by_group(HOST, block.rows, own, labels, inside=False)
    keys = csr.pair_keys(HOST, np.repeat(own, rows.degrees), labels[rows.targets])
    return split_by_partition(keys, cuts, rows.weights)


def _summed(pieces: list[Any], where: Where, weights: _Weights, first: int, end: int) -> Block:
    """Contracting each node to itself adds up the arcs that it has many times."""
    runtime, n_groups = where.runtime, len(weights.strengths)
    keys, values = sorted_arcs(pieces)
    rows = csr.from_sorted_keys(HOST, keys, n_groups)._replace(weights=values).on(runtime)
    each_alone = Partition(runtime.xp.arange(n_groups, dtype=runtime.xp.int32), n_groups)
    summed = weights.network(runtime, rows).contracted(each_alone).rows.on(HOST)
    return Block(0, n_groups, summed).between(first, end)


def _chosen_rows(block: Block, is_chosen: Array) -> Block:
    lengths = block.rows.degrees * is_chosen[block.span]
    return replace(block, rows=csr.take_rows(HOST, block.rows, np.arange(len(lengths)), lengths))


def _fold(block: Block, inside: bool, number: int, n_folds: int, seed: int) -> Block:
    return block.like(fold_of_edges(HOST, block.whole, number, n_folds, seed, inside))


def _outside(block: Block, communities: Csr) -> Block:
    return block.like(sets.edges_outside(HOST, block.whole, communities))
