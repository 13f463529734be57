"""A graph's edges when they all fit on one device. `Edges` describes each method."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

from gpu_overcomm.primitives import components, csr, modularity, personas, set_passes, ties
from gpu_overcomm.primitives.append_buffers import Appended
from gpu_overcomm.primitives.contraction import contracted_rows
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges, RowFilter
from gpu_overcomm.primitives.insides import membership_graph
from gpu_overcomm.primitives.links import Held, inferred, planned_rounds
from gpu_overcomm.primitives.margins import Choices, Levels, at_each_level
from gpu_overcomm.primitives.null_model import NullModel
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.primitives.personas import Clustering, Clusters
from gpu_overcomm.primitives.sampling import cap_neighbors
from gpu_overcomm.primitives.ties import Totals
from gpu_overcomm.runtime.base import Array, Plan, Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime


class LocalEdges(Edges):
    """Without `null_model`, the null model is that of these rows.

    `is_second` marks one side of a two-mode graph, or of each of its copies.
    """

    def __init__(
        self,
        runtime: Runtime,
        rows: Csr,
        null_model: NullModel | None = None,
        n_graphs: float = 1,
        is_second: Array | None = None,
    ) -> None:
        self.runtime, self.rows, self._null_model = runtime, rows, null_model
        self.n_graphs = n_graphs
        self._is_second = is_second
        self._link_plan: tuple[int, Plan] = (-1, ())  # for so many communities

    @classmethod
    def of(cls, edges: Edges) -> "LocalEdges":
        """For a graph that is known to be small, or to be on one device already."""
        return cls(edges.runtime, edges.rows_at_hand(), edges.null_model)

    @property
    def n_nodes(self) -> int:
        return self.rows.n_rows

    @property
    def n_arcs(self) -> int:
        return len(self.rows.targets)

    @cached_property
    def null_model(self) -> NullModel:
        return self._null_model or NullModel.of(
            csr.row_sums(self.runtime, self.rows), self.n_graphs, self._is_second
        )

    def under(self, null_model: NullModel) -> Self:
        return type(self)(self.runtime, self.rows, null_model, self.n_graphs, self._is_second)

    def rows_at_hand(self) -> Csr:
        return self.rows

    def on(self, runtime: Runtime) -> Self:
        return type(self)(runtime, self.rows, self.null_model, self.n_graphs, self._is_second)

    def where_quickest(self) -> Self:
        if self.n_nodes + self.n_arcs >= self.runtime.size_for_the_host:
            return self
        host = CpuRuntime(threads=1)
        is_second = None if self._is_second is None else host.array(self._is_second)
        return type(self)(
            host, self.rows.on(host), self.null_model.on(host), self.n_graphs, is_second
        )

    def rows_of(self, nodes: Array) -> Csr:
        return self.rows

    def filtered(self, keep: RowFilter, *arguments: Any) -> Self:
        rows, is_second = keep(self.runtime, self.rows, *arguments), self._is_second
        if is_second is not None and rows.n_rows > self.n_nodes:
            is_second = self.runtime.xp.tile(is_second, rows.n_rows // self.n_nodes)
        return type(self)(self.runtime, rows, None, self.n_graphs, is_second)

    def inside(self, memberships: Csr) -> Self:
        runtime, is_second = self.runtime, self._is_second
        if is_second is not None:
            is_second = is_second[csr.row_numbers(runtime, memberships)]
        return type(self)(
            runtime, membership_graph(runtime, self.rows, memberships), None, 1, is_second
        )

    def summed(self, measure: Callable[..., Any], *arguments: Any) -> Any:
        return measure(self.runtime, self.rows, *arguments)

    def capped(self, max_neighbors: int | None, seed: int) -> Self:
        return self.filtered(cap_neighbors, max_neighbors, seed)

    def persona_clusters(
        self, local: Clustering, overall: Clustering, seed: int, min_size: int
    ) -> Clusters:
        split = personas.split_nodes(self.runtime, self.rows, local, seed)
        return personas.cluster_personas(self.runtime, split, overall, seed, min_size)

    def totals(self) -> Totals:
        return self._totals

    @cached_property
    def _totals(self) -> Totals:
        strengths = None if self.rows.weights is None else self.null_model.strengths
        return Totals.of(self.rows.degrees, strengths, self.n_graphs)

    def member_ties(self, sets: Csr) -> Array:
        return set_passes.member_ties(self.runtime, self.rows, sets)

    def piece_labels(self, sets: Csr) -> Array:
        return components.piece_labels(self.runtime, self.rows, sets)

    def survey(self, sets: Csr, rules: tuple[Any, ...], strongest: Array) -> tuple[Array, Appended]:
        return ties.survey(self.runtime, self.rows, sets, rules, strongest)

    def affected(self, sets: Csr, moves: Csr, totals: Totals) -> tuple[Array, Array]:
        return ties.affected(self.runtime, self.rows, sets, moves, totals)

    def selections(
        self, sets: Csr, memberships: Csr, rules: tuple[Any, ...], active: Array | None
    ) -> Array:
        return ties.selections(self.runtime, self.rows, sets, memberships, rules, active)

    def moved(
        self,
        start: Array | None,
        resolution: float,
        seed: int,
        effort: modularity.Effort = modularity.THOROUGH,
        first: Array | None = None,
    ) -> Partition:
        """With the mask `first`, the other nodes stay unless a neighbour moves."""
        return self._mover.moved(self.null_model, start, resolution, seed, first, effort)

    def at_each_level(self, levels: Levels, parts: Partition) -> Choices:
        return at_each_level(self.runtime, self.rows, self.null_model, levels, parts)

    def contracted(self, partition: Partition) -> Self:
        null_model = self.null_model.contracted(self.runtime, partition)
        shift = null_model.shift - self.null_model.shift
        rows = contracted_rows(self.runtime, self.rows, partition, shift)
        return type(self)(self.runtime, rows, null_model)

    def components(self, within: Array | None = None) -> Array:
        return components.component_labels(self.runtime, self.rows, within)

    def spread(self, labels: Array) -> Array:
        return self._mover.spread(labels)

    def inferred(self, held: Held, model: Any, least_excess: float | None) -> tuple[Array, ...]:
        if self._link_plan[0] != (n_communities := model[-1]):
            self._link_plan = n_communities, planned_rounds(self.runtime, self.rows, n_communities)
        return inferred(
            self.runtime, self._link_plan[1], self.rows, self.null_model, held, model, least_excess
        )

    @cached_property
    def _mover(self) -> modularity.Mover:
        return modularity.Mover(self.runtime, self.rows)
