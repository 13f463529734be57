"""Batches of node sets: forming them from labels, and putting them in a canonical order."""

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.partitions import numbers_of, sum_by_label
from gpu_overcomm.runtime.base import Array, Runtime


def sets_from_labels(
    runtime: Runtime, labels: Array, owners: Array | None = None, min_size: int = 1
) -> tuple[Csr, Array]:
    """The owners that share each label, and for each label its set's number, or -1.

    Labels lie below their own count. Sets smaller than `min_size` may remain.
    """
    xp = runtime.xp
    labels = labels.astype(xp.int32, copy=False)
    is_large = sum_by_label(runtime, labels, None, len(labels)) >= min_size
    numbers, n_large = numbers_of(runtime, is_large)
    homes = xp.take(numbers, labels)
    chosen = xp.flatnonzero(homes >= 0)
    keys = csr.pair_keys(runtime, homes[chosen], chosen if owners is None else owners[chosen])
    return csr.from_keys(runtime, keys, n_large), numbers


def canonical(runtime: Runtime, sets: Csr, min_size: int = 1) -> tuple[Csr, Array]:
    """The distinct sets of at least `min_size`, largest first, then by first member.

    Also returns the place that each given set now has, or -1.
    """
    xp = runtime.xp
    sizes = sets.degrees
    order = xp.flatnonzero(sizes >= max(min_size, 1))
    order = order[xp.argsort(fingerprints(runtime, sets)[order])]
    keys = csr.pair_keys(runtime, -sizes[order], sets.targets[sets.offsets[order]])
    order = order[xp.argsort(keys, kind="stable")].astype(xp.int32)

    distinct = ~_repeats(runtime, sets, order)
    places = xp.full(sets.n_rows, -1, xp.int64)
    places[order] = xp.cumsum(distinct) - 1
    return csr.take_rows(runtime, sets, order[distinct]), places


def fingerprints(runtime: Runtime, rows: Csr, weights: Array | None = None) -> Array:
    """A hash of each row in any order, with its float64 `weights` if they are given."""
    xp = runtime.xp
    salts = None if weights is None else weights.view(xp.uint64)
    hashes = xp.empty(rows.n_rows, xp.uint64)
    runtime.launch("fingerprint_sets", runtime.teams(rows.n_rows), rows, salts, hashes)
    return hashes


def count_marked(runtime: Runtime, sets: Csr, is_marked: Array) -> Array:
    """How many marked nodes each set holds."""
    return csr.row_sums(runtime, sets._replace(weights=is_marked[sets.targets]))


def in_any(runtime: Runtime, sets: Csr, n_nodes: int, is_chosen: Array | None = None) -> Array:
    """Whether each node is in one of the sets, or in one of those chosen."""
    chosen = sets if is_chosen is None else csr.keep_rows(runtime, sets.unweighted(), is_chosen)
    return sum_by_label(runtime, chosen.targets, None, n_nodes) > 0


def twins(runtime: Runtime, sets: Csr, others: Csr) -> Array:
    """For each set, the number of an equal one among the distinct `others`, or -1."""
    xp, (distinct, places) = runtime.xp, canonical(runtime, csr.stack(runtime, sets, others))
    at_place = xp.full(distinct.n_rows + 1, -1, xp.int64)
    at_place[places[sets.n_rows :]] = xp.arange(others.n_rows)
    at_place[-1] = -1  # the place of an empty set
    return at_place[places[: sets.n_rows]]


def sized(runtime: Runtime, sets: Csr, smallest: int, largest: int) -> Csr:
    """The sets whose size is in the range."""
    sizes = sets.degrees
    return csr.keep_rows(runtime, sets, (sizes >= smallest) & (sizes <= largest))


def same_rows(runtime: Runtime, first: Csr, second: Csr) -> Array:
    """Whether each set equals the one at its place in the other batch."""
    xp, n_sets = runtime.xp, first.n_rows
    places = xp.arange(2 * n_sets, dtype=xp.int32)
    in_pairs = places // 2 + places % 2 * n_sets
    return _repeats(runtime, csr.stack(runtime, first, second), in_pairs)[1::2]


def shared_sets(runtime: Runtime, graph: Csr, sets: Csr) -> Array:
    """For each arc, the last set that holds both its ends, or -1."""
    return shared_memberships(runtime, graph, csr.transpose(runtime, sets, graph.n_rows))


def shared_memberships(runtime: Runtime, graph: Csr, memberships: Csr) -> Array:
    """The same, from each node's sets in order."""
    shared = runtime.xp.empty_like(graph.targets)
    runtime.launch("find_shared_sets", runtime.plan_rows(graph.offsets), graph, memberships, shared)
    return shared


def edges_outside(runtime: Runtime, graph: Csr, sets: Csr) -> Csr:
    """The graph with only the edges that no set holds."""
    return csr.keep_arcs(runtime, graph, shared_sets(runtime, graph, sets) < 0)


def _repeats(runtime: Runtime, sets: Csr, order: Array) -> Array:
    repeated = runtime.xp.empty(len(order), runtime.xp.uint8)
    runtime.launch("mark_repeated_sets", runtime.teams(len(order)), sets, order, repeated)
    return repeated != 0
