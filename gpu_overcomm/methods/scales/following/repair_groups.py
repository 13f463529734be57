"""Repairs a partition around the nodes whose edges have changed.

Those nodes move, and then their groups may split or merge. A split must pay at a lower resolution
than the level's, and a merge at a higher one, or close calls would go back and forth every day.
"""

from gpu_overcomm.methods.scales import memberships, overlap, tuning
from gpu_overcomm.methods.scales.job import Communities, Job, edges_among
from gpu_overcomm.primitives import csr, louvain, sets
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.matching import match_sets
from gpu_overcomm.primitives.modularity import arcs_by_group
from gpu_overcomm.primitives.partitions import (
    NO_GROUP,
    Partition,
    max_by_label,
    numbered_any,
    sum_by_label,
)
from gpu_overcomm.runtime.base import Array, Runtime


def repaired_groups(
    job: Job, plain: Edges, before: Communities, is_open: Array, is_changed: Array, usual: float
) -> Communities:
    """What becomes of the open communities. Nodes that are at home in the others stay out of it.

    `plain` has the null model of resolution 1, and `usual` is for nodes with no scale yet.
    """
    runtime, xp, n_nodes, earlier = job.runtime, job.runtime.xp, plain.n_nodes, before.sets
    homes = memberships.homes(plain, earlier)
    is_free = xp.concatenate([is_open, xp.ones(1, bool)])[homes] & (plain.degrees > 0)
    alone = xp.arange(earlier.n_rows, earlier.n_rows + n_nodes)
    start = numbered_any(
        runtime, xp.where(homes == NO_GROUP, alone, homes), earlier.n_rows + n_nodes
    )
    resolutions = xp.concatenate([before.resolutions, xp.full(1, usual)])[plain.spread(homes)]
    edges = LocalEdges.of(edges_among(plain, is_free).at_resolution(resolutions))

    groups = edges.moved(start.labels, 1, job.seed, first=is_changed)
    is_active = is_changed | _have_moved(runtime, homes, earlier.n_rows, groups)[0]
    groups = _split(edges, groups, is_active & is_free, 1 / tuning.REPAIR_MARGIN, job.seed)
    groups = _merged(edges, groups, is_active, tuning.REPAIR_MARGIN, job.seed)
    is_active |= _have_moved(runtime, homes, earlier.n_rows, groups)[0]
    groups = edges.moved(groups.labels, 1, job.seed + 1, first=is_active)
    groups = memberships.large_groups(edges, groups, job.min_size, is_free)

    # A node with the same edges, whose neighbours have stayed, keeps all its communities.
    has_moved, heirs = _have_moved(runtime, homes, earlier.n_rows, groups)
    is_disturbed = is_free & (
        is_changed | has_moved | sets.in_any(runtime, edges.rows, n_nodes, has_moved)
    )
    anew = overlap.of_groups(job, plain, groups, resolutions, xp.zeros_like(homes)).sets
    numbers = heirs[csr.row_numbers(runtime, earlier)]
    is_kept = ~is_disturbed[earlier.targets] & (numbers != NO_GROUP)
    keys = [
        csr.pair_keys(runtime, numbers, earlier.targets)[is_kept],
        csr.keys_of(runtime, anew)[is_disturbed[anew.targets]],
    ]
    found = csr.from_keys(runtime, xp.concatenate(keys), groups.n_groups)
    pieces, _ = sets.sets_from_labels(
        runtime, plain.piece_labels(found), found.targets, job.min_size
    )
    own = (resolutions * is_free)[pieces.targets]
    scales = max_by_label(runtime, csr.row_numbers(runtime, pieces), own, pieces.n_rows)
    return Communities(memberships.completed(edges, pieces), xp.where(scales > 0, scales, usual))


def _split(
    edges: LocalEdges, groups: Partition, is_active: Array, resolution: float, seed: int
) -> Partition:
    """Each group with an active node is partitioned anew, by itself."""
    runtime, rows, labels = edges.runtime, edges.rows, groups.labels
    is_open = _with_active(runtime, groups, is_active)[labels]
    inner = arcs_by_group(
        runtime, rows, runtime.xp.where(is_open, labels, NO_GROUP), labels, inside=True
    )
    pieces = louvain.optimised(LocalEdges(runtime, inner, edges.null_model), None, resolution, seed)
    # The changes cannot have cut off a piece that has none of them, so it stays with the largest.
    members = groups.unsorted_groups(runtime)
    largest = match_sets(
        runtime, members, pieces.memberships(runtime), pieces.sizes(runtime)
    ).partners
    leaves = _with_active(runtime, pieces, is_active)[pieces.labels] & (
        pieces.labels != largest[labels]
    )
    return numbered_any(
        runtime,
        runtime.xp.where(leaves, groups.n_groups + pieces.labels, labels),
        groups.n_groups + pieces.n_groups,
    )


def _merged(
    edges: LocalEdges, groups: Partition, is_active: Array, resolution: float, seed: int
) -> Partition:
    coarse = edges.contracted(groups)
    while True:
        merged = coarse.moved(
            None, resolution, seed, first=_with_active(edges.runtime, groups, is_active)
        )
        if merged.n_groups == groups.n_groups:
            return groups
        groups, coarse = merged.of(groups), coarse.contracted(merged)


def _have_moved(
    runtime: Runtime, homes: Array, n_homes: int, groups: Partition
) -> tuple[Array, Array]:
    """Whether each node has parted from most of its earlier group, and where that most now is."""
    xp = runtime.xp
    before, now = (each.placed_memberships(runtime) for each in (Partition(homes, n_homes), groups))
    earlier = csr.transpose_unsorted(runtime, before, n_homes)
    heirs = match_sets(runtime, earlier, now, groups.sizes(runtime)).partners
    return xp.concatenate([heirs, xp.full(1, NO_GROUP, xp.int32)])[homes] != groups.labels, heirs


def _with_active(runtime: Runtime, groups: Partition, is_active: Array) -> Array:
    return sum_by_label(runtime, groups.labels, is_active.astype("int64"), groups.n_groups) > 0
