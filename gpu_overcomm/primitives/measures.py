"""The sums that a cover's measures are made of. See kernels/measures/."""

from typing import NamedTuple

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.partitions import sum_by_label
from gpu_overcomm.primitives.set_passes import two_steps
from gpu_overcomm.runtime.base import Array, Runtime


class Weighed(NamedTuple):
    """Weights are integers here, which add up alike in any order. Only their ratios mean anything.

    The first three have a value for each membership, and mirror `MemberTies`.
    """

    edges: Array
    ties: Array
    divided: Array
    strengths: Array  # for each node, the weight of all its edges
    covered: Array  # and how many of them lie in a community


def weigh_memberships(
    runtime: Runtime, graph: Csr, weights: Array | None, memberships: Csr
) -> Weighed:
    """`weights` are the user's own, which are finer than the graph's."""
    xp, heaviest_amount = runtime.xp, 2**62 // max(len(graph.targets), 1)
    amounts = None
    if weights is not None and len(weights):
        amounts = (weights / (float(weights.max()) or 1) * float(heaviest_amount)).astype(xp.int64)
    sizes = [len(memberships.targets)] * 3 + [graph.n_rows] * 2
    weighed = Weighed(*(xp.zeros(size, xp.int64) for size in sizes))
    arguments = (graph, amounts, heaviest_amount, memberships, weighed)
    runtime.launch("weigh_memberships", runtime.plan(graph.degrees), arguments)
    return weighed


class CloseSets(NamedTuple):
    """Mirrors the tables of `CloseSets`. A row ends in sets of -1 if it has too few neighbours."""

    sets: Array
    ties: Array
    shared: Array


def close_sets(runtime: Runtime, graph: Csr, sets: Csr, memberships: Csr, width: int) -> CloseSets:
    """For each set, the `width` others that most of its members' edges lead to."""
    xp, n_sets = runtime.xp, sets.n_rows
    steps = two_steps(runtime, graph, memberships, n_sets).steps
    reach = sum_by_label(runtime, csr.row_numbers(runtime, sets), steps[sets.targets], n_sets)
    scratch_bytes = runtime.measure("measure_close_sets", n_sets, n_sets, reach)
    shape = (n_sets, width)
    close = CloseSets(
        xp.full(shape, -1, xp.int32), xp.zeros(shape, xp.int64), xp.zeros(shape, xp.int32)
    )
    plan = runtime.plan(reach, scratch_bytes=scratch_bytes, unit=8)
    runtime.launch("find_close_sets", plan, sets, graph, memberships, n_sets, reach, width, close)
    return close
