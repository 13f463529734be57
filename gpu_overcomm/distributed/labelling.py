"""The global phase on blocks: label propagation and components.

The client runs the rounds and holds the labels. Each worker keeps a copy, and is sent the moves.
"""

import threading
import uuid
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_overcomm.distributed.blocks import HOST, Block, Blocks
from gpu_overcomm.distributed.cluster import Where
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.components import component_labels, joined_labels
from gpu_overcomm.primitives.propagation import Propagation, best_labels, relabel
from gpu_overcomm.primitives.turns import IDLE
from gpu_overcomm.runtime.base import Array, to_host

_MOST_RESENT_MOVES = 1 << 14
# On a worker: for each run, how many turns its copy has seen, and the labels and their holders.
_COPIES: dict[str, tuple[int, Array, Array]] = {}
_COPYING = threading.Lock()


@dataclass(frozen=True)
class News:
    """The moves of the turns from `since` on, or with `labels`, the whole state at that turn."""

    run: str
    since: int
    moves: list[tuple[Array, Array]]
    labels: Array | None = None


class BlockPropagation(Propagation):
    def __init__(self, graph: Blocks) -> None:
        super().__init__(HOST, graph.n_nodes, graph.cluster.report)
        self._graph, self._run = graph, uuid.uuid4().hex
        self._news = News(self._run, 0, [])

    def run(self, alpha: float, seed: int) -> Array:
        try:
            return super().run(alpha, seed)
        finally:
            self._graph.cluster.client.run(_forget, self._run, on_error="ignore")

    def take_turn(self, turn: int, rule: tuple[int, int]) -> None:
        choosers = np.flatnonzero(self.turns.tags == turn).astype(np.int32)
        if len(choosers) == 0:
            return
        self.turns.tags[choosers], self.turns.stale[choosers] = IDLE, False
        answers = self._ask(
            np.split(choosers, np.searchsorted(choosers, self._graph.bounds[1:-1])), rule
        )
        movers, choices, touched = map(np.concatenate, zip(*answers, strict=True))
        relabel(HOST, (self.labels, self.holders), movers, choices)
        self.turns.stale[touched] = True
        # A worker that sat out a few quiet turns can still catch up from these.
        since, moves = self._news.since, [*self._news.moves, (movers, choices)]
        while len(moves) > 1 and sum(len(each) for each, _ in moves) > _MOST_RESENT_MOVES:
            since, moves = since + 1, moves[1:]
        self._news = News(self._run, since, moves)

    def _ask(self, choosers: list[Array], rule: tuple[int, int]) -> list[Any]:
        cluster, news, answers = self._graph.cluster, self._news, []
        waiting = [each for each in zip(self._graph.parts, choosers, strict=True) if len(each[1])]
        while waiting:
            shared = cluster.share(news)
            asked = [
                cluster.submit(_choose, *each, shared, cluster.where, rule) for each in waiting
            ]
            replies = cluster.client.gather(asked)
            answers += [each for each in replies if each is not None]
            waiting = [each for each, reply in zip(waiting, replies, strict=True) if reply is None]
            news = News(self._run, self._news.since + len(self._news.moves), [], self.labels)
        return answers


def components(graph: Blocks) -> Array:
    """Each block joins what it can, and the client joins their forests one by one."""
    forests = graph.cluster.each(_forest, graph.parts, graph.cluster.where)
    return joined_labels(HOST, graph.n_nodes, graph.cluster.results(forests, "components"))


def links_to_roots(roots: Array) -> tuple[Array, Array]:
    """Component labels from either device, as the fewest edges that give them."""
    roots = to_host(roots)
    children = np.flatnonzero(roots != np.arange(len(roots))).astype(np.int32)
    return children, roots[children]


def _forest(block: Block, where: Where) -> tuple[Array, Array]:
    return links_to_roots(component_labels(where.runtime, block.whole.on(where.runtime)))


def _choose(block: Block, nodes: Array, news: News, where: Where, rule: tuple[int, int]) -> Any:
    """Who moves, to which label, and their neighbours. None if this worker has missed some news."""
    if (state := _caught_up(news, block.n_nodes)) is None:
        return None
    runtime, rows = where.runtime, csr.take_rows(HOST, block.rows, nodes - block.first)
    on_device = (rows.on(runtime), runtime.array(nodes), tuple(map(runtime.array, state)))
    choices = to_host(best_labels(runtime, *on_device, rule))
    moves = choices != state[0][nodes]
    touched = np.sort(csr.keep_rows(HOST, rows, moves).targets)
    return nodes[moves], choices[moves], touched[csr.run_starts(HOST, touched)]


def _caught_up(news: News, n_nodes: int) -> tuple[Array, Array] | None:
    with _COPYING:
        if news.run not in _COPIES:
            _COPIES[news.run] = (0, np.arange(n_nodes, dtype=np.int32), np.ones(n_nodes, np.int32))
        seen, labels, holders = _COPIES[news.run]
        if seen < news.since:
            if news.labels is None:
                return None
            seen, labels = news.since, news.labels.copy()
            holders = np.bincount(labels, minlength=n_nodes).astype(np.int32)
        for movers, choices in news.moves[seen - news.since :]:
            relabel(HOST, (labels, holders), movers, choices)
            seen += 1
        _COPIES[news.run] = (seen, labels, holders)
        return labels, holders


def _forget(run: str) -> None:
    _COPIES.pop(run, None)
