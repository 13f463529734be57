"""What GDF, VNA and TGF share: a table of nodes, and one of edges that begins with both ends."""

from collections.abc import Sequence

import numpy as np

from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.numbered import weights_in
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.fields import Rows
from gpu_overcomm.runtime.base import Array

Table = tuple[Sequence[str], Array]
"""The names of the columns, and the numbers of the rows."""


def edges_of_tables(
    file: Input, request: Request, rows: Rows, nodes: Table, edges: Table
) -> EdgeColumns:
    (node_names, node_rows), (edge_names, edge_rows) = nodes, edges
    text = [rows.column(0, edge_rows), rows.column(1, edge_rows), rows.column(0, node_rows)]
    for column, numbers in zip(text, (edge_rows, edge_rows, node_rows), strict=True):
        if len(wrong := numbers[np.asarray(column.is_null())]):
            raise file.error("the row lacks an id", rows.lines[wrong[0]])
    *ends, ids = values.id_columns(text)
    known = {
        name: attributes.from_text(rows.column(at, node_rows))
        for at, name in enumerate(node_names)
        if at and len(node_rows)
    }
    found = EdgeColumns(ends, nodes=[ids], attributes=attributes.by_id(ids, known))
    places = Wanted(1, 2, request.wanted.weight).choose(edge_names, count_from=1)
    if len(places) > 2:
        weights = rows.column(places[2], edge_rows).fill_null("1")
        found.weights = weights_in(file, weights, rows.lines[edge_rows])
    found.notes = Wanted(1, 2).notes(edge_names, places)
    return found
