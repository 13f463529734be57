"""Partitions of high modularity, at one resolution or at many in falling order."""

from collections.abc import Iterator
from itertools import count
from math import log2

import numpy as np

from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.primitives import louvain
from gpu_overcomm.primitives.chance import share_by_chance
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.modularity import arcs_in_groups, weighed_by_runs
from gpu_overcomm.primitives.partitions import Partition, intersection
from gpu_overcomm.runtime.base import Array, to_host


def optimised(edges: Edges, start: Array | None, resolution: float, seed: int) -> Partition:
    """Louvain's method (Blondel et al., 2008), with more moves on the way back down.

    Nodes move between groups, and then whole groups do, as the nodes of a smaller graph.
    """
    if max(edges.n_arcs, edges.n_nodes) <= tuning.ARCS_FOR_ONE_TEAM:
        rows = edges.rows_at_hand()
        return louvain.optimised(edges.runtime, rows, edges.chance, start, resolution, seed)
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
    volumes, total = to_host(edges.chance.volumes(edges.runtime, *groups)), edges.chance.volume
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
    pieces = edges.moved(None, 2 * steps[0], seed)
    of_pieces, start, finer = edges.contracted(pieces), None, None
    for resolution, level_seed in zip(steps, count(seed + 1, 64), strict=False):
        groups = _coarsened(of_pieces, start, resolution, level_seed)
        yield groups.of(pieces)
        start, finer = groups, finer or groups
        if of_pieces.n_arcs > tuning.FEW_ARCS and 3 * groups.n_groups < 2 * finer.n_groups:
            # What two levels agree on becomes the pieces, or each level would cost as the first.
            common, labels = intersection(edges.runtime, groups, finer)
            start = groups._replace(labels=labels)
            pieces, of_pieces, finer = common.of(pieces), of_pieces.contracted(common), None


def _coarsened(edges: Edges, finer: Partition | None, resolution: float, seed: int) -> Partition:
    """As `optimised`, but the nodes have settled in the `finer` groups, so the groups begin."""
    if finer is None:
        return optimised(edges, None, resolution, seed)
    merged = optimised(edges.contracted(finer), None, resolution, seed + 1)
    return edges.moved(merged.of(finer).labels, resolution, seed + 2)
