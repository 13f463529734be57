"""The cover that a user gave as `previous`, and what it tells of how the graph has changed."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from gpu_overcomm.data.cover import CoverRecord, Per, strength_column
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.groups import numbered_sets
from gpu_overcomm.data.lineage import Lineage, digest_of, fingerprints_of, inner_fingerprints_of
from gpu_overcomm.levels import Hierarchy, Tree, read_levels_or_cover
from gpu_overcomm.methods.scales.notes import DOUBTS
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import TEXT, comparable, is_text, on_host

_HOST = CpuRuntime()
# A file rounds a strength to six decimals, and weights are rounded anew when their mean changes.
_ROUNDING = {False: 1e-6, True: 1e-3}


def opened(previous: Any) -> Any:
    """A file as the cover or the levels that it holds, and a stream of sets as a list."""
    if isinstance(previous, str | os.PathLike):
        return read_levels_or_cover(previous)
    return list(previous) if isinstance(previous, Iterator) else previous


def is_of_a_tree(previous: Any) -> bool:
    """Whether it is a tree, or the flat cover that a CSV file holds of one."""
    record = getattr(previous, "record", None)
    return isinstance(previous, Tree) or bool(
        record and "parent" in record.columns_per(Per.COMMUNITY)
    )


@dataclass(frozen=True)
class Earlier:
    """On the host. `record` is None for plain sets, which keep their order."""

    ids: Frame
    sets: Csr
    names: Array
    lineage: Lineage
    record: CoverRecord | None

    @classmethod
    def of(cls, previous: Any) -> Self:
        """From what `opened` gave."""
        if isinstance(previous, Hierarchy):
            previous = previous.best
        ids, sets = numbered_sets(previous)
        if isinstance(record := getattr(previous, "record", None), CoverRecord):
            lineage = record.lineage or Lineage(int(record.names.max(initial=-1)) + 1)
            if lineage.scale and DOUBTS["chance"] in record.notes:  # all that version 2 kept of it
                lineage = replace(lineage, scale=lineage.scale._replace(doubt="chance"))
            return cls(ids, sets, record.names, lineage, record)
        names = np.flatnonzero(sets.degrees)
        return cls(ids, csr.take_rows(_HOST, sets, names), names, Lineage(sets.n_rows), None)


@dataclass(frozen=True)
class Comparison:
    """An earlier cover beside the graph as it is now. Arrays are on the host."""

    earlier: Earlier
    graph: GraphRecord
    is_weighted: bool

    @cached_property
    def ids(self) -> Frame:
        return on_host(self.graph.ids)

    @cached_property
    def numbers(self) -> Array:
        """For each earlier node, its number now. Those that are gone come after the graph's."""
        record = self.earlier.record
        now, then = comparable(self.ids, record.ids_in(self.graph) if record else self.earlier.ids)
        if now.equals(then):
            return np.arange(len(now), dtype=np.int32)
        if is_text(then) and not is_text(now) and (as_text := now.map(str)).is_unique:
            now = as_text.astype(TEXT)  # which is how a file holds ids such as tuples
        numbers = now.get_indexer(then).astype(np.int32)
        numbers[numbers < 0] = len(now) + np.arange((numbers < 0).sum())
        return numbers

    @cached_property
    def sets(self) -> Csr:
        """The earlier communities in those numbers."""
        sets = self.earlier.sets
        if (np.diff(self.numbers) > 0).all():
            return sets._replace(targets=self.numbers[sets.targets])
        keys = csr.pair_keys(_HOST, csr.row_numbers(_HOST, sets), self.numbers[sets.targets])
        return csr.from_keys(_HOST, keys, sets.n_rows)

    @cached_property
    def remains(self) -> Csr:
        """The same without the nodes that are gone."""
        if len(self.numbers) == 0 or self.numbers.max() < len(self.ids):
            return self.sets
        is_gone = self.sets.targets >= len(self.ids)
        n_gone_before = np.searchsorted(np.flatnonzero(is_gone), self.sets.offsets)
        return Csr(self.sets.offsets - n_gone_before, self.sets.targets[~is_gone])

    def ids_of(self, numbers: Array) -> Frame:
        """For rising numbers."""
        n_here = np.searchsorted(numbers, len(self.ids))
        here = self.ids.take(numbers[:n_here])
        gone = self.earlier.ids[self.numbers >= len(self.ids)].take(
            numbers[n_here:] - len(self.ids)
        )
        return here.append(gone) if len(gone) else here

    @cached_property
    def changed_nodes(self) -> Array | None:
        """Whether each node is new or has other edges, if the earlier cover can tell."""
        record, n_nodes = self.earlier.record, len(self.ids)
        is_here = self.numbers < n_nodes
        before = None if record is None else record.fingerprints(self.is_weighted)
        if before is None or len(before) != len(self.numbers):
            digest = self.earlier.lineage.digest
            is_same = digest and digest == digest_of(fingerprints_of(self.graph, self.is_weighted))
            return np.zeros(n_nodes, bool) if is_same and is_here.all() else None
        as_then = np.full(n_nodes, -1)
        as_then[self.numbers[is_here]] = np.flatnonzero(is_here)
        is_renumbered = not np.array_equal(as_then, np.arange(n_nodes))
        now = fingerprints_of(self.graph, self.is_weighted, as_then if is_renumbered else None)
        return (as_then < 0) | (now != np.append(before, 0)[as_then])

    def rewired(self, lasting: Array) -> Array:
        """Those of some earlier communities in which an edge between members may have changed."""
        if self.changed_nodes is not None:  # such an edge changes two members
            lasting = lasting[
                sets.count_marked(_HOST, self.remains, self.changed_nodes)[lasting] > 1
            ]
        record = self.earlier.record
        if len(lasting) == 0 or record is None:
            return lasting
        now = inner_fingerprints_of(
            self.graph, self.is_weighted, csr.take_rows(_HOST, self.remains, lasting)
        )
        return lasting[now != record.inner_fingerprints(self.is_weighted, lasting)]

    def changed_members(self) -> Array | None:
        """Whether each node has another `strength` than a table of the earlier cover gave it."""
        record, sets = self.earlier.record, self.earlier.sets
        if record is None or not (column := record.columns_per(Per.MEMBERSHIP).get("strength")):
            return None
        numbers = self.numbers[sets.targets]
        is_here = numbers < len(self.ids)
        order = np.argsort(csr.pair_keys(_HOST, csr.row_numbers(_HOST, sets), numbers)[is_here])
        now = strength_column(self.graph, self.remains.on(self.graph.runtime), self.is_weighted)
        gaps = np.abs(to_host(now.values) - to_host(column.values)[is_here][order])
        is_changed = np.zeros(len(self.ids), bool)
        is_changed[self.remains.targets[~(gaps <= _ROUNDING[self.is_weighted])]] = True
        return is_changed
