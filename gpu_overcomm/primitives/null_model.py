"""The null model that communities are measured against. See kernels/core/null_model.hpp.

Every node keeps its strength, the total weight of its edges, and the edges are dealt at random.
A set's volume is the sum of its members' strengths. Between sets of volumes a and b, the model then
expects a weight of a * b / V, where V is the volume of the whole graph.

In a two-mode graph it joins only opposite sides, and V / 2 lies on each (Barber, 2007).
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from gpu_overcomm.primitives.csr import Csr, row_sums
from gpu_overcomm.primitives.partitions import Partition, max_by_label, sum_by_label
from gpu_overcomm.runtime.base import Array, Runtime, to_host

ONE_SIDE = -1


def expected_share(volumes: Array, other_volumes: Array, total: Array | float) -> Array:
    """The share of a graph's weight that leads from one set to another, or stays in one."""
    return (volumes / total) * (other_volumes / total)


class SideVolumes(NamedTuple):
    """Each one's volume on both sides in one number, so that they add as one. See `Sides`."""

    packed: Array
    shift: int

    @classmethod
    def of(cls, strengths: Array, is_second: Array, shift: int) -> Self:
        """Rounded up, since a node with an edge must have some strength."""
        return cls(-(-strengths >> shift) << 32 * is_second.astype("int64"), shift)

    @property
    def halves(self) -> tuple[Array, Array]:
        return (self.packed & 0xFFFFFFFF) << self.shift, (self.packed >> 32) << self.shift


@dataclass(frozen=True)
class NullModel:
    """`volume` is the sum of the strengths, or where several graphs lie side by side, one graph's.

    A node may stand for a group of another graph's nodes, and its strength then includes the edges
    inside it. The weights between such nodes are divided by 2^`shift`, so that they fit 32 bits.

    `resolution` multiplies the expected weight, on top of any that a step is given. It may have a
    value for each node: a part with a tenth of the volume is measured by itself at 10.
    """

    strengths: Array
    volume: float
    shift: int = 0
    resolution: Array | float = 1.0
    sides: SideVolumes | None = None

    @classmethod
    def of(cls, strengths: Array, n_graphs: float = 1, is_second: Array | None = None) -> Self:
        """`is_second` marks one side of a two-mode graph."""
        volume = max(int(strengths.sum()), 1) / n_graphs
        if is_second is None:
            return cls(strengths, volume)
        shift = max(int(volume).bit_length() - 30, 0)
        return cls(strengths, volume, sides=SideVolumes.of(strengths, is_second, shift))

    def at(self, nodes: Array) -> Self:
        """The same model for these nodes, which may repeat."""
        resolution = self.resolution if self.resolutions is None else self.resolutions[nodes]
        sides = self.sides and self.sides._replace(packed=self.sides.packed[nodes])
        return replace(self, strengths=self.strengths[nodes], resolution=resolution, sides=sides)

    def __sizeof__(self) -> int:
        """Dask places and spills by this."""
        return int(self.strengths.nbytes) * (1 if self.resolutions is None else 2)

    def on(self, runtime: Runtime) -> Self:
        resolution = (
            self.resolution if self.resolutions is None else runtime.array(self.resolutions)
        )
        sides = self.sides and self.sides._replace(packed=runtime.array(self.sides.packed))
        strengths = runtime.array(self.strengths)
        return replace(self, strengths=strengths, resolution=resolution, sides=sides)

    def contracted(self, runtime: Runtime, partition: Partition) -> Self:
        """The same model for the graph of the groups."""
        strengths = self.volumes(runtime, *partition)
        sides = self.sides and self.sides._replace(packed=self.packed_volumes(runtime, *partition))
        wholes = strengths if sides is None else sides.halves[0] + sides.halves[1]
        heaviest = int(wholes.max()) if len(wholes) else 0
        shift, resolution = max(heaviest.bit_length() - 30, self.shift), self.resolution
        if self.resolutions is not None:
            resolution = max_by_label(
                runtime, partition.labels, self.resolutions, partition.n_groups
            )
        return replace(self, strengths=strengths, shift=shift, resolution=resolution, sides=sides)

    def volumes(self, runtime: Runtime, labels: Array, n_labels: int) -> Array:
        return sum_by_label(runtime, labels, self.strengths, n_labels)

    def volumes_of_sets(self, runtime: Runtime, sets: Csr) -> Array:
        """By running sums, which cost the same for a giant set as for many small ones."""
        return row_sums(runtime, sets._replace(weights=self.strengths[sets.targets]))

    def packed_volumes(self, runtime: Runtime, labels: Array, n_labels: int) -> Array:
        """As the kernels have them."""
        return sum_by_label(runtime, labels, self.for_kernels[0], n_labels)

    def inner_volumes(self, packed: Array) -> Array:
        """On the host: the volumes that give `expected_share` each group's share inside it."""
        if self.sides is None:
            return to_host(packed).astype(float)
        first, second = self.sides._replace(packed=to_host(packed)).halves
        return 2 * (first.astype(float) * second) ** 0.5

    def share_between(self, nodes: Array, others: Array) -> Array:
        """`expected_share` from each node to the other at its place."""
        if self.sides is None:
            return expected_share(self.strengths[nodes], self.strengths[others], self.volume)
        first, second = self.sides.halves
        across = expected_share(first[nodes], second[others], self.volume)
        return 2 * (across + expected_share(second[nodes], first[others], self.volume))

    def grouping(
        self, runtime: Runtime, labels: Array, n_labels: int, resolution: float
    ) -> tuple[Any, ...]:
        """The kernels' `Grouping`."""
        return labels, self.packed_volumes(runtime, labels, n_labels), self.arguments(resolution)

    def arguments(self, resolution: float) -> tuple[Any, ...]:
        """The kernels' `NullModel`."""
        strengths, sides = self.for_kernels
        return strengths, self.rate(resolution) / 2**self.shift, self.resolutions, sides

    @property
    def for_kernels(self) -> tuple[Array, int]:
        """The strengths as the kernels' `NullModel` has them, and its `Sides`."""
        return self.sides or (self.strengths, ONE_SIDE)

    def rate(self, resolution: Array | float) -> Array | float:
        """What it expects between two units of volume, without any `resolutions`."""
        return resolution * (self.resolution if self.resolutions is None else 1) / self.volume

    @property
    def resolutions(self) -> Array | None:
        """The resolution, if each node has its own."""
        return None if isinstance(self.resolution, int | float) else self.resolution
