"""The edges that ego-splitting works on, when they all fit on one device."""

from dataclasses import dataclass
from typing import Self

from gpu_overcomm.methods.ego_splitting import clusterers
from gpu_overcomm.methods.ego_splitting.clusterers import Partitioner
from gpu_overcomm.methods.ego_splitting.outline import PersonaEdges, SplittableEdges
from gpu_overcomm.methods.run import Run
from gpu_overcomm.primitives import sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.personas import Personas, link_personas
from gpu_overcomm.primitives.sampling import cap_neighbors
from gpu_overcomm.primitives.ties import GraphEdges
from gpu_overcomm.runtime.base import Array, Frame, Runtime


@dataclass(frozen=True)
class LocalPersonas(PersonaEdges):
    runtime: Runtime
    personas: Personas

    def partition(self, clustering: str | Partitioner, alpha: float, seed: int) -> Array:
        return clusterers.partition(self.runtime, self.personas.graph, clustering, alpha, seed)

    def owners_by_label(self, labels: Array, min_size: int) -> tuple[Csr, Array]:
        return sets.sets_from_labels(self.runtime, labels, self.personas.owners, min_size)


class LocalEdges(GraphEdges, SplittableEdges):
    """`ids` name the nodes for a clustering function of the user's."""

    def __init__(self, runtime: Runtime, graph: Csr, ids: Frame) -> None:
        super().__init__(runtime, graph)
        self.ids = ids

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls(run.runtime, run.rows, run.graph.nodes)

    def density(self) -> float:
        return len(self.graph.targets) / max(self.graph.n_rows, 1) ** 2

    def capped(self, max_neighbors: int | None, seed: int) -> Self:
        return self._with(cap_neighbors(self.runtime, self.graph, max_neighbors, seed))

    def outside(self, communities: Csr) -> Self:
        return self._with(sets.edges_outside(self.runtime, self.graph, communities))

    def split_egos(self, clustering: str | Partitioner, alpha: float, seed: int) -> LocalPersonas:
        runtime, graph = self.runtime, self.graph
        split = clusterers.split_ego_nets(runtime, graph, self.ids, clustering, alpha, seed)
        return LocalPersonas(runtime, link_personas(runtime, graph, split))

    def _with(self, graph: Csr) -> Self:
        return type(self)(self.runtime, graph, self.ids)
