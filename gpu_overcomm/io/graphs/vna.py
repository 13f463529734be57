"""NetDraw's VNA: tables that begin with `*Node data` and `*Tie data`, each with a header."""

import numpy as np

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.sections import Table, edges_of_tables
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.first_rows import first_rows


def read(file: Input, request: Request) -> EdgeColumns:
    rows = first_rows(file, request.hints).split(file)
    heads = np.flatnonzero(values.matching(rows.column(0), r"^\*")).tolist()
    tables: dict[str, Table] = {"*node data": ([], np.arange(0))}
    for head, end in zip(heads, [*heads[1:], len(rows)], strict=False):
        if head + 1 < end:
            tables[" ".join(rows.row(head)).lower()] = rows.row(head + 1), np.arange(head + 2, end)
    if "*tie data" not in tables:
        raise file.error("a VNA file needs a line `*Tie data`, with a header and edges below it")
    return edges_of_tables(file, request, rows, tables["*node data"], tables["*tie data"])
