"""Moves nodes between groups to raise modularity, and contracts groups. See kernels/modularity/.

Modularity is the share of the edges that lie inside groups, less `resolution` times the share that
chance would put there. A higher resolution gives smaller groups.
"""

from dataclasses import dataclass
from functools import cached_property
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
        shared = (self.rows, self._grouping(labels, n_nodes, resolution), turns.arguments)
        choose = runtime.prepare(
            "choose_groups", self._plan, shared, n_nodes, seed % 2**64, choices, tags=turns.tags
        )
        move = runtime.prepare("move_to_groups", self._plan, shared, choices, tags=turns.tags)
        for _ in turns.rounds(seed, _MOST_ROUNDS, turns.n_stale // _NODES_PER_TOLERATED):
            for turn in range(N_TURNS):
                choose(turn)
                move(MOVING)
        return numbered(runtime, labels)

    def contracted(self, partition: Partition) -> "Network":
        """The graph of the groups. Its rows are in no order."""
        runtime, xp, (labels, n_groups) = self.runtime, self.runtime.xp, partition
        walk = set_passes.two_steps(
            runtime, partition.unsorted_groups(runtime), self.rows, n_groups
        )
        strengths = sum_by_label(runtime, labels, self.strengths, n_groups)
        heaviest = int(strengths.max()) >> self.shift if n_groups else 0
        shift = max(heaviest.bit_length() - 30, 0)
        offsets = csr.offsets_of(runtime, xp.minimum(walk.steps, n_groups))
        targets, lengths = xp.empty(int(offsets[-1]), xp.int32), xp.empty(n_groups, xp.int32)
        padded = Csr(offsets, targets, xp.empty_like(targets))
        runtime.launch("contract_groups", walk.plan(runtime), walk, labels, shift, padded, lengths)
        rows = csr.take_rows(runtime, padded, xp.arange(n_groups), lengths)
        return Network(runtime, rows, strengths, self.volume, self.shift + shift)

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
        runtime, xp, (labels, n_groups) = self.runtime, self.runtime.xp, partition
        keys = membership_keys(runtime, labels)
        groups = csr.from_keys(runtime, keys, n_groups)
        rule = (set_passes.median_ties(runtime, self.rows, groups), float(max(resolution, 1)))
        arguments = (self.rows, self._grouping(labels, n_groups, 1), rule, self.n_nodes)
        joins = collect(runtime, "join_further_groups", self._plan, arguments, room=self.n_nodes)
        return csr.from_keys(runtime, xp.concatenate([keys, joins.keys]), n_groups)

    def _grouping(self, labels: Array, n_labels: int, resolution: float) -> tuple[Array, ...]:
        volumes = sum_by_label(self.runtime, labels, self.strengths, n_labels)
        return labels, volumes, self.strengths, resolution / self.volume / 2**self.shift

    @cached_property
    def _plan(self) -> Plan:
        rows, n_nodes = self.rows, self.n_nodes
        scratch_bytes = self.runtime.measure("measure_group_counters", n_nodes, rows, n_nodes)
        return self.runtime.plan(rows.degrees, scratch_bytes=scratch_bytes)
