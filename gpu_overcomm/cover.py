"""The communities that every method returns."""

import os
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, Self, overload

import numpy as np
import pandas as pd

from gpu_overcomm import devices, summaries
from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph
from gpu_overcomm.primitives import csr, set_passes, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame, Runtime, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import comparable, id_column, number_ids, on_host
from gpu_overcomm.wording import counted, shown

Communities = Iterable[Iterable[Hashable]]


class Cover:
    """Communities that may overlap, largest first and without duplicates.

    It reads like a list of sets of the user's ids, and `Cover(sets)` makes one from such a list.
    A community's number is its place in that list.
    """

    _ids: Frame
    _sets: Csr
    _graph: Graph | None = None
    _is_weighted = False
    _notes: tuple[str, ...] = ()
    _details: dict[str, Array] | None = None  # host columns with a value for each community
    _facets: Array | None = None  # a host column with a label for each membership
    _arc_communities: Callable[[], Array] | None = None

    def __init__(self, communities: Communities = ()) -> None:
        self._ids, rows = numbered_sets(communities)
        self._sets, _ = sets.canonical(CpuRuntime(), rows)

    @classmethod
    def _of(cls, rows: Csr, home: Graph | Frame) -> Self:
        """Canonical rows over a graph's nodes, on its device, or over an index on the host."""
        cover = cls.__new__(cls)
        cover._sets = rows
        cover._graph, cover._ids = (home, home.nodes) if isinstance(home, Graph) else (None, home)
        return cover

    def __len__(self) -> int:
        return self._sets.n_rows

    def __iter__(self) -> Iterator[set[Any]]:
        ids, rows = self._on_host
        members = ids.take(rows.targets).tolist()
        return (set(members[start:end]) for start, end in pairwise(rows.offsets.tolist()))

    @overload
    def __getitem__(self, number: int) -> set[Any]: ...
    @overload
    def __getitem__(self, number: slice) -> list[set[Any]]: ...
    def __getitem__(self, number: int | slice) -> set[Any] | list[set[Any]]:
        if isinstance(number, slice):
            return [self[each] for each in range(len(self))[number]]
        ids, rows = self._on_host
        number = range(len(self))[number]
        return set(ids.take(rows.targets[rows.offsets[number] : rows.offsets[number + 1]]).tolist())

    def __eq__(self, other: object) -> bool:
        """Whether two covers hold the same communities."""
        if not isinstance(other, Cover):
            return NotImplemented
        return set(map(frozenset, self)) == set(map(frozenset, other))

    def __repr__(self) -> str:
        counts = self.membership_counts
        return (
            f"<Cover: {counted(len(self), 'community', 'communities')}, "
            f"{counted(int((counts > 1).sum()), 'node')} in several, "
            f"{int((counts == 0).sum()):,} in none>"
        )

    def __str__(self) -> str:
        lines = (f"{number:>3}  ({size}) {members}" for number, size, members in self._first_rows())
        return "\n".join([repr(self), *lines, *self._footnotes()])

    def _repr_html_(self) -> str:
        header = ("community", "size", "members")
        return summaries.html_table(repr(self), header, self._first_rows(), self._footnotes())

    @property
    def nodes(self) -> Frame:
        """The ids in sorted order: all the graph's, for a cover that a method found."""
        return self._ids

    @property
    def sizes(self) -> Array:
        """The size of each community."""
        return self._sets.degrees

    @property
    def membership_counts(self) -> Array:
        """For each of `nodes`, the number of its communities."""
        return self._runtime.xp.bincount(self._sets.targets, minlength=len(self._ids))

    @property
    def notes(self) -> tuple[str, ...]:
        """What the method assumed or could not do, such as why it found nothing."""
        return self._notes

    @property
    def details(self) -> Frame:
        """A pandas frame of `community`, `size` and what else the method knows of each one.

        That is its `leader`, or its certificate: `inside`, `outside` and `gap`.
        """
        ids, rows = self._on_host
        columns = {"community": np.arange(len(self)), "size": rows.degrees} | (self._details or {})
        if "leader" in columns:
            columns["leader"] = ids.take(columns["leader"])
        return pd.DataFrame(columns)

    @property
    def leaders(self) -> list[Any]:
        """The node that started each community, after a leader-follower method."""
        if "leader" not in (self._details or {}):
            raise AttributeError("only the leader-follower methods name leaders")
        return list(self.details["leader"].tolist())

    def communities_of(self, node: Hashable) -> list[int]:
        """The numbers of the communities that hold a node."""
        ids, _ = self._on_host
        try:
            place = ids.get_loc(node)
        except (KeyError, TypeError):
            if self._graph is None:
                return []  # a file of communities does not list the nodes outside them
            raise InputError(f"{shown(node)} is not a node of the graph") from None
        offsets, numbers, _ = self._memberships
        return list(numbers[offsets[place] : offsets[place + 1]].tolist())

    def to_frame(self) -> Frame:
        """A row for each membership: `node`, `community` and, given the graph, `strength`.

        Strength is the share of the node's edges that lead into the community, by weight if the
        method used weights. Communities of a system with facets have each member's `facet`.
        The frame is cuDF if the graph lives on a GPU, and pandas otherwise.
        """
        runtime = self._runtime
        columns = {
            "node": self._ids.take(self._sets.targets),
            "community": csr.row_numbers(runtime, self._sets),
        }
        if self._strengths is not None:
            columns["strength"] = self._strengths
        if self._facets is not None:
            columns["facet"] = self._facets
        return runtime.frames.DataFrame(columns)

    def edge_communities(self) -> Frame:
        """The graph's edges as `source`, `target` and `community`, which is null for none.

        After plain ego-splitting an edge is in the community of its two personas, if they share
        one. In other covers it is in the smallest community that holds both its ends.
        """
        graph = self._needs_graph("edge_communities")
        if self._arc_communities is None:
            numbers = sets.shared_sets(self._runtime, graph._rows, self._sets)
        else:
            numbers = self._runtime.array(self._arc_communities())
        frame = graph._edge_frame(community=numbers)
        frame["community"] = frame["community"].astype("Int32").where(frame["community"] >= 0)
        return frame

    def to_sparse(self) -> Any:
        """A SciPy CSR array of ones, with a row for each of `nodes` and a column a community."""
        from scipy.sparse import csr_array

        offsets, numbers, _ = self._memberships
        entries = (np.ones(len(numbers), np.int32), numbers.copy(), offsets.copy())
        return csr_array(entries, shape=(len(self._ids), len(self)))

    def to_cdlib(self) -> Any:
        """A CDlib `NodeClustering`, with the graph if a method found this cover."""
        from gpu_overcomm.io.exports import to_cdlib

        return to_cdlib(self)

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        guard_formulas: bool = True,
    ) -> tuple[str, ...]:
        """Writes the file whole or not at all, and returns any notes on how.

        A path that ends in a slash becomes a folder of Parquet parts.

        Parameters
        ----------
        format
            "snap", "csv", "parquet", "json", "gexf" or "graphml". By default, by the extension.
        guard_formulas
            Whether CSV puts an apostrophe before an id that a spreadsheet would run.
        """
        from gpu_overcomm.io.cover_writers import write_cover

        return write_cover(self, path, format=format, guard_formulas=guard_formulas)

    @property
    def _runtime(self) -> Runtime:
        return CpuRuntime() if self._graph is None else devices.runtime_for(self._graph.device)

    @cached_property
    def _on_host(self) -> tuple[Frame, Csr]:
        return on_host(self._ids), self._sets.on(CpuRuntime())

    @cached_property
    def _strengths(self) -> Array | None:
        if self._graph is None:
            return None
        runtime, rows = self._runtime, self._graph._rows
        rows = rows if self._is_weighted else rows.unweighted()
        totals = runtime.xp.maximum(csr.row_sums(runtime, rows), 1)
        return set_passes.member_ties(runtime, rows, self._sets) / totals[self._sets.targets]

    @cached_property
    def _memberships(self) -> Csr:
        return csr.transpose(CpuRuntime(), self._on_host[1], len(self._ids))

    def _first_rows(self) -> Iterator[tuple[str, str, str]]:
        ids, rows = self._on_host
        for number, (start, end) in enumerate(pairwise(rows.offsets[: summaries.SHOWN_ROWS + 1])):
            members = ids.take(rows.targets[start:end][: summaries.SHOWN_IDS])
            yield str(number), f"{end - start:,}", summaries.some_of(members, int(end - start))

    def _footnotes(self) -> list[str]:
        n_more = len(self) - summaries.SHOWN_ROWS
        return [*[f"and {n_more:,} more"] * (n_more > 0), *self._notes]

    def _needs_graph(self, purpose: str) -> Graph:
        if self._graph is None:
            raise InputError(f"{purpose} needs the graph, so a cover that a method found in one")
        return self._graph


def numbered_sets(communities: Communities) -> tuple[Frame, Csr]:
    """Any communities as a host index of ids and rows of places in it, in the order given."""
    if isinstance(communities, Cover):
        return communities._on_host
    communities = getattr(communities, "communities", communities)  # CDlib's clusterings
    try:
        groups = list(communities)
        if isinstance(communities, str) or any(isinstance(group, str | bytes) for group in groups):
            raise TypeError("text is not a set of nodes")
        members = list(map(list, groups))
    except TypeError as error:
        raise InputError(f"communities must be an iterable of sets of nodes: {error}") from error
    numbers = np.repeat(np.arange(len(members)), list(map(len, members)))
    return sets_from_columns(id_column(chain.from_iterable(members)), numbers, len(members))


def sets_from_columns(nodes: Frame, numbers: Array, n_sets: int) -> tuple[Frame, Csr]:
    """As `numbered_sets`, from a column of ids and the number of the set that each is in."""
    runtime = CpuRuntime()
    ids, (places,) = number_ids(runtime, [nodes])
    return ids, csr.from_keys(runtime, csr.pair_keys(runtime, numbers, places), n_sets)


def sets_in(graph: Graph, communities: Communities) -> Csr:
    """Any communities as rows over the graph's nodes."""
    if isinstance(communities, Cover) and communities._ids is graph.nodes:
        return communities._sets
    runtime = CpuRuntime()
    ids, rows = numbered_sets(communities)
    known, wanted = comparable(on_host(graph.nodes), ids)
    places = to_host(known.get_indexer(wanted))[rows.targets]
    if (places < 0).any():
        stranger = ids.take(rows.targets[places < 0][:1]).tolist()[0]
        raise InputError(f"the cover holds {shown(stranger)}, which is not a node of the graph")
    keys = csr.pair_keys(runtime, csr.row_numbers(runtime, rows), places)
    return csr.from_keys(runtime, keys, rows.n_rows)
