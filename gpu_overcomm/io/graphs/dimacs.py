"""DIMACS: `p` and the counts, and then `e` or `a` before each edge. `c` begins a comment.

The PACE challenges write the same with no letter before an edge.
"""

import numpy as np
import pandas as pd

from gpu_overcomm.io.edges import VALUES_UNUSED, EdgeColumns
from gpu_overcomm.io.graphs.numbered import numbers_up_to, weights_in, whole_numbers
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.io.text.first_rows import SAMPLE_ROWS
from gpu_overcomm.wording import shown


def recognises(file: Input, request: Request) -> bool:
    """Without the counts, it takes every row to begin with the same letter."""
    sample = Rows(file.data, WHITESPACE, ["c"], most_rows=SAMPLE_ROWS).lists(5)
    if request.names_columns or not sample:
        return False
    if sample[0][0] == "p":
        return len(sample[0]) == 4 and not sample[0][1].isdigit()
    is_edge = (
        len(row) > 2 and row[0] == sample[0][0] and (row[1] + row[2]).isdigit() for row in sample
    )
    return len(sample) > 2 and all(is_edge)


def read(file: Input, request: Request) -> EdgeColumns:
    rows = Rows(file.data, WHITESPACE, ["c"])
    kinds = rows.column(0)
    if len(odd := np.flatnonzero(~values.matching(kinds, r"^([peanvdx]|\d+)$"))):
        raise file.error(
            f"no line of DIMACS begins with {shown(kinds[odd[0]].as_py())}", rows.lines[odd[0]]
        )
    counts = rows.row(0)[-2:] if len(rows) and rows.row(0)[0] == "p" else None
    n_nodes = int(counts[0]) if counts else None
    body, first = np.flatnonzero(values.matching(kinds, "^[ea]$")), 1
    if len(body) == 0:
        body, first = np.flatnonzero(values.matching(kinds, r"^\d")), 0
    lines = rows.lines[body]
    ends = [whole_numbers(file, rows.column(first + at, body), lines, n_nodes) for at in (0, 1)]
    edges = EdgeColumns(
        list(map(pd.Series, ends)), directed=bool(values.matching(kinds, "^a$").any())
    )
    if counts:
        edges.nodes = [numbers_up_to(int(counts[0]))]
        if (declared := int(counts[1])) not in (len(body), 2 * len(body), len(body) / 2):
            edges.notes.append(f"the file declares {declared:,} edges, and lists {len(body):,}")
    if request.wanted.weight:  # they are lengths or capacities as often as strengths
        edges.weights = weights_in(file, rows.column(first + 2, body).fill_null("1"), lines)
    elif (rows.widths[body] > first + 2).any():
        edges.notes.append(VALUES_UNUSED)
    return edges
