"""The edges that ego-splitting works on, when they are spread over a cluster in blocks."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gpu_overcomm.distributed import labelling, splitting
from gpu_overcomm.distributed.blocks import HOST, Blocks
from gpu_overcomm.distributed.refinement import BlockEdges
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.ego_splitting.clusterers import Partitioner
from gpu_overcomm.methods.ego_splitting.outline import PersonaEdges, SplittableEdges
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array

_AT_ONCE = 1 << 17


@dataclass(frozen=True)
class ClusterPersonas(PersonaEdges):
    graph: Blocks
    counts: Array  # each node's number of personas

    def partition(self, clustering: str | Partitioner, alpha: float, seed: int) -> Array:
        if clustering == "components":
            return labelling.components(self.graph)
        return labelling.propagated(self.graph, alpha, seed)

    def owners_by_label(self, labels: Array, min_size: int) -> tuple[Csr, None]:
        return csr.from_keys(HOST, *self._keys(labels, min_size)), None

    def _keys(self, labels: Array, min_size: int) -> tuple[Array, int]:
        """It goes a stretch at a time and in place, since this is the client's fullest moment."""
        numbers = np.zeros(len(labels), np.int32)
        for start in range(0, len(labels), _AT_ONCE):
            np.add.at(numbers, labels[start : start + _AT_ONCE], np.int32(1))
        large = np.flatnonzero(numbers >= min_size)
        keys = np.empty(numbers[large].sum(), np.int64)
        numbers.fill(-1)
        numbers[large] = np.arange(len(large))
        first = n_keys = 0
        for start in range(0, len(self.counts), _AT_ONCE):
            counts = self.counts[start : start + _AT_ONCE]
            owners = np.repeat(np.arange(start, start + len(counts), dtype=np.int32), counts)
            homes = numbers[labels[first : first + len(owners)]]
            some = csr.pair_keys(HOST, homes[homes >= 0], owners[homes >= 0])
            keys[n_keys : n_keys + len(some)] = some
            first, n_keys = first + len(owners), n_keys + len(some)
        return keys, len(large)


class ClusterEdges(BlockEdges, SplittableEdges):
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
