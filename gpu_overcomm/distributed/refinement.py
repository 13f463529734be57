"""The clean-up on blocks. The client holds the cover, and the workers count the edges."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gpu_overcomm.distributed.blocks import HOST, Block, Blocks, degrees_of, strengths_of
from gpu_overcomm.distributed.cluster import Future, Where
from gpu_overcomm.distributed.labelling import links_to_roots
from gpu_overcomm.distributed.residence import moved_to, rows_of
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.append_buffers import Appended
from gpu_overcomm.primitives.components import joined_labels, piece_labels
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.ties import Totals
from gpu_overcomm.runtime.base import Array, to_host

_STAGE = "clean-up"


class BlockTies:
    """Each block answers for its own nodes. The totals, which never change, are sent only once.

    It is the part of `ClusterEdges` that serves the clean-up.
    """

    graph: Blocks

    @cached_property
    def degrees(self) -> Array:
        return self.graph.by_node(degrees_of, "degrees")

    @cached_property
    def is_weighted(self) -> bool:
        return all(self.graph.ask(_has_weights, "weights"))

    def totals(self) -> Totals:
        return self._totals

    def member_ties(self, sets: Csr) -> Array:
        ties = np.zeros(len(sets.targets), np.int64)
        for span, own in self._ask(_member_ties, self.graph, sets):
            ties[_members_in(span, sets)] = own
        return ties

    def piece_labels(self, sets: Csr) -> Array:
        return joined_labels(HOST, len(sets.targets), self._ask(_pieces, self.graph, sets))

    def survey(self, sets: Csr, rules: tuple[Any, ...], strongest: Array) -> tuple[Array, Appended]:
        ties, bags = np.zeros(len(sets.targets), np.int64), []
        cluster, shared = self.graph.cluster, self.graph.cluster.share((sets, rules[1:]))
        own_strongest = np.split(strongest, self.graph.bounds[1:-1])
        asked = [
            cluster.submit(_survey, part, cluster.where, shared, self._shared_totals, own.copy())
            for part, own in zip(self._inward.parts, own_strongest, strict=True)
        ]
        for span, own, raised, outsiders in cluster.results(asked, _STAGE):
            ties[_members_in(span, sets)], strongest[span] = own, raised
            bags.append(outsiders)
        return ties, Appended(*map(np.concatenate, zip(*bags, strict=True)))

    def affected(self, sets: Csr, moves: Csr, totals: Totals) -> tuple[Array, Array]:
        ties, affected = np.zeros(len(sets.targets), np.int64), np.zeros(totals.n_nodes, np.uint8)
        for span, own, marks in self._ask(
            _affected, self._inward, (sets, moves), self._shared_totals
        ):
            ties[_members_in(span, sets)], affected[span] = own, marks
        return ties, affected

    def selections(
        self, sets: Csr, memberships: Csr, rules: tuple[Any, ...], active: Array | None
    ) -> Array:
        profiles, _, thresholds = rules
        question = (sets, profiles, thresholds, active)
        return np.concatenate(
            list(self._ask(_selections, self.graph, question, self._shared_totals))
        )

    def _ask(self, task: Any, graph: Blocks, question: Any, *more: Future) -> Iterator[Any]:
        return graph.ask(task, _STAGE, graph.cluster.where, graph.cluster.share(question), *more)

    @cached_property
    def _totals(self) -> Totals:
        strengths = self.graph.by_node(strengths_of, "strengths") if self.is_weighted else None
        return Totals.of(self.degrees, strengths)

    @cached_property
    def _shared_totals(self) -> Future:
        return self.graph.cluster.share(self._totals)

    @cached_property
    def _inward(self) -> Blocks:
        return self.graph.mapped(_turned_inward)


@dataclass(frozen=True, eq=False)
class _Inward(Block):
    """From every node, the arcs that lead into a block. Its `span` is still that block's."""

    end: int

    @property
    def span(self) -> slice:
        return slice(self.first, self.end)


def strengths(graph: Blocks, communities: Csr) -> Array:
    """As `Cover.to_frame` gives them."""
    shares = np.zeros(len(communities.targets))
    shared = graph.cluster.share(communities)
    for span, own in graph.ask(_shares, "strengths", graph.cluster.where, shared):
        shares[_members_in(span, communities)] = own
    return shares


def _members_in(span: slice, sets: Csr) -> Array:
    return (sets.targets >= span.start) & (sets.targets < span.stop)


def _has_weights(block: Block) -> bool:
    return block.rows.weights is not None


def _turned_inward(block: Block) -> Block:
    if block.rows.weights is None:
        rows = csr.transpose_unsorted(HOST, block.rows, block.n_nodes)
    else:
        rows = csr.transpose(HOST, block.rows, block.n_nodes, weighted=True)
    rows.targets[:] += block.first
    return _Inward(block.first, block.n_nodes, rows, block.span.stop)


def _member_ties(block: Block, where: Where, sets: Csr) -> tuple[slice, Array]:
    runtime = where.runtime
    ties = LocalEdges(runtime, rows_of(runtime, block, whole=True)).member_ties(sets.on(runtime))
    return block.span, to_host(ties)[_members_in(block.span, sets)]


def _shares(block: Block, where: Where, sets: Csr) -> tuple[slice, Array]:
    span, ties = _member_ties(block, where, sets)
    members = sets.targets[_members_in(span, sets)] - block.first
    return span, ties / np.maximum(strengths_of(block), 1)[members]


def _pieces(block: Block, where: Where, sets: Csr) -> tuple[Array, Array]:
    runtime = where.runtime
    rows = rows_of(runtime, block, whole=True)
    return links_to_roots(piece_labels(runtime, rows, sets.on(runtime)))


def _survey(
    block: Block, where: Where, question: tuple[Any, ...], totals: Totals, own: Array
) -> tuple[Any, ...]:
    runtime, span = where.runtime, block.span
    (sets, thresholds), totals = moved_to(runtime, (question, totals))
    strongest = runtime.array(np.pad(own, (span.start, block.n_nodes - span.stop)))
    edges = LocalEdges(runtime, rows_of(runtime, block))
    ties, outsiders = edges.survey(sets, (totals, *thresholds), strongest)
    ties = to_host(ties)[_members_in(span, question[0])]
    return span, ties, to_host(strongest[span]).copy(), [to_host(each).copy() for each in outsiders]


def _affected(
    block: Block, where: Where, question: tuple[Csr, Csr], totals: Totals
) -> tuple[slice, Array, Array]:
    runtime, span = where.runtime, block.span
    edges = LocalEdges(runtime, rows_of(runtime, block))
    ties, marks = map(to_host, edges.affected(*moved_to(runtime, (*question, totals))))
    return span, ties[_members_in(span, question[0])], marks[span].copy()


def _selections(block: Block, where: Where, question: tuple[Any, ...], totals: Totals) -> Array:
    runtime, span = where.runtime, block.span
    sets, profiles, thresholds, active, totals = moved_to(runtime, (*question, totals))
    selects = runtime.xp.zeros(block.n_nodes, runtime.xp.uint8)
    selects[span] = 1 if active is None else active[span]
    memberships = csr.transpose_unsorted(runtime, sets, block.n_nodes)
    edges = LocalEdges(runtime, rows_of(runtime, block, whole=True))
    return to_host(
        edges.selections(sets, memberships, (profiles, totals, thresholds), selects)
    ).copy()
