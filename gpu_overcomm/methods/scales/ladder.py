"""Partitions of high modularity, at one resolution or at many in falling order."""

from collections.abc import Iterator
from itertools import count
from math import log2

from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.partitions import Partition, intersection
from gpu_overcomm.runtime.base import Array


def optimised(edges: Edges, start: Array | None, resolution: float, seed: int) -> Partition:
    """Louvain's method (Blondel et al., 2008), with more moves on the way back down.

    Nodes move between groups, and then whole groups do, as the nodes of a smaller graph.
    """
    groups = edges.moved(start, resolution, seed)
    if groups.n_groups == edges.n_nodes:
        return groups
    merged = optimised(edges.contracted(groups), None, resolution, seed + 1)
    if merged.n_groups == groups.n_groups:
        return groups
    return edges.moved(merged.of(groups).labels, resolution, seed + 2)


def is_small(edges: Edges) -> bool:
    return edges.n_arcs <= tuning.SMALL_ARCS


def resolutions(edges: Edges, n_cores: int) -> list[float]:
    """From one that gives about as many groups as there are cores, down to very few.

    A resolution of r gives at least a few times r groups, which sets the top. Each step halves it,
    and a small graph also gets the steps between.
    """
    top = min(
        max(edges.n_nodes / tuning.NODES_PER_RESOLUTION, 2),
        max(n_cores / tuning.CORES_PER_RESOLUTION, tuning.USUAL_TOP),
    )
    halves = range(int(2 * log2(top)), int(2 * log2(tuning.LOWEST_RESOLUTION)) - 1, -1)
    return [2 ** (half / 2) for half in halves if half % 2 == 0 or (is_small(edges) and half > -4)]


def climb(edges: Edges, steps: list[float], seed: int, moves_nodes: bool) -> Iterator[Partition]:
    """A partition for each resolution, which starts from the one before.

    It moves pieces, which are groups far smaller than the level's own. Their graph is small, and a
    piece can still leave a group that it joined at a finer level. With `moves_nodes`, single nodes
    then move too, at the cost of a pass over all the edges for each level.
    """
    pieces = edges.moved(None, 2 * steps[0], seed)
    of_pieces, start, finer = edges.contracted(pieces), None, None
    for resolution, level_seed in zip(steps, count(seed + 1, 64), strict=False):
        groups = optimised(of_pieces, start, resolution, level_seed)
        of_nodes = groups.of(pieces)
        yield edges.moved(of_nodes.labels, resolution, level_seed) if moves_nodes else of_nodes
        start, finer = groups.labels, finer or groups
        if of_pieces.n_arcs > tuning.FEW_ARCS and 3 * groups.n_groups < 2 * finer.n_groups:
            # What two levels agree on becomes the pieces, or each level would cost as the first.
            common, start = intersection(edges.runtime, groups, finer)
            pieces, of_pieces, finer = common.of(pieces), of_pieces.contracted(common), None
