"""METIS and Chaco: the counts of nodes and edges, and then on line n the neighbours of node n.

A blank line is a node with none. A third number in the first line has three digits that are 0 or 1:
whether nodes have sizes, whether they have weights, and whether each neighbour has a weight.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.numbered import numbers_up_to, weights_in, whole_numbers
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.io.text.first_rows import SAMPLE_ROWS, first_rows
from gpu_overcomm.runtime.base import Array

_SUFFIXES = (".graph", ".metis", ".mgraph", ".chaco")


class Header(NamedTuple):
    n_nodes: int
    n_edges: int
    n_leading: int  # the values on each line before its neighbours
    stride: int  # 2 if a weight follows each neighbour


def recognises(file: Input, request: Request) -> bool:
    """Whether the first lines agree with each other about who is whose neighbour."""
    sample = first_rows(file, request.hints).sample
    if request.names_columns or len(sample) < 3 or not (header := _header(sample[0])):
        return False
    body = [row[header.n_leading :: header.stride] for row in sample[1:]]
    if len(body) > header.n_nodes or not all(
        len(each) < 19 and each.isdecimal() and 0 < int(each) <= header.n_nodes
        for row in body
        for each in row
    ):
        return False
    owners = _nodes_of_rows(Rows(file.data, WHITESPACE, ["%"], most_rows=SAMPLE_ROWS)).tolist()
    pairs = {(node, int(each)) for node, row in zip(owners, body, strict=False) for each in row}
    whole = {node for node, row in zip(owners, body, strict=False) if len(row) < 400}
    n_mutual = sum((v, u) in pairs and u != v for u, v in pairs)
    if any(v in whole and (v, u) not in pairs for u, v in pairs):
        return False
    is_ragged = len({len(row) for row in sample[1:]}) > 2
    return (
        n_mutual == 2 * header.n_edges
        or is_ragged
        or n_mutual > 8
        or (file.suffix in _SUFFIXES and _fills_its_lines(file, header))
    )


def read(file: Input, request: Request) -> EdgeColumns:
    rows = Rows(file.data, WHITESPACE, ["%"])
    if len(rows) == 0 or not (header := _header(rows.row(0))):
        raise file.error("a METIS file begins with its counts of nodes and edges, as in `34 78`")
    nodes, body = numbers_up_to(header.n_nodes), np.arange(1, len(rows))
    owners = _nodes_of_rows(rows)
    if len(wrong := body[(owners > header.n_nodes)]):
        raise file.error(
            f"there are more lines than the {header.n_nodes:,} nodes declared", rows.lines[wrong[0]]
        )
    if len(wrong := body[(rows.widths[body] - header.n_leading) % header.stride > 0]):
        raise file.error("a neighbour has no weight after it", rows.lines[wrong[0]])
    fields, of_rows = rows.fields_from(header.n_leading, body)
    of_rows = of_rows[:: header.stride]
    sources, lines = owners[of_rows - 1], rows.lines[of_rows]
    targets = whole_numbers(file, fields[:: header.stride], lines, header.n_nodes)
    once = sources <= targets
    n_loops = int((sources == targets).sum())
    if len(sources) + n_loops != 2 * once.sum() or sources.sum() != targets.sum():
        raise file.error(
            "some edge is listed at only one of its ends, so the file is cut short or damaged"
        )
    edges = EdgeColumns([pd.Series(sources[once]), pd.Series(targets[once])], nodes=[nodes])
    if once.sum() != header.n_edges:
        edges.notes.append(f"the file declares {header.n_edges:,} edges, and lists {once.sum():,}")
    if header.stride == 2 and request.wanted.weight is not False:
        edges.weights = weights_in(file, fields[1::2], lines)[once]
    elif request.wanted.weight is True:
        raise file.error("its first line says that the edges have no weights")
    return edges


def _header(row: list[str]) -> Header | None:
    if not 2 <= len(row) <= 4 or not all(each.isdecimal() and len(each) < 19 for each in row):
        return None
    digits = "".join(row[2:3]).zfill(3)
    if len(digits) > 3 or set(digits) - {"0", "1"}:
        return None
    has_sizes, has_weights, has_edge_weights = map(int, digits)
    n_weights = has_weights * (int(row[3]) if len(row) == 4 else 1)
    return Header(int(row[0]), int(row[1]), has_sizes + n_weights, 1 + has_edge_weights)


def _nodes_of_rows(rows: Rows) -> Array:
    """For each row after the first, its line's number without the comments."""
    comments = np.array([line for line, _ in rows.comments], np.int64)
    numbers = rows.lines - np.searchsorted(comments, rows.lines)
    return numbers[1:] - numbers[0]


def _fills_its_lines(file: Input, header: Header) -> bool:
    return abs(file.data.count(b"\n") - file.data.count(b"%") - header.n_nodes - 1) <= 1
