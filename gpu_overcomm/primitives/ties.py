"""All that the clean-up asks of a graph's edges.

A node's tie to a set is the total weight of its edges into that set, or without weights their
number. Its strength is the total weight of all its edges.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from gpu_overcomm.primitives import components, csr, set_passes
from gpu_overcomm.primitives.bags import Bag, collect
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
    def of(cls, degrees: Array, strengths: Array | None) -> "Totals":
        strength = int(degrees.sum()) * UNIT if strengths is None else int(strengths.sum())
        return cls(degrees.astype("int32", copy=False), strengths, strength, len(degrees))


class Edges(ABC):
    """The edges of a graph, on one device or spread over a cluster."""

    runtime: Runtime

    @abstractmethod
    def totals(self) -> Totals: ...

    @abstractmethod
    def member_ties(self, sets: Csr) -> Array:
        """For each member of each set, the weight of its edges to the others."""

    @abstractmethod
    def piece_labels(self, sets: Csr) -> Array:
        """For each place in `sets.targets`, the first place of its connected piece of the set."""

    @abstractmethod
    def survey(self, sets: Csr, rules: tuple[Any, ...], strongest: Array) -> tuple[Array, Bag]:
        """The members' ties, and outsiders that may belong with theirs. Raises `strongest`.

        `rules` are the rest of `Growing`, in kernels/refinement/grow.hpp.
        """

    @abstractmethod
    def affected(self, sets: Csr, moves: Csr, totals: Totals) -> tuple[Array, Array]:
        """The members' ties, and whether the moves that made the sets may affect each node."""

    @abstractmethod
    def selections(
        self, sets: Csr, memberships: Csr, rules: tuple[Any, ...], stale: Array | None
    ) -> Array:
        """The moves that the `stale` nodes select, or that all do.

        `rules` are the rest of `Selecting`, in kernels/refinement/select.hpp.
        """


class GraphEdges(Edges):
    def __init__(self, runtime: Runtime, graph: Csr) -> None:
        self.runtime, self.graph = runtime, graph

    def totals(self) -> Totals:
        graph = self.graph
        strengths = None if graph.weights is None else csr.row_sums(self.runtime, graph)
        return Totals.of(graph.degrees, strengths)

    def member_ties(self, sets: Csr) -> Array:
        return set_passes.member_ties(self.runtime, self.graph, sets)

    def piece_labels(self, sets: Csr) -> Array:
        return components.piece_labels(self.runtime, self.graph, sets)

    def survey(self, sets: Csr, rules: tuple[Any, ...], strongest: Array) -> tuple[Array, Bag]:
        runtime, n_members = self.runtime, len(sets.targets)
        walk = set_passes.two_steps(runtime, sets, self.graph, self.graph.n_rows)
        ties = runtime.xp.empty(n_members, runtime.xp.int64)
        arguments = (walk.plan(runtime), walk, rules, strongest, ties)
        return ties, collect(
            runtime, "survey_sets", *arguments, room=2 * n_members, valued=True, stage=_STAGE
        )

    def affected(self, sets: Csr, moves: Csr, totals: Totals) -> tuple[Array, Array]:
        runtime, xp = self.runtime, self.runtime.xp
        walk = set_passes.two_steps(runtime, sets, self.graph, self.graph.n_rows)
        found = xp.empty(len(sets.targets), xp.int64), xp.zeros(self.graph.n_rows, xp.uint8)
        runtime.launch("mark_affected_nodes", walk.plan(runtime), walk, moves, totals, found)
        return found

    def selections(
        self, sets: Csr, memberships: Csr, rules: tuple[Any, ...], stale: Array | None
    ) -> Array:
        runtime, graph = self.runtime, self.graph
        walk = set_passes.two_steps(runtime, graph, memberships, sets.n_rows, only=(stale, 1))
        scratch_bytes = runtime.measure("measure_selectors", graph.n_rows, walk, rules)
        plan = runtime.plan(graph.degrees, costs=walk.steps, scratch_bytes=scratch_bytes)
        arguments, room = (plan, walk, rules, sets), 2 * len(memberships.targets)
        return collect(
            runtime, "select_memberships", *arguments, room=room, only=(stale, 1), stage=_STAGE
        ).keys
