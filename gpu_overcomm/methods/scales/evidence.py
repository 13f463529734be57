"""How well a level survives the loss of some edges.

Each copy of the graph lacks a different tenth of the edges, and gets its own version of the level.
Two things are asked of those versions:

- Agreement: how much of each community comes back. That alone would favour tiny groups, which have
  few edges to lose, and any split in two.
- Prediction: how much more often the missing edges fall inside a community than chance would have
  them. That is high only where the communities explain the edges, and nil on a random graph.

A level's stability is its agreement times the root of its prediction, as a share of the best one.
"""

from dataclasses import dataclass
from math import log

from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.chance import Chance, share_by_chance
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.matching import mean_jaccard
from gpu_overcomm.primitives.modularity import weight_in_groups
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.primitives.sampling import fold_of_edges
from gpu_overcomm.primitives.sets import weight_in_sets
from gpu_overcomm.runtime.base import Array, to_host


@dataclass(frozen=True)
class Evidence:
    agreement: float
    inside: float  # the share of the missing edges that fall inside a community
    by_chance: float
    n_missing: float  # how many those are, where a few heavy ones count as few
    placed: float = 1.0  # the share of the linked nodes that the level places
    n_cores: int = 0

    @property
    def prediction(self) -> float:
        """In nats for each edge: the divergence of the first share from the second."""
        if not 0 < self.by_chance < self.inside:
            return 0.0
        shares = ((self.inside, self.by_chance), (1 - self.inside, 1 - self.by_chance))
        return sum(seen * log(seen / expected) for seen, expected in shares if seen > 0)


class Copies:
    """The thinned copies of a graph. Side by side they are one graph, so they share each launch."""

    def __init__(self, graph: Edges, seed: int) -> None:
        self._runtime, self._n_nodes = graph.runtime, graph.n_nodes
        n_arcs = max(graph.n_arcs, graph.n_nodes, 1)
        self.count = min(max(tuning.ARCS_IN_ALL_COPIES // n_arcs, 1), tuning.N_FOLDS)
        folds = [
            [
                graph.filtered(fold_of_edges, fold, tuning.N_FOLDS, seed, inside)
                for inside in (False, True)
            ]
            for fold in range(self.count)
        ]
        self.graphs = [rest for rest, _ in folds]
        self.edges = self._as_one(self.graphs)
        self._missing = self._as_one([inside for _, inside in folds])
        self._missing_weight = int(self._missing.chance.strengths.sum())
        self._n_missing = (
            self._missing_weight**2 / max(self._missing.summed(csr.squared_weight), 1) / 2
        )

    def joined(self, parts: list[Csr]) -> Csr:
        """Rows over each copy's nodes, as rows over the nodes of all."""
        return csr.side_by_side(self._runtime, parts, self._n_nodes)

    def on_partition(self, original: Partition, copied: Partition) -> Evidence:
        runtime, labels = self._runtime, copied.labels
        groups = self.joined([original.unsorted_groups(runtime)] * self.count)
        return Evidence(
            self._agreement(groups, copied.memberships(runtime), copied.sizes(runtime)),
            self._missing.summed(weight_in_groups, labels) / max(self._missing_weight, 1),
            self._by_chance(self.edges.chance.volumes(runtime, *copied)),
            self._n_missing,
        )

    def on_cover(self, original: Csr, copied: Csr) -> Evidence:
        runtime = self._runtime
        memberships = csr.transpose_unsorted(runtime, copied, self.edges.n_nodes)
        return Evidence(
            self._agreement(self.joined([original] * self.count), memberships, copied.degrees),
            self._missing.summed(weight_in_sets, copied) / max(self._missing_weight, 1),
            self._by_chance(self.edges.chance.volumes_of_sets(runtime, copied)),
            self._n_missing,
        )

    def _agreement(self, original: Csr, memberships: Csr, sizes: Array) -> float:
        return mean_jaccard(self._runtime, original, memberships, sizes, SMALLEST)

    def _as_one(self, graphs: list[Edges]) -> Edges:
        if len(graphs) == 1:
            return graphs[0]
        rows = self.joined([each.rows_at_hand() for each in graphs])
        return LocalEdges(
            self._runtime, rows, Chance.of(csr.row_sums(self._runtime, rows), len(graphs))
        )

    def _by_chance(self, volumes: Array) -> float:
        # On the host, since a GPU would add these in another order.
        volumes = to_host(volumes)
        return float(share_by_chance(volumes, volumes, self.edges.chance.volume).sum()) / self.count
