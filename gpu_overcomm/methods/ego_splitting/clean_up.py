"""Mends a cover whose communities come in pieces, or hold the wrong nodes.

Communities first grow, so that the pieces of one become near copies and all but one can go. Then
each node selects the communities that explain its edges. `join` is the share of the members' mean
tie that a newcomer needs, where a node's tie to a set is the weight of its edges into it.
"""

from collections.abc import Callable

from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.refinement import Refiner, Scope
from gpu_overcomm.primitives.ties import Totals
from gpu_overcomm.primitives.working_covers import WorkingCover
from gpu_overcomm.runtime.base import Array, Runtime

SMALLEST = 3
"""Fewer nodes are only an edge."""

_NESTED = 0.7  # a set goes if this share of it lies inside a larger one
_GROWING_PASSES, _SELECTING_PASSES = 4, 3
_SEARCH_ROUNDS = 8


def clean_up(edges: Edges, join: float, communities: Csr) -> Csr:
    """Grows the communities, lets each node select among them, and keeps the significant ones.

    Every community that it returns is connected.
    """
    totals = edges.totals()
    refiner = Refiner(edges, totals, join, communities)
    _repeat(refiner, refiner.grow, _GROWING_PASSES)
    _repeat(refiner, refiner.select, _SELECTING_PASSES)
    return _connected(edges, totals, join, refiner.significant_sets())


def search(edges: Edges, join: float, split: Callable[[Csr | None, int], Csr]) -> Csr:
    """Lets the communities of several splits compete for the nodes.

    `split` takes communities whose edges it must ignore, and a round's number. Every other round it
    sees only the edges that no community holds yet, where the overlap is lighter and the missing
    ones show.
    """
    runtime, totals = edges.runtime, edges.totals()
    best = csr.no_rows(runtime)
    for number in range(_SEARCH_ROUNDS):
        found = grown(edges, totals, join, split(best if number % 2 else None, number))
        best = contest(edges, totals, join, csr.stack(runtime, best, found))
    return best


def grown(edges: Edges, totals: Totals, join: float, pieces: Csr) -> Csr:
    """The first half of the clean-up."""
    refiner = Refiner(edges, totals, join, pieces)
    _repeat(refiner, refiner.grow, _GROWING_PASSES)
    return refiner.working.live_sets()


def contest(
    edges: Edges, totals: Totals, join: float, rivals: Csr, scope: Scope | None = None
) -> Csr:
    """What is left of communities that compete for the same nodes, once those have selected."""
    refiner = Refiner(edges, totals, join, rivals, scope)
    # A true community may lie inside a wrongly merged one, and must live to defeat it.
    if scope is None:
        refiner.working.drop_nested(_NESTED, SMALLEST, copies_only=True)
    _repeat(refiner, refiner.select, _SELECTING_PASSES, copies_only=True)
    return refiner.working.live_sets()


def joined_to(edges: Edges, totals: Totals, join: float, settled: Csr, communities: Csr) -> Csr:
    """The `settled` ones, and those others that are significant, connected and not nested."""
    standing = _connected(
        edges, totals, join, Refiner(edges, totals, join, communities).significant_sets()
    )
    return _without_nested(edges, totals, settled, standing)


def _connected(edges: Edges, totals: Totals, join: float, communities: Csr) -> Csr:
    """Nodes that leave at once can cut a community apart. Each piece must then stand alone."""
    runtime, labels = edges.runtime, edges.piece_labels(communities)
    within = (labels - _row_starts(runtime, communities)).astype("int32")
    labelled = communities._replace(weights=within)
    is_whole = csr.row_sums(runtime, labelled) == 0
    if (broken := csr.keep_rows(runtime, labelled, ~is_whole)).n_rows == 0:
        return communities
    labels = broken.weights + _row_starts(runtime, broken)
    pieces, _ = sets.sets_from_labels(runtime, labels, broken.targets, SMALLEST)
    pieces = Refiner(edges, totals, join, pieces).significant_sets()
    return _without_nested(edges, totals, csr.keep_rows(runtime, communities, is_whole), pieces)


def _row_starts(runtime: Runtime, rows: Csr) -> Array:
    return rows.offsets[csr.row_numbers(runtime, rows)]


def _without_nested(edges: Edges, totals: Totals, settled: Csr, more: Csr) -> Csr:
    both = csr.stack(edges.runtime, settled, more)
    working = WorkingCover(edges.runtime, both, totals.n_rows, settled.n_rows)
    working.drop_nested(_NESTED, SMALLEST)
    return working.live_sets()


def _repeat(
    refiner: Refiner, one_pass: Callable[[], bool], most_passes: int, copies_only: bool = False
) -> None:
    for _ in range(most_passes):
        any_moved = one_pass()
        refiner.working.drop_nested(_NESTED, SMALLEST, copies_only)
        if not any_moved:
            break
