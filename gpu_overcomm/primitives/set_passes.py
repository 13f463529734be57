"""Passes over a batch of node sets, whose work follows the sets' volume. See kernels/sets/."""

from typing import NamedTuple

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Plan, Runtime, Tagged


class TwoSteps(NamedTuple):
    """Mirrors `TwoSteps` in kernels/sets/steps.hpp."""

    first: Csr
    second: Csr
    steps: Array
    n_ends: int

    def plan(self, runtime: Runtime) -> Plan:
        """For a kernel whose scratch is the walk's counter."""
        scratch_bytes = runtime.measure("measure_counters", self.first.n_rows, self)
        # A lane should have a few steps to take, as it has with a node's degree.
        return runtime.plan(self.steps, scratch_bytes=scratch_bytes, unit=8)


def two_steps(
    runtime: Runtime, first: Csr, second: Csr, n_ends: int, only: Tagged = (None, 0)
) -> TwoSteps:
    steps = runtime.zeros(first.n_rows, runtime.xp.int64)
    runtime.launch("count_steps", runtime.teams(first.n_rows), first, second, steps, only=only)
    return TwoSteps(first, second, steps, n_ends)


def member_plan(runtime: Runtime, graph: Csr, batch: Csr) -> Plan:
    """For a kernel that looks at the edges among each set's members."""
    scratch_bytes = runtime.measure("measure_indexes", batch.n_rows, batch, graph.n_rows)
    sizes = batch.degrees
    return runtime.plan(sizes, costs=sizes * sizes, scratch_bytes=scratch_bytes)


def member_ties(runtime: Runtime, graph: Csr, batch: Csr) -> Array:
    """For each member of each set, the fixed-point weight of its edges to the other members."""
    plan = member_plan(runtime, graph, batch)
    ties = runtime.xp.empty(len(batch.targets), runtime.xp.int64)
    runtime.launch("count_member_ties", plan, batch, graph, graph.n_rows, ties)
    return ties


def medians(runtime: Runtime, batch: Csr, ties: Array) -> Array:
    """For each set, the median of its `member_ties`. No set may be empty."""
    keys = csr.pair_keys(
        runtime, csr.row_numbers(runtime, batch), runtime.xp.minimum(ties, 2**32 - 1)
    )
    runtime.sort(keys)
    return csr.targets_of(keys[batch.offsets[:-1] + batch.degrees // 2])
