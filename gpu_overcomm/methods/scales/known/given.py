"""What the user knows, in any of its forms, as sets of nodes with a label for each."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from gpu_overcomm.data import seeds
from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.groups import rows_of
from gpu_overcomm.data.labels import labelled_nodes, numbered_labels
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.inputs import load, parsing
from gpu_overcomm.io.nodes import keys, rows
from gpu_overcomm.io.tables.columns import GROUP
from gpu_overcomm.io.text.first_rows import Hints
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import id_column, on_host
from gpu_overcomm.wording import shown

_HOST = CpuRuntime()
_FORMS = "known takes a dict of lists of nodes, a Series of labels by node, or a table of both"
_NOBODY = "known gives no node a label, so the communities were found without it"


class Known(NamedTuple):
    """On the host."""

    members: Csr
    labels: Array  # of Python objects
    notes: tuple[str, ...]

    @classmethod
    def of(cls, graph: GraphRecord, given: Any) -> Self:
        ids = on_host(graph.ids)
        by_label = {label: each for label, each in _by_label(graph, ids, given).items() if each}
        members = seeds.rows_of(list(by_label.values()), ids, graph.sides)
        # So that the answer does not depend on the order in which they were listed.
        ordered, places = sets.canonical(_HOST, members)
        labels = id_column(by_label).to_numpy()
        firsts = np.unique(places, return_index=True)[1]
        lost = np.delete(labels, firsts).tolist()
        said = f"{shown(lost)} unused, since an earlier label has the same known members"
        notes = (said,) * bool(lost) if by_label else (_NOBODY,)
        return cls(ordered, labels[firsts], notes)

    def labelling(self, cover: CoverRecord) -> CoverRecord:
        """A community has a label if its known members are just that label's."""
        found, labels = cover.on_host[1], np.append(self.labels, np.array([None]))
        inside = csr.keep_arcs(_HOST, found, np.isin(found.targets, self.members.targets))
        numbers = sets.twins(_HOST, inside, self.members)
        return cover.adding(
            Column("label", Per.COMMUNITY, labels[numbers], "labels"), notes=self.notes
        )


def _by_label(graph: GraphRecord, ids: Frame, given: Any) -> dict[Any, list[Any]]:
    if isinstance(given, str) and graph.attributes is not None and given in graph.attributes:
        given = graph.attributes[given]
    elif isinstance(given, str | os.PathLike):
        with parsing(file := load(given), "known members"):
            return _by_label(graph, ids, _two_columns(rows.table_in(file, Hints(), ids), ids))
    if isinstance(given, Mapping) and not _is_by_node(given, ids):
        return {label: seeds.listed(each, ids) for label, each in given.items()}
    given = pd.Series(given, dtype=object) if isinstance(given, Mapping) else on_host(given)
    if isinstance(given, pd.Series) and given.index.nlevels == 1:
        given = given.explode()  # a node may have a list of labels
        given = pd.DataFrame({"node": given.index, "community": given.array})
    if (labelled := labelled_nodes(given, rows_of(graph))) is None:
        raise InputError(_FORMS)
    nodes, (numbers, names) = labelled[0], numbered_labels(labelled[1])
    lists = nodes[numbers >= 0].groupby(numbers[numbers >= 0]).agg(list)
    return dict(zip(names.tolist(), lists, strict=True))


def _is_by_node(given: Mapping[Any, Any], ids: Frame) -> bool:
    """As {4: "ring"} is, and {"ring": 4} is not."""
    if not all(seeds.is_one_node(each, ids) for each in given.values()):
        return False
    keys_fit, values_fit = (
        (seeds.places_of(list(each), ids, None) >= 0).mean() if given else 0
        for each in (given, given.values())
    )
    return bool(keys_fit >= values_fit)


def _two_columns(table: Any, ids: Frame) -> Frame:
    """The nodes are in the column that has most of them, and the labels in one that says so."""
    if not isinstance(table, pd.DataFrame) or table.shape[1] < 2:
        raise InputError(_FORMS)
    named = table.columns[place] if (place := GROUP.find(list(table))) is not None else None
    others = [name for name in table if name != named]
    nodes = max(others, key=lambda name: ids.isin(keys.like(ids, table[name]).dropna()).sum())
    if named is None and len(others) > 2:
        raise InputError(f"any of {shown(others)} may hold the labels. Call that column `label`")
    labels = table[named or next(name for name in others if name != nodes)]
    sides = {"side": table["side"]} if "side" in table else {}
    return pd.DataFrame({"node": table[nodes], "community": labels, **sides})
