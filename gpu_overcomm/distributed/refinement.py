"""The clean-up on blocks. The client holds the cover, and the workers count the edges."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpu_overcomm.distributed.blocks import HOST, Block, Blocks
from gpu_overcomm.distributed.cluster import Where
from gpu_overcomm.distributed.labelling import links_to_roots
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.bags import Bag
from gpu_overcomm.primitives.components import joined_labels, piece_labels
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.ties import Edges, GraphEdges, Totals
from gpu_overcomm.runtime.base import Array, Runtime, to_host


class BlockEdges(Edges):
    """Each block answers for its own nodes."""

    def __init__(self, runtime: Runtime, graph: Blocks) -> None:
        self.runtime, self.graph = runtime, graph

    def totals(self) -> Totals:
        degrees, strengths = zip(*self._ask(_totals), strict=True)
        weighted = strengths[0] is not None
        return Totals.of(np.concatenate(degrees), np.concatenate(strengths) if weighted else None)

    def member_ties(self, sets: Csr) -> Array:
        ties = np.zeros(len(sets.targets), np.int64)
        for span, own in self._ask(_member_ties, sets):
            ties[_members_in(span, sets)] = own
        return ties

    def piece_labels(self, sets: Csr) -> Array:
        return joined_labels(HOST, len(sets.targets), self._ask(_pieces, sets))

    def survey(self, sets: Csr, rules: tuple[Any, ...], strongest: Array) -> tuple[Array, Bag]:
        ties, bags = np.zeros(len(sets.targets), np.int64), []
        # Workers may still be reading what was shared, so they get a copy.
        for span, own, raised, outsiders in self._ask(_survey, sets, rules, strongest.copy()):
            ties[_members_in(span, sets)], strongest[span] = own, raised
            bags.append(outsiders)
        return ties, Bag(*map(np.concatenate, zip(*bags, strict=True)))

    def affected(self, sets: Csr, moves: Csr, totals: Totals) -> tuple[Array, Array]:
        ties, affected = np.zeros(len(sets.targets), np.int64), np.zeros(totals.n_nodes, np.uint8)
        for span, own, marks in self._ask(_affected, sets, moves, totals):
            ties[_members_in(span, sets)], affected[span] = own, marks
        return ties, affected

    def selections(
        self, sets: Csr, memberships: Csr, rules: tuple[Any, ...], stale: Array | None
    ) -> Array:
        return np.concatenate(list(self._ask(_selections, sets, memberships, rules, stale)))

    def _ask(self, question: Any, *arguments: Any) -> Iterator[Any]:
        cluster = self.graph.cluster
        asked = cluster.each(question, self.graph.parts, cluster.where, cluster.share(arguments))
        return cluster.results(asked, "clean-up")


def strengths(graph: Blocks, communities: Csr) -> Array:
    """As `Cover.to_frame` gives them."""
    totals = np.maximum(graph.by_node(_strengths, "strengths"), 1)
    return BlockEdges(HOST, graph).member_ties(communities) / totals[communities.targets]


def _members_in(span: slice, sets: Csr) -> Array:
    return (sets.targets >= span.start) & (sets.targets < span.stop)


def _placed(runtime: Runtime, value: Any) -> Any:
    """The same nested arguments, with their arrays on the runtime's device."""
    if isinstance(value, Csr):
        return value.on(runtime)
    if isinstance(value, tuple):
        return tuple(_placed(runtime, each) for each in value)
    return runtime.array(value) if isinstance(value, np.ndarray) else value


def _inward(block: Block, runtime: Runtime) -> GraphEdges:
    """From every node, the arcs that lead into the block."""
    outward = block.whole.on(runtime)
    return GraphEdges(runtime, csr.transpose(runtime, outward, block.n_nodes, weighted=True))


def _strengths(block: Block) -> Array:
    return csr.row_sums(HOST, block.rows)


def _totals(block: Block, _where: Where, _nothing: tuple[()]) -> tuple[Array, Array | None]:
    return GraphEdges(HOST, block.rows).totals()[:2]


def _member_ties(block: Block, where: Where, shared: tuple[Csr]) -> tuple[slice, Array]:
    runtime, (sets,) = where.runtime, shared
    ties = GraphEdges(runtime, block.whole.on(runtime)).member_ties(sets.on(runtime))
    return block.span, to_host(ties)[_members_in(block.span, sets)]


def _pieces(block: Block, where: Where, shared: tuple[Csr]) -> tuple[Array, Array]:
    runtime, (sets,) = where.runtime, shared
    return links_to_roots(piece_labels(runtime, block.whole.on(runtime), sets.on(runtime)))


def _survey(block: Block, where: Where, shared: tuple[Any, ...]) -> tuple[Any, ...]:
    runtime, span = where.runtime, block.span
    sets, rules, strongest = _placed(runtime, shared)
    strongest = strongest.copy()
    ties, outsiders = _inward(block, runtime).survey(sets, rules, strongest)
    own = to_host(ties)[_members_in(span, shared[0])]
    return span, own, to_host(strongest[span]).copy(), [to_host(each).copy() for each in outsiders]


def _affected(block: Block, where: Where, shared: tuple[Any, ...]) -> tuple[slice, Array, Array]:
    runtime, span = where.runtime, block.span
    ties, marks = map(to_host, _inward(block, runtime).affected(*_placed(runtime, shared)))
    return span, ties[_members_in(span, shared[0])], marks[span].copy()


def _selections(block: Block, where: Where, shared: tuple[Any, ...]) -> Array:
    runtime, span = where.runtime, block.span
    moves = to_host(
        GraphEdges(runtime, block.whole.on(runtime)).selections(*_placed(runtime, shared))
    )
    # The other blocks' nodes seem to have no edges here.
    movers = csr.targets_of(moves)
    return moves[(movers >= span.start) & (movers < span.stop)]
