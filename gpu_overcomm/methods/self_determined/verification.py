"""The exact test of a self-determined community (Definitions 1 to 3, and Section 3.2)."""

from dataclasses import replace

import numpy as np

from gpu_overcomm.methods.self_determined.ballots import Ballots
from gpu_overcomm.methods.self_determined.facets import facet_choices
from gpu_overcomm.methods.self_determined.terms import Terms
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Runtime, to_host


class Verifier:
    def __init__(self, ballots: Ballots, runtime: Runtime, terms: Terms) -> None:
        self.ballots, self.runtime, self.terms = ballots, runtime, terms
        self.members = ballots.electorate(runtime, terms.theta)

    def passes(self, batch: Csr, voters: Csr) -> Array:
        """Whether each set is a community when its members use these ballots."""
        weakest, strongest = self.members.gaps(batch, voters)
        # A scaled vote is rounded to a billionth, so each may be off by that much.
        slack = batch.degrees
        most = self.members.votes_for(batch, self.terms.beta)
        most = (
            most + slack
            if self.ballots.firsts is None
            else self.runtime.xp.maximum(most - slack, 0)
        )
        least = self.members.votes_for(batch, self.terms.alpha) - slack
        return (weakest >= least) & (strongest <= most) & (batch.degrees > 0)

    def verified(self, batch: Csr) -> tuple[Csr, Csr]:
        """The sets that are communities, and the ballots with which their members make them so."""
        runtime, voters = self.runtime, self.members.voters(batch)
        passes = self.passes(batch, voters)
        if self.ballots.firsts is not None:
            # A set can fail with each member's best facet, and pass with others.
            hopeful = runtime.xp.flatnonzero(~passes & self._could_pass(batch))
            for number in to_host(hopeful).tolist():
                one = csr.take_rows(runtime, batch, runtime.xp.full(1, number))
                passes[number] = self._mend(one, voters, number)
        return csr.keep_rows(runtime, batch, passes), csr.keep_rows(runtime, voters, passes)

    def _could_pass(self, batch: Csr) -> Array:
        """Whether each member would have its votes if all the facets counted."""
        every = self._all_ballots(batch)
        budgets = self.members.budget
        assert budgets is not None
        pooled = replace(self.members, budget=lambda _: budgets(batch.degrees))
        least = self.members.votes_for(batch, self.terms.alpha) - batch.degrees
        return (pooled.gaps(batch, every)[0] >= least) & (batch.degrees > 0)

    def _all_ballots(self, batch: Csr) -> Csr:
        runtime, firsts = self.runtime, self.ballots.firsts
        by_member = Csr(firsts, runtime.xp.arange(self.ballots.rows.n_rows, dtype=np.int32))
        listed = csr.take_rows(runtime, by_member, batch.targets)
        return Csr(listed.offsets[batch.offsets], listed.targets)

    def _mend(self, one: Csr, voters: Csr, number: int) -> bool:
        """Looks for facets that make one set a community, and puts them among the `voters`."""
        runtime, start = self.runtime, int(voters.offsets[number])
        ballots = self._all_ballots(one).targets
        for choice in facet_choices(self.ballots, runtime, self.terms, one.targets, ballots):
            chosen = ballots[runtime.array(choice)]
            if self.passes(one, Csr(one.offsets, chosen)).all():
                voters.targets[start : start + len(chosen)] = chosen
                return True
        return False
