"""A cover as plain data: sets of node numbers, and columns of whatever else is known of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property, partial

import numpy as np

from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.lineage import Lineage, fingerprints_of, inner_fingerprints_of
from gpu_overcomm.data.sides import Sides
from gpu_overcomm.errors import InputError
from gpu_overcomm.primitives import csr, link_model, set_passes
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.sets import canonical
from gpu_overcomm.runtime.base import Array, Frame, Runtime
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import on_host


class Per(Enum):
    """What a column has one value for."""

    COMMUNITY = "community"
    MEMBERSHIP = "membership"  # in the order of `sets.targets`
    ARC = "arc"  # of the graph


@dataclass(frozen=True, eq=False)
class Column:
    """Something known of a cover. Frames and files show every column, whatever its name.

    `source` is the values, or a function that works them out if they are ever asked for. `holds` is
    "numbers", "labels", or "nodes" for node numbers, which are shown as the user's ids.
    """

    name: str
    per: Per
    source: Array | Callable[[], Array]
    holds: str = "numbers"

    @cached_property
    def values(self) -> Array:
        return self.source() if callable(self.source) else self.source


@dataclass(frozen=True, eq=False)
class CoverRecord:
    """The sets are distinct and largest first. They live on the graph's device, or on the host."""

    ids: Frame
    sets: Csr
    graph: GraphRecord | None = None
    columns: tuple[Column, ...] = ()
    notes: tuple[str, ...] = ()
    lineage: Lineage | None = None
    stored_sides: Sides | None = None  # in place of the graph's, in a cover from a file
    stored_order: Array | None = None  # likewise

    @classmethod
    def of_sets(cls, ids: Frame, sets: Csr) -> "CoverRecord":
        """From host sets in any order, with no graph."""
        return cls(ids, canonical(CpuRuntime(), sets)[0])

    @classmethod
    def in_graph(cls, graph: GraphRecord, sets: Csr, weighted: bool = False) -> "CoverRecord":
        """From ordered sets on either device. `weighted` is whether strengths go by weight."""
        sets = sets.on(graph.runtime)
        return cls(
            graph.ids,
            sets,
            graph,
            (
                strength_column(graph, sets, weighted),
                Column("share", Per.MEMBERSHIP, partial(shares_in, graph, sets, weighted)),
            ),
        )

    def adding(self, *columns: Column, notes: tuple[str, ...] = ()) -> "CoverRecord":
        return replace(self, columns=(*self.columns, *columns), notes=(*self.notes, *notes))

    def named(self, names: Array, next_name: int) -> "CoverRecord":
        """For a cover that has a lineage."""
        assert self.lineage is not None
        name = Column("name", Per.COMMUNITY, names)
        columns = tuple(name if each.name == "name" else each for each in self.columns)
        return replace(self, columns=columns, lineage=replace(self.lineage, next_name=next_name))

    def columns_per(self, per: Per) -> dict[str, Column]:
        return {column.name: column for column in self.columns if column.per is per}

    def graph_for(self, purpose: str) -> GraphRecord:
        if self.graph is None:
            raise InputError(f"{purpose} needs the graph, so a cover that a method found in one")
        return self.graph

    @property
    def has_names(self) -> bool:
        return "name" in self.columns_per(Per.COMMUNITY)

    @property
    def names(self) -> Array:
        """On the host. Without names of their own, the communities go by their numbers."""
        column = self.columns_per(Per.COMMUNITY).get("name")
        return np.arange(self.sets.n_rows) if column is None else column.values

    def fingerprints(self, is_weighted: bool) -> Array | None:
        """Those of its graph, if known. `is_weighted` is for a cover that does not say."""
        lineage = self.lineage or Lineage(0)
        if self.graph is None or lineage.fingerprints is not None:
            return lineage.fingerprints
        said = lineage.is_weighted
        return fingerprints_of(self.graph, is_weighted if said is None else said)

    def inner_fingerprints(self, is_weighted: bool, chosen: Array) -> Array | None:
        """Those of some communities, if known."""
        if self.graph is not None:
            batch = csr.take_rows(CpuRuntime(), self.on_host[1], chosen)
            return inner_fingerprints_of(self.graph, is_weighted, batch)
        stored = self.lineage.inner_fingerprints if self.lineage else None
        if stored is None or len(stored) != self.sets.n_rows:
            return None
        return stored[np.argsort(np.argsort(self.names))[chosen]]

    @property
    def uses_weights(self) -> bool:
        """Whether its strengths go by the graph's weights."""
        source = getattr(self.columns_per(Per.MEMBERSHIP).get("strength"), "source", None)
        return (
            isinstance(source, partial)
            and source.args[-1]
            and source.args[0].rows.weights is not None
        )

    @property
    def sides(self) -> Sides | None:
        return self.stored_sides if self.graph is None else self.graph.sides

    @cached_property
    def own_ids(self) -> Frame:
        """On the host, as tables and files give them."""
        return self.on_host[0] if self.sides is None else self.sides.own_ids(self.on_host[0])

    def ids_in(self, graph: GraphRecord) -> Frame:
        """On the host, as that graph knows them."""
        ids = self.on_host[0]
        return self.sides.ids_with(graph.sides.prefix, ids) if self.sides and graph.sides else ids

    @property
    def order(self) -> Array:
        """As `GraphRecord.order`."""
        if self.graph is not None:
            return self.graph.order
        return np.arange(len(self.ids)) if self.stored_order is None else self.stored_order

    @property
    def runtime(self) -> Runtime:
        return CpuRuntime() if self.graph is None else self.graph.runtime

    @cached_property
    def on_host(self) -> tuple[Frame, Csr]:
        """The ids and the sets."""
        return on_host(self.ids), self.sets.on(CpuRuntime())

    @cached_property
    def memberships(self) -> Csr:
        """For each node, the numbers of its communities, on the host."""
        return csr.transpose(CpuRuntime(), self.on_host[1], len(self.ids))


def strength_column(graph: GraphRecord, sets: Csr, weighted: bool) -> Column:
    """The share of each member's edges that lead into the community."""
    return Column("strength", Per.MEMBERSHIP, partial(_strengths, graph, sets, weighted))


def _strengths(graph: GraphRecord, sets: Csr, weighted: bool) -> Array:
    runtime, rows = graph.runtime, graph.rows if weighted else graph.rows.unweighted()
    totals = runtime.xp.maximum(csr.row_sums(runtime, rows), 1)
    return set_passes.member_ties(runtime, rows, sets) / totals[sets.targets]


def shares_in(graph: GraphRecord, sets: Csr, weighted: bool) -> Array:
    """See `Cover.shares`. They line up with `sets.targets`."""
    rows = graph.rows if weighted else graph.rows.unweighted()
    with graph.runtime.explaining_failures():
        return link_model.shares(LocalEdges(graph.runtime, rows), sets)
