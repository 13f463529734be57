"""The global phase of ego-splitting on blocks: label propagation and components."""

from typing import Any

import numpy as np

from gpu_overcomm.distributed.blocks import HOST, Block, Blocks
from gpu_overcomm.distributed.cluster import Where
from gpu_overcomm.distributed.residence import rows_of
from gpu_overcomm.distributed.subrounds import BlockRounds, State
from gpu_overcomm.primitives.components import component_labels, joined_labels
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.frontier import N_SUBROUNDS, Frontier
from gpu_overcomm.primitives.partitions import sum_by_label
from gpu_overcomm.primitives.propagation import (
    MOST_ROUNDS,
    STAGE,
    best_labels,
    propagate_labels,
    relabel,
)
from gpu_overcomm.runtime.base import Array, Runtime, to_host


def propagated(graph: Blocks, alpha: float, seed: int) -> Array:
    if len(graph.parts) == 1:
        return graph.by_node(_propagated, STAGE, graph.cluster.where, alpha, seed)
    n_nodes, report = graph.n_nodes, graph.cluster.report
    labels, frontier = np.arange(n_nodes, dtype=np.int32), Frontier(HOST, n_nodes, seed)
    on_blocks = BlockRounds(graph, _Potts(), frontier, labels, are_given=False)
    with on_blocks.running():
        for round_seed in frontier.rounds(MOST_ROUNDS):
            report(STAGE, n_nodes - frontier.n_active, n_nodes)
            for subround in range(N_SUBROUNDS):
                on_blocks.take(subround, (round(alpha * UNIT), round_seed))
    report(STAGE, n_nodes, n_nodes)
    return labels


def components(graph: Blocks, within: Array | None = None) -> Array:
    """Each block joins what it can, and the client joins their forests one by one."""
    forests = graph.ask(_forest, "components", graph.cluster.where, graph.cluster.share(within))
    return joined_labels(HOST, graph.n_nodes, forests)


def links_to_roots(roots: Array) -> tuple[Array, Array]:
    """Component labels from either device, as the fewest edges that give them."""
    roots = to_host(roots)
    children = np.flatnonzero(roots != np.arange(len(roots), dtype=np.int32)).astype(np.int32)
    return children, roots[children]


class _Potts:
    def state(self, runtime: Runtime, labels: Array) -> State:
        return labels, sum_by_label(runtime, labels, None, len(labels)).astype("int32")

    def choose(self, runtime: Runtime, rows: Csr, nodes: Array, state: State, how: Any) -> Array:
        return best_labels(runtime, rows, nodes, state, how)

    def move(self, runtime: Runtime, state: State, nodes: Array, choices: Array) -> None:
        relabel(runtime, state, nodes, choices)

    def unsettled(self, runtime: Runtime, rows: Csr, movers: Array, state: State) -> Array:
        return rows.targets


def _propagated(block: Block, where: Where, alpha: float, seed: int) -> Array:
    runtime = where.runtime
    return to_host(propagate_labels(runtime, rows_of(runtime, block), alpha, seed))


def _forest(block: Block, where: Where, within: Array | None) -> tuple[Array, Array]:
    runtime = where.runtime
    within = None if within is None else runtime.array(within)
    return links_to_roots(component_labels(runtime, rows_of(runtime, block, whole=True), within))
