"""Preferences as columns, from mappings and frames."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.edges import blame_row, float_weights
from gpu_overcomm.io.tables.columns import CHOICE, MEMBER, SOURCE, WEIGHT, Role, Wanted
from gpu_overcomm.io.tables.frames import as_frame
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.ids import id_column, on_host
from gpu_overcomm.wording import shown

RANK = Role("rank", ("rank", "ranking", "position", "place", "order", "preference"))
FACET = Role("facet", ("facet", "context", "aspect"))
VOTER = Role("member", ("member", *MEMBER.usual[1:], "voter", *SOURCE.usual))
ENDS = Wanted(roles=(VOTER, CHOICE))


@dataclass
class Entries:
    """A row for each choice. `scores` are ranks, lowest best, or else weights."""

    members: Frame
    choices: Frame
    scores: Array
    ranked: bool
    facets: Frame | None = None
    others: list[Frame] = field(default_factory=list)  # members that need not have chosen
    blame: Callable[[str, int], InputError] = lambda problem, row: InputError(problem)


def places_of(names: Sequence[Hashable], ranked: bool | None) -> tuple[list[int | None], bool]:
    """The columns of the member, the choice, the score and the facet, and whether scores rank."""
    rank, weight, facet = (role.find(names) for role in (RANK, WEIGHT, FACET))
    if ranked is None and (rank is None) == (weight is None):
        raise InputError(
            "preferences need a header with member, choice, and either rank or weight. For a "
            "graph, pass --lift (oc.lift in Python)"
        )
    ranked = rank is not None if ranked is None else ranked
    rest = [place for place in range(len(names)) if place not in (rank, weight, facet)]
    ends = [rest[place] for place in ENDS.choose([names[place] for place in rest])]
    score = rank if ranked else weight
    if score is None and (score := next((at for at in rest if at not in ends), None)) is None:
        raise InputError(f"there is no column of {'ranks' if ranked else 'weights'}")
    return [*ends, score, facet], ranked


def entries_in(data: Any, ranked: bool | None, faceted: bool = False) -> Entries:
    """From a frame, or from a mapping that gives each member's ballot, or its several."""
    if (frame := as_frame(data)) is not None:
        frame = on_host(frame)
        places, ranked = places_of(list(frame.columns), ranked)
        members, choices, scores, facets = (
            None if at is None else frame.iloc[:, at] for at in places
        )
        return Entries(members, choices, float_weights(scores), ranked, facets, blame=blame_row)
    if not isinstance(data, Mapping):
        raise InputError(f"expected a mapping by member or a frame, not {type(data).__name__}")
    owners, labels, ballots = list(data), None, list(data.values())
    if faceted:
        named = [_by_facet(member, facets) for member, facets in data.items()]
        owners = [member for member, facets in zip(data, named, strict=True) for _ in facets]
        labels = id_column(chain.from_iterable(named))
        ballots = [ballot for facets in named for ballot in facets.values()]
    if ranked is None:
        ranked = not any(isinstance(ballot, Mapping) for ballot in ballots)
    ballots = [_checked(*pair, ranked) for pair in zip(owners, ballots, strict=True)]

    lengths = list(map(len, ballots))
    choices = id_column(chain.from_iterable(ballots))
    if ranked:
        scores = np.arange(len(choices), dtype=float)
    else:
        scores = float_weights(id_column(chain.from_iterable(each.values() for each in ballots)))
    facets = None if labels is None else labels.repeat(lengths)
    members = id_column(owners).repeat(lengths)
    return Entries(members, choices, scores, ranked, facets, [id_column(data)])


def _by_facet(member: Hashable, facets: Any) -> Mapping[Hashable, Any]:
    if isinstance(facets, str) or not isinstance(facets, Iterable):
        raise InputError(f"the facets of {shown(member)} must be a list or a mapping of ballots")
    return facets if isinstance(facets, Mapping) else dict(enumerate(facets))


def _checked(member: Hashable, ballot: Any, ranked: bool) -> Any:
    if isinstance(ballot, pd.Series) and not ranked:
        return ballot.to_dict()
    is_listed = isinstance(ballot, Iterable) and not isinstance(ballot, str | Mapping | set)
    if not (is_listed if ranked else isinstance(ballot, Mapping)):
        form = "a list of choices, best first" if ranked else "a mapping from choice to weight"
        raise InputError(f"{shown(member)} needs {form}, not {shown(ballot)}")
    return list(ballot) if ranked else ballot
