"""The parts of a graph, each of which gets its own scale.

A part is a connected component, or a branch that hangs on to one by very few edges. Either is
measured as if it were the whole graph.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.modularity import arcs_by_group
from gpu_overcomm.primitives.partitions import Partition, max_by_label, sum_by_label
from gpu_overcomm.runtime.base import Array, Runtime, to_host

TINY, MAIN = 0, -1


@dataclass(frozen=True)
class Parts:
    """`labels` has each node's part. The other arrays are on the host, and go by part.

    Part TINY has all that is too small to divide. The others follow by volume, up to the MAIN one.
    """

    runtime: Runtime
    labels: Array
    volumes: Array
    sizes: Array
    n_arcs: Array
    units: Array  # the resolution in the whole graph that is 1 in its component

    @classmethod
    def of(cls, edges: Edges, groups: Partition) -> Self:
        runtime = edges.runtime
        n_arcs = sum_by_label(
            runtime, groups.labels, edges.degrees.astype("int64"), groups.n_groups
        )
        of_groups = [edges.null_model.volumes(runtime, *groups), groups.sizes(runtime), n_arcs]
        volumes, sizes, _ = of_groups = to_host(runtime.xp.stack(of_groups))
        large = np.flatnonzero(sizes >= 2 * SMALLEST)
        numbers = np.full(groups.n_groups, TINY, np.int32)
        numbers[large[np.argsort(volumes[large], kind="stable")]] = 1 + np.arange(len(large))
        volumes, sizes, n_arcs = (
            np.maximum(np.bincount(numbers, each, 1), 1) for each in of_groups
        )
        units = edges.null_model.volume / volumes
        units[TINY] = units[MAIN]
        return cls(runtime, runtime.array(numbers)[groups.labels], volumes, sizes, n_arcs, units)

    def loose_groups(self, edges: Edges, coarsest: Partition) -> Array:
        """Whether each node's group at the coarsest level hangs on by very few edges."""
        cuts = edges.summed(_cuts, coarsest)
        volumes = edges.null_model.volumes(self.runtime, *coarsest)
        return ((cuts > 0) & (cuts <= tuning.LOOSE_CUT * volumes))[coarsest.labels]

    def with_branches(self, edges: Edges, coarsest: Partition, in_branch: Array) -> Self:
        if not self.runtime.count(in_branch):
            return self
        labels = self.runtime.xp.where(in_branch, len(self) + coarsest.labels, self.labels)
        parts = self.of(edges, Partition(labels, len(self) + coarsest.n_groups))
        return replace(parts, units=self.units[self.of_parts(parts)])

    def __len__(self) -> int:
        return len(self.volumes)

    @property
    def shares(self) -> Array:
        """Of the graph's volume."""
        return (self.volumes > 1) * self.volumes / self.volumes.sum()

    @property
    def tops(self) -> Array:
        """The highest resolution that is worth trying in each, if it were the whole graph."""
        n = self.sizes
        tops = np.minimum(
            np.maximum(n / tuning.NODES_PER_TOP, 3),
            np.maximum(n**2 / (tuning.DEGREES_PER_TOP * self.n_arcs), tuning.USUAL_TOP),
        )
        return 2 ** np.floor(np.log2(tops)) * (np.arange(len(self)) != TINY)

    @property
    def is_the_graph(self) -> Array:
        """Whether a part is the main one, and dwarfs the next."""
        next_largest = self.volumes[1:MAIN].max(initial=0)
        return self.volumes >= tuning.NEARLY_ALL * (self.volumes[MAIN] + next_largest)

    def by_node(self, values: Array) -> Array | float:
        """A float for each part as a `NullModel.resolution`."""
        is_one = (values == values[MAIN]).all()
        return float(values[MAIN]) if is_one else self.runtime.array(values)[self.labels]

    def sums(self, *values: Array) -> Array:
        """A row for each array, which has a whole number or a flag for each node."""
        runtime, wide = self.runtime, (each.astype("int64", copy=False) for each in values)
        rows = [sum_by_label(runtime, self.labels, each, len(self)) for each in wide]
        return to_host(runtime.xp.stack(rows))

    def gathered(self, finer: "Parts", *sums: Array) -> list[Array]:
        """Sums that go by finer parts along their last axis, added up by these."""
        if finer is self:
            return list(sums)
        numbers = self.of_parts(finer)
        totals = [np.zeros((*each.shape[:-1], len(self))) for each in sums]
        for total, each in zip(totals, sums, strict=True):
            np.add.at(total.T, numbers, each.T)
        return totals

    def of_groups(self, groups: Partition) -> Array:
        """For each group, the largest part that it reaches into."""
        return max_by_label(self.runtime, groups.labels, self.labels.astype("int64"), groups[1])

    def of_parts(self, finer: "Parts") -> Array:
        """The same on the host, for other parts. The TINY stay so."""
        return to_host(self.of_groups(Partition(finer.labels, len(finer)))) * (finer.tops > 0)

    def of_sets(self, sets: csr.Csr) -> Array:
        """For each set, the part of its first member."""
        return self.labels[sets.targets[sets.offsets[:-1]]]


def _cuts(runtime: Runtime, rows: csr.Csr, groups: Partition) -> Array:
    leaving = arcs_by_group(runtime, rows, groups.labels, groups.labels, inside=False)
    return sum_by_label(runtime, groups.labels, csr.row_sums(runtime, leaving), groups.n_groups)
