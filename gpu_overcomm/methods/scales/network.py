"""All that the method asks of a graph's edges, and how one device answers. So does a cluster."""

from typing import Protocol, Self

from gpu_overcomm.methods.ego_splitting.one_machine import LocalEdges
from gpu_overcomm.methods.ego_splitting.outline import SplittableEdges
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.components import component_labels
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.modularity import Network, arcs_by_group
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.primitives.sampling import fold_of_edges
from gpu_overcomm.runtime.base import Array, Runtime, to_host


class AnyNetwork(Protocol):
    """What has no description here is as in `Network`."""

    @property
    def runtime(self) -> Runtime: ...
    @property
    def strengths(self) -> Array: ...
    @property
    def volume(self) -> float: ...
    @property
    def n_nodes(self) -> int: ...

    def moved(self, start: Array | None, resolution: float, seed: int) -> Partition: ...

    def contracted(self, partition: Partition) -> "AnyNetwork": ...

    def spread(self, labels: Array) -> Array: ...

    def overlapping(self, partition: Partition, resolution: float) -> Csr: ...

    @property
    def n_arcs(self) -> int: ...

    def edges(self) -> SplittableEdges: ...

    def on_one_device(self) -> "LocalNetwork":
        """For a graph that is known to be small, or to be there already."""

    def components(self, within: Array | None = None) -> Array:
        """As `component_labels`."""

    def fold(self, number: int, n_folds: int, seed: int) -> "tuple[AnyNetwork, AnyNetwork]":
        """The graph without one of `n_folds` random shares of its edges, and that share."""

    def outside(self, communities: Csr) -> "AnyNetwork":
        """The graph of the edges that no community holds."""

    def weight_in_groups(self, labels: Array) -> int:
        """That of the arcs whose ends have one label."""

    def weight_in_sets(self, communities: Csr) -> int:
        """That of the arcs that some community holds."""

    def squared_weight(self) -> float:
        """The sum of the squares of the arcs' weights."""


class LocalNetwork(Network):
    @property
    def n_arcs(self) -> int:
        return len(self.rows.targets)

    def edges(self) -> LocalEdges:
        return LocalEdges(self.runtime, self.rows, None)

    def on_one_device(self) -> Self:
        return self

    def components(self, within: Array | None = None) -> Array:
        return component_labels(self.runtime, self.rows, within)

    def fold(self, number: int, n_folds: int, seed: int) -> tuple[Self, Self]:
        rest, inside = (
            fold_of_edges(self.runtime, self.rows, number, n_folds, seed, each)
            for each in (False, True)
        )
        return self.of(self.runtime, rest), self.of(self.runtime, inside)

    def outside(self, communities: Csr) -> Self:
        return self.of(self.runtime, sets.edges_outside(self.runtime, self.rows, communities))

    def weight_in_groups(self, labels: Array) -> int:
        return csr.total_weight(arcs_by_group(self.runtime, self.rows, labels, labels, inside=True))

    def weight_in_sets(self, communities: Csr) -> int:
        is_held = sets.shared_sets(self.runtime, self.rows, communities) >= 0
        if self.rows.weights is None:
            return self.runtime.count(is_held) * csr.UNIT
        return int((self.rows.weights * is_held).sum())

    def squared_weight(self) -> float:
        if self.rows.weights is None:
            return float(self.n_arcs * csr.UNIT**2)
        # On the host, since a GPU would add these in another order.
        return float((to_host(self.rows.weights).astype(float) ** 2).sum())
