"""Matches the sets of one cover with those of another. See kernels/sets/matching.hpp."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.primitives.set_passes import TwoSteps, two_steps
from gpu_overcomm.runtime.base import Array, Runtime

WHOLE_JACCARD = 1 << 20


class Matches(NamedTuple):
    """Mirrors `Matches` in kernels/sets/matching.hpp."""

    jaccards: Array
    other_jaccards: Array
    partners: Array
    shared: Array


def match_sets(
    runtime: Runtime,
    sets: Csr,
    other_memberships: Csr,
    other_sizes: Array,
    is_partition: bool = False,
) -> Matches:
    """The other cover is given as each node's sets, and each set's size. Rows need no order."""
    xp, n_sets, n_others = runtime.xp, sets.n_rows, len(other_sizes)
    matches = Matches(
        *(runtime.zeros(count, xp.int32) for count in (n_sets, n_others, n_sets, n_sets))
    )
    if is_partition:
        walk = TwoSteps(sets, other_memberships, sets.degrees, n_others)
    else:
        walk = two_steps(runtime, sets, other_memberships, n_others)
    runtime.launch("match_sets", walk.plan(runtime), walk, other_sizes, matches)
    return matches


def match_levels(
    runtime: Runtime, labels: Array, starts: Array, sizes: Array, lags: Sequence[int]
) -> Array:
    """For each lag, each group's best Jaccard index that many rows later, and that many earlier.

    `labels` has a partition in each row, whose groups are numbered from that row's `starts` on.
    """
    n_rows, n_nodes = labels.shape
    jaccards = runtime.zeros((len(lags), 2, len(sizes)), "int32")
    offsets = runtime.array(np.array(lags, np.int64) * n_nodes)
    at_once = max(runtime.labels_at_once // max(n_nodes, 1), 1)

    def match(runtime: Runtime, firsts: range) -> None:
        for first in firsts:
            start, end = (int(starts[row]) for row in (first, min(first + at_once, n_rows)))
            rows = Partition(labels[first : first + at_once].ravel() - start, end - start)
            sets, later = rows.unsorted_groups(runtime), labels[first:].ravel()
            needs = runtime.measure("measure_label_counters", sets.n_rows, sets, len(sizes))
            plan = runtime.plan(sizes[start:end], scratch_bytes=needs, unit=8)
            runtime.launch("match_groups", plan, sets, later, offsets, sizes, start, jaccards)

    firsts = range(0, n_rows - min(lags), at_once)
    runtime.run_together(match, [firsts[::2], firsts[1::2]][: len(firsts)])
    return jaccards


def mean_jaccard(
    runtime: Runtime, sets: Csr, other_memberships: Csr, other_sizes: Array, least_size: int = 1
) -> float:
    """The mean by size of a set's Jaccard index with its best match, both ways."""
    matches = match_sets(runtime, sets, other_memberships, other_sizes)
    join = runtime.xp.concatenate
    sizes, jaccards = join([sets.degrees, other_sizes]), join(matches[:2])
    sizes *= sizes >= least_size
    return int((sizes * jaccards).sum()) / max(int(sizes.sum()), 1) / WHOLE_JACCARD
