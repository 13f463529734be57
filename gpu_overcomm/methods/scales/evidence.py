"""How well a level survives the loss of some edges, in each part of the graph.

Each copy of the graph lacks a different tenth of the edges. A run is the search on the original or
on a copy, and gives its own version of each level. Three things are asked of those versions:

- Agreement: how much of each community comes back in another run. That alone would favour tiny
  groups, which have few edges to lose, and any split in two.
- Persistence: how much of it comes back at twice and at half the resolution. A real border stays
  where it is, and an arbitrary cut moves.
- Prediction: how much more often the missing edges fall inside a community than chance would have
  them. That is high only where the communities explain the edges, and nil on a random graph.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.parts import Parts, sum_by_part
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.chance import share_by_chance
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.matching import WHOLE_JACCARD, match_sets
from gpu_overcomm.primitives.sampling import fold_of_edges
from gpu_overcomm.runtime.base import Array, Runtime, to_host


class Evidence(NamedTuple):
    """Host arrays with a value for each part. In a table they have a row for each level."""

    resolution: Array  # as if the part were the whole graph, and infinite for the cores
    n_communities: Array  # those that are large enough
    placed: Array  # the share of the nodes that are in those
    largest: Array  # and in the largest
    agreement: Array
    like_finer: Array  # the agreement with the level at twice the resolution, or NaN
    inside: Array  # the share of the missing edges that fall inside a community
    by_chance: Array  # and the share that would by chance
    n_missing: Array  # how many those are, where a few heavy ones count as few
    n_copies: Array

    @classmethod
    def table(cls, levels: Sequence[Self]) -> Self:
        return cls(*map(np.array, zip(*levels, strict=True)))

    @classmethod
    def of_no_cores(cls, n_parts: int) -> Self:
        nothing = cls(*np.zeros((len(cls._fields), n_parts), int))
        return nothing._replace(resolution=np.full(n_parts, np.inf), n_copies=np.ones(n_parts))

    def rows(self) -> list[Self]:
        """Of a table, in which a column may also have one value for all."""
        return [type(self)(*row) for row in zip(*np.broadcast_arrays(*self), strict=True)]

    def pooled(self, more: Self) -> Self:
        """With that of the same level on further copies."""
        share = more.n_copies / (self.n_copies + more.n_copies)
        means = {
            name: own + share * np.nan_to_num(getattr(more, name) - own)
            for name in ("agreement", "like_finer", "inside", "by_chance")
            for own in [getattr(self, name)]
        }
        return self._replace(
            n_missing=self.n_missing + more.n_missing,
            n_copies=self.n_copies + more.n_copies,
            **means,
        )


class Versions(NamedTuple):
    """Some levels' communities in several runs side by side, with the size and the cell of each.

    `rows` has the members of each community, or the communities of each node. The cells count the
    parts of one level after another.
    """

    rows: Csr
    sizes: Array
    cells: Array
    is_partition: bool = False


def heats(graph: Edges) -> list[range]:
    """The folds whose copies run together. A later heat runs only if the choice is still close."""
    n_copies = max(tuning.ARCS_IN_ALL_COPIES // max(graph.n_arcs, graph.n_nodes, 1), 1)
    n_copies = min(n_copies, tuning.N_FOLDS)
    # Copies are matched with each other, so no heat is left with only one.
    ends = [0, *(end for end in tuning.HEATS if end < n_copies - 1), n_copies]
    return [range(*each) for each in pairwise(ends)]


class Copies:
    """Thinned copies of a graph. Side by side they are one graph, so they share each launch."""

    def __init__(
        self, graph: Edges, seed: int, folds: range, vouching: Edges | None = None
    ) -> None:
        """With `vouching`, only those of the missing edges are to be foretold."""
        self.runtime, self.n_nodes, self.count = graph.runtime, graph.n_nodes, len(folds)
        self.folds = folds
        # Copies draw other numbers, or they would repeat the original's accidents.
        self.seed, degrees = seed + tuning.COPY_SEED * (1 + folds.start), graph.totals().degrees
        self.edges, self.missing = (
            edges.filtered(fold_of_edges, degrees, folds, tuning.N_FOLDS, seed, is_missing)
            for edges, is_missing in ((graph, False), (vouching or graph, True))
        )
        self.edges.n_graphs = self.missing.n_graphs = graph.n_graphs * self.count

    @property
    def seeds(self) -> range:
        """One for each copy, with room between for the steps of a search."""
        return range(self.seed, self.seed + self.count * tuning.COPY_SEED, tuning.COPY_SEED)

    def repeated(self, values: Array | float) -> Array | float:
        """A value for each node, for the nodes of all the copies."""
        return values if isinstance(values, float) else self.runtime.xp.tile(values, self.count)


class Examiner:
    """Measures some levels on the copies. Every answer is a host array of levels by parts."""

    def __init__(self, copies: Copies, parts: Parts) -> None:
        self.copies, self.parts, self._runtime = copies, parts, copies.runtime
        self._labels = copies.repeated(parts.labels)
        self._volumes = np.maximum(self.sums(self._labels, copies.edges.chance.strengths)[0], 1)
        self._missing = np.maximum(self.sums(self._labels, copies.missing.chance.strengths), 1)

    @cached_property
    def n_missing(self) -> Array:
        return effective_edges(self.copies.missing, self._labels, len(self.parts))

    def sums(self, cells: Array, values: Array, n_levels: int = 1) -> Array:
        sums = sum_by_part(self._runtime, cells, values, n_levels * len(self.parts))
        return sums.reshape(n_levels, -1)

    def agreement(self, earlier: Versions, later: Versions, n_levels: int = 1) -> Array:
        """The mean by size of a community's Jaccard index with its best match, both ways.

        `later` has the nodes' communities in each copy, and `earlier` the members in the run that
        each is matched with.
        """
        join = self._runtime.xp.concatenate
        matches = match_sets(
            self._runtime, earlier.rows, later.rows, later.sizes, later.is_partition
        )
        sizes, cells = join([earlier.sizes, later.sizes]), join([earlier.cells, later.cells])
        sizes *= sizes >= SMALLEST
        matched = self.sums(cells, sizes * join(matches[:2]), n_levels)
        return matched / np.maximum(self.sums(cells, sizes, n_levels), 1) / WHOLE_JACCARD

    def inside(self, weigh: Callable[..., Array], communities: Any) -> Array:
        """The share of the missing edges that `weigh` finds in the copies' communities."""
        question = (weigh, communities, self._labels, len(self.parts))
        return to_host(self.copies.missing.summed(*question)) / self._missing

    def by_chance(self, volumes: Array, cells: Array, n_levels: int = 1) -> Array:
        """The share that chance would put in communities of these volumes and cells."""
        # On the host, since a GPU would add these in another order.
        volumes, cells, count = to_host(volumes), to_host(cells), self.copies.count
        shares = share_by_chance(volumes, volumes, np.tile(self._volumes, n_levels)[cells] / count)
        sums = np.bincount(cells, shares, n_levels * len(self.parts))
        return np.minimum(sums / count, 1).reshape(n_levels, -1)


def effective_edges(edges: Edges, labels: Array, n_parts: int) -> Array:
    """How many equal edges each part's amount to: (sum of weights)^2 / sum of squares."""
    weights = sum_by_part(edges.runtime, labels, edges.chance.strengths, n_parts).astype(float)
    squares = to_host(edges.summed(_squared_weight, labels, n_parts))
    return weights**2 / np.maximum(squares, 1) / UNIT / 2


def _squared_weight(runtime: Runtime, rows: Csr, labels: Array, n_parts: int) -> Array:
    return sum_by_part(runtime, labels, csr.squared_row_sums(runtime, rows), n_parts)
