"""The null model that communities are measured against. See kernels/core/chance.hpp.

Every node keeps its strength, the total weight of its edges, and the edges are dealt at random.
A set's volume is the sum of its members' strengths. Between sets of volumes a and b, chance then
puts a weight of a * b / V, where V is the volume of the whole graph.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.partitions import Partition, sum_by_label
from gpu_overcomm.runtime.base import Array, Runtime


def share_by_chance(volumes: Array, other_volumes: Array, total: Array | float) -> Array:
    """The share of a graph's weight that leads from one set to another, or stays in one."""
    return (volumes / total) * (other_volumes / total)


@dataclass(frozen=True)
class Chance:
    """`volume` is the sum of the strengths, or where several graphs lie side by side, one graph's.

    A node may stand for a group of another graph's nodes, and its strength then includes the edges
    inside it. The weights between such nodes are divided by 2^`shift`, so that they fit 32 bits.
    """

    strengths: Array
    volume: float
    shift: int = 0

    @classmethod
    def of(cls, strengths: Array, n_graphs: int = 1) -> Self:
        return cls(strengths, max(int(strengths.sum()), 1) / n_graphs)

    def __sizeof__(self) -> int:
        """Dask places and spills by this."""
        return int(self.strengths.nbytes)

    def on(self, runtime: Runtime) -> Self:
        return replace(self, strengths=runtime.array(self.strengths))

    def contracted(self, runtime: Runtime, partition: Partition) -> Self:
        """The same model for the graph of the groups."""
        strengths = self.volumes(runtime, *partition)
        heaviest = int(strengths.max()) if len(strengths) else 0
        return replace(self, strengths=strengths, shift=max(heaviest.bit_length() - 30, self.shift))

    def volumes(self, runtime: Runtime, labels: Array, n_labels: int) -> Array:
        return sum_by_label(runtime, labels, self.strengths, n_labels)

    def volumes_of_sets(self, runtime: Runtime, sets: Csr) -> Array:
        return csr.row_sums(runtime, sets._replace(weights=self.strengths[sets.targets]))

    def grouping(
        self, runtime: Runtime, labels: Array, n_labels: int, resolution: float
    ) -> tuple[Any, ...]:
        """The kernels' `Grouping`."""
        rate = resolution / self.volume / 2**self.shift
        return labels, self.volumes(runtime, labels, n_labels), self.strengths, rate
