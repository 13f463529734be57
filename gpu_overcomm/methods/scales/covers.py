"""Makes the Cover that a user gets for a level, with its core marks and its notes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpu_overcomm.cover import Cover
from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.lineage import Lineage, Scale
from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.run import Run
from gpu_overcomm.methods.scales import placing
from gpu_overcomm.methods.scales.network import AnyNetwork, LocalNetwork
from gpu_overcomm.methods.scales.search import Level, Scales, dense_cores
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.matching import mean_jaccard
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import Array, Runtime
from gpu_overcomm.wording import counted, option

_ALL_BUT_EQUAL = 0.98
LIKE_CHANCE = (
    "no level is steadier than chance, so the graph may have no real communities, or too few edges "
    "to show them"
)


@dataclass(frozen=True)
class CoverMaker:
    """`finish` makes the record of some ordered sets, with `core` marks from the cores if given."""

    finish: "Callable[[CoverMaker, Csr, Csr | None], CoverRecord]"
    network: AnyNetwork
    complete: bool
    min_size: int
    seed: int
    is_weighted: bool

    def of_level(self, scales: Scales, level: Level) -> Cover:
        scale = (
            "the dense cores" if level.resolution is None else f"resolution {level.resolution:.3g}"
        )
        notes = [f"{scale}, stability {level.stability:.2f}" if scales.beats_chance else scale]
        notes += [LIKE_CHANCE] * (not scales.beats_chance)
        at = Scale(level.resolution, is_steadiest=level is scales.best)
        if level.partition is None or level.resolution is None:
            return self.of_cores(scales.cores, at, scales.cores, notes)
        groups = placing.settled_groups(
            self.network, level.partition, level.resolution, self.seed, self.min_size
        )
        if at.is_steadiest and groups.n_groups == scales.cores.n_rows:
            runtime = self.network.runtime
            placed = groups.placed_memberships(runtime)
            likeness = mean_jaccard(runtime, scales.cores, placed, groups.sizes(runtime))
            at = at._replace(equals_cores=likeness >= _ALL_BUT_EQUAL)
        return self.of_groups(groups, at, scales.cores, notes)

    def of_cores(self, chosen: Csr, scale: Scale, cores: Csr | None, notes: Sequence[str]) -> Cover:
        """`chosen` are the `cores`, or those with a few more or fewer."""
        if self.complete:
            return self.of_sets(placing.completed(self.network, chosen), scale, cores, notes)
        if n_left := placing.count_placeable(self.network, chosen):
            left = f"{counted(n_left, 'node')} outside the cores, which {option('complete')} places"
            notes = [*notes, left]
        return self.of_sets(chosen, scale, cores, notes)

    def of_groups(
        self, groups: Partition, scale: Scale, cores: Csr | None, notes: Sequence[str]
    ) -> Cover:
        found = self.network.overlapping(groups, scale.resolution or 1)
        return self.of_sets(found, scale, cores, notes)

    def of_sets(
        self, found: Csr, scale: Scale | None, cores: Csr | None, notes: Sequence[str]
    ) -> Cover:
        """Without `cores`, they are found only if the marks are asked for."""
        ordered, _ = sets.canonical(self.network.runtime, found, self.min_size)
        if ordered.n_rows == 0 and not (scale and scale.resolution is None):
            notes = [f"no connected part has {self.min_size} nodes, which is {option('min_size')}"]
        names = Column("name", Per.COMMUNITY, np.arange(ordered.n_rows))
        record = self.finish(self, ordered, cores).adding(names, notes=tuple(notes))
        lineage = Lineage(ordered.n_rows, scale, self.complete, self.min_size, self.is_weighted)
        return Cover.from_record(replace(record, lineage=lineage))


def maker_for(run: Run, complete: bool, min_size: int, seed: int) -> CoverMaker:
    network = LocalNetwork.of(run.runtime, positive_edges(run.runtime, run.rows))
    is_weighted = run.rows.weights is not None
    return CoverMaker(partial(_finish, run), network, bool(complete), min_size, seed, is_weighted)


def _finish(run: Run, maker: CoverMaker, ordered: Csr, cores: Csr | None) -> CoverRecord:
    graph, ordered = run.graph.record, run.at_home(ordered)
    if cores is None:
        marks = partial(
            _marks_afresh, graph, ordered, maker.is_weighted, maker.seed, maker.min_size
        )
    else:
        marks = partial(_marks, graph, ordered, run.at_home(cores))
    return run.cover_in_order(ordered, Column("core", Per.MEMBERSHIP, marks)).record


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
        graph,
        communities,
        dense_cores(LocalNetwork.of(graph.runtime, rows), seed, max(min_size, SMALLEST)),
    )
