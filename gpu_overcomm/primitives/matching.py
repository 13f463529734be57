"""Matches the sets of one cover with those of another. See kernels/sets/matching.hpp."""

from typing import NamedTuple

from gpu_overcomm.primitives.csr import Csr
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


def match_groups(
    runtime: Runtime, sets: Csr, labels: Array, sizes: Array, jaccards: Array, other_jaccards: Array
) -> None:
    """As `match_sets`, where each node is in one other set. It writes or raises the two indices."""
    scratch_bytes = runtime.measure("measure_label_counters", sets.n_rows, sets, len(sizes))
    plan = runtime.plan(sets.degrees, scratch_bytes=scratch_bytes, unit=8)
    runtime.launch("match_groups", plan, sets, labels, sizes, jaccards, other_jaccards)


def mean_jaccard(
    runtime: Runtime, sets: Csr, other_memberships: Csr, other_sizes: Array, least_size: int = 1
) -> float:
    """The mean by size of a set's Jaccard index with its best match, both ways."""
    matches = match_sets(runtime, sets, other_memberships, other_sizes)
    join = runtime.xp.concatenate
    sizes, jaccards = join([sets.degrees, other_sizes]), join(matches[:2])
    sizes *= sizes >= least_size
    return int((sizes * jaccards).sum()) / max(int(sizes.sum()), 1) / WHOLE_JACCARD
