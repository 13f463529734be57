"""Projects groups to the graph that joins every two members of one."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.groups import numbered_sets, sets_from_columns
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.tables.columns import GROUP, MEMBER, Wanted
from gpu_overcomm.io.tables.frames import as_frame, library_of
from gpu_overcomm.primitives.adjacency import (
    Folded,
    build_adjacency,
    count_pairs_within,
    pairs_within,
)
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import on_host
from gpu_overcomm.runtime.memory import usable_memory
from gpu_overcomm.wording import counted

_BYTES_PER_PAIR = 64  # at the peak of the build, with room to spare


def project(groups: Any, *, member: Hashable | None, group: Hashable | None) -> GraphRecord:
    """See `Graph.from_affiliations`."""
    if library_of(groups) == "scipy":
        members, numbers = groups.nonzero()
        groups, member, group = pd.DataFrame({"member": members, "group": numbers}), None, None
    if (frame := as_frame(groups)) is not None:
        return project_sets(*sets_from_frame(on_host(frame), membership_columns(member, group)))
    return project_sets(*numbered_sets(groups.values() if isinstance(groups, Mapping) else groups))


def membership_columns(member: Hashable | None, group: Hashable | None) -> Wanted:
    return Wanted(member, group, roles=(MEMBER, GROUP))


def sets_from_frame(frame: Frame, wanted: Wanted) -> tuple[Frame, Csr]:
    """A pandas frame with a row for each membership, as ids and rows of places in them."""
    members, groups = (frame.iloc[:, place] for place in wanted.choose(list(frame.columns)))
    numbers, names = groups.factorize()
    if (numbers < 0).any():
        raise InputError(f"row {numbers.argmin()} has no group. Drop or fill such rows first")
    return sets_from_columns(members, numbers, len(names))


def project_sets(ids: Frame, groups: Csr, notes: Sequence[str] = ()) -> GraphRecord:
    runtime = CpuRuntime()
    n_pairs, limit = count_pairs_within(groups), usable_memory() // _BYTES_PER_PAIR
    if n_pairs > limit:
        raise InputError(
            f"the groups join {n_pairs:,} pairs, and the memory here has room for {limit:,}. Drop "
            f"the largest groups: one has {int(groups.degrees.max()):,} members"
        )
    adjacency = build_adjacency(runtime, len(ids), *pairs_within(runtime, groups))
    notes = [*notes, f"projected from {counted(groups.n_rows, 'group')}"]
    return GraphRecord(ids, adjacency._replace(folded=Folded()), "cpu", tuple(notes))
