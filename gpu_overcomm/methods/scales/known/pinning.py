"""Gives each known group a community, with all of its known members and no other known node.

A group claims the community that has most of them. Where several claim one, it is divided by
growing outwards from their members.
"""

import numpy as np

from gpu_overcomm.methods.scales import memberships, notes
from gpu_overcomm.methods.scales.job import Communities, Found, Job, edges_among
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.matching import match_sets
from gpu_overcomm.primitives.modularity import best_groups
from gpu_overcomm.primitives.partitions import NO_GROUP, max_by_label, numbered_any
from gpu_overcomm.runtime.base import Array, to_host


def pinned(job: Job, found: Found) -> Found:
    if (known := job.known) is None:
        return found
    runtime, xp, n_nodes = job.runtime, job.runtime.xp, job.edges.n_nodes
    earlier, resolutions = found.communities(runtime)
    own = csr.transpose(runtime, earlier, n_nodes)
    claims = match_sets(runtime, known, own, earlier.degrees).partners
    # The known groups' communities come first, and then the earlier ones that none has claimed.
    numbers = _claimants(job, known, own, claims, earlier.n_rows)
    numbers = xp.where(numbers == NO_GROUP, own.targets + known.n_rows, numbers)
    nodes, is_known = csr.row_numbers(runtime, own), sets.in_any(runtime, known, n_nodes)
    keys = [csr.pair_keys(runtime, numbers, nodes)[~is_known[nodes]], csr.keys_of(runtime, known)]
    moved = csr.from_keys(runtime, xp.concatenate(keys), known.n_rows + earlier.n_rows)

    pieces, origins = _pieces(job, moved, is_known)
    # Nodes that were in a community only through a known one follow their neighbours.
    pieces = memberships.completed(edges_among(job.edges, (own.degrees > 0) | is_known), pieces)
    usual = xp.full(1, (found.scale and found.scale.resolution) or np.nan)
    resolutions = xp.concatenate([xp.concatenate([resolutions, usual])[claims], resolutions])
    ordered, places = sets.canonical(runtime, pieces)
    scales = xp.empty(ordered.n_rows)
    scales[xp.unique(places)] = resolutions[origins[xp.unique(places, return_index=True)[1]]]
    wanted = (found.scale and found.scale.n_communities) or ordered.n_rows
    said = notes.on_known_count(ordered.n_rows) * (earlier.n_rows == wanted != ordered.n_rows)
    return Found.at(Communities(ordered, scales), found.scale, found.cores, *found.notes, *said)


def _claimants(job: Job, known: Csr, own: Csr, claims: Array, n_sets: int) -> Array:
    """For each membership in `own`, the group that gets it, or NO_GROUP."""
    runtime, xp = job.runtime, job.runtime.xp
    is_claimed = xp.zeros(n_sets + 1, bool)
    is_claimed[claims] = True
    is_inside = is_claimed[own.targets]
    inside, groups = csr.keep_arcs(runtime, own, is_inside), csr.row_numbers(runtime, known)
    keys, wanted = (
        csr.keys_of(runtime, inside),
        csr.pair_keys(runtime, known.targets, claims[groups]),
    )
    places = xp.searchsorted(keys, wanted)
    is_there = xp.searchsorted(keys, wanted, "right") > places
    start = max_by_label(
        runtime, places[is_there].astype("int32"), groups[is_there].astype("int64") + 1, len(keys)
    )
    claimants = xp.full(len(own.targets), NO_GROUP, xp.int32)
    claimants[is_inside] = memberships.spread(job.edges.inside(inside), start.astype("int32") - 1)
    return claimants


def _pieces(job: Job, moved: Csr, is_known: Array) -> tuple[Csr, Array]:
    """The connected pieces that are large enough, and the set that each was of.

    Those of one set that have known members stay together, whatever their size.
    """
    runtime, xp, numbers = job.runtime, job.runtime.xp, csr.row_numbers(job.runtime, moved)
    labels, flags = job.edges.piece_labels(moved), is_known[moved.targets].astype("int64")
    is_held = max_by_label(runtime, labels, flags, len(labels))[labels] > 0
    labels = xp.where(is_held, len(labels) + numbers, labels)
    groups = numbered_any(runtime, labels, len(labels) + moved.n_rows)
    pieces = csr.from_keys(
        runtime, csr.pair_keys(runtime, groups.labels, moved.targets), groups.n_groups
    )
    origins, has_known = (
        max_by_label(runtime, groups.labels, each, groups.n_groups)
        for each in (numbers.astype("int64"), flags)
    )
    kept, pieces = csr.kept_rows(
        runtime, pieces, (pieces.degrees >= job.min_size) | (has_known > 0)
    )
    return pieces, origins[kept]


def contradicted(job: Job, known: Csr, found: Csr) -> Array:
    """On the host: the known nodes that have more weight into another community than their own."""
    runtime, xp, edges = job.runtime, job.runtime.xp, job.edges
    homes, nodes = memberships.homes(edges, found), xp.unique(known.targets)
    # A node in no community is a group by itself, and at resolution 0 only the weights count.
    labels = xp.where(homes == NO_GROUP, found.n_rows + xp.arange(edges.n_nodes), homes).astype(
        "int32"
    )
    labels = numbered_any(runtime, labels, found.n_rows + edges.n_nodes).labels
    grouping = edges.null_model.grouping(runtime, labels, edges.n_nodes, 0.0)
    rows = csr.take_rows(runtime, edges.rows_of(nodes), nodes)
    return to_host(nodes[best_groups(runtime, rows, nodes, grouping, job.seed) != labels[nodes]])
