"""The passes in which nodes join and leave communities. See kernels/refinement/.

Each counts its edges afresh, since keeping the counts up to date takes twice as long.
"""

from typing import NamedTuple

from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.append_buffers import AppendBuffer
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.ties import Totals
from gpu_overcomm.primitives.working_covers import WorkingCover
from gpu_overcomm.runtime.base import Array

_STAY = 0.8
_LEAST_NOISE = 0.1  # edges in two communities count twice, and can hide the noise
_JOINS_PER_ITEM = 64  # in `accept_offers`
_STANDS_OUT = 3  # the column of that field of `Profile`


class Scope(NamedTuple):
    """Confines selection to a part of the graph, for a Refiner that has only that part's sets."""

    first: Array  # whether each node selects in the first pass
    may_move: Array  # whether it ever does
    inside_elsewhere: int  # the sum of the members' ties in the sets that were left out


class Refiner:
    """Improves a cover pass by pass. Each pass looks only at what the last one changed.

    `join` is the `Thresholds` field of that name.
    """

    def __init__(
        self,
        edges: Edges,
        totals: Totals,
        join: float,
        communities: Csr,
        scope: Scope | None = None,
    ) -> None:
        runtime, xp, self._scope = edges.runtime, edges.runtime.xp, scope
        self._runtime, self._edges, self._totals = edges.runtime, edges, totals
        self._thresholds = (join, _STAY)
        self.working = WorkingCover(edges.runtime, communities, totals.n_rows)
        self._profiles = runtime.zeros((communities.n_rows, 4), xp.float32)
        self._inside = runtime.zeros(communities.n_rows, xp.int64)
        self._strongest = runtime.zeros(totals.n_rows, xp.int32)
        self._has_selected = False

    def grow(self) -> bool:
        """Each community takes in the nodes that are well tied to it. Says whether any moved."""
        runtime, xp = self._runtime, self._runtime.xp
        numbers, changed = self.working.changed_sets()
        rules = (self._totals, (*self._thresholds, 0.0))
        ties, outsiders = self._edges.survey(changed, rules, self._strongest)
        self._profile(numbers, changed, ties)
        judging = (rules, self._strongest, self._profiles, numbers)

        joins, offers = xp.empty_like(outsiders.keys), runtime.zeros(self._totals.n_rows, xp.int32)
        runtime.launch(
            "admit_outsiders", runtime.each(len(joins)), outsiders, judging, joins, offers
        )
        moves = AppendBuffer.with_capacity(runtime, len(joins) + len(ties))
        plan = runtime.each(-(-len(joins) // _JOINS_PER_ITEM))
        runtime.launch("accept_offers", plan, joins, offers, self._totals.degrees, moves)
        runtime.launch("shed_members", runtime.teams(changed.n_rows), changed, ties, judging, moves)
        self._has_selected = False
        return self._apply(moves.keys[: int(moves.size[0])])

    def select(self) -> bool:
        """Each node keeps the fewest communities that explain its edges. Says whether any moved."""
        working, (numbers, changed) = self.working, self.working.changed_sets()
        scope = self._scope
        if self._has_selected:
            ties, active = self._edges.affected(changed, working.moves_of(numbers), self._totals)
            active[working.moves.targets] = True
        else:
            ties = self._edges.member_ties(changed)
            active = scope.first.astype("uint8") if scope else None
        self._profile(numbers, changed, ties)
        plan, known = self._runtime.teams(working.sets.n_rows), (self._profiles, self._inside)
        self._runtime.launch(
            "forget_sets", plan, working.sets, known, active, only=(working.is_live, 0)
        )
        inside = int(self._inside.sum())
        if scope:
            active, inside = active & scope.may_move, inside + scope.inside_elsewhere
        noise = max(1 - inside / max(self._totals.strength_of_rows, 1), _LEAST_NOISE)
        rules = (self._profiles, self._totals, (*self._thresholds, noise))
        moves = self._edges.selections(working.sets, working.memberships, rules, active)
        self._has_selected = True
        return self._apply(moves)

    def significant_sets(self) -> Csr:
        """The communities that a random graph with these degrees would not have."""
        numbers, changed = self.working.changed_sets()
        self._profile(numbers, changed, self._edges.member_ties(changed))
        stands_out = self._profiles[:, _STANDS_OUT]
        return csr.kept_rows(self._runtime, self.working.sets, stands_out, self.working.is_live)[1]

    def _apply(self, moves: Array) -> bool:
        runtime, xp, old = self._runtime, self._runtime.xp, (self._profiles, self._inside)
        self.working = self.working.after(moves)
        n_sets = self.working.sets.n_rows
        new = self._profiles, self._inside = (
            xp.empty((n_sets, 4), xp.float32),
            xp.empty(n_sets, xp.int64),
        )
        runtime.launch("carry_profiles", runtime.each(n_sets), self.working.origins, old, new)
        return len(moves) > 0

    def _profile(self, numbers: Array, sets: Csr, ties: Array) -> None:
        arguments = (sets, ties, self._totals, numbers, self._profiles, self._inside)
        self._runtime.launch("profile_sets", self._runtime.teams(sets.n_rows), arguments)
