"""A cover laid over its graph, with the sums that every measure without a truth starts from."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from gpu_overcomm.data.groups import Communities, sets_in
from gpu_overcomm.devices.trials import MEASURING
from gpu_overcomm.methods.run import Run, running
from gpu_overcomm.primitives import csr, link_model, measures
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.null_model import expected_share
from gpu_overcomm.primitives.partitions import sum_by_label
from gpu_overcomm.runtime.base import Array, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.progress import Report


class Survey:
    """The kernels run on the device, and all that this hands out is on the host.

    Values "by membership" are in the order of `memberships.targets`: by node, then by community.
    Weights are shares of the graph's total, in which each edge counts at both ends.
    """

    def __init__(self, run: Run, sets: Csr) -> None:
        runtime, self._run, self.graph = run.runtime, run, run.graph
        self._sets = sets.on(runtime)
        self._memberships = csr.transpose(runtime, self._sets, run.rows.n_rows)
        weights = run.graph.record.adjacency.weights
        weights = None if run.rows.weights is None else runtime.array(weights)
        self._weighed = measures.weigh_memberships(runtime, run.rows, weights, self._memberships)
        self._total = max(int(self._weighed.strengths.sum()), 1)

        self.sets, self.memberships = (each.on(CpuRuntime()) for each in (sets, self._memberships))
        self.sizes, self.counts = self.sets.degrees, self.memberships.degrees

    @cached_property
    def members(self) -> Array:
        """By membership: the node."""
        return csr.row_numbers(CpuRuntime(), self.memberships)

    @cached_property
    def ties(self) -> Array:
        """By membership: the weight of the node's edges into the community."""
        return to_host(self._weighed.ties) / self._total

    @cached_property
    def shares(self) -> Array:
        """By membership: as in `Cover.shares`."""
        shares = to_host(link_model.shares(self._run.edges, self._sets))
        return shares[np.argsort(self.sets.targets, kind="stable")]

    @cached_property
    def strengths(self) -> Array:
        """For each node, the weight of its edges."""
        return to_host(self._weighed.strengths) / self._total

    @cached_property
    def edges(self) -> Array:
        """For each community, the number of edges inside it."""
        return self._summed(self._weighed.edges) // 2

    @cached_property
    def inside_and_cut(self) -> tuple[Array, Array, Array]:
        """For each community, the weight inside it, that which leaves it, and that of the rest."""
        inside = self._summed(self._weighed.ties)
        volume = self._summed(self._weighed.strengths[self._runtime_members])
        return (
            inside / self._total,
            (volume - inside) / self._total,
            (self._total - volume) / self._total,
        )

    @cached_property
    def modularities(self) -> Array:
        """What each community adds to the cover's modularity."""
        members = self._runtime_members
        parts = self._weighed.strengths[members] // self._memberships.degrees[members]
        return self._summed(self._weighed.divided) / self._total - self._expected(parts)

    @cached_property
    def expected(self) -> Array:
        """For each community, the weight that the null model expects inside it."""
        return self._expected(self._weighed.strengths[self._runtime_members])

    @property
    def node_coverage(self) -> float:
        return int(np.count_nonzero(self.counts)) / max(self.graph.n_nodes, 1)

    @property
    def edge_coverage(self) -> float:
        return int(self._weighed.covered.sum()) / max(2 * self.graph.n_edges, 1)

    @cached_property
    def by_centrality(self) -> Array:
        """The memberships by community, and within each from the best tied member down.

        It lines up with `sets.offsets`. Members that are as well tied go by their order.
        """
        xp = self._run.runtime.xp
        order = xp.argsort(-self._weighed.ties, kind="stable")
        return to_host(order[xp.argsort(self._memberships.targets[order], kind="stable")])

    def close_sets(self, width: int, among: Array | None = None) -> measures.CloseSets:
        """Each community's closest others. With `among`, only those, numbered by place in it."""
        runtime, sets, memberships = self._run.runtime, self._sets, self._memberships
        if among is not None:
            sets = csr.take_rows(CpuRuntime(), self.sets, among).on(runtime)
            memberships = csr.transpose(runtime, sets, self.graph.n_nodes)
        close = measures.close_sets(runtime, self._run.rows, sets, memberships, width)
        return measures.CloseSets(*map(to_host, close))

    @cached_property
    def _runtime_members(self) -> Array:
        return csr.row_numbers(self._run.runtime, self._memberships)

    def _expected(self, strengths: Array) -> Array:
        volume = self._summed(strengths)
        if (sides := self.graph.record.sides) is None:
            return expected_share(volume, volume, self._total)
        second = self._summed(strengths * self._run.runtime.array(sides.is_second[self.members]))
        return 4 * expected_share(volume - second, second, self._total)

    def _summed(self, by_membership: Array) -> Array:
        labels = self._memberships.targets
        return to_host(sum_by_label(self._run.runtime, labels, by_membership, self.sets.n_rows))


@contextmanager
def measuring(
    graph: Any,
    weight: Hashable | None,
    device: str,
    threads: int | None,
    progress: bool | Report = False,
) -> Iterator[Run]:
    with running(graph, device, threads, progress, None, weight, MEASURING) as run:
        yield run


def survey_of(run: Run, cover: Communities) -> Survey:
    """The communities keep their order."""
    return Survey(run, sets_in(run.graph.record, cover, lenient=True))
