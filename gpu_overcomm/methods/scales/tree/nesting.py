"""Makes a level that nests with a given one, by joining its communities or by cutting them."""

from gpu_overcomm.methods.scales import memberships, overlap
from gpu_overcomm.methods.scales.insides import Children, Inside
from gpu_overcomm.methods.scales.job import Communities, Job
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.partitions import (
    Partition,
    intersection,
    max_by_label,
    numbered_any,
    sum_by_label,
)
from gpu_overcomm.runtime.base import Array


def joined(
    job: Job, finer: Communities, guide: Communities, families: Array
) -> tuple[Communities, Array]:
    """The union of each family of communities, in connected pieces, and each one's parent.

    `families` has the set of the `guide` that each goes with, or -1 for one that stays alone. Where
    the finer communities leave nodes out, a union of several takes those of its guide.
    """
    runtime, xp, n_sets = job.runtime, job.runtime.xp, finer.sets.n_rows
    families = xp.where(families < 0, xp.arange(n_sets) + guide.sets.n_rows, families)
    keys = csr.pair_keys(
        runtime, families[csr.row_numbers(runtime, finer.sets)], finer.sets.targets
    )
    firsts = keys[finer.sets.offsets[:-1]]
    is_out = ~sets.in_any(runtime, finer.sets, job.edges.n_nodes)[guide.sets.targets]
    more = csr.keys_of(runtime, guide.sets)[is_out]
    unions = csr.from_keys(runtime, xp.concatenate([keys, more]), guide.sets.n_rows + n_sets)
    labels = job.edges.piece_labels(unions)
    pieces, numbers = sets.sets_from_labels(runtime, labels, unions.targets)
    keys = csr.keys_of(runtime, unions)
    homes = numbers[labels[xp.searchsorted(keys, firsts)]]

    n_children = sum_by_label(runtime, homes, None, pieces.n_rows)
    is_alone = n_children[homes] == 1
    candidates = csr.stack(
        runtime,
        csr.emptied_but_for(runtime, pieces, n_children > 1),
        csr.emptied_but_for(runtime, finer.sets, is_alone),
    )
    ordered, places = sets.canonical(runtime, candidates)
    parents = places[xp.where(is_alone, pieces.n_rows + xp.arange(n_sets), homes)].astype(xp.int32)
    resolutions = xp.concatenate([guide.resolutions, finer.resolutions])[families]
    return Communities(
        ordered, max_by_label(runtime, parents, resolutions, ordered.n_rows)
    ), parents


def cut(
    job: Job, coarser: Communities, groups: Partition, resolutions: Array, is_open: Array
) -> Children:
    """The open communities, each cut along the borders of the groups, which then settle in it.

    `resolutions` has each node's.
    """
    inside = Inside.of(job.edges, coarser, is_open)
    edges, resolutions = inside.under(job.plain.null_model), resolutions[inside.nodes]
    groups = groups._replace(labels=groups.labels[inside.nodes])
    start = numbered_any(job.runtime, *intersection(job.runtime, groups, inside.holders))
    groups = memberships.groups_from(job, edges, resolutions, start.labels)
    found = overlap.of_groups(job, edges, groups, resolutions, job.parts.labels[inside.nodes])
    is_divided, found = inside.divided_by(found)
    return inside._replace(is_open=is_divided).children(found)
