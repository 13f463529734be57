"""The loop that every certified method shares: large communities first, then what they leave."""

from collections.abc import Sequence

import numpy as np

from gpu_overcomm.cover import Cover
from gpu_overcomm.methods.certified.certificate import certificates
from gpu_overcomm.methods.certified.cores import STARTS_PER_COMMUNITY, Cores, Sampling
from gpu_overcomm.methods.certified.goal import Goal
from gpu_overcomm.methods.run import Run
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.partitions import sum_by_label
from gpu_overcomm.primitives.set_passes import member_ties
from gpu_overcomm.primitives.votes import Electorate
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.wording import option

_MOST_EXTRA_ROUNDS = 2


def find_certified(
    run: Run, graph: Csr, goal: Goal, sampling: Sampling, seed: int, notes: Sequence[str] = ()
) -> Cover:
    """The communities of `graph`, which has the run's nodes, with their certificates."""
    runtime = run.runtime
    edges = Electorate(runtime, graph)
    cores = Cores(edges, goal, sampling, np.random.default_rng(seed))
    # Where only some nodes start a trial, more rounds pick up what chance missed.
    sizes = _sizes_to_try(goal)
    n_extra = _MOST_EXTRA_ROUNDS if goal.min_size > STARTS_PER_COMMUNITY else 0
    if sampling.search == "exhaustive":
        sizes, n_extra = sizes if goal.cliques else sizes[-1:], 0
        cores.refuse_past_budget(sizes)

    found = verified = csr.no_rows(runtime)
    unexplained, n_cores = graph, 0
    for number, size in enumerate(sizes + sizes[-1:] * n_extra):
        for batch in cores.batches(unexplained, size):
            n_cores += batch.n_rows
            verified = csr.stack(runtime, verified, goal.communities(edges, batch))
            verified = sets.canonical(runtime, verified)[0]
        n_before, found = found.n_rows, _distinct(edges, verified, goal)
        if number >= len(sizes) - 1 and found.n_rows == n_before:
            break
        if goal.own_edges:
            unexplained = sets.edges_outside(runtime, graph, found)

    notes = [*notes, f"sizes {goal.min_size:,} to {goal.max_size:,}, epsilon {goal.epsilon:g}"]
    if found.n_rows == 0:
        notes.append(_why_none(goal, n_cores))
    return run.cover(found, notes=notes, **certificates(edges, found))


def _sizes_to_try(goal: Goal) -> list[int]:
    """The least size that each round must not miss."""
    halves = (goal.max_size >> shift for shift in range(1, 31))
    return [*(size for size in halves if goal.is_wide and size > goal.min_size), goal.min_size]


def _distinct(edges: Electorate, communities: Csr, goal: Goal) -> Csr:
    """Drops each community whose edges nearly all lie in denser ones, or in larger ones.

    The union of two communities can have a gap, and so can the pairwise overlaps of three.
    """
    runtime, share = edges.runtime, goal.own_edges
    if share == 0:
        return communities
    if not (goal.cliques or goal.relaxed):
        densities = edges.gaps(communities)[0] // communities.degrees
        order = runtime.xp.argsort(-densities, kind="stable")
        communities = sets.canonical(runtime, _with_own_edges(edges, communities, order, share))[0]
    return _with_own_edges(edges, communities, runtime.xp.arange(communities.n_rows), share)


def _with_own_edges(edges: Electorate, communities: Csr, order: Array, share: float) -> Csr:
    runtime, graph, xp = edges.runtime, edges.rows, edges.runtime.xp
    ranked = csr.take_rows(runtime, communities, order[::-1])
    owners = sets.shared_sets(runtime, graph, ranked)
    n_own = sum_by_label(runtime, owners.astype(xp.int32), None, ranked.n_rows)
    ties = ranked._replace(weights=member_ties(runtime, graph, ranked))
    n_inside = csr.row_sums(runtime, ties) // UNIT
    is_distinct = (n_own > 0) & (n_own >= share * n_inside)
    return csr.keep_rows(runtime, ranked, is_distinct)


def _why_none(goal: Goal, n_cores: int) -> str:
    if n_cores == 0:
        return (
            f"nothing found, because no node has enough neighbours that are joined to each other. "
            f"Lower {option('min_size')}"
        )
    cures = "" if goal.relaxed else f", or allow nodes in the gap with {option('relaxed')}"
    return (
        f"nothing found, because no dense set of those sizes passed the test. Widen "
        f"{option('min_size')} and max_size, {'raise' if goal.relaxed else 'lower'} epsilon{cures}"
    )
