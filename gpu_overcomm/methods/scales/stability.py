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
from math import log, sqrt

from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.scales.network import AnyNetwork, LocalNetwork
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.matching import mean_jaccard
from gpu_overcomm.primitives.partitions import Partition, sum_by_label
from gpu_overcomm.runtime.base import Array, to_host

_FOLDS = 10
_ARCS_IN_ALL_COPIES = 1 << 20  # a large graph has so many communities that one copy tells enough
_LEAST_NATS = 3.0  # random graphs of many kinds and sizes gave at most 1.7
_LEAST_EXCESS = 0.03  # and hubs can give this share of the edges, however many there are


@dataclass(frozen=True)
class Evidence:
    agreement: float
    inside: float  # the share of the missing edges that fall inside a community
    by_chance: float

    @property
    def prediction(self) -> float:
        """In nats for each edge: the divergence of the first share from the second."""
        if not 0 < self.by_chance < self.inside:
            return 0.0
        shares = ((self.inside, self.by_chance), (1 - self.inside, 1 - self.by_chance))
        return sum(seen * log(seen / expected) for seen, expected in shares if seen > 0)


class Copies:
    """The thinned copies of a graph. Side by side they are one graph, so they share each launch."""

    def __init__(self, graph: AnyNetwork, seed: int) -> None:
        self._runtime, self._n_nodes = graph.runtime, graph.n_nodes
        n_arcs = max(graph.n_arcs, graph.n_nodes, 1)
        self.count = min(max(_ARCS_IN_ALL_COPIES // n_arcs, 1), _FOLDS)
        folds = [graph.fold(fold, _FOLDS, seed) for fold in range(self.count)]
        self.graphs = [rest for rest, _ in folds]
        self.network = self._as_one(self.graphs)
        self._missing = self._as_one([inside for _, inside in folds])
        self._missing_weight = int(self._missing.strengths.sum())

    def joined(self, parts: list[Csr]) -> Csr:
        """Rows over each copy's nodes, as rows over the nodes of all."""
        return csr.side_by_side(self._runtime, parts, self._n_nodes)

    def on_partition(self, original: Partition, copied: Partition) -> Evidence:
        runtime, labels = self._runtime, copied.labels
        groups = self.joined([original.unsorted_groups(runtime)] * self.count)
        return Evidence(
            self._agreement(groups, copied.memberships(runtime), copied.sizes(runtime)),
            self._missing.weight_in_groups(labels) / max(self._missing_weight, 1),
            self._by_chance(sum_by_label(runtime, labels, self.network.strengths, copied.n_groups)),
        )

    def on_cover(self, original: Csr, copied: Csr) -> Evidence:
        runtime = self._runtime
        memberships = csr.transpose_unsorted(runtime, copied, self.network.n_nodes)
        strengths = copied._replace(weights=self.network.strengths[copied.targets])
        return Evidence(
            self._agreement(self.joined([original] * self.count), memberships, copied.degrees),
            self._missing.weight_in_sets(copied) / max(self._missing_weight, 1),
            self._by_chance(csr.row_sums(runtime, strengths)),
        )

    def beats_chance(self, evidence: Evidence) -> bool:
        # A few heavy edges count as few.
        n_edges = self._missing_weight**2 / max(self._missing.squared_weight(), 1) / 2
        is_large = evidence.inside - evidence.by_chance >= _LEAST_EXCESS
        return is_large and n_edges * evidence.prediction >= _LEAST_NATS

    def _agreement(self, original: Csr, memberships: Csr, sizes: Array) -> float:
        return mean_jaccard(self._runtime, original, memberships, sizes, SMALLEST)

    def _as_one(self, graphs: list[AnyNetwork]) -> AnyNetwork:
        if len(graphs) == 1:
            return graphs[0]
        rows = self.joined([each.on_one_device().rows for each in graphs])
        return LocalNetwork.of(self._runtime, rows, len(graphs))

    def _by_chance(self, volumes: Array) -> float:
        # On the host, since a GPU would add these in another order.
        return float(((to_host(volumes) / self.network.volume) ** 2).sum()) / self.count


def stability(evidence: Evidence, best_prediction: float, answers_for: float = 1) -> float:
    """`answers_for` is the share of the best prediction that counts as a full one."""
    if best_prediction == 0:
        return evidence.agreement
    return evidence.agreement * sqrt(min(evidence.prediction / best_prediction / answers_for, 1))


def share_answered_for(n_cores: int, placed: float) -> float:
    """The cores leave nodes out on purpose, so they answer only for the share that they place.

    They get no allowance for leaving out more than half, and less when they are few: a handful can
    look steady by luck, and leaving nodes out should take good evidence.
    """
    return min(max(placed + 1 / sqrt(n_cores), 0.5), 1)
