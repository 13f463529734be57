"""Absolute Potts label propagation on a whole graph. See kernels/propagation/rounds.hpp."""

from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.runtime.base import Array, Runtime

_TURNS = 8
_MOVING, _IDLE = 254, 255
# Nodes that move in the same turn can undo each other's gain. New turns each round end that with
# probability one, and this bound makes it certain.
_MOST_ROUNDS = 100
_ROUND_STRIDE = 0x9E3779B97F4A7C15


def propagate_labels(runtime: Runtime, graph: Csr, alpha: float, seed: int) -> Array:
    """A label below `n_rows` for each node."""
    xp = runtime.xp
    n_nodes = graph.n_rows
    every_node = runtime.each(n_nodes)
    scratch_bytes = runtime.measure("measure_tallies", n_nodes, graph)
    plan = runtime.plan(graph.degrees, scratch_bytes=scratch_bytes)

    labels = xp.arange(n_nodes, dtype=xp.int32)
    choices = xp.empty_like(labels)
    state = (labels, xp.ones_like(labels))
    tags, stale = xp.full(n_nodes, _IDLE, xp.uint8), xp.ones(n_nodes, xp.uint8)
    turns = (tags, stale, _MOVING, _IDLE)
    arguments = (graph, state, turns)
    move = runtime.prepare("move_labels", plan, arguments, choices, only=(tags, _MOVING))

    for round_number in range(_MOST_ROUNDS):
        n_stale = int(xp.count_nonzero(stale))
        runtime.report("label propagation", n_nodes - n_stale, n_nodes)
        if n_stale == 0:
            break
        round_seed = (seed + (round_number + 1) * _ROUND_STRIDE) % 2**64
        runtime.launch("deal_turns", every_node, turns, _TURNS, round_seed, only=(stale, 1))
        rule = (round(alpha * UNIT), round_seed)
        for turn in range(_TURNS):
            runtime.launch("choose_labels", plan, arguments, rule, choices, only=(tags, turn))
            move()
    return labels
