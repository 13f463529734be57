"""Degree thresholds on a batch of sets, by edges or by votes. See kernels/sets/votes.hpp."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import UNIT, Csr
from gpu_overcomm.primitives.set_passes import two_steps
from gpu_overcomm.runtime.base import Array, Plan, Runtime

SHARE = 2**30
"""The weight with which `shares` lists a node that has all of a set's votes."""

_MOST_PASSES = 12  # a set can also swing between two states for ever


@dataclass(frozen=True)
class Electorate:
    """Who votes for whom. By default, a graph in which each node is also adjacent to itself.

    No vote may weigh more than `unit`. `firsts` gives each node's first row, where nodes have
    several. The other fields are those of `Ballots`, with `budget` a function of the sets' sizes.
    """

    runtime: Runtime
    rows: Csr
    n_nodes: int = 0  # 0 for one a row
    unit: int = UNIT
    own: int = UNIT
    budget: Callable[[Array], Array] | None = None
    before: Array | None = None
    tied: Array | None = None
    firsts: Array | None = None

    def passing(self, batch: Csr, fraction: float | Array) -> Csr:
        """For each set, the nodes that at least this fraction of its members vote for."""
        found = self._voted(batch, fraction, weighted=False)
        keys = csr.keys_of(self.runtime, found)
        self.runtime.sort(keys)
        return Csr(found.offsets, keys.astype(self.runtime.xp.int32))

    def shares(self, batch: Csr, fraction: float = 0.0) -> Csr:
        """The same nodes in no order, with their shares of the votes as weights."""
        return self._voted(batch, fraction, weighted=True)

    def favourites(self, batch: Csr, count: int, fraction: float = 0.0) -> Csr:
        """Of the nodes `passing` each set, the `count` with most votes. Ties go to the lower."""
        runtime, xp = self.runtime, self.runtime.xp
        found = self.shares(batch, fraction)
        assert found.weights is not None
        rows = csr.row_numbers(runtime, found)
        order = xp.argsort(csr.pair_keys(runtime, -found.weights, found.targets))
        order = order[xp.argsort(rows[order], kind="stable")]
        kept = order[xp.arange(len(order)) - found.offsets[rows] < count]
        keys = csr.pair_keys(runtime, rows[kept], found.targets[kept])
        return csr.from_keys(runtime, keys, batch.n_rows)

    def gaps(self, batch: Csr, voters: Csr | None = None) -> tuple[Array, Array]:
        """For each set, the votes of its weakest member and of its strongest outsider."""
        xp = self.runtime.xp
        plan, arguments = self._planned(self.voters(batch) if voters is None else voters)
        weakest, strongest = xp.empty(batch.n_rows, xp.int64), xp.empty(batch.n_rows, xp.int64)
        self.runtime.launch("find_vote_gaps", plan, arguments, batch, weakest, strongest)
        return weakest, strongest

    def settle(self, batch: Csr, fraction: float, smallest: int, largest: int) -> Csr:
        """The distinct sets at which repeating `passing` stops, for those that stay in size."""
        runtime = self.runtime
        settled = csr.no_rows(runtime)
        for _ in range(_MOST_PASSES):
            batch = sets.canonical(runtime, sets.sized(runtime, batch, smallest, largest))[0]
            if batch.n_rows == 0:
                break
            after = self.passing(batch, fraction)
            same = sets.same_rows(runtime, batch, after)
            settled = csr.stack(runtime, settled, csr.keep_rows(runtime, batch, same))
            batch = csr.keep_rows(runtime, after, ~same)
        return sets.canonical(runtime, settled)[0]

    def voters(self, batch: Csr) -> Csr:
        """For each member of each set, its row that is best for the set."""
        if self.firsts is None:
            return batch
        voters, sizes = self.runtime.xp.empty_like(batch.targets), batch.degrees
        arguments = (batch, self.rows, self._ballots(batch), self.firsts, voters)
        self.runtime.launch("pick_ballots", self.runtime.plan(sizes, costs=sizes**2), arguments)
        return Csr(batch.offsets, voters)

    def votes_for(self, batch: Csr, fraction: float | Array) -> Array:
        """That fraction of all of each set's votes, rounded so that decimals are met exactly."""
        xp = self.runtime.xp
        return xp.rint(batch.degrees * float(self.unit) * fraction).astype(xp.int64)

    def _voted(self, batch: Csr, fraction: float | Array, weighted: bool) -> Csr:
        runtime, xp = self.runtime, self.runtime.xp
        plan, (walk, ballots) = self._planned(self.voters(batch))
        bars = self.votes_for(batch, fraction)
        # No vote is worth more than a unit, which bounds how many nodes can reach the bar.
        room = (walk.steps + batch.degrees) // xp.maximum(-(-bars // self.unit), 1)
        offsets = csr.offsets_of(runtime, xp.minimum(room, walk.n_ends))
        targets, lengths = xp.empty(int(offsets[-1]), xp.int32), xp.empty(batch.n_rows, xp.int64)
        padded = Csr(offsets, targets, xp.empty_like(targets) if weighted else None)
        limits = (bars, batch.degrees * self.unit)
        runtime.launch("keep_voted_nodes", plan, walk, ballots, limits, padded, lengths)
        return csr.take_rows(runtime, padded, xp.arange(batch.n_rows), lengths)

    def _planned(self, batch: Csr) -> tuple[Plan, Any]:
        walk = two_steps(self.runtime, batch, self.rows, self.n_nodes or self.rows.n_rows)
        return walk.plan(self.runtime), (walk, self._ballots(batch))

    def _ballots(self, batch: Csr) -> tuple[Any, ...]:
        budgets = None if self.budget is None else self.budget(batch.degrees)
        return self.own, budgets, self.before, self.tied
