"""The affinity system that the self-determined methods take."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from gpu_overcomm.compatibility import old_pickles
from gpu_overcomm.io.inputs import Location, load, parsing
from gpu_overcomm.io.preferences.entries import entries_in
from gpu_overcomm.io.preferences.files import entries_in_file
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text.first_rows import Hints
from gpu_overcomm.methods.self_determined.ballots import VOTE, Ballots
from gpu_overcomm.methods.self_determined.record import SystemRecord
from gpu_overcomm.methods.self_determined.terms import Terms
from gpu_overcomm.methods.self_determined.verification import Verifier
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.wording import counted


class AffinitySystem:
    """Each member's preferences among the others, stored sparse. It never changes.

    A member is its own first choice, unless it gives itself a weight.
    """

    def __init__(
        self, ids: Frame, ballots: Ballots, labels: Array | None = None, notes: Sequence[str] = ()
    ) -> None:
        self.record = SystemRecord(ids, ballots, labels, tuple(notes))

    @classmethod
    def from_rankings(cls, rankings: Any) -> Self:
        """From `{member: [first, second, ...]}`, or a frame of `member`, `choice` and `rank`.

        Lists may be partial. Choices of equal rank share the votes at the cut-off.
        """
        return cls.from_record(SystemRecord.of(entries_in(rankings, ranked=True)))

    @classmethod
    def from_weights(cls, weights: Any) -> Self:
        """From `{member: {choice: weight}}`, or a frame of `member`, `choice` and `weight`.

        Weights run from 0 to 1. If any is larger, each member's are divided by its largest.
        """
        return cls.from_record(SystemRecord.of(entries_in(weights, ranked=False)))

    @classmethod
    def from_facets(cls, facets: Any) -> Self:
        """From `{member: {facet: ballot}}` or `{member: [ballot, ...]}`, or a frame with a `facet`.

        The ballots are all rankings or all weights. In a community, a member votes with one.
        """
        return cls.from_record(SystemRecord.of(entries_in(facets, ranked=None, faceted=True)))

    @classmethod
    def from_record(cls, record: SystemRecord) -> Self:
        """For the package's own use: wraps what a reader or a generator made."""
        return cls(record.ids, record.ballots, record.labels, record.notes)

    @property
    def members(self) -> Frame:
        """The ids in sorted order, as a pandas index."""
        return self.record.ids

    @property
    def n_members(self) -> int:
        return len(self.record.ids)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, scaled or cut off on the way in."""
        return self.record.notes

    def to_frame(self) -> Frame:
        """A row for each choice: `member`, `choice`, `rank` or `weight`, and any `facet`.

        The best come first. A member's rank for itself is 0.
        """
        rows, before, _, firsts, ranked = self.record.ballots
        assert rows.weights is not None
        numbers = csr.row_numbers(CpuRuntime(), rows)
        owners = numbers if firsts is None else np.searchsorted(firsts, numbers, side="right") - 1
        columns = {
            "member": self.record.ids.take(owners),
            "choice": self.record.ids.take(rows.targets),
        }
        columns |= {"rank": before // VOTE} if ranked else {"weight": rows.weights / VOTE}
        if self.record.labels is not None:
            columns["facet"] = self.record.labels[numbers]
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
        verifier = Verifier(self.record.ballots, CpuRuntime(), Terms(theta, alpha, beta))
        places = np.unique(self.record.places(members)).astype(np.int32)
        batch = Csr(np.array([0, len(places)]), places)
        if facets is None:
            return verifier.verified(batch)[0].n_rows == 1
        voters = np.array([self.record.ballot_for(place, facets) for place in places], np.int32)
        return bool(verifier.passes(batch, Csr(batch.offsets, voters))[0])

    def __repr__(self) -> str:
        kind = "rankings" if self.record.ballots.ranked else "weights"
        facets = "" if self.record.ballots.firsts is None else ", with facets"
        return f"<AffinitySystem: {counted(self.n_members, 'member')}, {kind}{facets}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(old_pickles.system_state(state, SystemRecord))


def read_affinities(
    path: Location,
    *,
    separator: str | None = None,
    skip_rows: int = 0,
    comments: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> AffinitySystem:
    r"""Reads a table of `member`, `choice`, either `rank` or `weight`, and maybe `facet`.

    It may be text, Parquet or a workbook.

    Parameters
    ----------
    path
        A path, "-" for standard input, or an open file. It may be compressed.
    separator, skip_rows, comments, decimal, encoding, sheet
        As in `read_graph`.

    Returns
    -------
    AffinitySystem
        The ballots.

    Examples
    --------
    >>> from io import StringIO
    >>> oc.read_affinities(StringIO("member,choice,rank\na,b,1\nb,a,1\n")).n_members
    2
    """
    file, hints = load(path), Hints(separator, None, skip_rows, comments, decimal, encoding)
    entries = entries_in_file(file, Request(hints=hints, sheet=sheet))
    with parsing(file, "preferences"):
        return AffinitySystem.from_record(SystemRecord.of(entries, file.notes))
