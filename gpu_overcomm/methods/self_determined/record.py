"""An affinity system as plain data: its members' ids, and their ballots over those."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.preferences.entries import Entries
from gpu_overcomm.methods.self_determined.ballots import Ballots, build_ballots
from gpu_overcomm.primitives import csr
from gpu_overcomm.runtime.base import Array, Frame, Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import number_ids
from gpu_overcomm.wording import shown


@dataclass(frozen=True, eq=False)
class SystemRecord:
    ids: Frame
    ballots: Ballots
    labels: Array | None = None  # each ballot's facet
    notes: tuple[str, ...] = ()
    _copies: dict[str, Ballots] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, entries: Entries, notes: Sequence[str] = ()) -> Self:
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
        return cls(ids, ballots, labels, tuple(notes))

    def ballots_on(self, runtime: Runtime) -> Ballots:
        """Kept, so that a local query does not pay for the whole system each time."""
        if runtime.device not in self._copies:
            self._copies[runtime.device] = self.ballots.on(runtime)
        return self._copies[runtime.device]

    def places(self, members: Iterable[Hashable]) -> Array:
        wanted = pd.Index(list(members), tupleize_cols=False)
        places = self.ids.get_indexer(wanted)
        if (places < 0).any():
            raise InputError(
                f"{shown(wanted[places < 0].tolist()[0])} is not a member of the system"
            )
        return places

    def ballots_of(self, place: int) -> range:
        firsts = self.ballots.firsts
        return range(place, place + 1) if firsts is None else range(*firsts[place : place + 2])

    def ballot_for(self, place: int, facets: Mapping[Hashable, Hashable]) -> int:
        (member,) = self.ids.take([place]).tolist()
        for number in self.ballots_of(place):
            if self.labels is not None and self.labels[number] == facets.get(member):
                return number
        raise InputError(f"{shown(member)} has no facet {shown(facets.get(member))}")


def relative_to_best(scores: Array, numbers: Array, n_ballots: int) -> Array:
    best = np.full(n_ballots, np.finfo(float).tiny)
    np.maximum.at(best, numbers, scores)
    return scores / best[numbers]
