"""Passes over a batch of node sets, whose work follows the sets' volume. See kernels/sets/."""

from typing import NamedTuple

from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.runtime.base import Array, Runtime


class TwoSteps(NamedTuple):
    """Mirrors `TwoSteps` in kernels/sets/steps.hpp."""

    first: Csr
    second: Csr
    steps: Array
    n_ends: int


def two_steps(runtime: Runtime, first: Csr, second: Csr, n_ends: int) -> TwoSteps:
    steps = runtime.xp.empty(first.n_rows, runtime.xp.int64)
    runtime.launch("count_steps", runtime.teams(first.n_rows), first, second, steps)
    return TwoSteps(first, second, steps, n_ends)


def member_ties(runtime: Runtime, graph: Csr, batch: Csr) -> Array:
    """For each member of each set, the fixed-point weight of its edges to the other members."""
    scratch_bytes = runtime.measure("measure_indexes", batch.n_rows, batch, graph.n_rows)
    sizes = batch.degrees
    plan = runtime.plan(sizes, costs=sizes * sizes, scratch_bytes=scratch_bytes)
    ties = runtime.xp.empty(len(batch.targets), runtime.xp.int64)
    runtime.launch("count_member_ties", plan, batch, graph, graph.n_rows, ties)
    return ties


def drop_nested(
    runtime: Runtime,
    batch: Csr,
    n_nodes: int,
    share: float,
    *,
    min_size: int = 1,
    copies_only: bool = False,
) -> Csr:
    """The sets in canonical order, less each that has `share` of its members in one earlier set.

    With `copies_only`, that must be `share` of the earlier set's members too.
    """
    batch, _ = sets.canonical(runtime, batch, min_size)
    walk = two_steps(runtime, batch, csr.transpose(runtime, batch, n_nodes), batch.n_rows)
    scratch_bytes = runtime.measure("measure_counters", batch.n_rows, walk)
    plan = runtime.plan(batch.degrees, costs=walk.steps, scratch_bytes=scratch_bytes)
    nested = runtime.xp.empty(batch.n_rows, runtime.xp.uint8)
    runtime.launch("mark_nested_sets", plan, walk, round(share * UNIT), copies_only, nested)
    return csr.keep_rows(runtime, batch, nested == 0)
