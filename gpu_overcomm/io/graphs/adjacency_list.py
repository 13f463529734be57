"""A node on each line, and then its neighbours. A colon may follow the node."""

import re

import numpy as np
import pyarrow.compute as pc

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.fields import Rows
from gpu_overcomm.io.text.first_rows import Sample, first_rows

_SUFFIXES = (".adjlist", ".adj", ".adjacency")


def recognises(file: Input, request: Request) -> bool:
    """Without the suffix: lines of several lengths, and most neighbours have one of their own."""
    start = first_rows(file, request.hints)
    if request.names_columns or request.wanted.weight not in (None, False) or len(start.sample) < 2:
        return False
    if any(field.startswith(("{", "#")) for row in start.sample for field in row[1:3]):
        return False
    if _has_colons(start.sample):
        return True
    firsts = [row[0] for row in start.sample]
    if request.wanted.usual_pair(start.sample[0]) or start.widths <= {2}:
        return False
    if file.suffix in _SUFFIXES:
        return len(set(firsts)) == len(firsts) or len(start.widths) > 1
    return (
        len(start.widths) > 2 and len(set(firsts)) == len(firsts) and is_closed(start.split(file))
    )


def is_closed(rows: Rows) -> bool:
    """Whether each node has one line, and nearly all that follow one have their own."""
    firsts, later = rows.column(0), rows.fields_from(1)[0].unique()
    n_known = pc.sum(pc.is_in(later, firsts)).as_py() or 0
    return len(firsts.unique()) == len(rows) and 10 * n_known >= 9 * len(later)


def read(file: Input, request: Request) -> EdgeColumns:
    if request.wanted.weight is True:
        raise file.error("an adjacency list has no weights")
    start = first_rows(file, request.hints)
    if _has_colons(start.sample):
        file.data = re.sub(
            rb"(?m)^([^:\r\n]*):(?=\s|$)", rb"\1" + start.separator.encode(), file.data
        )
    rows = start.split(file)
    body = np.arange(bool(request.hints.header), len(rows))
    if len(wrong := body[~rows.filled[rows.offsets[body]]]):
        raise file.error("the line does not begin with a node", rows.lines[wrong[0]])
    targets, owners = rows.fields_from(1, body)
    *ends, nodes = values.id_columns([rows.column(0, owners), targets, rows.column(0, body)])
    return EdgeColumns(
        ends, nodes=[nodes], notes=["read as a node a line, and then its neighbours"]
    )


def _has_colons(sample: Sample) -> bool:
    """As in "1: 2 3", or in "1: 2, 3" where commas separate. Titles may hold a colon too."""
    return all(row[0].endswith(":") or re.fullmatch(r"\d+: \d+", row[0]) for row in sample)
