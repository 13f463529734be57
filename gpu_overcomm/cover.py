"""The communities that every method returns."""

import os
from collections.abc import Hashable, Iterator, Sequence
from itertools import compress, pairwise
from typing import Any, Self, overload

import numpy as np
import pandas as pd

from gpu_overcomm import summaries
from gpu_overcomm.compatibility import old_pickles
from gpu_overcomm.data import seeds
from gpu_overcomm.data.changes import changes_frame
from gpu_overcomm.data.cover import CoverRecord, Per
from gpu_overcomm.data.groups import Communities, numbered_sets
from gpu_overcomm.data.labels import labels_of, shares_of
from gpu_overcomm.io.covers.writing import write_cover
from gpu_overcomm.io.objects import exports
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.partitions import sum_by_label
from gpu_overcomm.runtime.base import Array, Frame, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import ids_on
from gpu_overcomm.wording import counted


class Cover(Sequence[set[Any]]):
    """Communities that may overlap, largest first and without duplicates.

    It reads like a list of sets of the user's ids, and `Cover(sets)` makes one from such a list.
    A community's number is its place in that list.
    """

    def __init__(self, communities: Communities = ()) -> None:
        self.record = CoverRecord.of_sets(*numbered_sets(communities))

    @classmethod
    def from_record(cls, record: CoverRecord) -> Self:
        """For the package's own use: wraps what a reader or a method made."""
        cover = cls.__new__(cls)
        cover.record = record
        return cover

    def __len__(self) -> int:
        return self.record.sets.n_rows

    def __iter__(self) -> Iterator[set[Any]]:
        ids, rows = self.record.on_host
        members = ids.take(rows.targets).tolist()
        return (set(members[start:end]) for start, end in pairwise(rows.offsets.tolist()))

    @overload
    def __getitem__(self, number: int) -> set[Any]: ...
    @overload
    def __getitem__(self, number: slice) -> list[set[Any]]: ...
    def __getitem__(self, number: int | slice) -> set[Any] | list[set[Any]]:
        if isinstance(number, slice):
            return [self[each] for each in range(len(self))[number]]
        ids, rows = self.record.on_host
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
        return self.record.ids

    @property
    def sizes(self) -> Array:
        """The size of each community."""
        return self.record.sets.degrees

    @property
    def membership_counts(self) -> Array:
        """For each of `nodes`, the number of its communities."""
        record = self.record
        return sum_by_label(record.runtime, record.sets.targets, None, len(record.ids))

    @property
    def notes(self) -> tuple[str, ...]:
        """What the method assumed or could not do, such as why it found nothing."""
        return self.record.notes

    @property
    def resolution(self) -> float | None:
        """That of `communities`. It is None for the dense cores, and after any other method."""
        lineage = self.record.lineage
        return lineage.scale.resolution if lineage and lineage.scale else None

    @property
    def stability(self) -> float | None:
        """The score with which `communities` chose the scale, from 0 to 1.

        It is None where the scale was given, or the cover was repaired and not measured again.
        """
        lineage = self.record.lineage
        return lineage.scale.stability if lineage and lineage.scale else None

    @property
    def names(self) -> Array:
        """An integer for each community, in NumPy, which `communities(previous=)` carries on.

        A community keeps its name for as long as it lives, and no other ever gets it. In a first
        cover the names are the numbers.
        """
        return self.record.names.copy()

    @property
    def changes(self) -> Frame:
        """A pandas frame of what became of each community. It is empty without `previous=`.

        A row leads from the name `before` to the name `after`, and lists the members `gained` and
        `lost` on the way. Its `change` is "merged" (a row for each that went in), "split" (a row
        for each that came out), "began", "ended" or "continued". `edges_changed` is False only
        where the members and the edges among them are as before, so that a summary still holds.
        """
        return changes_frame(self.record)

    @property
    def details(self) -> Frame:
        """A pandas frame of `community`, `size` and what else the method knows of each one.

        That is its `name`, `label`, `stability` or `leader`, or its certificate's `inside`,
        `outside` and `gap`.
        """
        ids, rows = self.record.on_host
        columns = {"community": np.arange(len(self)), "size": rows.degrees}
        for name, column in self.record.columns_per(Per.COMMUNITY).items():
            values = to_host(column.values)
            columns[name] = ids.take(values) if column.holds == "nodes" else values
        return pd.DataFrame(columns)

    @property
    def leaders(self) -> list[Any]:
        """The node that started each community, after a leader-follower method."""
        if "leader" not in self.record.columns_per(Per.COMMUNITY):
            raise AttributeError("only the leader-follower methods name leaders")
        return list(self.details["leader"].tolist())

    def communities_of(self, node: Any, side: int = 1) -> list[int]:
        """The numbers of the communities that hold a node. `side` is for an id that both have.

        Of several nodes, it gives those that hold any of them, and first those that hold most.
        """
        (ids, _), sides = self.record.on_host, self.record.sides
        nodes, (offsets, numbers, _) = seeds.listed(node, ids), self.record.memberships
        if len(nodes) == 1 and not sides and isinstance(nodes[0], Hashable) and nodes[0] in ids:
            place = ids.get_loc(nodes[0])  # a hundred times as quick, for a loop over the nodes
            return list(numbers[offsets[place] : offsets[place + 1]].tolist())
        if self.record.graph is None:  # a file of communities does not list the nodes outside them
            nodes = list(compress(nodes, seeds.places_of(nodes, ids, sides, side) >= 0))
        places = seeds.rows_of([nodes], ids, sides, side).targets
        held = csr.take_rows(CpuRuntime(), self.record.memberships, places).targets
        numbers, counts = np.unique(held, return_counts=True)
        return list(numbers[np.argsort(-counts, kind="stable")].tolist())

    def to_frame(self) -> Frame:
        """A row for each membership: `node`, `community` and, given the graph, how much it belongs.

        `share` is the entry of `shares()`. `strength` is the plain part of the node's edges that
        lead into the community, where an edge may count for several. Both go by weight if the
        method used weights. Communities of a system with facets have each member's `facet`.
        After `communities`, `core` says whether the node is in a dense core of the community, and
        `name` is the community's. `confidence=True` adds `confidence`, and `known=` adds
        `label`. In a two-mode graph, `node` is each node's own id, and `side` is 1 or 2.
        The frame is cuDF if the graph lives on a GPU, and pandas otherwise.
        """
        runtime = self.record.runtime
        with runtime.explaining_failures():
            columns = {
                "node": self.record.ids.take(self.record.sets.targets),
                "community": csr.row_numbers(runtime, self.record.sets),
            }
            if sides := self.record.sides:
                own = ids_on(runtime, self.record.own_ids)
                columns["node"] = own.take(self.record.sets.targets)
                columns["side"] = runtime.array(sides.numbers)[self.record.sets.targets]
            for name, column in self.record.columns_per(Per.MEMBERSHIP).items():
                columns[name] = column.values
            if self.record.has_names:
                columns["name"] = runtime.array(self.record.names)[columns["community"]]
            if label := self.record.columns_per(Per.COMMUNITY).get("label"):
                labels = pd.Series(label.values[to_host(columns["community"])], dtype=object)
                is_host = runtime.device == "cpu"
                columns["label"] = (
                    labels if is_host else runtime.frames.from_pandas(labels.convert_dtypes())
                )
            return runtime.frames.DataFrame(columns)

    def labels(self) -> Frame:
        """A pandas Series with one community's name for each node, or -1 for none.

        A node in several gets the one with its largest share. The nodes are in the order of the
        input's rows, where those were nodes: a matrix, points, a node table, or another library's
        graph. Otherwise they are sorted. A two-mode graph's are indexed by `side` and `node`,
        unless only NetworkX's `bipartite` marked its sides.
        """
        return labels_of(self.record)

    def shares(self) -> Any:
        """How much each node belongs to each of its communities. A placed node's add up to 1.

        It is a SciPy CSR array with the rows of `labels()`, a column for each community and an
        entry for each membership. A share is the part of the node's edges that the community
        explains, among those that any of its own does. An edge in several is divided among them,
        in favour of the smaller.
        """
        return shares_of(self.record)

    def edge_communities(self) -> Frame:
        """The graph's edges as `source`, `target` and `community`, which is null for none.

        After plain ego-splitting an edge is in the community of its two personas, if they share
        one. In other covers it is in the smallest community that holds both its ends.
        """
        graph = self.record.graph_for("edge_communities")
        with graph.runtime.explaining_failures():
            if column := self.record.columns_per(Per.ARC).get("community"):
                numbers = graph.runtime.array(column.values)
            else:
                numbers = sets.shared_sets(graph.runtime, graph.rows, self.record.sets)
            frame = graph.edge_frame(community=numbers)
        frame["community"] = frame["community"].astype("Int32").where(frame["community"] >= 0)
        return frame

    def to_sparse(self) -> Any:
        """A SciPy CSR array of ones, with a row for each of `nodes` and a column a community."""
        from scipy.sparse import csr_array

        offsets, numbers, _ = self.record.memberships
        entries = (np.ones(len(numbers), np.int32), numbers.copy(), offsets.copy())
        return csr_array(entries, shape=(len(self.record.ids), len(self)))

    def to_cdlib(self) -> Any:
        """A CDlib `NodeClustering`, with the graph if a method found this cover."""
        return exports.to_cdlib(list(self), self.record.graph)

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
            Whether CSV and `.tsv` put an apostrophe before an id that a spreadsheet would run.
        """
        return write_cover(self.record, path, format=format, guard_formulas=guard_formulas)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(old_pickles.cover_state(state))

    def _first_rows(self) -> Iterator[tuple[str, str, str]]:
        ids, rows = self.record.on_host
        known = self.record.columns_per(Per.COMMUNITY).get("label")
        for number, (start, end) in enumerate(pairwise(rows.offsets[: summaries.SHOWN_ROWS + 1])):
            members = ids.take(rows.targets[start:end][: summaries.SHOWN_IDS])
            name = self.record.names[number]
            label = str(number) if name == number else f"{number}, named {name}"
            if known and known.values[number] is not None:
                label += f", known as {known.values[number]}"
            yield label, f"{end - start:,}", summaries.some_of(members, int(end - start))

    def _footnotes(self) -> list[str]:
        n_more = len(self) - summaries.SHOWN_ROWS
        return [*[f"and {n_more:,} more"] * (n_more > 0), *self.record.notes]
