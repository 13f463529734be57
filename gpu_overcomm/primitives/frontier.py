"""Rounds in which nodes move, with one answer on any schedule. See kernels/core/rounds.hpp.

Each round deals the frontier into sub-rounds by hash. The nodes of one all choose, and then all
move. A node is active, or in the frontier, if a neighbour has moved since it last chose.
"""

from collections.abc import Iterator

from gpu_overcomm.runtime.base import IDLE, MOVING, Array, Loop, Plan, Rounds, Runtime, Step

N_SUBROUNDS = 8


class Frontier:
    """With the mask `first`, the other nodes are not active to begin with."""

    def __init__(
        self, runtime: Runtime, n_nodes: int, seed: int = 0, first: Array | None = None
    ) -> None:
        xp, self._runtime = runtime.xp, runtime
        self.tags, self.active = xp.full(n_nodes, IDLE, xp.uint8), xp.ones(n_nodes, xp.uint8)
        self.round_seed = xp.full(1, seed % 2**64, xp.uint64)
        self.n_active = n_nodes  # when they were last counted
        if first is not None:
            self.active[:], self.n_active = first, runtime.count(first)
        self.arguments = (self.tags, self.active, MOVING, IDLE)  # the kernels' `Frontier`

    def take(
        self,
        steps: tuple[Step, Step],
        plan: Plan,
        n_arcs: int,
        most_rounds: int,
        tolerated: int = 0,
        n_subrounds: int = N_SUBROUNDS,
        stage: str | None = None,
    ) -> None:
        """All the rounds as one loop. It ends once no more than `tolerated` nodes are active."""
        listed = self._runtime.xp.empty(len(self.tags), "int32")
        rounds = Rounds(self.active, self.round_seed, listed, n_subrounds, tolerated, most_rounds)
        self._runtime.repeat(Loop(*steps, plan, self.tags, rounds, n_arcs + len(listed), stage))

    def rounds(self, most_rounds: int, tolerated: int = 0) -> Iterator[int]:
        """Deals the same rounds one by one, for moves that are made elsewhere. Gives each seed."""
        rounds = Rounds(self.active, self.round_seed, None, N_SUBROUNDS, tolerated, most_rounds)
        for _ in range(most_rounds):
            self.n_active = self._runtime.count(self.active)
            if self.n_active <= tolerated:
                return
            self._runtime.deal(self.tags, rounds)
            yield int(self.round_seed[0])
