"""Leaders and the communities that follow them. See kernels/leaders/."""

from typing import Any

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Runtime

_OPEN, _NEW_SEED, _SEED = 1, 2, 3  # `SeedTag`
_NEVER = 2**31 - 1
_LONGEST_SHORT_LIST = 1024
_MOST_NODES_PER_LAUNCH = 1 << 14  # bounds the wait for Ctrl-C


def seed_communities(
    runtime: Runtime, graph: Csr, seed: int, among: Array | None = None
) -> tuple[Csr, Array]:
    """FLFA's communities and their seeds. `among` is a mask of the nodes not yet visited."""
    xp = runtime.xp
    tags = xp.ones(graph.n_rows, xp.uint8) if among is None else among.astype(xp.uint8)
    plan = runtime.plan(graph.degrees)
    while n_open := runtime.count(tags == _OPEN):
        runtime.report("leaders", graph.n_rows - n_open, graph.n_rows)
        runtime.launch("find_seeds", plan, graph, seed, tags, only=(tags, _OPEN))
        # The launch reads a copy, since the kernel changes the tags of other items.
        runtime.launch("claim_followers", plan, graph, tags, only=(tags.copy(), _NEW_SEED))
    seeds = xp.flatnonzero(tags == _SEED).astype(xp.int32)
    return _followings(runtime, graph, seeds, None), seeds


def simplicial_nodes(runtime: Runtime, graph: Csr) -> Array:
    """Whether each node's neighbours form a clique."""
    remaining, worklist = _unpeeled(runtime, graph)
    plan = runtime.plan(graph.degrees, costs=graph.degrees**2)
    runtime.launch("find_leaders", plan, graph, remaining, worklist, 0)
    return remaining[0] == 0


def peeled_cliques(runtime: Runtime, graph: Csr, seed: int) -> tuple[Csr, Array]:
    """LFA's communities and their leaders."""
    xp, n_nodes, degrees = runtime.xp, graph.n_rows, graph.degrees
    arguments = (graph, *_unpeeled(runtime, graph))
    _, (left_in, _, twins, *_), (lists, _, state, _) = arguments
    limits = (_LONGEST_SHORT_LIST, _MOST_NODES_PER_LAUNCH)
    one_team = runtime.plan(xp.full(1, _LONGEST_SHORT_LIST, xp.int64))

    round_number, n_listed = 0, n_nodes
    while n_listed:
        runtime.report("leaders", round_number, None)
        sizes = degrees[lists[round_number % 2, :n_listed]]
        plan = runtime.plan(sizes, costs=sizes * sizes)
        runtime.launch("find_leaders", plan, arguments, seed)
        runtime.launch("remove_leaders", plan, arguments)
        runtime.launch("peel_on", one_team, arguments, seed, limits)
        round_number, n_listed, _ = state.tolist()

    leaders = xp.flatnonzero(twins).astype(xp.int32)
    cliques = _followings(runtime, graph, leaders, left_in)
    maximal = xp.empty(len(leaders), xp.uint8)
    plan = runtime.plan(degrees[leaders])
    runtime.launch("mark_maximal_cliques", plan, graph, cliques, leaders, left_in, maximal)
    kept = xp.flatnonzero(maximal)
    return csr.take_rows(runtime, cliques, kept), leaders[kept]


def _unpeeled(runtime: Runtime, graph: Csr) -> tuple[Any, Any]:
    """`Remaining` and `Worklist` before the first round."""
    xp, n_nodes = runtime.xp, graph.n_rows
    left_in = xp.full(n_nodes, _NEVER, xp.int32)
    twins, blocker, verified, listed_in = (xp.zeros(n_nodes, xp.int32) for _ in range(4))
    lists, state = xp.zeros((2, n_nodes), xp.int32), xp.zeros(3, xp.int32)
    lists[0], state[1] = xp.arange(n_nodes, dtype=xp.int32), n_nodes
    remaining = (left_in, graph.degrees.astype(xp.int32), twins, blocker, verified)
    return remaining, (lists, listed_in, state, n_nodes)


def _followings(runtime: Runtime, graph: Csr, leaders: Array, left_in: Array | None) -> Csr:
    plan = runtime.plan(graph.offsets[leaders + 1] - graph.offsets[leaders])
    return csr.write_rows(runtime, "list_followings", plan, graph, leaders, left_in)
