"""Fits the link model, and divides nodes among their communities. See kernels/links/model.hpp."""

from typing import Any

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.borders import Borders
from gpu_overcomm.primitives.components import joined_labels
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.links import MOST_HELD, Held, explained_weights
from gpu_overcomm.primitives.null_model import NullModel
from gpu_overcomm.primitives.partitions import (
    NO_GROUP,
    Partition,
    max_by_label,
    sum_by_label,
    sum_rows,
)
from gpu_overcomm.runtime.base import Array

_MERGING = 2 / 3  # the halves of a dense random graph are joined at about 0.7 of their density
_ROUNDS = 6  # twice as many gain under 0.01 in NMI on planted overlap
_SETTLED = 0.01  # it stops sooner once no more of the nodes change
_FIRST_OVERLAP = 0.3  # further communities for each node, before there is an estimate


class LinkModel:
    """Rounds of expectation and maximisation. Nodes that begin in no community stay in none.

    mu = the background's share of the weight in the last round
    q = further memberships / all memberships

    Each part has its own. If the communities are `natural` ones, and not cut to a given scale, each
    has its own mu too, and two may merge. Any of them dies when no node holds it.
    """

    def __init__(
        self, edges: Edges, parts: Array, homes: Partition, natural: bool, cover: Csr | None = None
    ):
        """It begins from the `homes`, or from a `cover` that has those and further members."""
        runtime, xp, strengths = edges.runtime, edges.runtime.xp, edges.null_model.strengths
        self._edges, self._runtime, self._homes, self._natural = edges, runtime, homes, natural
        is_placed = homes.labels != NO_GROUP
        self.held = Held(xp.empty((MOST_HELD, edges.n_nodes), xp.int32), is_placed.astype(xp.uint8))
        self.held.communities[0] = homes.labels
        self._parts = max_by_label(
            runtime, homes.labels, parts.astype(xp.int64), homes.n_groups
        ).astype(xp.int32)
        self._n_parts = int(self._parts.max()) + 1
        self._sizes, self._volumes = self._sums(None), self._sums(strengths, natural)

        origins = xp.where(is_placed, homes.labels, homes.n_groups).astype(xp.int32)
        blocks = edges.contracted(Partition(origins, homes.n_groups + 1))
        between, shift = blocks.rows_at_hand(), blocks.null_model.shift
        leaving = csr.row_sums(runtime, between) << shift
        between = csr.transpose(runtime, between, between.n_rows, weighted=True)  # which sorts it
        self._affinities = (origins, between, leaving, shift)
        if cover is None:  # the background is all that leaves the homes
            outward = leaving / xp.maximum(blocks.null_model.strengths, 1)
            self._unexplained = (outward[origins] * strengths).astype(xp.int64)
            if natural:
                self._merge(blocks.null_model, between, leaving)
            return
        self._unexplained = strengths - Borders.of(edges, cover).inside
        is_further = homes.labels[cover.targets] != csr.row_numbers(runtime, cover)
        others = csr.transpose(runtime, csr.keep_arcs(runtime, cover, is_further), edges.n_nodes)
        nodes = csr.row_numbers(runtime, others)
        ranks = xp.arange(len(nodes)) - others.offsets[nodes] + 1
        fits = ranks < MOST_HELD
        self.held.communities[ranks[fits], nodes[fits]] = others.targets[fits]
        self.held.counts[:] = xp.minimum(others.degrees + is_placed, MOST_HELD)

    def fit(self) -> None:
        for number in range(_ROUNDS):
            self._runtime.report("overlap", number, _ROUNDS)
            model, before = self._model(_FIRST_OVERLAP * (number == 0)), self.held
            communities, counts, self._unexplained = self._edges.inferred(before, model, None)
            self.held = Held(communities, counts)
            has_changed = (counts != before.counts) | (communities[0] != before.communities[0])
            if number > 0 and self._runtime.count(has_changed) <= _SETTLED * len(counts):
                return

    def memberships(self) -> tuple[Array, Array]:
        """The nodes and the communities, with the homes first."""
        xp, (communities, counts) = self._runtime.xp, self.held
        several = xp.flatnonzero(counts > 1)
        ranks, places = xp.nonzero(xp.arange(1, MOST_HELD)[:, None] < counts[several])
        placed, nodes = xp.flatnonzero(counts), several[places]
        further = communities[ranks + 1, nodes]
        return xp.concatenate([placed, nodes]), xp.concatenate([communities[0][placed], further])

    def supported(self, least: float) -> tuple[Array, Array]:
        """The same for those that would explain this share of what a node's best one does, and to
        which it has 3 times this share of the null model's weight: twice it, at 2/3.
        """
        communities, _, supports = self._edges.inferred(self.held, self._model(0), 3 * least)
        is_enough = (supports > 0) & (supports >= least * supports.max(axis=0))
        return self._runtime.xp.nonzero(is_enough)[1], communities[is_enough]

    def _model(self, more_overlap: float) -> tuple[Any, ...]:
        runtime, xp, (homes, n_homes) = self._runtime, self._runtime.xp, self._homes
        shift, n_stretches = sum_rows(runtime, len(homes), n_homes)
        sums = (runtime.zeros((n_stretches, n_homes, 3), xp.int64), n_homes, n_stretches, shift)
        totals = (self._parts, runtime.zeros((self._n_parts, 3), xp.int64))
        nodes = (self.held.arguments, homes, self._unexplained, self._edges.null_model.for_kernels)
        first = (self._sizes, self._volumes, self._natural, float(more_overlap))
        rates = (xp.empty(n_homes, xp.int64), *xp.empty((2, n_homes), xp.float32))
        runtime.launch("tally_held", runtime.each(len(homes)), nodes, sums)
        runtime.launch("add_up_held", runtime.each(n_homes), sums, totals)
        runtime.launch("rate_communities", runtime.each(n_homes), sums, totals, first, rates)
        return rates, self._affinities, n_homes

    def _merge(self, null_model: NullModel, between: Csr, leaving: Array) -> None:
        """Two communities are one if their homes are joined nearly as densely as each is inside."""
        runtime, xp, homes = self._runtime, self._runtime.xp, self.held.communities[0]
        firsts, seconds = csr.row_numbers(runtime, between), between.targets
        own = xp.arange(len(leaving))
        assert between.weights is not None
        inner = (null_model.strengths - leaving) / xp.maximum(
            null_model.share_between(own, own), 1e-30
        )
        rates = (
            between.weights
            * 2.0**null_model.shift
            / xp.maximum(null_model.share_between(firsts, seconds), 1e-30)
        )
        is_one = (rates >= _MERGING * xp.maximum(inner[firsts], inner[seconds])) & (
            xp.maximum(firsts, seconds) < own[-1]
        )
        if runtime.count(is_one):
            heirs = joined_labels(runtime, len(own), [(firsts[is_one], seconds[is_one])])
            homes[:] = xp.where(homes == NO_GROUP, homes, heirs[homes])

    def _sums(self, values: Array | None, is_own: bool = False) -> Array:
        """For each community, over the nodes that began in it, or else in any of its part."""
        sums = sum_by_label(self._runtime, self._homes.labels, values, self._homes.n_groups)
        return (
            sums
            if is_own
            else sum_by_label(self._runtime, self._parts, sums, self._n_parts)[self._parts]
        )


def shares(edges: Edges, sets: Csr) -> Array:
    """For each place in `sets.targets`, that community's share of the weight that the node's
    communities explain. They add up to 1, and are equal where they explain nothing.
    """
    runtime, xp, nodes = edges.runtime, edges.runtime.xp, sets.targets
    places = xp.arange(len(nodes), dtype=xp.int32)
    memberships = csr.transpose(
        runtime, sets._replace(weights=places), edges.n_nodes, weighted=True
    )
    counts = memberships.degrees[nodes]
    divided = edges.null_model.strengths[nodes] // counts
    volumes = sum_by_label(runtime, csr.row_numbers(runtime, sets), divided, sets.n_rows)
    explained = xp.empty(len(nodes), xp.int64)
    explained[memberships.weights] = edges.summed(
        explained_weights, memberships.unweighted(), volumes
    )
    totals = sum_by_label(runtime, nodes, explained, edges.n_nodes)[nodes]
    return xp.where(totals > 0, explained / xp.maximum(totals, 1), 1 / counts)
