"""Batches of node sets: forming them from labels, and putting them in a canonical order."""

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Runtime


def sets_from_labels(
    runtime: Runtime, labels: Array, owners: Array | None = None, min_size: int = 1
) -> tuple[Csr, Array]:
    """The owners that share each label, and for each label its set's number, or -1.

    Labels lie below their own count. Sets smaller than `min_size` may remain.
    """
    xp = runtime.xp
    large = xp.bincount(labels, minlength=len(labels)) >= min_size
    numbers = xp.where(large, xp.cumsum(large) - 1, -1)
    chosen = xp.flatnonzero(large[labels])
    members = chosen if owners is None else owners[chosen]
    keys = csr.pair_keys(runtime, numbers[labels[chosen]], members)
    return csr.from_keys(runtime, keys, int(large.sum())), numbers


def canonical(runtime: Runtime, sets: Csr, min_size: int = 1) -> tuple[Csr, Array]:
    """The distinct sets of at least `min_size`, largest first, then by first member.

    Also returns the place that each given set now has, or -1.
    """
    xp = runtime.xp
    sizes = sets.degrees
    fingerprints = xp.empty(sets.n_rows, xp.uint64)
    runtime.launch("fingerprint_sets", runtime.plan(sizes), sets, fingerprints)
    order = xp.flatnonzero(sizes >= max(min_size, 1))
    order = order[xp.argsort(fingerprints[order])]
    keys = csr.pair_keys(runtime, -sizes[order], sets.targets[sets.offsets[order]])
    order = order[xp.argsort(keys, kind="stable")].astype(xp.int32)

    repeated = xp.empty(len(order), xp.uint8)
    runtime.launch("mark_repeated_sets", runtime.plan(sizes[order]), sets, order, repeated)
    distinct = repeated == 0
    places = xp.full(sets.n_rows, -1, xp.int64)
    places[order] = xp.cumsum(distinct) - 1
    return csr.take_rows(runtime, sets, order[distinct]), places


def are_equal(first: Csr, second: Csr) -> bool:
    """Whether two batches hold the same sets in the same order."""
    return all(
        len(ours) == len(theirs) and bool((ours == theirs).all())
        for ours, theirs in zip(first[:2], second[:2], strict=True)
    )


def shared_sets(runtime: Runtime, graph: Csr, sets: Csr) -> Array:
    """For each arc, the last set that holds both its ends, or -1."""
    memberships = csr.transpose(runtime, sets, graph.n_rows)
    shared = runtime.xp.empty_like(graph.targets)
    runtime.launch("find_shared_sets", runtime.plan(graph.degrees), graph, memberships, shared)
    return shared
