"""Absolute Potts label propagation on a whole graph. See kernels/propagation/rounds.hpp."""

from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.frontier import Frontier
from gpu_overcomm.runtime.base import Array, Plan, Runtime, Step

# Nodes that move in the same sub-round can undo each other's gain. A new deal ends that with
# probability one, and this bound makes it certain.
MOST_ROUNDS = 100
STAGE = "label propagation"


def propagate_labels(runtime: Runtime, graph: Csr, alpha: float, seed: int) -> Array:
    """A label below `n_rows` for each node."""
    xp, plan, frontier = runtime.xp, _planned(runtime, graph), Frontier(runtime, graph.n_rows, seed)
    labels = xp.arange(graph.n_rows, dtype=xp.int32)
    shared = (graph, labels, xp.ones_like(labels), frontier.arguments)
    choices = xp.empty_like(labels)
    rule = (round(alpha * UNIT), frontier.round_seed)
    steps = Step("choose_labels", (shared, rule, choices)), Step("move_labels", (shared, choices))
    frontier.take(steps, plan, len(graph.targets), MOST_ROUNDS, stage=STAGE)
    return labels


def best_labels(
    runtime: Runtime, rows: Csr, nodes: Array, state: tuple[Array, ...], rule: tuple[int, int]
) -> Array:
    """What some nodes would choose, given their rows and all the labels and their holders."""
    choices = runtime.xp.empty_like(nodes)
    runtime.launch("choose_for_rows", _planned(runtime, rows), rows, nodes, state, rule, choices)
    return choices


def relabel(runtime: Runtime, state: tuple[Array, Array], nodes: Array, choices: Array) -> None:
    """Gives distinct nodes their chosen labels. `state` is all the labels and their holders."""
    runtime.launch("relabel_nodes", runtime.each(len(nodes)), nodes, choices, state)


def _planned(runtime: Runtime, rows: Csr) -> Plan:
    return runtime.plan(
        rows.degrees, scratch_bytes=runtime.measure("measure_tallies", rows.n_rows, rows)
    )
