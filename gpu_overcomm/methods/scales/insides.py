"""Works inside communities, so that what is found there lies wholly in one of them."""

from typing import NamedTuple, Self

from gpu_overcomm.methods.scales.job import Communities
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.null_model import NullModel
from gpu_overcomm.primitives.partitions import Partition, sum_by_label
from gpu_overcomm.runtime.base import Array, Runtime


class Children(NamedTuple):
    """Communities in their final order, each with the number of the one that holds it."""

    communities: Communities
    parents: Array

    @classmethod
    def in_order(cls, runtime: Runtime, found: Communities, parents: Array) -> Self:
        """Of equal sets the first stays."""
        ordered, places = sets.canonical(runtime, found.sets)
        order = runtime.xp.argsort(places, kind="stable")
        firsts = order[csr.run_starts(runtime, places[order]) & (places[order] >= 0)]
        return cls(Communities(ordered, found.resolutions[firsts]), parents[firsts])


class Inside(NamedTuple):
    """The graphs inside the open communities, side by side. A node has a *place* in each."""

    whole: Communities
    is_open: Array
    edges: Edges
    nodes: Array  # of each place
    holders: Partition  # and its community, among all of them

    @classmethod
    def of(cls, edges: Edges, whole: Communities, is_open: Array) -> Self:
        runtime = edges.runtime
        opened = csr.emptied_but_for(runtime, whole.sets, is_open)
        memberships = csr.transpose(runtime, opened, edges.n_nodes)
        nodes, holders = csr.row_numbers(runtime, memberships), memberships.targets
        return cls(
            whole, is_open, edges.inside(memberships), nodes, Partition(holders, opened.n_rows)
        )

    def under(self, null_model: NullModel) -> Edges:
        """The edges, where each place is measured as its node is in the whole graph."""
        return self.edges.under(null_model.at(self.nodes))

    def places_of(self, inner: Csr, holders: Array) -> Csr:
        """Each set as places in its holder, without the members that have none there."""
        runtime, xp = self.edges.runtime, self.edges.runtime.xp
        known = csr.pair_keys(runtime, self.nodes, self.holders.labels)
        wanted = csr.pair_keys(runtime, inner.targets, holders[csr.row_numbers(runtime, inner)])
        places = xp.minimum(xp.searchsorted(known, wanted), len(known) - 1).astype(xp.int32)
        return csr.keep_arcs(runtime, inner._replace(targets=places), known[places] == wanted)

    def in_graph(self, found: Communities) -> Children:
        """From sets of places. They are in no order."""
        found = found.where(self.edges.runtime, found.sets.degrees > 0)
        parents = self.holders.labels[found.sets.targets[found.sets.offsets[:-1]]]
        return Children(
            found._replace(sets=found.sets._replace(targets=self.nodes[found.sets.targets])),
            parents,
        )

    def divided_by(self, found: Communities) -> tuple[Array, Communities]:
        """The communities that these sets of places divide, and their sets.

        Two may have found the same child, which only one can have.
        """
        runtime = self.edges.runtime
        is_divided = (
            sum_by_label(runtime, self.children(found).parents, None, len(self.is_open)) > 1
        )
        return is_divided, found.where(runtime, is_divided[self.in_graph(found).parents])

    def children(self, found: Communities) -> Children:
        """The same in order, where each closed community is its own child."""
        runtime, xp = self.edges.runtime, self.edges.runtime.xp
        (found, parents) = self.in_graph(found)
        both = self.whole.where(runtime, ~self.is_open).beside(runtime, found)
        closed = xp.flatnonzero(~self.is_open).astype(xp.int32)
        return Children.in_order(runtime, both, xp.concatenate([closed, parents]))
