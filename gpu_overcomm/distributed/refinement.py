"""The clean-up on blocks. The client holds the cover, and the workers count the edges."""

from typing import Any

import numpy as np

from gpu_overcomm.distributed.blocks import HOST, Block, Blocks, degrees_of
from gpu_overcomm.distributed.cluster import Where
from gpu_overcomm.primitives import csr, set_passes
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.refinement import Refiner, choice_keys
from gpu_overcomm.runtime.base import Array, Runtime, to_host


class BlockRefiner(Refiner):
    def __init__(self, runtime: Runtime, graph: Blocks, join: float) -> None:
        offsets = csr.offsets_of(HOST, graph.by_node(degrees_of, "clean-up"))
        degrees_alone = Csr(offsets, np.zeros(0, np.int32))
        super().__init__(runtime, degrees_alone, join, graph.by_node(_strengths, "clean-up"))
        self._blocks = graph

    def _ties(self, communities: Csr) -> Array:
        return member_ties(self._blocks, communities)

    def _keys(self, kernel: str, memberships: Csr, n_sets: int, rules: tuple[Any, ...]) -> Array:
        cluster = self._blocks.cluster
        shared = cluster.share((kernel, memberships, n_sets, rules))
        asked = cluster.each(_choose, self._blocks.parts, cluster.where, shared)
        return np.concatenate(list(cluster.results(asked, "clean-up")))


def member_ties(graph: Blocks, communities: Csr) -> Array:
    cluster, ties = graph.cluster, np.zeros(len(communities.targets), np.int64)
    asked = cluster.each(_ties, graph.parts, cluster.where, cluster.share(communities))
    for first, end, own in zip(
        graph.bounds, graph.bounds[1:], cluster.results(asked, "clean-up"), strict=False
    ):
        ties[(communities.targets >= first) & (communities.targets < end)] = own
    return ties


def strengths(graph: Blocks, communities: Csr) -> Array:
    """As `Cover.to_frame` gives them."""
    totals = np.maximum(graph.by_node(_strengths, "strengths"), 1)
    return member_ties(graph, communities) / totals[communities.targets]


def _strengths(block: Block) -> Array:
    return csr.row_sums(HOST, block.rows)


def _ties(block: Block, where: Where, communities: Csr) -> Array:
    runtime, members = where.runtime, communities.targets
    ties = set_passes.member_ties(runtime, block.whole.on(runtime), communities.on(runtime))
    return to_host(ties)[(members >= block.first) & (members < block.span.stop)]


def _choose(block: Block, where: Where, shared: tuple[Any, ...]) -> Array:
    kernel, memberships, n_sets, (profiles, (node_strengths, *totals), bars) = shared
    runtime = where.runtime
    rules = (runtime.array(profiles), (runtime.array(node_strengths), *totals), bars)
    graph = block.whole.on(runtime)
    return to_host(choice_keys(runtime, graph, kernel, memberships.on(runtime), n_sets, rules))
