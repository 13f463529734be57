"""Moves nodes between groups to raise modularity. See kernels/modularity/.

Modularity is the share of the edges that lie inside groups, less `resolution` times the share that
the null model expects there. A higher resolution gives smaller groups.
"""

from typing import NamedTuple

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.frontier import N_SUBROUNDS, Frontier
from gpu_overcomm.primitives.null_model import NullModel
from gpu_overcomm.primitives.partitions import (
    NO_GROUP,
    Partition,
    numbered,
)
from gpu_overcomm.runtime.base import Array, Plan, Runtime, Step

_NODES_PER_TOLERATED = 200  # the last few moves cost a round each, and change next to nothing


class Effort(NamedTuple):
    """How hard Louvain's method tries."""

    most_rounds: int = 12

    @property
    def limits(self) -> tuple[int, ...]:
        """The kernels' `MoveLimits`."""
        return N_SUBROUNDS, self.most_rounds, _NODES_PER_TOLERATED

    def limits_of(self, frontier: Frontier) -> tuple[int, int]:
        """The most rounds, and the active nodes that are tolerated."""
        return self.most_rounds, frontier.n_active // _NODES_PER_TOLERATED


THOROUGH = Effort()
SWEEPING = Effort(4)  # since each step goes on from where the last one stopped


def best_groups(
    runtime: Runtime, rows: Csr, nodes: Array, grouping: tuple[Array, ...], seed: int
) -> Array:
    """What some nodes would choose, given their rows. `grouping` is the kernels' `Grouping`."""
    n_labels, choices = len(grouping[0]), runtime.xp.empty_like(nodes)
    arguments = (rows, nodes, grouping, n_labels, seed % 2**64, choices)
    runtime.launch("choose_groups_for_rows", _planned(runtime, rows, n_labels), arguments)
    return choices


def regroup(runtime: Runtime, grouping: tuple[Array, ...], nodes: Array, choices: Array) -> None:
    """Moves distinct nodes to their chosen groups."""
    runtime.launch("regroup_nodes", runtime.each(len(nodes)), nodes, choices, grouping)


def arcs_by_group(runtime: Runtime, rows: Csr, own: Array, labels: Array, inside: bool) -> Csr:
    """The arcs that stay in each row's `own` group, or those that leave it."""
    plan, weighted = runtime.plan_rows(rows.offsets), rows.weights is not None
    return csr.write_rows(
        runtime, "keep_arcs_by_group", plan, rows, own, labels, inside, weighted=weighted
    )


def arcs_in_groups(runtime: Runtime, rows: Csr, labels: Array) -> Csr:
    """The arcs whose ends have one label, unless that is NO_GROUP."""
    own = runtime.xp.where(labels == NO_GROUP, NO_GROUP - 1, labels)
    return arcs_by_group(runtime, rows, own, labels, inside=True)


def closest_neighbors(runtime: Runtime, rows: Csr, strengths: Array) -> Array:
    """For each node, the one that it has most weight to for their strengths, or -1."""
    partners = runtime.xp.empty(rows.n_rows, runtime.xp.int32)
    runtime.launch("choose_partners", runtime.plan_rows(rows.offsets), rows, strengths, partners)
    return partners


def _planned(runtime: Runtime, rows: Csr, n_labels: int) -> Plan:
    scratch_bytes = runtime.measure("measure_group_counters", rows.n_rows, rows, n_labels)
    return runtime.plan(rows.degrees, scratch_bytes=scratch_bytes)


class Mover:
    """Launches over all of a graph's nodes, which share one plan. `Edges` describes each."""

    def __init__(self, runtime: Runtime, rows: Csr) -> None:
        self.runtime, self.rows, self.n_nodes = runtime, rows, rows.n_rows
        self._plan, self._n_arcs = _planned(runtime, rows, rows.n_rows), len(rows.targets)

    def moved(
        self,
        null_model: NullModel,
        start: Array | None,
        resolution: float,
        seed: int,
        first: Array | None,
        effort: Effort,
    ) -> Partition:
        runtime, xp, n_nodes = self.runtime, self.runtime.xp, self.n_nodes
        labels = xp.arange(n_nodes, dtype=xp.int32) if start is None else start.copy()
        frontier, choices = Frontier(runtime, n_nodes, seed, first), labels.copy()
        shared = (
            self.rows,
            null_model.grouping(runtime, labels, n_nodes, resolution),
            frontier.arguments,
        )
        choose = Step("choose_groups", (shared, n_nodes, seed % 2**64, choices))
        move = Step("move_to_groups", (shared, choices))
        frontier.take((choose, move), self._plan, self._n_arcs, *effort.limits_of(frontier))
        return numbered(runtime, labels)

    def spread(self, labels: Array) -> Array:
        frontier = Frontier(self.runtime, self.n_nodes, first=labels == NO_GROUP)
        labels, choices = labels.copy(), labels.copy()
        shared = (self.rows, labels, frontier.arguments)
        choose = Step("choose_nearest_groups", (shared, self.n_nodes, choices))
        settle = Step("settle_wave", (shared, choices))
        frontier.take((choose, settle), self._plan, self._n_arcs, self.n_nodes, n_subrounds=1)
        return labels
