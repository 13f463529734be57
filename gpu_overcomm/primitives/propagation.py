"""Absolute Potts label propagation on a whole graph. See kernels/propagation/rounds.hpp."""

from abc import ABC, abstractmethod

from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.turns import MOVING, N_TURNS, Turns
from gpu_overcomm.runtime.base import Array, Plan, Runtime
from gpu_overcomm.runtime.progress import Report

# Nodes that move in the same turn can undo each other's gain. New turns each round end that with
# probability one, and this bound makes it certain.
_MOST_ROUNDS = 100


class Propagation(ABC):
    """The rounds and their state. How a turn is taken depends on where the edges are."""

    def __init__(self, runtime: Runtime, n_nodes: int, report: Report) -> None:
        self.runtime, self._report = runtime, report
        self.labels = runtime.xp.arange(n_nodes, dtype=runtime.xp.int32)
        self.turns = Turns(runtime, n_nodes)

    @abstractmethod
    def take_turn(self, turn: int, rule: tuple[int, int]) -> None:
        """The nodes tagged with `turn` choose, by the rule's alpha and seed, and then move."""

    def run(self, alpha: float, seed: int) -> Array:
        n_nodes = len(self.labels)
        for round_seed, n_stale in self.turns.rounds(seed, _MOST_ROUNDS):
            self._report("label propagation", n_nodes - n_stale, n_nodes)
            for turn in range(N_TURNS):
                self.take_turn(turn, (round(alpha * UNIT), round_seed))
        self._report("label propagation", n_nodes - self.turns.n_stale, n_nodes)
        return self.labels


class _OnOneDevice(Propagation):
    def __init__(self, runtime: Runtime, graph: Csr) -> None:
        super().__init__(runtime, graph.n_rows, runtime.report)
        self._plan, self._choices = _planned(runtime, graph), runtime.xp.empty_like(self.labels)
        holders = runtime.xp.ones_like(self.labels)
        self._arguments = (graph, self.labels, holders, self.turns.arguments)
        self._move = runtime.prepare(
            "move_labels", self._plan, self._arguments, self._choices, tags=self.turns.tags
        )

    def take_turn(self, turn: int, rule: tuple[int, int]) -> None:
        arguments = (self._arguments, rule, self._choices)
        self.runtime.launch("choose_labels", self._plan, arguments, only=(self.turns.tags, turn))
        self._move(MOVING)


def propagate_labels(runtime: Runtime, graph: Csr, alpha: float, seed: int) -> Array:
    """A label below `n_rows` for each node."""
    return _OnOneDevice(runtime, graph).run(alpha, seed)


def best_labels(
    runtime: Runtime, rows: Csr, nodes: Array, state: tuple[Array, ...], rule: tuple[int, int]
) -> Array:
    """What some nodes would choose, given their rows and all the labels and their holders."""
    choices = runtime.xp.empty_like(nodes)
    runtime.launch("choose_for_rows", _planned(runtime, rows), rows, nodes, state, rule, choices)
    return choices


def relabel(runtime: Runtime, state: tuple[Array, Array], nodes: Array, choices: Array) -> None:
    """Gives distinct nodes their chosen labels. `state` is all the labels and their holders."""
    runtime.launch("relabel_nodes", runtime.each(len(nodes)), nodes, choices, state)


def _planned(runtime: Runtime, rows: Csr) -> Plan:
    return runtime.plan(
        rows.degrees, scratch_bytes=runtime.measure("measure_tallies", rows.n_rows, rows)
    )
