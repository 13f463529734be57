"""Makes the Cover that a user gets for a level, with its core marks and its notes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import Column, Per
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.run import Run
from gpu_overcomm.methods.scales import placing
from gpu_overcomm.methods.scales.search import Level, Scales, dense_cores
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.modularity import Network
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import Array, Runtime
from gpu_overcomm.wording import counted, option

LIKE_CHANCE = (
    "no level is steadier than chance, so the graph may have no real communities, or too few edges "
    "to show them"
)


@dataclass(frozen=True)
class CoverMaker:
    run: Run
    network: Network
    complete: bool
    min_size: int
    seed: int

    def of_level(self, scales: Scales, level: Level) -> Cover:
        scale = (
            "the dense cores" if level.resolution is None else f"resolution {level.resolution:.3g}"
        )
        notes = [f"{scale}, stability {level.stability:.2f}" if scales.beats_chance else scale]
        notes += [LIKE_CHANCE] * (not scales.beats_chance)
        if level.partition is None or level.resolution is None:
            return self.of_cores(scales.cores, scales.cores, notes)
        groups = placing.settled_groups(
            self.network, level.partition, level.resolution, self.seed, self.min_size
        )
        return self.of_groups(groups, level.resolution, scales.cores, notes)

    def of_cores(self, chosen: Csr, cores: Csr, notes: Sequence[str]) -> Cover:
        """`chosen` are the `cores`, or those with a few more or fewer."""
        if self.complete:
            return self._cover(placing.completed(self.network, chosen), cores, notes)
        if n_left := placing.count_placeable(self.network, chosen):
            left = f"{counted(n_left, 'node')} outside the cores, which {option('complete')} places"
            notes = [*notes, left]
        return self._cover(chosen, cores, notes)

    def of_groups(
        self, groups: Partition, resolution: float, cores: Csr | None, notes: Sequence[str]
    ) -> Cover:
        """Without `cores`, they are found only if the marks are asked for."""
        return self._cover(self.network.overlapping(groups, resolution), cores, notes)

    def _cover(self, found: Csr, cores: Csr | None, notes: Sequence[str]) -> Cover:
        graph, is_weighted = self.run.graph.record, self.run.rows.weights is not None
        ordered, _ = sets.canonical(self.run.runtime, found, self.min_size)
        if ordered.n_rows == 0:
            notes = [f"no connected part has {self.min_size} nodes, which is {option('min_size')}"]
        ordered = self.run.at_home(ordered)
        if cores is None:
            marks = partial(_marks_afresh, graph, ordered, is_weighted, self.seed, self.min_size)
        else:
            marks = partial(_marks, graph, ordered, self.run.at_home(cores))
        return self.run.cover_in_order(ordered, Column("core", Per.MEMBERSHIP, marks), notes=notes)


def positive_edges(runtime: Runtime, graph: Csr) -> Csr:
    """An edge of weight 0 holds nothing together."""
    if graph.weights is None or runtime.count(graph.weights == 0) == 0:
        return graph
    return csr.keep_arcs(runtime, graph, graph.weights > 0)


# Pickled covers name the next two functions.
def _marks(graph: GraphRecord, communities: Csr, cores: Csr) -> Array:
    return placing.core_marks(graph.runtime, communities, cores, len(graph.ids))


def _marks_afresh(
    graph: GraphRecord, communities: Csr, is_weighted: bool, seed: int, min_size: int
) -> Array:
    rows = positive_edges(graph.runtime, graph.rows if is_weighted else graph.rows.unweighted())
    return _marks(
        graph, communities, dense_cores(graph.runtime, rows, seed, max(min_size, SMALLEST))
    )
