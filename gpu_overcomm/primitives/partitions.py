"""Partitions: a label for each node, which names its group."""

from typing import NamedTuple

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Runtime

NO_GROUP = -1
_NODES_PER_SUM, _FEWEST_NODES_PER_ROW, _MOST_ROWS = 8, 1024, 256  # see core/sum_rows.hpp


class Partition(NamedTuple):
    """The groups count from 0, and none is empty. Nodes have NO_GROUP only where that is said."""

    labels: Array
    n_groups: int

    def of(self, finer: "Partition") -> "Partition":
        """For a partition of the groups of a finer one, the same partition of that one's nodes."""
        return Partition(self.labels[finer.labels], self.n_groups)

    def memberships(self, runtime: Runtime) -> Csr:
        return Csr(runtime.xp.arange(len(self.labels) + 1), self.labels)

    def placed_memberships(self, runtime: Runtime) -> Csr:
        """The same where nodes may have NO_GROUP, whose rows are then empty."""
        return csr.keep_arcs(runtime, self.memberships(runtime), self.labels != NO_GROUP)

    def unsorted_groups(self, runtime: Runtime) -> Csr:
        return csr.transpose_unsorted(runtime, self.memberships(runtime), self.n_groups)

    def sizes(self, runtime: Runtime) -> Array:
        return sum_by_label(runtime, self.labels, None, self.n_groups)


def numbered(runtime: Runtime, labels: Array, kept: Array | None = None) -> Partition:
    """From labels below their own count, whose order it keeps.

    With `kept`, a mask by label, the nodes of the other labels get NO_GROUP.
    """
    if kept is None:
        return numbered_any(runtime, labels, len(labels))
    return _kept(runtime, labels.astype("int32", copy=False), kept)


def numbered_any(runtime: Runtime, labels: Array, bound: int) -> Partition:
    """The same from labels below any bound."""
    labels, is_used = runtime.xp.ascontiguousarray(labels, "int32"), runtime.zeros(bound, "uint8")
    runtime.launch("mark_labels", runtime.each(len(labels)), labels, is_used)
    return _kept(runtime, labels, is_used)


def numbers_of(runtime: Runtime, kept: Array) -> tuple[Array, int]:
    """Numbers from 0 for the places that a mask keeps, and NO_GROUP for the rest; and how many."""
    return _kept(runtime, None, kept)


def _kept(runtime: Runtime, labels: Array | None, kept: Array) -> Partition:
    before = csr.offsets_of(runtime, kept)
    numbers = runtime.xp.empty(len(kept if labels is None else labels), "int32")
    runtime.launch("number_labels", runtime.each(len(numbers)), labels, before, numbers)
    return Partition(numbers, int(before[-1]))


def intersection(runtime: Runtime, first: Partition, second: Partition) -> Partition:
    """The nodes that are together in both."""
    xp = runtime.xp
    # One piece of each group keeps its label, so only the nodes of the others need sorting.
    keeping = max_by_label(runtime, first.labels, second.labels.astype(xp.int64), first.n_groups)
    others = xp.flatnonzero(second.labels != keeping[first.labels])
    keys = csr.pair_keys(runtime, first.labels[others], second.labels[others])
    order, labels = xp.argsort(keys), first.labels.copy()
    n_distinct = csr.offsets_of(runtime, csr.run_starts(runtime, keys[order]))
    labels[others[order]] = n_distinct[1:] + (first.n_groups - 1)
    return Partition(labels, first.n_groups + int(n_distinct[-1]))


def membership_keys(runtime: Runtime, labels: Array) -> Array:
    """The `pair_keys` of each node that has a group, with that group."""
    placed = runtime.xp.flatnonzero(labels != NO_GROUP)
    return csr.pair_keys(runtime, labels[placed], placed)


def sum_rows(runtime: Runtime, n_nodes: int, n_labels: int) -> tuple[int, int]:
    """The kernels' `SumRows`, and how many there are."""
    shift = max(_NODES_PER_SUM * int(n_labels), _FEWEST_NODES_PER_ROW, n_nodes // _MOST_ROWS)
    shift = min(shift.bit_length(), 31)
    count, threads = (n_nodes >> shift) + 1, getattr(runtime, "threads", None)
    return -(count // threads) if threads and threads <= count else shift, count


def sum_by_label(runtime: Runtime, labels: Array, values: Array | None, n_labels: int) -> Array:
    """Without `values` it counts the nodes. Those with NO_GROUP add nothing."""
    shift, n_stretches = sum_rows(runtime, len(labels), n_labels)
    sums = runtime.zeros((n_stretches, n_labels), runtime.xp.int64)
    runtime.launch("sum_by_label", runtime.each(len(labels)), labels, values, shift, n_labels, sums)
    return sums.sum(axis=0) if len(sums) > 1 else sums[0]


def max_by_label(runtime: Runtime, labels: Array, values: Array, n_labels: int) -> Array:
    """For 64-bit values of 0 or more. Such floats are in the same order as their bits."""
    xp = runtime.xp
    highest = runtime.zeros(n_labels, xp.int64)
    runtime.launch(
        "max_by_label", runtime.each(len(labels)), labels, values.view(xp.int64), highest
    )
    return highest.view(values.dtype)
