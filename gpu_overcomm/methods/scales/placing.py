"""Turns a level into its communities: connected, with every node placed, and overlapping."""

from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.scales import ladder
from gpu_overcomm.primitives import csr, set_passes
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.matching import match_sets
from gpu_overcomm.primitives.partitions import (
    NO_GROUP,
    Partition,
    membership_keys,
    numbered,
    sum_by_label,
)
from gpu_overcomm.runtime.base import Array, Runtime, to_host


def settled_groups(
    edges: Edges, groups: Partition, resolution: float, seed: int, min_size: int
) -> Partition:
    """A level of the ladder, once its nodes have moved one by one and all are placed."""
    moved = edges.moved(groups.labels, resolution, seed)
    return mended_groups(edges, moved, resolution, seed, min_size)


def mended_groups(
    edges: Edges, groups: Partition, resolution: float, seed: int, min_size: int
) -> Partition:
    """As `whole_groups`, but a part that was cut off from its group first looks for another."""
    runtime = edges.runtime
    parts = numbered(runtime, edges.components(within=groups.labels))
    if parts.n_groups > groups.n_groups:
        groups = ladder.optimised(edges.contracted(parts), None, resolution, seed).of(parts)
    return whole_groups(edges, groups.labels, min_size)


def whole_groups(edges: Edges, labels: Array, min_size: int) -> Partition:
    """The connected parts of the groups. Those that are too small are shared out to the others.

    A component of the graph that is left with no group becomes one. Only in a component smaller
    than `min_size` do nodes get NO_GROUP.
    """
    parts = edges.components(within=labels)
    return large_groups(edges, parts, min_size)


def large_groups(edges: Edges, parts: Array, min_size: int) -> Partition:
    """The same, for groups that are to be taken as connected."""
    runtime, xp = edges.runtime, edges.runtime.xp
    is_large = _counts(runtime, parts) >= max(min_size, SMALLEST)
    spread = edges.spread(xp.where(is_large[parts], parts, NO_GROUP).astype(xp.int32))
    if runtime.count(is_left := spread == NO_GROUP):
        spread = xp.where(is_left, edges.components(within=spread), spread)
    return numbered(runtime, spread, kept=_counts(runtime, spread) >= min_size)


def overlapping(edges: Edges, partition: Partition, resolution: float) -> Csr:
    """The groups, each with the outsiders that belong in it too. Nodes may have NO_GROUP."""
    runtime = edges.runtime
    keys = membership_keys(runtime, partition.labels)
    groups = csr.from_keys(runtime, keys, partition.n_groups)
    median_ties = set_passes.medians(runtime, groups, edges.member_ties(groups))
    joins = edges.joins(partition, resolution, median_ties)
    return csr.from_keys(runtime, runtime.xp.concatenate([keys, joins]), partition.n_groups)


def completed(edges: Edges, cores: Csr) -> Csr:
    """The cores, grown outwards over all the nodes that a path leads to."""
    runtime, xp = edges.runtime, edges.runtime.xp
    numbers, own = csr.row_numbers(runtime, cores), homes(edges, cores)
    # Spreading takes labels below the number of nodes, and there can be more cores than that.
    distinct, ranks = xp.unique(
        xp.concatenate([own, xp.full(1, NO_GROUP, xp.int32)]), return_inverse=True
    )
    spread = distinct[edges.spread((ranks[:-1] - 1).astype(xp.int32)) + 1]
    keys = [csr.pair_keys(runtime, numbers, cores.targets), membership_keys(runtime, spread)]
    return csr.from_keys(runtime, xp.concatenate(keys), cores.n_rows)


def homes(edges: Edges, sets: Csr) -> Array:
    """For each node, the one of its sets that it is most tied to, or NO_GROUP."""
    runtime, xp = edges.runtime, edges.runtime.xp
    numbers = csr.row_numbers(runtime, sets)
    ties = xp.minimum(edges.member_ties(sets), 2**31 - 1)
    strongest = xp.zeros(edges.n_nodes, xp.uint64)  # CuPy 13 has no signed `maximum.at` this wide
    xp.maximum.at(
        strongest, sets.targets, csr.pair_keys(runtime, ties, numbers + 1).view(xp.uint64)
    )
    return strongest.astype(xp.int32) - 1


def count_placeable(edges: Edges, cores: Csr) -> int:
    """How many nodes `completed` would add."""
    runtime = edges.runtime
    components = edges.components()
    in_cores = sum_by_label(runtime, cores.targets, None, edges.n_nodes)
    reached = sum_by_label(runtime, components, in_cores, edges.n_nodes)[components]
    return runtime.count(reached > 0) - runtime.count(in_cores > 0)


def parents_in(edges: Edges, finer: Csr, coarser: tuple[Csr, ...]) -> Array:
    """For each finer community, the coarser one that holds most of it, on the host.

    Cores leave nodes out, so a community that none touches gets the one that would grow over it.
    """
    runtime = edges.runtime
    parents = runtime.xp.full(finer.n_rows, -1, runtime.xp.int32)
    for above in coarser:
        memberships = csr.transpose_unsorted(runtime, above, edges.n_nodes)
        partners = match_sets(runtime, finer, memberships, above.degrees).partners
        parents = runtime.xp.where(partners < 0, parents, partners)
    return to_host(parents)


def core_marks(runtime: Runtime, communities: Csr, cores: Csr, n_nodes: int) -> Array:
    """For each membership, whether the node is in a core that goes with the community.

    They go together if most of either one lies in the other.
    """
    xp = runtime.xp
    inner_cores, holders = _mostly_inside(runtime, cores, communities, n_nodes)
    inner_communities, outer_cores = _mostly_inside(runtime, communities, cores, n_nodes)
    members = csr.take_rows(runtime, cores, xp.concatenate([inner_cores, outer_cores]))
    numbers = xp.concatenate([holders, inner_communities])[csr.row_numbers(runtime, members)]
    keys = csr.pair_keys(runtime, csr.row_numbers(runtime, communities), communities.targets)
    return xp.isin(keys, csr.pair_keys(runtime, numbers, members.targets))


def _mostly_inside(runtime: Runtime, sets: Csr, others: Csr, n_nodes: int) -> tuple[Array, Array]:
    """The sets that have most of their members in one of the others, and which that is."""
    memberships = csr.transpose_unsorted(runtime, others, n_nodes)
    matches = match_sets(runtime, sets, memberships, others.degrees)
    inside = runtime.xp.flatnonzero(2 * matches.shared > sets.degrees)
    return inside, matches.partners[inside]


def _counts(runtime: Runtime, labels: Array) -> Array:
    return sum_by_label(runtime, labels, None, len(labels))
