"""A graph as blocks of consecutive rows, which stay on the workers.

Steps that need much memory for each edge take a *partition* at a time. Steps that are repeated many
times take a *block*, which is as many partitions as suit one worker, so that they make few tasks.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from gpu_overcomm.distributed.cluster import Cluster, Future
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.cpu import CpuRuntime

HOST = CpuRuntime(threads=1)
ARCS_PER_PARTITION = 1 << 22
_FEWEST_ARCS_TO_SHARE = 1 << 21  # with fewer, a second worker costs more in waiting than it saves
_BLOCKS_IN_MEMORY = 8


@dataclass(frozen=True, eq=False)
class Block:
    """The rows of the nodes from `first` on, in a graph of `n_nodes`."""

    first: int
    n_nodes: int
    rows: Csr

    def __sizeof__(self) -> int:
        """Dask places and spills by this."""
        return sum(each.nbytes for each in self.rows if each is not None)

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + self.rows.n_rows)

    @property
    def whole(self) -> Csr:
        """The same arcs among empty rows for all other nodes, so that the usual kernels serve."""
        if self.rows.n_rows == self.n_nodes:
            return self.rows
        offsets = np.pad(self.rows.offsets, (self.first, self.n_nodes - self.span.stop), "edge")
        return self.rows._replace(offsets=offsets)

    @property
    def sources(self) -> Array:
        return csr.row_numbers(HOST, self.rows) + self.first

    def like(self, whole: Csr) -> "Block":
        """This block's rows of a graph, which has no others."""
        whole = whole.on(HOST)
        offsets = whole.offsets[self.first : self.span.stop + 1].copy()
        return replace(self, rows=whole._replace(offsets=offsets))

    def between(self, first: int, end: int) -> "Block":
        """The rows of those nodes. The arcs are not copied."""
        offsets, targets, weights = self.rows
        offsets = offsets[first - self.first : end - self.first + 1]
        arcs = slice(offsets[0], offsets[-1])
        rows = Csr(offsets - offsets[0], targets[arcs], None if weights is None else weights[arcs])
        return Block(first, self.n_nodes, rows)


@dataclass(frozen=True)
class Blocks:
    cluster: Cluster
    parts: list[Future]
    bounds: Array  # each block's first node, and then the number of nodes
    cuts: Array  # the same for the partitions

    @classmethod
    def of_partitions(
        cls, cluster: Cluster, parts: list[Future], cuts: Array, is_aggregated: bool = False
    ) -> "Blocks":
        """A block for each worker, or more if those would be too large, or fewer if too small.

        An aggregated graph is one block as soon as it can be.
        """
        graph, workers = cls(cluster, parts, cuts, cuts), cluster.workers()
        to_fit = graph.count_to_fit(cluster.memory() // _BLOCKS_IN_MEMORY)
        to_share = min(len(workers.addresses), graph.n_arcs // _FEWEST_ARCS_TO_SHARE)
        return graph.joined(to_fit if is_aggregated and to_fit == 1 else max(to_fit, to_share))

    @property
    def n_nodes(self) -> int:
        return int(self.bounds[-1])

    @property
    def n_arcs(self) -> int:
        return int(self._sizes[:, 0].sum())

    def count_to_fit(self, n_bytes: int) -> int:
        return max(-(-int(self._sizes[:, 1].sum()) // n_bytes), 1)

    def joined(self, count: int) -> "Blocks":
        """The same graph in at most so many blocks, which are dealt out to the workers."""
        if count >= len(self.parts):
            return self
        cluster, places = self.cluster, np.arange(count + 1) * len(self.parts) // count
        homes = cluster.workers().addresses
        parts = [
            cluster.submit(joined_rows, self.parts[first:end], near=homes[number % len(homes)])
            for number, (first, end) in enumerate(pairwise(places))
        ]
        cluster.finish(parts, "joining partitions")
        return replace(self, parts=parts, bounds=self.bounds[places])

    def mapped(self, function: Callable[..., Block], *arguments: Any) -> "Blocks":
        return replace(self, parts=self.cluster.each(function, self.parts, *arguments))

    def ask(self, function: Callable[..., Any], stage: str, *arguments: Any) -> Iterator[Any]:
        """Each block's answer, in order."""
        return self.cluster.results(self.cluster.each(function, self.parts, *arguments), stage)

    def by_node(self, function: Callable[..., Array], stage: str, *arguments: Any) -> Array:
        """A value for every node, from a function that gives those of a block."""
        return np.concatenate(list(self.ask(function, stage, *arguments)))

    def on_partition(self, number: int, function: Callable[..., Any], *arguments: Any) -> Future:
        first, end = self.cuts[number : number + 2].tolist()
        part = self.parts[min(np.searchsorted(self.bounds, first, "right"), len(self.parts)) - 1]
        return self.cluster.submit(
            _between, function, part, first, end, *arguments, name=function.__name__
        )

    def on_partitions(self, function: Callable[..., Any], *arguments: Any) -> list[Future]:
        return [self.on_partition(each, function, *arguments) for each in range(len(self.cuts) - 1)]

    @cached_property
    def _sizes(self) -> Array:
        return np.array(list(self.ask(_size, "building blocks")))


def joined_rows(blocks: list[Block]) -> Block:
    """From blocks that follow one another."""
    _, targets, weights = zip(*(each.rows for each in blocks), strict=True)
    offsets = csr.offsets_of(HOST, np.concatenate([degrees_of(each) for each in blocks]))
    rows = Csr(
        offsets, np.concatenate(targets), None if weights[0] is None else np.concatenate(weights)
    )
    return replace(blocks[0], rows=rows)


def degrees_of(block: Block) -> Array:
    return block.rows.degrees.astype(np.int32)


def strengths_of(block: Block) -> Array:
    return csr.row_sums(HOST, block.rows)


def split_by_partition(
    keys: Array, cuts: Array, weights: Array | None = None
) -> list[tuple[Array, Array | None]]:
    """Pair keys and their weights, sorted, by the partition of each key's row."""
    keys, weights = sorted_arcs([(keys, weights)])
    return [
        (keys[start:end].copy(), None if weights is None else weights[start:end].copy())
        for start, end in pairwise(np.searchsorted(keys, cuts << 32))
    ]


def sorted_arcs(pieces: list[tuple[Array, Array | None]]) -> tuple[Array, Array | None]:
    keys = np.concatenate([keys for keys, _ in pieces])
    if not (weights := [each for _, each in pieces if each is not None]):
        keys.sort()
        return keys, None
    order = np.argsort(keys)
    return keys[order], np.concatenate(weights)[order]


def _between(function: Callable[..., Any], block: Block, first: int, end: int, *more: Any) -> Any:
    return function(block.between(first, end), *more)


def _size(block: Block) -> tuple[int, int]:
    return len(block.rows.targets), block.__sizeof__()
