"""Cytoscape's SIF: a node, a kind of edge, and one or more nodes that it leads to.

A node alone on its line has no edges. If the file has any tab, only tabs separate.
"""

from dataclasses import replace

import numpy as np

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables import columns
from gpu_overcomm.io.text import headers, values
from gpu_overcomm.io.text.first_rows import first_rows, usual_width
from gpu_overcomm.wording import counted

_MOST_KINDS = 20


def recognises(file: Input, request: Request) -> bool:
    """Without the suffix: the second column has a few words, and the third has nodes."""
    sample = first_rows(file, request.hints).sample
    if request.names_columns or isinstance(request.wanted.weight, str) or not sample:
        return False
    linked = [row for row in sample if len(row) > 1]
    if not linked or min(map(len, linked)) < 3 or request.wanted.usual_pair(sample[0]):
        return False
    if file.suffix == ".sif":
        return not _has_values(linked) and not _has_header(sample)
    kinds, sources = {row[1] for row in linked}, {row[0] for row in sample}
    targets = {target for row in linked for target in row[2:]}
    return (
        len(kinds) <= min(_MOST_KINDS, len(targets) // 3)
        and not any(map(values.is_number, kinds))
        and not kinds & (sources | targets)
        and not _has_header(sample)
        and headers.header_row(sample, request.wanted, None, file.data) is None
        and not _has_values(linked)
        and all(map(values.is_number, sources)) == all(map(values.is_number, targets))
        and 4 * len(sources & targets) >= min(len(sources), len(targets))
    )


def read(file: Input, request: Request) -> EdgeColumns:
    hints = request.hints
    if hints.separator is None and file.suffix == ".sif":
        hints = replace(
            hints, separator="\t" if b"\t" in file.data else first_rows(file, hints).separator
        )
    rows = first_rows(file, hints).split(file)
    body = np.arange(bool(hints.header), len(rows))
    if len(wrong := body[(rows.widths[body] == 2) | ~rows.filled[rows.offsets[body]]]):
        raise file.error("expected a node, a kind of edge and another node", rows.lines[wrong[0]])
    if request.wanted.weight is True:
        raise file.error("SIF has no weights")
    targets, owners = rows.fields_from(2, body)
    *ends, nodes = values.id_columns([rows.column(0, owners), targets, rows.column(0, body)])
    n_kinds = len(rows.column(1, body).drop_null().unique())
    return EdgeColumns(
        ends, nodes=[nodes], notes=[f"read as SIF, with {counted(n_kinds, 'kind')} of edge"]
    )


def _has_values(linked: list[list[str]]) -> bool:
    """Some tools put a number after each edge, which is not a further node."""
    is_number = values.is_number
    return usual_width(linked) > 3 and all(
        len(row) > 3 and is_number(row[-1]) and not (row[-1].isdigit() and row[2].isdigit())
        for row in linked[1:]
    )


def _has_header(sample: list[list[str]]) -> bool:
    return (
        columns.numbered_pair(sample[0]) is not None
        and len(sample[0]) > 1
        and all(row[1:2] != sample[0][1:2] for row in sample[1:])
    )
