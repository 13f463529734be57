"""The edges that ego-splitting works on, when they are spread over a cluster in blocks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gpu_overcomm.distributed import labelling, splitting
from gpu_overcomm.distributed.blocks import Blocks, degrees_of
from gpu_overcomm.distributed.refinement import BlockEdges
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.ego_splitting.clusterers import Partitioner
from gpu_overcomm.methods.ego_splitting.outline import PersonaEdges, SplittableEdges
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array


@dataclass(frozen=True)
class ClusterPersonas(PersonaEdges):
    graph: Blocks
    firsts: Array  # each node's first persona, and then how many there are

    def partition(self, clustering: str | Partitioner, alpha: float, seed: int) -> Array:
        if clustering == "components":
            return labelling.components(self.graph)
        return labelling.BlockPropagation(self.graph).run(alpha, seed)

    def owners(self) -> Array:
        return np.repeat(np.arange(len(self.firsts) - 1, dtype=np.int32), np.diff(self.firsts))


class ClusterEdges(BlockEdges, SplittableEdges):
    @cached_property
    def degrees(self) -> Array:
        return self.graph.by_node(degrees_of, "degrees")

    def density(self) -> float:
        return int(self.degrees.sum()) / self.graph.n_nodes**2

    def capped(self, max_neighbors: int | None, seed: int) -> Self:
        if max_neighbors is None or self.degrees.max() <= max_neighbors:
            return self
        return type(self)(self.runtime, splitting.capped(self.graph, max_neighbors, seed))

    def outside(self, communities: Csr) -> Self:
        raise InputError("the thorough preset does not run on a cluster")

    def split_egos(self, clustering: str | Partitioner, alpha: float, seed: int) -> PersonaEdges:
        assert isinstance(clustering, str)
        split = splitting.split_egos(self.graph, self.degrees, clustering, alpha, seed)
        return ClusterPersonas(*split)
