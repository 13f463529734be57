"""Rounds in which nodes move, with one answer on any schedule. See kernels/propagation/rounds.hpp.

Each round deals the frontier into sub-rounds by hash. The nodes of one all choose, and then all
move. A node is active, or in the frontier, if a neighbour has moved since it last chose.
"""

from collections.abc import Iterator

from gpu_overcomm.runtime.base import Array, Loop, Runtime, Step

N_SUBROUNDS = 8
MOVING, IDLE = 254, 255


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
        choose: Step,
        move: Step,
        most_rounds: int,
        tolerated: int = 0,
        stage: str | None = None,
    ) -> None:
        """All the rounds as one loop. It ends once no more than `tolerated` nodes are active."""
        frontier = [
            each for subround in range(N_SUBROUNDS) for each in ((choose, subround), (move, MOVING))
        ]
        steps = [*self._dealing(), *frontier]
        self._runtime.repeat(Loop(steps, self.active, tolerated, most_rounds, stage))

    def rounds(self, most_rounds: int, tolerated: int = 0) -> Iterator[int]:
        """Deals the same rounds one by one, for moves that are made elsewhere. Gives each seed."""
        for _ in range(most_rounds):
            self.n_active = self._runtime.count(self.active)
            if self.n_active <= tolerated:
                return
            for step, tag in self._dealing():
                self._runtime.launch(step.kernel, step.plan, step.arguments, only=(step.tags, tag))
            yield int(self.round_seed[0])

    def _dealing(self) -> list[tuple[Step, int]]:
        each, arguments = self._runtime.each, (self.arguments, N_SUBROUNDS, self.round_seed)
        return [
            (Step("begin_round", each(1), (self.round_seed,)), 0),
            (Step("deal_subrounds", each(len(self.tags)), arguments, self.active), 1),
        ]
