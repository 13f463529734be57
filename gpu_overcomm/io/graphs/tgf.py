"""The Trivial Graph Format: nodes with their labels, a line with only `#`, and then the edges."""

import re

import numpy as np

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.sections import edges_of_tables
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text.fields import Rows

_DIVIDER = rb"(?m)^#[ \t]*\r?$"


def recognises(file: Input, request: Request) -> bool:
    return file.suffix == ".tgf" and not request.names_columns


def read(file: Input, request: Request) -> EdgeColumns:
    if len(parts := re.split(_DIVIDER, file.data.replace(b"\t", b" "), maxsplit=1)) < 2:
        raise file.error("a TGF file needs a line with only `#`, between its nodes and its edges")
    # A label is the rest of its line, spaces and all.
    nodes = re.sub(rb"(?m)^ *(\S+) +", rb"\1\t", parts[0])
    edges = re.sub(rb"(?m)^ *(\S+) +(\S+) *", rb"\1\t\2\t", parts[1])
    rows, n_nodes = Rows(nodes + edges, "\t"), len(Rows(nodes, "\t"))
    names = ["source", "target", "label"][: int(rows.widths[n_nodes:].max(initial=2))]
    tables = (["id", "label"], np.arange(n_nodes)), (names, np.arange(n_nodes, len(rows)))
    return edges_of_tables(file, request, rows, *tables)
