"""Turns a level into its communities: connected, large enough, and in order."""

from collections.abc import Sequence
from functools import reduce
from itertools import count

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.scales import notes, tuning
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.primitives import csr, louvain, sets
from gpu_overcomm.primitives.components import joined_labels
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.matching import match_sets
from gpu_overcomm.primitives.modularity import closest_neighbors
from gpu_overcomm.primitives.partitions import (
    NO_GROUP,
    Partition,
    membership_keys,
    numbered,
    sum_by_label,
)
from gpu_overcomm.runtime.base import Array, Runtime, to_host


def groups_from(
    job: Job, edges: Edges, resolutions: Array | float, start: Array | None
) -> Partition:
    """Connected groups of `min_size` or more, with a high modularity at these resolutions."""
    groups = connected_groups(edges.at_resolution(resolutions), start, job.seed)
    return large_groups(edges, groups, job.min_size)


def connected_groups(edges: Edges, start: Array | None, seed: int) -> Partition:
    """By Louvain's method. A piece that it leaves cut off looks for another group."""
    groups = louvain.optimised(edges, start, 1, seed)
    pieces = connected_pieces(edges, groups.labels)
    if pieces.n_groups == groups.n_groups:
        return pieces
    merged = louvain.optimised(edges.contracted(pieces), None, 1, seed)
    return connected_pieces(edges, merged.of(pieces).labels)


def connected_pieces(edges: Edges, labels: Array) -> Partition:
    return numbered(edges.runtime, edges.components(within=labels))


def large_groups(
    edges: Edges, groups: Partition, min_size: int, nodes: Array | None = None
) -> Partition:
    """Each group that is too small merges with the one that it has most edges to for its volume.

    Small groups pair up with each other as readily, so a shattered region gives groups of about
    `min_size`, and no giant. Only in a component smaller than that do nodes get NO_GROUP, and
    so do those outside the mask `nodes`, which must have no edges.
    """
    runtime, least = edges.runtime, max(min_size, SMALLEST)
    sizes, volumes = groups.sizes(runtime), edges.null_model.volumes(runtime, *groups)
    if nodes is not None:
        sizes = sum_by_label(runtime, groups.labels, nodes.astype("int64"), groups.n_groups)
    if runtime.count(is_small := (sizes < least) & (sizes * volumes > 0)):
        of_small = edges.filtered(csr.emptied_but_for, is_small[groups.labels]).under(
            edges.null_model
        )
        coarse = LocalEdges.of(of_small.contracted(groups)).where_quickest()
        merged, sizes = _paired(coarse, coarse.runtime.array(sizes), least)
        groups = merged._replace(labels=runtime.array(merged.labels)).of(groups)
    return numbered(runtime, groups.labels, kept=runtime.array(sizes) >= min_size)


def _paired(coarse: LocalEdges, sizes: Array, least: int) -> tuple[Partition, Array]:
    """The merges, in the graph of the groups, and the sizes after them."""
    runtime, xp = coarse.runtime, coarse.runtime.xp
    merged = Partition(xp.arange(coarse.n_nodes, dtype=xp.int32), coarse.n_nodes)
    was_large = (sizes >= least).astype(xp.int64)
    for number in count():
        # A group made of small ones is a last resort, or it would draw in the rest of them.
        is_full = (sizes >= least) & (was_large == 0)
        strengths = coarse.null_model.strengths * xp.where(is_full, tuning.LAST_RESORT, 1)
        partners = closest_neighbors(runtime, coarse.rows, strengths)
        movers = xp.flatnonzero((partners >= 0) & (sizes < least)).astype(xp.int32)
        if len(movers) == 0:
            break
        chosen = partners[movers]
        if number < tuning.PAIRING_ROUNDS:
            is_ready = (sizes[chosen] >= least) | (partners[chosen] == movers)
            movers, chosen = movers[is_ready], chosen[is_ready]
        joined = numbered(runtime, joined_labels(runtime, coarse.n_nodes, [(movers, chosen)]))
        sizes, was_large = (
            sum_by_label(runtime, joined.labels, each, joined.n_groups)
            for each in (sizes, was_large)
        )
        merged, coarse = joined.of(merged), coarse.contracted(joined)
    return merged, sizes


def kept_distinct(runtime: Runtime, grown: Csr, groups: Partition) -> Csr:
    """Groups that have grown into one and the same set go back to their own members."""
    ordered, places = sets.canonical(runtime, grown)
    if ordered.n_rows == grown.n_rows:
        return grown
    is_unique = (runtime.xp.bincount(places) == 1)[places]
    numbers = csr.row_numbers(runtime, grown)
    is_kept = is_unique[numbers] | (groups.labels[grown.targets] == numbers)
    keys = csr.pair_keys(runtime, numbers, grown.targets)[is_kept]
    return csr.from_keys(runtime, keys, grown.n_rows)


def completed(edges: Edges, cores: Csr) -> Csr:
    """The cores, grown outwards over all the nodes that a path leads to."""
    runtime, grown = edges.runtime, spread(edges, homes(edges, cores))
    keys = [csr.keys_of(runtime, cores), membership_keys(runtime, grown)]
    return csr.from_keys(runtime, runtime.xp.concatenate(keys), cores.n_rows)


def spread(edges: Edges, labels: Array) -> Array:
    """As `Edges.spread`, for labels of any size."""
    xp = edges.runtime.xp
    distinct, ranks = xp.unique(
        xp.concatenate([labels, xp.full(1, NO_GROUP, xp.int32)]), return_inverse=True
    )
    return distinct[edges.spread((ranks[:-1] - 1).astype(xp.int32)) + 1]


def homes(edges: Edges, batch: Csr) -> Array:
    """For each node, the one of its sets that it is most tied to, or NO_GROUP."""
    runtime, xp = edges.runtime, edges.runtime.xp
    numbers = csr.row_numbers(runtime, batch)
    ties = xp.minimum(edges.member_ties(batch), 2**31 - 1)
    strongest = xp.zeros(edges.n_nodes, xp.uint64)  # CuPy 13 has no signed `maximum.at` this wide
    xp.maximum.at(
        strongest, batch.targets, csr.pair_keys(runtime, ties, numbers + 1).view(xp.uint64)
    )
    return strongest.astype(xp.int32) - 1


def parents_in(edges: Edges, finer: Csr, coarser: Csr) -> Array:
    """For each finer community, the coarser one that holds most of it, on the host."""
    memberships = csr.transpose_unsorted(edges.runtime, coarser, edges.n_nodes)
    return to_host(match_sets(edges.runtime, finer, memberships, coarser.degrees).partners)


def finished(
    job: Job, batches: Sequence[Communities], scale: Scale | None, cores: Csr | None, *said: str
) -> Found:
    """The last step of every run. `cores` are for the marks, and `said` the notes so far."""
    runtime, are_cores = job.runtime, scale is not None and scale.resolution is None
    found = reduce(lambda upper, lower: upper.beside(runtime, lower), batches)
    if are_cores and not job.complete and not (scale and scale.min_density):
        labels, n_components = job.components
        is_reached = sum_by_label(runtime, labels[found.sets.targets], None, n_components) > 0
        is_out = is_reached[labels] & ~sets.in_any(runtime, found.sets, job.edges.n_nodes)
        said += notes.on_left_out(runtime.count(is_out))
    ordered, places = sets.canonical(runtime, found.sets, job.min_size)
    if ordered.n_rows == 0 and not are_cores:
        return Found(ordered, scale, None, cores, notes.on_nothing(job.min_size))
    resolutions = np.empty(ordered.n_rows + 1)  # the last is for the sets that were dropped
    resolutions[to_host(places)] = to_host(found.resolutions)
    said += notes.on_weights(job) or notes.on_doubt(scale)
    return Found.at(Communities(ordered, resolutions[:-1]), scale, cores, *said)
