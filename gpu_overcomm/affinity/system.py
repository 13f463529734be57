"""The affinity system that the self-determined methods take."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from gpu_overcomm.affinity.ballots import VOTE, Ballots, build_ballots
from gpu_overcomm.affinity.entries import Entries, entries_in
from gpu_overcomm.affinity.verification import Terms, Verifier
from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame, Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import number_ids
from gpu_overcomm.wording import counted, shown


class AffinitySystem:
    """Each member's preferences among the others, stored sparse. It never changes.

    A member is its own first choice, unless it gives itself a weight.
    """

    def __init__(
        self, ids: Frame, ballots: Ballots, labels: Array | None = None, notes: Sequence[str] = ()
    ) -> None:
        self._ids, self._ballots, self._notes = ids, ballots, tuple(notes)
        self._labels = labels  # each ballot's facet
        self._copies = {"cpu": ballots}

    @classmethod
    def from_rankings(cls, rankings: Any) -> Self:
        """From `{member: [first, second, ...]}`, or a frame of `member`, `choice` and `rank`.

        Lists may be partial. Choices of equal rank share the votes at the cut-off.
        """
        return cls._of(entries_in(rankings, ranked=True))

    @classmethod
    def from_weights(cls, weights: Any) -> Self:
        """From `{member: {choice: weight}}`, or a frame of `member`, `choice` and `weight`.

        Weights run from 0 to 1. If any is larger, each member's are divided by its largest.
        """
        return cls._of(entries_in(weights, ranked=False))

    @classmethod
    def from_facets(cls, facets: Any) -> Self:
        """From `{member: {facet: ballot}}` or `{member: [ballot, ...]}`, or a frame with a `facet`.

        The ballots are all rankings or all weights. In a community, a member votes with one.
        """
        return cls._of(entries_in(facets, ranked=None, faceted=True))

    @classmethod
    def _of(cls, entries: Entries, notes: Sequence[str] = ()) -> Self:
        host = CpuRuntime()
        ids, (members, choices, *_) = number_ids(
            host, [entries.members, entries.choices, *entries.others]
        )
        owners, numbers, labels = np.arange(len(ids)), members, None
        if entries.facets is not None and len(members):
            names, (facets,) = number_ids(host, [entries.facets])
            silent = np.setdiff1d(owners, members)  # they still vote for themselves
            keys = np.concatenate([csr.pair_keys(host, members, facets), silent << 32])
            keys, numbers = np.unique(keys, return_inverse=True)
            owners, numbers = keys >> 32, numbers[: len(members)]
            labels = names.to_numpy()[keys & 0xFFFFFFFF]

        def on_repeat(row: int) -> InputError:
            member, choice = ids.take([members[row], choices[row]]).tolist()
            return entries.blame(f"{shown(member)} chooses {shown(choice)} twice", row)

        scores = entries.scores
        if not entries.ranked and scores.max(initial=0) > 1:
            scores = relative_to_best(scores, numbers, len(owners))
            notes = [*notes, "each member's weights divided by its largest"]
        ballots = build_ballots(owners, numbers, choices, scores, entries.ranked, on_repeat)
        return cls(ids, ballots, labels, notes)

    @property
    def members(self) -> Frame:
        """The ids in sorted order, as a pandas index."""
        return self._ids

    @property
    def n_members(self) -> int:
        return len(self._ids)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, scaled or cut off on the way in."""
        return self._notes

    def to_frame(self) -> Frame:
        """A row for each choice: `member`, `choice`, `rank` or `weight`, and any `facet`.

        The best come first. A member's rank for itself is 0.
        """
        rows, before, _, firsts, ranked = self._ballots
        assert rows.weights is not None
        numbers = csr.row_numbers(CpuRuntime(), rows)
        owners = numbers if firsts is None else np.searchsorted(firsts, numbers, side="right") - 1
        columns = {"member": self._ids.take(owners), "choice": self._ids.take(rows.targets)}
        columns |= {"rank": before // VOTE} if ranked else {"weight": rows.weights / VOTE}
        if self._labels is not None:
            columns["facet"] = self._labels[numbers]
        return pd.DataFrame(columns)

    def verify(
        self,
        members: Iterable[Hashable],
        *,
        theta: float = 1.0,
        alpha: float = 0.75,
        beta: float = 0.5,
        facets: Mapping[Hashable, Hashable] | None = None,
    ) -> bool:
        """Whether these members are a self-determined community.

        Each of them votes for its best `theta` * size choices. Each must then get the votes of at
        least `alpha` of them, and nobody else those of more than `beta`. In a system with facets,
        outsiders must stay below `beta`, under the given facet for each member or else under any.
        """
        verifier = Verifier(self._ballots, CpuRuntime(), Terms(theta, alpha, beta))
        places = np.unique(self._places(members)).astype(np.int32)
        batch = Csr(np.array([0, len(places)]), places)
        if facets is None:
            return verifier.verified(batch)[0].n_rows == 1
        voters = np.array([self._ballot(place, facets) for place in places], np.int32)
        return bool(verifier.passes(batch, Csr(batch.offsets, voters))[0])

    def __repr__(self) -> str:
        kind = "rankings" if self._ballots.ranked else "weights"
        facets = "" if self._ballots.firsts is None else ", with facets"
        return f"<AffinitySystem: {counted(self.n_members, 'member')}, {kind}{facets}>"

    def _on(self, runtime: Runtime) -> Ballots:
        """Kept, so that a local query does not pay for the whole system each time."""
        if runtime.device not in self._copies:
            self._copies[runtime.device] = self._ballots.on(runtime)
        return self._copies[runtime.device]

    def _places(self, members: Iterable[Hashable]) -> Array:
        wanted = pd.Index(list(members), tupleize_cols=False)
        places = self._ids.get_indexer(wanted)
        if (places < 0).any():
            raise InputError(
                f"{shown(wanted[places < 0].tolist()[0])} is not a member of the system"
            )
        return places

    def _ballots_of(self, place: int) -> range:
        firsts = self._ballots.firsts
        return range(place, place + 1) if firsts is None else range(*firsts[place : place + 2])

    def _ballot(self, place: int, facets: Mapping[Hashable, Hashable]) -> int:
        (member,) = self._ids.take([place]).tolist()
        for number in self._ballots_of(place):
            if self._labels is not None and self._labels[number] == facets.get(member):
                return number
        raise InputError(f"{shown(member)} has no facet {shown(facets.get(member))}")


def relative_to_best(scores: Array, numbers: Array, n_ballots: int) -> Array:
    best = np.full(n_ballots, np.finfo(float).tiny)
    np.maximum.at(best, numbers, scores)
    return scores / best[numbers]
