"""A graph's edges when they are spread over a cluster in blocks. `Edges` describes each method.

A graph of groups is in blocks too. Once it is a single block, each step is one task on the worker
that holds it, and once it is tiny the client takes it over.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from gpu_overcomm.distributed import labelling, modularity, personas, splitting
from gpu_overcomm.distributed.blocks import HOST, Block, Blocks, joined_rows, strengths_of
from gpu_overcomm.distributed.cluster import Future, Where
from gpu_overcomm.distributed.refinement import BlockTies
from gpu_overcomm.distributed.residence import moved_to, rows_of
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges, RowFilter
from gpu_overcomm.primitives.insides import membership_graph
from gpu_overcomm.primitives.links import Held
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.margins import Choices, Levels
from gpu_overcomm.primitives.modularity import THOROUGH, Effort
from gpu_overcomm.primitives.null_model import NullModel
from gpu_overcomm.primitives.partitions import NO_GROUP, Partition, numbered
from gpu_overcomm.primitives.personas import Clustering, Clusters
from gpu_overcomm.runtime.base import Array, Runtime

_TINY_ARCS = 1 << 19  # 4 MB, and less work than sending a task takes


class ClusterEdges(BlockTies, Edges):
    """Without `null_model`, the null model is that of these blocks."""

    arcs_at_once = 0  # a block has one row for each of its nodes

    def __init__(
        self, runtime: Runtime, graph: Blocks, null_model: NullModel | None = None
    ) -> None:
        self.runtime, self.graph, self._null_model = runtime, graph, null_model

    @property
    def n_nodes(self) -> int:
        return self.graph.n_nodes

    @property
    def n_arcs(self) -> int:
        return self.graph.n_arcs

    @cached_property
    def null_model(self) -> NullModel:
        return self._null_model or NullModel.of(self.graph.by_node(strengths_of, "strengths"))

    def at_home_if_tiny(self) -> Edges:
        if self.n_arcs > _TINY_ARCS:
            return self
        return LocalEdges(self.runtime, self.rows_at_hand(), self._null_model)

    def under(self, null_model: NullModel) -> Self:
        return type(self)(self.runtime, self.graph, null_model)

    def rows_at_hand(self) -> Csr:
        return joined_rows(self.graph.cluster.gather(self.graph.parts)).rows

    def filtered(self, keep: RowFilter, *arguments: Any) -> Edges:
        graph = self.graph.mapped(_filtered, keep, self.graph.cluster.share(arguments))
        return ClusterEdges(self.runtime, graph).at_home_if_tiny()

    def inside(self, memberships: Csr) -> Edges:
        graph, places = self.graph, memberships.offsets
        graph = graph.mapped(_inside, graph.cluster.share(memberships))
        graph = replace(graph, bounds=places[graph.bounds], cuts=places[graph.cuts])
        return ClusterEdges(self.runtime, graph).at_home_if_tiny()

    def summed(self, measure: Callable[..., Any], *arguments: Any) -> Any:
        cluster = self.graph.cluster
        question = (cluster.where, measure, cluster.share(arguments))
        return sum(self.graph.ask(_measured, modularity.STAGE, *question))

    def capped(self, max_neighbors: int | None, seed: int) -> Self:
        if max_neighbors is None or self.degrees.max() <= max_neighbors:
            return self
        return type(self)(self.runtime, splitting.capped(self.graph, max_neighbors, seed))

    def persona_clusters(
        self, local: Clustering, overall: Clustering, seed: int, min_size: int
    ) -> Clusters:
        return personas.persona_clusters(self.graph, self.degrees, local, overall, seed, min_size)

    def moved(
        self, start: Array | None, resolution: float, seed: int, effort: Effort = THOROUGH
    ) -> Partition:
        if len(self.graph.parts) == 1:
            return Partition(*self._each(self.graph, "moved", start, resolution, seed, effort)[0])
        labels = modularity.moved_labels(
            self.graph, self._shared_null_model, start, resolution, seed, effort
        )
        return numbered(self.runtime, labels)

    def at_each_level(self, levels: Levels, parts: Partition) -> Choices:
        cluster = self.graph.cluster
        question = (cluster.where, self._shared_null_model, cluster.share((levels, parts)))
        labels, growth, sums = zip(
            *self.graph.ask(_at_each_level, modularity.STAGE, *question), strict=True
        )
        return Choices(np.hstack(labels), sum(growth), sum(sums))

    def contracted(self, partition: Partition) -> Edges:
        null_model = self.null_model.contracted(self.runtime, partition)
        shift = null_model.shift - self.null_model.shift
        graph = modularity.contracted_blocks(self.graph, partition, null_model.strengths, shift)
        return ClusterEdges(self.runtime, graph, null_model).at_home_if_tiny()

    def components(self, within: Array | None = None) -> Array:
        return labelling.components(self.graph, within)

    def spread(self, labels: Array) -> Array:
        """The waves read only the rows of the nodes with no group, so one worker gets those."""
        if not (is_unplaced := labels == NO_GROUP).any():
            return labels
        shared = self.graph.cluster.share((is_unplaced,))
        unplaced = self.graph.mapped(_filtered, csr.emptied_but_for, shared).joined(1)
        return self._each(unplaced, "spread", labels)[0]

    def inferred(self, held: Held, model: Any, least_excess: float | None) -> tuple[Array, ...]:
        cluster = self.graph.cluster
        question = (
            cluster.where,
            self._shared_null_model,
            cluster.share((held, model, least_excess)),
        )
        answers = self.graph.ask(_inferred, "overlap", *question)
        return tuple(map(np.hstack, zip(*answers, strict=True)))

    def _each(self, graph: Blocks, method: str, *arguments: Any) -> list[Any]:
        """What a method of `LocalEdges` gives for each block's rows."""
        question = (
            graph.cluster.where,
            self._shared_null_model,
            method,
            graph.cluster.share(arguments),
        )
        return list(graph.ask(_answer, modularity.STAGE, *question))

    @cached_property
    def _shared_null_model(self) -> Future:
        return self.graph.cluster.share(self.null_model)


def _filtered(block: Block, keep: RowFilter, arguments: tuple[Any, ...]) -> Block:
    return block.like(keep(HOST, block.whole, *arguments))


def _inside(block: Block, memberships: Csr) -> Block:
    rows = membership_graph(HOST, block.whole, memberships)
    first, end = memberships.offsets[[block.first, block.span.stop]].tolist()
    return Block(0, rows.n_rows, rows).between(first, end)


def _measured(block: Block, where: Where, measure: Callable[..., Any], arguments: Any) -> Any:
    runtime = where.runtime
    rows = rows_of(runtime, block, whole=True)
    return moved_to(HOST, measure(runtime, rows, *moved_to(runtime, arguments)))


def _answer(block: Block, where: Where, null_model: NullModel, method: str, arguments: Any) -> Any:
    runtime = where.runtime
    edges = LocalEdges(runtime, rows_of(runtime, block, whole=True), null_model.on(runtime))
    return moved_to(HOST, getattr(edges, method)(*moved_to(runtime, arguments)))


def _at_each_level(block: Block, where: Where, null_model: NullModel, arguments: Any) -> Any:
    choices = _answer(block, where, null_model, "at_each_level", arguments)
    return choices._replace(labels=choices.labels[:, block.span].copy())


def _inferred(block: Block, where: Where, null_model: NullModel, arguments: Any) -> Any:
    found = _answer(block, where, null_model, "inferred", arguments)
    return [each[..., block.span].copy() for each in found]
