"""Repairs a level of the ladder around the nodes whose edges have changed.

Those nodes move, and then their groups may split or merge. A split must pay at a lower resolution
than the level's, and a merge at a higher one, or close calls would go back and forth every day.
"""

from gpu_overcomm.methods.scales import ladder, placing, tuning
from gpu_overcomm.primitives import components, csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.matching import match_sets
from gpu_overcomm.primitives.modularity import arcs_by_group
from gpu_overcomm.primitives.partitions import NO_GROUP, Partition, numbered, sum_by_label
from gpu_overcomm.runtime.base import Array, Runtime


def repaired_groups(
    edges: LocalEdges,
    earlier: Csr,
    is_changed: Array,
    resolution: float,
    seed: int,
    min_size: int,
) -> Csr:
    runtime, xp, n_nodes = edges.runtime, edges.runtime.xp, edges.n_nodes
    homes = placing.homes(edges, earlier)
    alone = xp.arange(earlier.n_rows, earlier.n_rows + n_nodes)
    start = _numbered(runtime, xp.where(homes == NO_GROUP, alone, homes))

    groups = edges.moved(start.labels, resolution, seed, is_changed)
    is_active = is_changed | _have_moved(runtime, homes, earlier.n_rows, groups)[0]
    groups = _split(edges, groups, is_active, resolution / tuning.REPAIR_MARGIN, seed)
    groups = _merged(edges, groups, is_active, resolution * tuning.REPAIR_MARGIN, seed)
    is_active |= _have_moved(runtime, homes, earlier.n_rows, groups)[0]
    groups = edges.moved(groups.labels, resolution, seed + 1, is_active)
    groups = placing.large_groups(edges, groups.labels, min_size)

    # A node with the same edges, whose neighbours have stayed, keeps all its communities.
    has_moved, heirs = _have_moved(runtime, homes, earlier.n_rows, groups)
    is_disturbed = is_changed | has_moved | sets.in_any(runtime, edges.rows, n_nodes, has_moved)
    anew = placing.overlapping(edges, groups, resolution)
    numbers = heirs[csr.row_numbers(runtime, earlier)]
    is_kept = ~is_disturbed[earlier.targets] & (numbers != NO_GROUP)
    keys = [
        csr.pair_keys(runtime, numbers, earlier.targets)[is_kept],
        csr.pair_keys(runtime, csr.row_numbers(runtime, anew), anew.targets)[
            is_disturbed[anew.targets]
        ],
    ]
    found = csr.from_keys(runtime, xp.concatenate(keys), groups.n_groups)
    labels = components.piece_labels(runtime, edges.rows, found)
    pieces, _ = sets.sets_from_labels(runtime, labels, found.targets, min_size)
    return placing.completed(edges, pieces)


def _split(
    edges: LocalEdges, groups: Partition, is_active: Array, resolution: float, seed: int
) -> Partition:
    """Each group with an active node is partitioned anew, by itself."""
    runtime, rows, labels = edges.runtime, edges.rows, groups.labels
    is_open = _with_active(runtime, groups, is_active)[labels]
    inner = arcs_by_group(
        runtime, rows, runtime.xp.where(is_open, labels, NO_GROUP), labels, inside=True
    )
    pieces = ladder.optimised(LocalEdges(runtime, inner, edges.chance), None, resolution, seed)
    # The changes cannot have cut off a piece that has none of them, so it stays with the largest.
    members = groups.unsorted_groups(runtime)
    largest = match_sets(
        runtime, members, pieces.memberships(runtime), pieces.sizes(runtime)
    ).partners
    leaves = _with_active(runtime, pieces, is_active)[pieces.labels] & (
        pieces.labels != largest[labels]
    )
    return _numbered(runtime, runtime.xp.where(leaves, groups.n_groups + pieces.labels, labels))


def _merged(
    edges: LocalEdges, groups: Partition, is_active: Array, resolution: float, seed: int
) -> Partition:
    coarse = edges.contracted(groups)
    while True:
        merged = coarse.moved(
            None, resolution, seed, _with_active(edges.runtime, groups, is_active)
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


def _numbered(runtime: Runtime, labels: Array) -> Partition:
    """From labels of any size."""
    is_used = runtime.xp.zeros(int(labels.max()) + 1, bool)
    is_used[labels] = True
    return numbered(runtime, labels, is_used)
