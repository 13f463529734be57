"""Rankings and weights in the one form that the vote kernels count.

A ballot lists a member's choices, best first. A member votes down its ballot until its budget of
votes is spent, so each choice records the votes `before` it, and those `tied` with it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.votes import Electorate
from gpu_overcomm.runtime.base import Array, Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime

VOTE = 10**9
"""A whole vote. Decimal, so that weights such as 0.7 are exact."""


class Ballots(NamedTuple):
    """A row for each member, or for each of its facets, with the best choices first."""

    rows: Csr
    before: Array
    tied: Array
    firsts: Array | None  # each member's first row, if some member has several
    ranked: bool

    @property
    def n_members(self) -> int:
        return self.rows.n_rows if self.firsts is None else len(self.firsts) - 1

    def on(self, runtime: Runtime) -> "Ballots":
        firsts = None if self.firsts is None else runtime.array(self.firsts)
        before, tied = runtime.array(self.before), runtime.array(self.tied)
        return Ballots(self.rows.on(runtime), before, tied, firsts, self.ranked)

    def electorate(self, runtime: Runtime, theta: float, size: float | None = None) -> Electorate:
        """The members as they vote for a community of each set's size, or of the size given."""
        xp = runtime.xp

        def budget(sizes: Array) -> Array:
            votes = theta * (sizes if size is None else xp.full(len(sizes), size))
            # Without the margin, a product such as 1.1 * 10 would round up to 12.
            votes = xp.ceil(votes - 1e-9) if self.ranked else votes
            return xp.rint(votes * float(VOTE)).astype(xp.int64)

        parts = (budget, self.before, self.tied, self.firsts)
        return Electorate(runtime, self.rows, self.n_members, VOTE, 0, *parts)


def build_ballots(
    owners: Array,
    numbers: Array,
    choices: Array,
    scores: Array,
    ranked: bool,
    on_repeat: Callable[[int], InputError],
) -> Ballots:
    """From entries that each give a ballot's number, a choice, and a rank or a weight up to 1.

    `owners` gives each ballot's member, in rising order. Each member puts itself first, unless it
    gives itself a weight.
    """
    host, n_ballots = CpuRuntime(), len(owners)
    keys = csr.pair_keys(host, numbers, choices)
    by_key = np.argsort(keys, kind="stable")
    if len(repeats := by_key[~csr.run_starts(host, keys[by_key])]):
        raise on_repeat(int(repeats.min()))

    is_own = choices == owners[numbers]
    lacking = np.ones(n_ballots, bool)
    lacking[numbers[is_own]] = ranked
    weights = np.full(len(scores), VOTE) if ranked else np.rint(scores * VOTE)
    kept = by_key[((weights > 0) & ~(is_own & ranked))[by_key]]
    numbers = np.concatenate([numbers[kept], np.flatnonzero(lacking)])
    choices = np.concatenate([choices[kept], owners[lacking]]).astype(np.int32)
    places = np.concatenate(
        [(scores if ranked else -weights)[kept], np.full(lacking.sum(), -np.inf)]
    )
    weights = np.concatenate([weights[kept], np.full(lacking.sum(), VOTE)]).astype(np.int32)

    order = np.lexsort((places, numbers))
    numbers, places = numbers[order], places[order]
    offsets = csr.offsets_of(host, np.bincount(numbers, minlength=n_ballots))
    through = csr.offsets_of(host, weights[order])
    ties = np.flatnonzero(csr.run_starts(host, numbers) | csr.run_starts(host, places))
    lengths = np.diff(ties, append=len(order))
    before = np.repeat(through[ties] - through[offsets[numbers[ties]]], lengths)
    tied = np.repeat(through[ties + lengths] - through[ties], lengths)
    counts = np.bincount(owners)
    firsts = csr.offsets_of(host, counts) if len(counts) < n_ballots else None
    return Ballots(Csr(offsets, choices[order], weights[order]), before, tied, firsts, ranked)
