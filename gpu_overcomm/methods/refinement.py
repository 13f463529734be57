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
from gpu_overcomm.primitives.set_passes import drop_nested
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
        refiner = Refiner(
            run.runtime, sampled(run, max_neighbors, checked_seed(seed)), PRESETS["default"].join
        )
        return run.cover(clean_up(refiner, sets_in(run.graph, cover).on(run.runtime)), min_size)


def clean_up(refiner: Refiner, communities: Csr) -> Csr:
    """Grows the communities, lets each node select among them, and drops the chance ones."""
    communities = _repeat(refiner, refiner.grow, communities, _GROWING_PASSES)
    communities = _repeat(refiner, refiner.select, communities, _SELECTING_PASSES)
    return refiner.beyond_chance(_unnested(refiner, communities))


def search(refiner: Refiner, split: Callable[[Csr, int], Csr]) -> Csr:
    """Lets the communities of several splits compete for the nodes.

    `split` takes a graph and a round's number. Every other round it gets only the edges that no
    community holds yet, where the overlap is lighter and the missing ones show.
    """
    runtime, graph = refiner.runtime, refiner.graph
    best = csr.no_rows(runtime)
    for number in range(_SEARCH_ROUNDS):
        edges = sets.edges_outside(runtime, graph, best) if number % 2 else graph
        found = _repeat(refiner, refiner.grow, split(edges, number), _GROWING_PASSES)
        found = _unnested(refiner, found)
        rivals = csr.stack(runtime, best, found)
        # A true community may lie inside a wrongly merged rival, and must live to defeat it.
        best = _repeat(refiner, refiner.select, rivals, _SELECTING_PASSES, copies_only=True)
    return best


def _repeat(
    refiner: Refiner,
    one_pass: Callable[[Csr], Csr],
    communities: Csr,
    most_passes: int,
    copies_only: bool = False,
) -> Csr:
    for _ in range(most_passes):
        before = _unnested(refiner, communities, copies_only)
        communities = one_pass(before)
        is_as_large = len(before.targets) == len(communities.targets)
        if is_as_large and sets.same_rows(refiner.runtime, before, communities).all():
            break
    return communities


def _unnested(refiner: Refiner, communities: Csr, copies_only: bool = False) -> Csr:
    return drop_nested(
        refiner.runtime,
        communities,
        refiner.graph.n_rows,
        _NESTED,
        min_size=SMALLEST,
        copies_only=copies_only,
    )
