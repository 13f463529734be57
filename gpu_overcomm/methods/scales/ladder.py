"""Partitions of high modularity, at one resolution or at many in falling order."""

from collections.abc import Iterator
from math import log2

import numpy as np

from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.primitives import csr, louvain
from gpu_overcomm.primitives.chance import share_by_chance
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.modularity import arcs_in_groups, weighed_by_runs
from gpu_overcomm.primitives.partitions import Partition, max_by_label, numbered
from gpu_overcomm.runtime.base import Array, Runtime


def optimised(edges: Edges, start: Array | None, resolution: float, seed: int) -> Partition:
    """Louvain's method (Blondel et al., 2008), with more moves on the way back down.

    Nodes move between groups, and then whole groups do, as the nodes of a smaller graph.
    """
    if _suits_a_team(edges):
        arguments = (edges.rows_at_hand(), edges.chance, start, resolution, seed)
        if found := louvain.optimised(edges.runtime, *arguments):
            return found
    groups = edges.moved(start, resolution, seed)
    if groups.n_groups == edges.n_nodes:
        return groups
    merged = optimised(edges.contracted(groups), None, resolution, seed + 1)
    if merged.n_groups == groups.n_groups:
        return groups
    return edges.moved(merged.of(groups).labels, resolution, seed + 2)


def consensus(edges: Edges, runs: Array, seed: int) -> Partition:
    """What several partitions agree on, at resolution 1. `runs` has a column of labels for each.

    Each edge counts by the share of the runs that keep its ends together. What that leaves
    undecided is then settled by the real edges.
    """
    agreed = edges.filtered(weighed_by_runs, edges.runtime.xp.ascontiguousarray(runs)).under(
        edges.chance
    )
    return optimised(edges, optimised(agreed, None, 1, seed).labels, 1, seed)


def modularity(edges: Edges, groups: Partition) -> float:
    """At resolution 1. Nodes with NO_GROUP add nothing."""
    inside = int(edges.filtered(arcs_in_groups, groups.labels).chance.strengths.sum())
    members = csr.transpose_unsorted(
        edges.runtime, groups.placed_memberships(edges.runtime), groups.n_groups
    )
    volumes, total = edges.chance.inner_volumes(edges.runtime, members), edges.chance.volume
    return inside / total - float(share_by_chance(volumes, volumes, total).sum())


def is_small(edges: Edges) -> bool:
    return max(edges.n_arcs, edges.n_nodes) <= tuning.SMALL_ARCS


def tops(n_nodes: Array, n_arcs: Array, has_half_steps: bool) -> Array:
    """For each part, a resolution that gives groups of about as many nodes as a node has edges."""
    wanted = np.minimum(
        np.maximum(n_nodes / tuning.NODES_PER_RESOLUTION, 2),
        np.maximum(n_nodes**2 / n_arcs / tuning.DEGREES_PER_RESOLUTION, tuning.USUAL_TOP),
    )
    per_halving = 1 + has_half_steps
    return 2 ** (np.floor(per_halving * np.log2(wanted)) / per_halving)


def resolutions(top: float, has_half_steps: bool) -> list[float]:
    """From the top down to one that gives very few groups. A whole step halves it."""
    halves = range(round(2 * log2(top)), round(2 * log2(tuning.LOWEST_RESOLUTION)) - 1, -1)
    return [
        2 ** (half / 2)
        for half in halves
        if half % 2 == 0 or (has_half_steps and 2 ** (half / 2) > tuning.LOWEST_HALF_STEP)
    ]


def climb(edges: Edges, steps: list[float], seed: int) -> Iterator[Partition]:
    """A partition for each resolution, which starts from the one before.

    It moves pieces, which are groups far smaller than the level's own. Their graph is small, and a
    piece can still leave a group that it joined at a finer level. A small graph has
    `louvain.climbed` instead, in which single nodes then move too.
    """
    runtime, pieces = edges.runtime, edges.moved(None, 2 * steps[0], seed)
    of_pieces, groups, finer = edges.contracted(pieces), None, None
    for step, resolution in enumerate(steps):
        if groups is finer and step != 1 and _suits_a_team(of_pieces):
            arguments = (of_pieces.rows_at_hand(), of_pieces.chance, groups, steps, step, seed)
            if rest := louvain.climbed_on(runtime, *arguments):
                yield from (each.of(pieces) for each in rest)
                return
        groups = _coarsened(of_pieces, groups, resolution, seed + 1 + 64 * step)
        yield groups.of(pieces)
        if finer and step % louvain.STEPS_PER_MERGE == 0:
            merged, groups = _still_together(runtime, finer, groups)
            pieces, of_pieces, finer = merged.of(pieces), of_pieces.contracted(merged), None
        finer = finer or groups


def _suits_a_team(edges: Edges) -> bool:
    return max(edges.n_arcs, edges.n_nodes) <= edges.runtime.arcs_for_one_team


def _coarsened(edges: Edges, finer: Partition | None, resolution: float, seed: int) -> Partition:
    """As `optimised`, but the nodes have settled in the `finer` groups, so the groups begin."""
    if finer is None:
        return optimised(edges, None, resolution, seed)
    if finer.n_groups < edges.n_nodes:
        finer = optimised(edges.contracted(finer), None, resolution, seed + 1).of(finer)
    return edges.moved(finer.labels, resolution, seed + 2)


def _still_together(
    runtime: Runtime, finer: Partition, groups: Partition
) -> tuple[Partition, Partition]:
    """Joins each node to its finer group's last, if they share a group. Also gives their groups."""
    xp, labels = runtime.xp, groups.labels
    nodes = xp.arange(len(labels))
    leaders = max_by_label(runtime, finer.labels, nodes, finer.n_groups)[finer.labels]
    merged = numbered(runtime, xp.where(labels[leaders] == labels, leaders, nodes).astype(xp.int32))
    of_merged = xp.empty(merged.n_groups, xp.int32)
    of_merged[merged.labels] = labels
    return merged, groups._replace(labels=of_merged)
