"""The null model that communities are measured against. See kernels/core/chance.hpp.

Every node keeps its strength, the total weight of its edges, and the edges are dealt at random.
A set's volume is the sum of its members' strengths. Between sets of volumes a and b, chance then
puts a weight of a * b / V, where V is the volume of the whole graph.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.partitions import Partition, max_by_label, sum_by_label
from gpu_overcomm.runtime.base import Array, Runtime


def share_by_chance(volumes: Array, other_volumes: Array, total: Array | float) -> Array:
    """The share of a graph's weight that leads from one set to another, or stays in one."""
    return (volumes / total) * (other_volumes / total)


@dataclass(frozen=True)
class Chance:
    """`volume` is the sum of the strengths, or where several graphs lie side by side, one graph's.

    A node may stand for a group of another graph's nodes, and its strength then includes the edges
    inside it. The weights between such nodes are divided by 2^`shift`, so that they fit 32 bits.

    `zoom` multiplies any resolution. It may have a value for each node, so that each part of a
    graph is measured by itself: a part with a tenth of the volume then has a zoom of 10.
    """

    strengths: Array
    volume: float
    shift: int = 0
    zoom: Array | float = 1.0

    @classmethod
    def of(cls, strengths: Array, n_graphs: float = 1) -> Self:
        return cls(strengths, max(int(strengths.sum()), 1) / n_graphs)

    def __sizeof__(self) -> int:
        """Dask places and spills by this."""
        return int(self.strengths.nbytes) * (1 if self.zooms is None else 2)

    def on(self, runtime: Runtime) -> Self:
        zoom = self.zoom if self.zooms is None else runtime.array(self.zooms)
        return replace(self, strengths=runtime.array(self.strengths), zoom=zoom)

    def contracted(self, runtime: Runtime, partition: Partition) -> Self:
        """The same model for the graph of the groups."""
        strengths = self.volumes(runtime, *partition)
        heaviest = int(strengths.max()) if len(strengths) else 0
        shift, zoom = max(heaviest.bit_length() - 30, self.shift), self.zoom
        if self.zooms is not None:
            zoom = max_by_label(runtime, partition.labels, self.zooms, partition.n_groups)
        return replace(self, strengths=strengths, shift=shift, zoom=zoom)

    def volumes(self, runtime: Runtime, labels: Array, n_labels: int) -> Array:
        return sum_by_label(runtime, labels, self.strengths, n_labels)

    def volumes_of_sets(self, runtime: Runtime, sets: Csr) -> Array:
        """The sets may be of several copies of the nodes, side by side."""
        volumes = runtime.xp.empty(sets.n_rows, runtime.xp.int64)
        runtime.launch("sum_by_set", runtime.teams(sets.n_rows), sets, self.strengths, volumes)
        return volumes

    def grouping(
        self, runtime: Runtime, labels: Array, n_labels: int, resolution: float
    ) -> tuple[Any, ...]:
        """The kernels' `Grouping`."""
        rate = self.rate(resolution) / 2**self.shift
        return labels, self.volumes(runtime, labels, n_labels), self.strengths, rate, self.zooms

    def rate(self, resolution: Array | float) -> Array | float:
        """What chance puts between two units of volume, without any `zooms`."""
        return resolution * (self.zoom if self.zooms is None else 1) / self.volume

    @property
    def zooms(self) -> Array | None:
        """The zoom, if each node has its own."""
        return None if isinstance(self.zoom, int | float) else self.zoom
