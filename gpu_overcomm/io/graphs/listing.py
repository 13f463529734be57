"""Collects nodes and edges with their attributes, for the formats that list them one by one."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import pyarrow as pa

from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.objects.libraries import attribute_weights
from gpu_overcomm.io.tables.columns import (
    COUNTS,
    DISTANCE,
    is_among,
    offer_of_distances,
    place_of,
    weight_role,
)
from gpu_overcomm.io.text.values import id_columns, is_number
from gpu_overcomm.wording import option, shown

Attributes = dict[str, Any]
_NOTHING: Attributes = {}
_NOT_MEASURES = ("id", "@id", "key", "suid", "label", "name", "start", "end")


@dataclass
class Listing:
    nodes: dict[Any, Attributes] = field(default_factory=dict)
    sources: list[Any] = field(default_factory=list)
    targets: list[Any] = field(default_factory=list)
    of_edges: list[Attributes] = field(default_factory=list)
    directed: bool = False
    notes: list[str] = field(default_factory=list)

    def add_node(self, node: Any, known: Attributes) -> None:
        if node is None:
            raise InputError(f"node {len(self.nodes) + 1} has no id")
        self.nodes.setdefault(node, {}).update(known)

    def add_edge(self, source: Any, target: Any, known: Attributes) -> None:
        if source is None or target is None:
            raise InputError(f"edge {len(self.sources) + 1} lacks an end")
        self.sources.append(source)
        self.targets.append(target)
        self.of_edges.append(known or _NOTHING)

    def columns(
        self, weight: Hashable | None, as_text: Collection[str] | None = None
    ) -> EdgeColumns:
        """Ids are typed as those of any other file.

        Given `as_text`, attributes are text that may hold numbers, but for the ones that it names.
        """
        listed = (self.sources, self.targets, self.nodes)
        *ends, nodes = id_columns([pa.array(map(str, ids), pa.string()) for ids in listed])
        if not nodes.is_unique:
            raise InputError(
                f"two nodes have the id {shown(nodes[nodes.duplicated()].tolist()[0])}"
            )
        known = attributes.from_records(list(self.nodes.values()))
        table = attributes.by_id(
            nodes, known if as_text is None else attributes.typed(known, as_text)
        )
        edges = EdgeColumns(ends, None, [nodes], self.notes, self.directed, attributes=table)
        if weight is not False and self.of_edges:
            self._weigh(edges, weight)
        return edges

    def _weigh(self, edges: EdgeColumns, asked: Hashable | None) -> None:
        names = list(dict.fromkeys(chain.from_iterable(self.of_edges)))
        name: Hashable = asked
        edges.notes += offer_of_distances(names)
        if isinstance(asked, str) and is_among(asked, names):
            name = names[place_of(asked, names, None)]
        elif not isinstance(asked, str) and (usual := weight_role(asked).find(names)) is not None:
            name = "weight" if "weight" in names and asked is not DISTANCE else names[usual]
        elif asked is None or asked is COUNTS:
            first = self.of_edges[0]
            measures = (each for each in first if each.casefold() not in _NOT_MEASURES)
            if unused := next((each for each in measures if is_number(str(first[each]))), None):
                edges.notes.append(
                    f"attribute {shown(unused)} unused, which {option('weight')} takes"
                )
            return
        try:
            edges.weights = attribute_weights(self.of_edges, name)
            edges.notes.append(f"weights from the edges' {shown(name)}")
        except InputError as error:
            if asked is not None or name == "weight":
                raise
            edges.notes.append(f"attribute {shown(name)} unused, as {str(error).split('. ')[0]}")
