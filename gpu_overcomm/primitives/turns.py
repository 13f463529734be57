"""Rounds in which nodes move, with one answer on any schedule. See kernels/propagation/rounds.hpp.

Each round deals the nodes into turns by hash. The nodes of a turn all choose, and then all move.
A node is stale, and is dealt again, if a neighbour has moved since it last chose.
"""

from collections.abc import Iterator

from gpu_overcomm.runtime.base import Array, Runtime

N_TURNS = 8
MOVING, IDLE = 254, 255
_ROUND_STRIDE = 0x9E3779B97F4A7C15


class Turns:
    def __init__(self, runtime: Runtime, n_nodes: int, is_stale: Array | None = None) -> None:
        xp, self._runtime = runtime.xp, runtime
        self.tags, self.stale = xp.full(n_nodes, IDLE, xp.uint8), xp.ones(n_nodes, xp.uint8)
        self.n_stale = n_nodes  # when they were last counted
        if is_stale is not None:
            self.stale[:], self.n_stale = is_stale, runtime.count(is_stale)
        self.arguments = (self.tags, self.stale, MOVING, IDLE)  # the kernels' `Turns`

    def rounds(self, seed: int, most_rounds: int, tolerated: int = 0) -> Iterator[tuple[int, int]]:
        """Deals each round, and gives its seed and its number of nodes.

        It ends once no more than `tolerated` nodes are stale.
        """
        runtime, every_node = self._runtime, self._runtime.each(len(self.tags))
        for number in range(1, most_rounds + 1):
            if number > 1:
                self.n_stale = runtime.count(self.stale)
            if self.n_stale <= tolerated:
                return
            round_seed = (seed + number * _ROUND_STRIDE) % 2**64
            arguments = (self.arguments, N_TURNS, round_seed)
            runtime.launch("deal_turns", every_node, arguments, only=(self.stale, 1))
            yield round_seed, self.n_stale
