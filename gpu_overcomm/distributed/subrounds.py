"""Moves on blocks, for label propagation and for modularity. See primitives/frontier.py.

The client deals the sub-rounds. Each worker keeps a copy of the labels, which its tasks bring up to
date with the last moves. A worker that has lost its copy says so, and is sent the labels.
"""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from gpu_overcomm.distributed.blocks import Block, Blocks
from gpu_overcomm.distributed.cluster import Future, Sealed, Where
from gpu_overcomm.distributed.residence import rows_of
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.frontier import N_SUBROUNDS, Frontier
from gpu_overcomm.runtime.base import IDLE, Array, Runtime, to_host

State = tuple[Any, ...]
"""The labels, and then whatever a rule keeps beside them."""

_FEW = 32  # under one node in this many, a list of nodes is smaller than a bit for each
_MOST_REPEATED_MOVES = 1 << 14
_NODES_AT_ONCE = 1 << 19
# On a worker: for each run, how many steps its copy has seen, and the copy.
_COPIES: dict[str, tuple[int, State]] = {}
_COPYING = threading.Lock()


class Rule(Protocol):
    """How nodes choose and move. It runs on the workers."""

    def state(self, runtime: Runtime, labels: Array) -> State: ...

    def choose(
        self, runtime: Runtime, rows: Csr, nodes: Array, state: State, how: Any
    ) -> Array: ...

    def move(self, runtime: Runtime, state: State, nodes: Array, choices: Array) -> None: ...

    def unsettled(self, runtime: Runtime, rows: Csr, movers: Array, state: State) -> Array:
        """The neighbours that must choose again, once all of a sub-round's nodes have moved."""


@dataclass(frozen=True)
class _News:
    """The last step's moves, and for a worker with no copy, the labels after them."""

    run: str
    step: int
    movers: Array
    choices: Array
    labels: Array | None = None


class BlockRounds:
    """It moves `labels` in place. `are_given` is False if each node starts with its own."""

    def __init__(
        self, graph: Blocks, rule: Future, frontier: Frontier, labels: Array, are_given: bool
    ) -> None:
        self._graph, self._rule, self._frontier, self._labels = graph, rule, frontier, labels
        nobody = np.zeros(0, np.int32)
        self._news = _News(uuid.uuid4().hex, 0, nobody, nobody, labels if are_given else None)
        self._dealt: Array | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        try:
            yield
        finally:
            with suppress(OSError):  # the error that ended the run says more
                self._graph.cluster.client.run(_forget, self._news.run, on_error="ignore")

    def take(self, subround: int, how: Any) -> None:
        tags = self._frontier.tags
        if subround == 0:
            is_few = _FEW * self._frontier.n_active < len(tags)
            self._dealt = np.flatnonzero(self._frontier.active.view(bool)) if is_few else None
        dealt = self._dealt
        choosers = (
            np.flatnonzero(tags == subround) if dealt is None else dealt[tags[dealt] == subround]
        )
        tags[choosers] = IDLE
        choosers = choosers.astype(np.int32)
        self._step(choosers, how)
        if subround == N_SUBROUNDS - 1:  # the next round is dealt by what these last moves unsettle
            self._step(choosers[:0], how)

    def _step(self, choosers: Array, how: Any) -> None:
        """The workers report whom the last moves unsettled, and what these nodes choose."""
        if len(choosers) == 0 and len(self._news.movers) == 0:
            return
        active = self._frontier.active
        unsettled, *moves = zip(*self._ask(choosers, how), strict=True)
        for each in unsettled:
            if each.dtype == np.uint8:
                active |= np.unpackbits(each, count=len(active))
            else:
                active[each] = True
        active[choosers] = False
        movers, choices = map(np.concatenate, moves)
        self._labels[movers] = choices
        self._news = _News(self._news.run, self._news.step + 1, movers, choices)

    def _ask(self, choosers: Array, how: Any) -> list[Any]:
        graph, cluster, news = self._graph, self._graph.cluster, self._news
        own = np.split(choosers, np.searchsorted(choosers, graph.bounds[1:-1].astype(np.int32)))
        answers: list[Any] = [None] * len(own)
        while waiting := [number for number, each in enumerate(answers) if each is None]:
            is_long = news.labels is not None or len(news.movers) > _MOST_REPEATED_MOVES
            shared = cluster.share(Sealed(news)) if is_long else Sealed(news)
            asked = [
                cluster.submit(
                    _take_subround,
                    graph.parts[each],
                    own[each],
                    shared,
                    self._rule,
                    cluster.where,
                    how,
                )
                for each in waiting
            ]
            for number, answer in zip(waiting, cluster.gather(asked), strict=True):
                answers[number] = answer
            news = replace(news, labels=self._labels)
        return answers


def _take_subround(
    block: Block, choosers: Array, sealed: Sealed, rule: Rule, where: Where, how: Any
) -> Any:
    runtime, news = where.runtime, sealed.value
    if (state := _caught_up(runtime, news, rule, block.n_nodes)) is None:
        return None

    def with_rows(nodes: Array) -> Iterator[tuple[Csr, Array]]:
        for start in range(0, len(nodes), _NODES_AT_ONCE):
            some = runtime.array(nodes[start : start + _NODES_AT_ONCE])
            yield csr.take_rows(runtime, rows_of(runtime, block), some - block.first), some

    first, end = np.searchsorted(news.movers, np.array([block.first, block.span.stop], np.int32))
    touched = [rule.unsettled(runtime, *each, state) for each in with_rows(news.movers[first:end])]
    chosen = [rule.choose(runtime, *each, state, how) for each in with_rows(choosers)]
    choices = np.concatenate([choosers[:0], *map(to_host, chosen)])
    moves = choices != to_host(state[0][runtime.array(choosers)])
    return _packed(list(map(to_host, touched)), block.n_nodes), choosers[moves], choices[moves]


def _packed(lists: list[Array], n_nodes: int) -> Array:
    """Nodes as one list, or as a bit for each node."""
    if _FEW * sum(map(len, lists)) < n_nodes:
        return np.concatenate([np.zeros(0, np.int32), *lists])
    is_listed = np.zeros(n_nodes, bool)
    for nodes in lists:
        is_listed[nodes] = True
    return np.packbits(is_listed)


def _caught_up(runtime: Runtime, news: _News, rule: Rule, n_nodes: int) -> State | None:
    with _COPYING:
        # Taken out meanwhile, so that a task that fails half way leaves no false copy.
        seen, state = _COPIES.pop(news.run, (None, ()))
        if seen == news.step - 1:
            rule.move(runtime, state, runtime.array(news.movers), runtime.array(news.choices))
        elif seen != news.step:
            if news.labels is None and news.step > 0:
                return None
            labels = (
                np.arange(n_nodes, dtype=np.int32) if news.labels is None else news.labels.copy()
            )
            state = rule.state(runtime, runtime.array(labels))
        _COPIES[news.run] = (news.step, state)
        return state


def _forget(run: str) -> None:
    _COPIES.pop(run, None)
