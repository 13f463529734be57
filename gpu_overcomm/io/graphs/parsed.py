"""The edges of a file that NetworkX has parsed, with ids typed as those of any other file."""

from collections.abc import Hashable
from typing import Any

import pyarrow as pa

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.libraries import READERS
from gpu_overcomm.io.text.values import id_columns


def from_parsed(
    file: Input, graph: Any, weight: Hashable | None, labels: dict[Any, Any]
) -> EdgeColumns:
    if weight is None:
        weighted = any("weight" in attributes for *_, attributes in graph.edges(data=True))
        weight = "weight" if weighted else False
    if weight is not False:
        file.notes.append("weights from the edges' attributes")
    edges = READERS["networkx"](graph, weight)
    named = [column.map(labels) if labels else column for column in (*edges.ends, *edges.nodes)]
    *edges.ends, nodes = id_columns([pa.array(map(str, ids), pa.string()) for ids in named])
    edges.nodes = [nodes]
    return edges
