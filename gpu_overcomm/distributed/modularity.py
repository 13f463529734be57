"""Moves between groups, and contraction, on blocks. See primitives/modularity.py."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_overcomm.distributed.blocks import (
    ARCS_PER_PARTITION,
    HOST,
    Block,
    Blocks,
    sorted_arcs,
    split_by_partition,
)
from gpu_overcomm.distributed.cluster import Future, Where
from gpu_overcomm.distributed.residence import rows_of
from gpu_overcomm.distributed.subrounds import BlockRounds, State
from gpu_overcomm.primitives import csr, modularity
from gpu_overcomm.primitives.contraction import contracted_rows
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.frontier import N_SUBROUNDS, Frontier
from gpu_overcomm.primitives.null_model import NullModel
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import Array, Runtime

STAGE = "modularity"


def moved_labels(
    graph: Blocks,
    null_model: Future,
    start: Array | None,
    resolution: float,
    seed: int,
    effort: modularity.Effort,
) -> Array:
    labels = np.arange(graph.n_nodes, dtype=np.int32) if start is None else start.copy()
    frontier, cluster = Frontier(HOST, graph.n_nodes, seed), graph.cluster
    rule = cluster.submit(_Modularity, null_model, resolution)
    on_blocks = BlockRounds(graph, rule, frontier, labels, are_given=start is not None)
    with on_blocks.running():
        for _ in frontier.rounds(*effort.limits_of(frontier)):
            cluster.report(STAGE, graph.n_nodes - frontier.n_active, graph.n_nodes)
            for subround in range(N_SUBROUNDS):
                on_blocks.take(subround, seed)
    return labels


def contracted_blocks(graph: Blocks, partition: Partition, strengths: Array, shift: int) -> Blocks:
    """`strengths` are the groups', and the weights are divided by 2^`shift`."""
    cluster, (labels, n_groups) = graph.cluster, partition
    shared, cuts = cluster.share(labels), np.array([0, n_groups])
    if len(graph.parts) == 1:
        parts = cluster.each(_contracted, graph.parts, cluster.where, shared, n_groups, shift)
    else:
        through = csr.offsets_of(HOST, strengths)
        shares = np.linspace(0, through[-1], graph.n_arcs // ARCS_PER_PARTITION + 3)[1:-1]
        cuts = np.unique(np.concatenate([cuts, np.searchsorted(through, shares)]))
        pieces = cluster.shuffle(graph.on_partitions(_crossing_arcs, shared, cuts), len(cuts) - 1)
        parts = [
            cluster.submit(
                _summed, each, cluster.where, n_groups, shift, *cuts[at : at + 2].tolist()
            )
            for at, each in enumerate(pieces)
        ]
        del pieces
    return Blocks.of_partitions(cluster, parts, cuts, is_aggregated=True)


@dataclass(frozen=True)
class _Modularity:
    null_model: NullModel
    resolution: float

    def state(self, runtime: Runtime, labels: Array) -> State:
        return self.null_model.on(runtime).grouping(runtime, labels, len(labels), self.resolution)

    def choose(self, runtime: Runtime, rows: Csr, nodes: Array, state: State, how: Any) -> Array:
        return modularity.best_groups(runtime, rows, nodes, state, seed=how)

    def move(self, runtime: Runtime, state: State, nodes: Array, choices: Array) -> None:
        modularity.regroup(runtime, state, nodes, choices)

    def unsettled(self, runtime: Runtime, rows: Csr, movers: Array, state: State) -> Array:
        labels = state[0]
        return modularity.arcs_by_group(
            runtime, rows.unweighted(), labels[movers], labels, inside=False
        ).targets


def _contracted(block: Block, where: Where, labels: Array, n_groups: int, shift: int) -> Block:
    runtime = where.runtime
    groups = Partition(runtime.array(labels), n_groups)
    rows = contracted_rows(runtime, rows_of(runtime, block), groups, shift)
    return Block(0, n_groups, rows.on(HOST))


def _crossing_arcs(block: Block, labels: Array, cuts: Array) -> list[Any]:
    """Each arc between two groups goes to the partition of the first."""
    own = labels[block.span]
    rows = modularity.arcs_by_group(HOST, block.rows, own, labels, inside=False)
    keys = csr.pair_keys(HOST, np.repeat(own, rows.degrees), labels[rows.targets])
    return split_by_partition(keys, cuts, rows.weights)


def _summed(
    pieces: list[Any], where: Where, n_groups: int, shift: int, first: int, end: int
) -> Block:
    """Contracting each node to itself adds up the arcs that it has many times."""
    runtime = where.runtime
    keys, values = sorted_arcs(pieces)
    rows = csr.from_sorted_keys(HOST, keys, n_groups)._replace(weights=values).on(runtime)
    each_alone = Partition(runtime.xp.arange(n_groups, dtype=runtime.xp.int32), n_groups)
    summed = contracted_rows(runtime, rows, each_alone, shift).on(HOST)
    return Block(0, n_groups, summed).between(first, end)
