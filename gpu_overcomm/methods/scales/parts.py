"""The parts of a graph, each of which gets its own scale.

A part is a connected component, measured as if it were the whole graph. But a crowd of small
components of like size is one part: being so many, they are a level of communities themselves, and
each has too few edges to be judged alone.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gpu_overcomm.methods.scales import ladder, tuning
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.modularity import arcs_by_group
from gpu_overcomm.primitives.partitions import Partition, max_by_label, sum_by_label
from gpu_overcomm.runtime.base import Array, Runtime, to_host


@dataclass(frozen=True)
class Parts:
    """`labels` has each node's part. The other arrays are on the host, and go by part."""

    runtime: Runtime
    labels: Array
    n_pieces: Array  # how many components or groups went into it
    volumes: Array
    sizes: Array  # its nodes that have edges
    n_arcs: Array
    n_sparse: Array  # those with under half the mean degree
    of_points: bool = False  # whether the graph is known to join nearest neighbours

    @classmethod
    def of(cls, edges: Edges, pieces: Partition, is_used: Array | None = None) -> Self:
        """With a host mask of the pieces that are used, the rest are a last part."""
        runtime = edges.runtime
        volumes = to_host(edges.chance.volumes(runtime, *pieces))
        if is_used is None:
            n_arcs = sum_by_part(runtime, pieces.labels, edges.totals().degrees, pieces.n_groups)
            numbers, n_pieces = _crowded(volumes, n_arcs >= tuning.ARCS_TO_STAND_ALONE)
        else:
            numbers, n_pieces = _crowded(volumes * is_used, np.zeros_like(is_used))
            numbers[~is_used], n_pieces = len(n_pieces), np.append(n_pieces, 0)
        return cls._counted(edges, edges.runtime.array(numbers)[pieces.labels], n_pieces)

    @classmethod
    def as_one(cls, edges: Edges, components: Partition) -> Self:
        """The whole graph as a single part."""
        n_linked = edges.runtime.count(edges.chance.volumes(edges.runtime, *components) > 0)
        return cls._counted(
            edges, edges.runtime.xp.zeros_like(components.labels), np.array([n_linked])
        )

    @classmethod
    def _counted(cls, edges: Edges, labels: Array, n_pieces: Array) -> Self:
        runtime, degrees = edges.runtime, edges.totals().degrees
        volumes, sizes, n_arcs = (
            np.maximum(sum_by_part(runtime, labels, each, len(n_pieces)), 1)
            for each in (edges.chance.strengths, degrees > 0, degrees)
        )
        is_sparse = (degrees > 0) & (degrees < runtime.array(n_arcs / sizes / 2)[labels])
        n_sparse = sum_by_part(runtime, labels, is_sparse, len(n_pieces))
        return cls(runtime, labels, n_pieces, volumes, sizes, n_arcs, n_sparse)

    def of_sample(self, edges: Edges, nodes: Array) -> Self:
        """The same parts in the graph of some `nodes`."""
        return self._counted(edges, self.labels[nodes], self.n_pieces)

    def __len__(self) -> int:
        return len(self.volumes)

    @property
    def shares(self) -> Array:
        """Of the graph's volume."""
        return self.volumes / self.volumes.sum()

    def by_node(self, values: Array) -> Array | float:
        """A float for each part as a `Chance.zoom`."""
        return float(values[0]) if len(self) == 1 else self.runtime.array(values)[self.labels]

    @property
    def own_zoom(self) -> Array | float:
        """The `Chance.zoom` at which each part is as if it were the whole graph."""
        return self.by_node(1 / self.shares)

    def of_groups(self, groups: Partition) -> Array:
        """Each group's part, for labels over any number of copies of the nodes."""
        xp = self.runtime.xp
        if len(self) == 1:
            return xp.zeros(groups.n_groups, xp.int32)
        labels = xp.tile(self.labels.astype(xp.int64), len(groups.labels) // len(self.labels))
        return max_by_label(self.runtime, groups.labels, labels, groups.n_groups).astype(xp.int32)

    def of_sets(self, sets: Csr) -> Array:
        """The same for sorted sets."""
        return self.labels[sets.targets[sets.offsets[:-1]] % len(self.labels)]


def sum_by_part(runtime: Runtime, labels: Array, values: Array, n_parts: int) -> Array:
    """For whole numbers or flags. The sums are on the host."""
    if n_parts == 1:
        return np.array([runtime.total(values)])
    return to_host(sum_by_label(runtime, labels, values.astype("int64", copy=False), n_parts))


def loose_regions(edges: Edges, groups: Partition, parts: Parts) -> Parts | None:
    """The groups that hang on to their component by very few edges, as parts, if there are any."""
    runtime = edges.runtime
    cuts, volumes = map(
        to_host, (edges.summed(_cuts, groups), edges.chance.volumes(runtime, *groups))
    )
    is_alone = parts.n_pieces[to_host(parts.of_groups(groups))] == 1
    is_loose = is_alone & (cuts > 0) & (cuts <= tuning.LOOSE_CUT * volumes)
    # Judging them is a pass over all the nodes for each level, which on a large graph must pay.
    least = 0 if ladder.is_small(edges) else tuning.LEAST_LOOSE_SHARE * volumes.sum()
    if volumes[is_loose].sum() <= least:
        return None
    return replace(Parts.of(edges, groups, is_loose), of_points=parts.of_points)


def _cuts(runtime: Runtime, rows: Csr, groups: Partition) -> Array:
    leaving = arcs_by_group(runtime, rows, groups.labels, groups.labels, inside=False)
    return sum_by_label(runtime, groups.labels, csr.row_sums(runtime, leaving), groups.n_groups)


def _crowded(volumes: Array, is_alone: Array) -> tuple[Array, Array]:
    """Each piece's part, and each part's number of pieces. Those with no volume are in part 0."""
    order = np.lexsort((-volumes, ~is_alone))[: np.count_nonzero(volumes)]
    rising, n_alone = -volumes[order], np.count_nonzero(is_alone)
    n_pieces, first = [1] * n_alone, n_alone
    while first < len(order):  # a few turns for each factor of LIKE_SIZE
        n_alike = int(np.searchsorted(rising[first:], rising[first] / tuning.LIKE_SIZE, "right"))
        n_pieces.append(n_alike if n_alike >= tuning.CROWD else 1)
        first += n_pieces[-1]
    numbers = np.zeros(len(volumes), np.int32)
    numbers[order] = np.repeat(np.arange(len(n_pieces)), n_pieces)
    return numbers, np.array(n_pieces or [0])
