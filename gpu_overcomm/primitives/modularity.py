"""Moves nodes between groups to raise modularity, and contracts groups. See kernels/modularity/.

Modularity is the share of the edges that lie inside groups, less `resolution` times the share that
chance would put there. A higher resolution gives smaller groups.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

from gpu_overcomm.primitives import csr, set_passes
from gpu_overcomm.primitives.bags import collect
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.partitions import (
    NO_GROUP,
    Partition,
    membership_keys,
    numbered,
    sum_by_label,
)
from gpu_overcomm.primitives.turns import MOVING, N_TURNS, Turns
from gpu_overcomm.runtime.base import Array, Plan, Runtime

_MOST_ROUNDS = 12
_NODES_PER_TOLERATED = 200  # the last few moves cost a round each, and change next to nothing


def rounds_of_moves(turns: Turns, seed: int) -> Iterator[tuple[int, int]]:
    return turns.rounds(seed, _MOST_ROUNDS, turns.n_stale // _NODES_PER_TOLERATED)


def shift_for(strengths: Array, shift: int) -> int:
    """The further bits to drop, so that weights between nodes of these strengths fit."""
    heaviest = int(strengths.max()) >> shift if len(strengths) else 0
    return max(heaviest.bit_length() - 30, 0)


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
    plan, weighted = runtime.plan(rows.degrees), rows.weights is not None
    return csr.write_rows(
        runtime, "keep_arcs_by_group", plan, rows, own, labels, inside, weighted=weighted
    )


def with_joins(
    runtime: Runtime,
    partition: Partition,
    ties_of: Callable[[Csr], Array],
    joins_at: Callable[[Array], Array],
) -> Csr:
    """The groups and those who join them, from `member_ties` and from `Network.joins`."""
    keys = membership_keys(runtime, partition.labels)
    groups = csr.from_keys(runtime, keys, partition.n_groups)
    joins = joins_at(set_passes.medians(runtime, groups, ties_of(groups)))
    return csr.from_keys(runtime, runtime.xp.concatenate([keys, joins]), partition.n_groups)


def _planned(runtime: Runtime, rows: Csr, n_labels: int) -> Plan:
    scratch_bytes = runtime.measure("measure_group_counters", rows.n_rows, rows, n_labels)
    return runtime.plan(rows.degrees, scratch_bytes=scratch_bytes)


@dataclass(frozen=True)
class Network:
    """A graph with positive weights, whose nodes may stand for groups of another graph's.

    `strengths` has each node's total weight, with the edges inside it. `volume` is their sum, or
    where several graphs lie side by side, one graph's. The rows' weights are divided by 2^`shift`.
    """

    runtime: Runtime
    rows: Csr
    strengths: Array
    volume: float
    shift: int = 0

    @classmethod
    def of(cls, runtime: Runtime, rows: Csr, n_graphs: int = 1) -> Self:
        strengths = csr.row_sums(runtime, rows)
        return cls(runtime, rows, strengths, max(int(strengths.sum()), 1) / n_graphs)

    @property
    def n_nodes(self) -> int:
        return self.rows.n_rows

    def moved(
        self, start: Array | None, resolution: float, seed: int, first: Array | None = None
    ) -> Partition:
        """Each node moves to the group that suits it best, from these labels or from alone.

        With the mask `first`, the other nodes stay unless a neighbour moves.
        """
        runtime, xp, n_nodes = self.runtime, self.runtime.xp, self.n_nodes
        labels = xp.arange(n_nodes, dtype=xp.int32) if start is None else start.copy()
        turns, choices = Turns(runtime, n_nodes, first), labels.copy()
        shared = (self.rows, self.grouping(labels, n_nodes, resolution), turns.arguments)
        choose = runtime.prepare(
            "choose_groups", self._plan, shared, n_nodes, seed % 2**64, choices, tags=turns.tags
        )
        move = runtime.prepare("move_to_groups", self._plan, shared, choices, tags=turns.tags)
        for _ in rounds_of_moves(turns, seed):
            for turn in range(N_TURNS):
                choose(turn)
                move(MOVING)
        return numbered(runtime, labels)

    def contracted(self, partition: Partition) -> Self:
        """The graph of the groups. Its rows are in no order."""
        runtime, xp, (labels, n_groups) = self.runtime, self.runtime.xp, partition
        walk = set_passes.two_steps(
            runtime, partition.unsorted_groups(runtime), self.rows, n_groups
        )
        strengths = sum_by_label(runtime, labels, self.strengths, n_groups)
        shift = shift_for(strengths, self.shift)
        offsets = csr.offsets_of(runtime, xp.minimum(walk.steps, n_groups))
        targets, lengths = xp.empty(int(offsets[-1]), xp.int32), xp.empty(n_groups, xp.int32)
        padded = Csr(offsets, targets, xp.empty_like(targets))
        runtime.launch("contract_groups", walk.plan(runtime), walk, labels, shift, padded, lengths)
        rows = csr.take_rows(runtime, padded, xp.arange(n_groups), lengths)
        return replace(self, rows=rows, strengths=strengths, shift=self.shift + shift)

    def spread(self, labels: Array) -> Array:
        """Gives a group to each node with NO_GROUP that a path leads to, outwards in waves.

        The labels lie below the number of nodes.
        """
        runtime, xp = self.runtime, self.runtime.xp
        labels, choices, turns = labels.copy(), labels.copy(), Turns(runtime, self.n_nodes)
        turns.stale[:] = labels == NO_GROUP
        shared, is_unfinished = (self.rows, labels, turns.arguments), xp.ones(1, xp.int32)
        choose = runtime.prepare(
            "choose_nearest_groups", self._plan, shared, self.n_nodes, choices, tags=turns.stale
        )
        settle = runtime.prepare(
            "settle_wave", self._plan, shared, choices, is_unfinished, tags=turns.tags
        )
        while int(is_unfinished[0]):
            is_unfinished.fill(0)
            choose(1)
            settle(MOVING)
        return labels

    def overlapping(self, partition: Partition, resolution: float) -> Csr:
        """The groups, each with the outsiders that belong in it too. Nodes may have NO_GROUP."""
        ties_of = partial(set_passes.member_ties, self.runtime, self.rows)
        return with_joins(
            self.runtime, partition, ties_of, partial(self.joins, partition, resolution)
        )

    def joins(self, partition: Partition, resolution: float, median_ties: Array) -> Array:
        """The `pair_keys` of each group with those outsiders."""
        rule = (median_ties, float(max(resolution, 1)))
        arguments = (self.rows, self.grouping(*partition, 1), rule, self.n_nodes)
        return collect(
            self.runtime, "join_further_groups", self._plan, arguments, room=self.n_nodes
        ).keys

    def grouping(self, labels: Array, n_labels: int, resolution: float) -> tuple[Array, ...]:
        """The kernels' `Grouping`."""
        volumes = sum_by_label(self.runtime, labels, self.strengths, n_labels)
        return labels, volumes, self.strengths, resolution / self.volume / 2**self.shift

    @cached_property
    def _plan(self) -> Plan:
        return _planned(self.runtime, self.rows, self.n_nodes)
