"""The clean-up that follows ego-splitting, which suits anyone's cover."""

from collections.abc import Callable, Hashable
from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.cover import Communities, Cover, sets_in
from gpu_overcomm.methods.personas import sampled
from gpu_overcomm.methods.presets import PRESETS
from gpu_overcomm.methods.run import checked_seed, running
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.refinement import Refiner
from gpu_overcomm.primitives.ties import Edges, GraphEdges
from gpu_overcomm.runtime.progress import Report

SMALLEST = 3
"""Fewer nodes are only an edge."""

_NESTED = 0.7
_GROWING_PASSES, _SELECTING_PASSES = 4, 3
_SEARCH_ROUNDS = 8


def refine(
    graph: Any,
    cover: Communities,
    *,
    min_size: int = 5,
    max_neighbors: int | None = 2000,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """Cleans up a Cover or any sets of nodes, as the default preset does its own.

    Pieces of one community merge, nodes move to the communities that explain their edges, and
    communities that chance could have made are dropped. The options are as in `ego_splitting`.
    """
    min_size = checks.whole_number("min_size", min_size, least=1)
    with running(graph, device, threads, progress, memory_limit, weight) as run:
        edges = GraphEdges(run.runtime, sampled(run, max_neighbors, checked_seed(seed)))
        # Ties between sets go by their order, which must not be the user's.
        given, _ = sets.canonical(run.runtime, sets_in(run.graph, cover).on(run.runtime))
        return run.cover(clean_up(edges, PRESETS["default"].join, given), min_size)


def clean_up(edges: Edges, join: float, communities: Csr) -> Csr:
    """Grows the communities, lets each node select among them, and drops the chance ones."""
    refiner = Refiner(edges, edges.totals(), join, communities)
    _repeat(refiner, refiner.grow, _GROWING_PASSES)
    _repeat(refiner, refiner.select, _SELECTING_PASSES)
    return refiner.beyond_chance()


def search(edges: GraphEdges, join: float, split: Callable[[Csr, int], Csr]) -> Csr:
    """Lets the communities of several splits compete for the nodes.

    `split` takes a graph and a round's number. Every other round it gets only the edges that no
    community holds yet, where the overlap is lighter and the missing ones show.
    """
    runtime, graph, totals = edges.runtime, edges.graph, edges.totals()
    best = csr.no_rows(runtime)
    for number in range(_SEARCH_ROUNDS):
        rows = sets.edges_outside(runtime, graph, best) if number % 2 else graph
        found = Refiner(edges, totals, join, split(rows, number))
        _repeat(found, found.grow, _GROWING_PASSES)
        rivals = Refiner(edges, totals, join, csr.stack(runtime, best, found.draft.live_sets()))
        # A true community may lie inside a wrongly merged rival, and must live to defeat it.
        rivals.draft.drop_nested(_NESTED, SMALLEST, copies_only=True)
        _repeat(rivals, rivals.select, _SELECTING_PASSES, copies_only=True)
        best = rivals.draft.live_sets()
    return best


def _repeat(
    refiner: Refiner, one_pass: Callable[[], bool], most_passes: int, copies_only: bool = False
) -> None:
    for _ in range(most_passes):
        any_moved = one_pass()
        refiner.draft.drop_nested(_NESTED, SMALLEST, copies_only)
        if not any_moved:
            break
