"""The clean-up's passes over a graph's edges. `Edges` describes each.

A node's tie to a set is the total weight of its edges into that set, or without weights their
number. Its strength is the total weight of all its edges.
"""

from typing import Any, NamedTuple

from gpu_overcomm.primitives import set_passes
from gpu_overcomm.primitives.append_buffers import Appended, collect
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.runtime.base import Array, Runtime

_STAGE = "clean-up"


class Totals(NamedTuple):
    """Mirrors `Totals` in kernels/refinement/profile.hpp."""

    degrees: Array
    strengths: Array | None
    strength: int
    n_nodes: int

    @classmethod
    def of(cls, degrees: Array, strengths: Array | None, n_graphs: float = 1) -> "Totals":
        strength = int(degrees.sum()) * UNIT if strengths is None else int(strengths.sum())
        of_one = (round(each / n_graphs) for each in (strength, len(degrees)))
        return cls(degrees.astype("int32", copy=False), strengths, *of_one)

    @property
    def n_rows(self) -> int:
        return len(self.degrees)

    @property
    def strength_of_rows(self) -> int:
        return self.strength * self.n_rows // max(self.n_nodes, 1)


def survey(
    runtime: Runtime, graph: Csr, sets: Csr, rules: tuple[Any, ...], strongest: Array
) -> tuple[Array, Appended]:
    n_members = len(sets.targets)
    walk = set_passes.two_steps(runtime, sets, graph, graph.n_rows)
    ties = runtime.xp.empty(n_members, runtime.xp.int64)
    arguments = (walk.plan(runtime), walk, rules, strongest, ties)
    return ties, collect(
        runtime, "survey_sets", *arguments, capacity=2 * n_members, valued=True, stage=_STAGE
    )


def affected(
    runtime: Runtime, graph: Csr, sets: Csr, moves: Csr, totals: Totals
) -> tuple[Array, Array]:
    xp = runtime.xp
    walk = set_passes.two_steps(runtime, sets, graph, graph.n_rows)
    found = xp.empty(len(sets.targets), xp.int64), runtime.zeros(graph.n_rows, xp.uint8)
    runtime.launch("mark_affected_nodes", walk.plan(runtime), walk, moves, totals, found)
    return found


def selections(
    runtime: Runtime,
    graph: Csr,
    sets: Csr,
    memberships: Csr,
    rules: tuple[Any, ...],
    active: Array | None,
) -> Array:
    walk = set_passes.two_steps(runtime, graph, memberships, sets.n_rows, only=(active, 1))
    scratch_bytes = runtime.measure("measure_selectors", graph.n_rows, walk, rules)
    plan = runtime.plan(graph.degrees, costs=walk.steps, scratch_bytes=scratch_bytes)
    arguments, capacity = (plan, walk, rules, sets), 2 * len(memberships.targets)
    return collect(
        runtime, "select_memberships", *arguments, capacity=capacity, only=(active, 1), stage=_STAGE
    ).keys
