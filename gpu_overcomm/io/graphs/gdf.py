"""GDF, from GUESS and Gephi: `nodedef>` and `edgedef>` each head a table with typed columns."""

import re

import numpy as np

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.sections import Table, edges_of_tables
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.fields import Rows
from gpu_overcomm.io.text.first_rows import check_quotes

_FIELD_END = rb"[ \t]*(?:,|\r?$)"
_QUOTED_FIELD = rb"""(?m)(?:^|(?<=,))[ \t]*(?:"[^"]*"|'((?:[^'\r\n]|'(?!%s))*)')(?=%s)""" % (
    _FIELD_END,
    _FIELD_END,
)


def read(file: Input, request: Request) -> EdgeColumns:
    rows = Rows(re.sub(_QUOTED_FIELD, _in_double_quotes, file.data), ",", ["# "])
    check_quotes(file, rows)
    heads = np.flatnonzero(values.matching(rows.column(0), r"(?i)^(node|edge)def\s*>")).tolist()
    tables: dict[str, Table] = {"node": ([], np.arange(0))}
    for head, end in zip(heads, [*heads[1:], len(rows)], strict=False):
        first, *others = rows.row(head)
        kind, _, name = first.partition(">")
        names = [_without_type(each) for each in (name, *others)]
        tables[kind[:4].lower()] = names, np.arange(head + 1, end)
    if "edge" not in tables:
        raise file.error("a GDF file needs a line such as `edgedef>node1,node2`")
    return edges_of_tables(file, request, rows, tables["node"], tables["edge"])


def _in_double_quotes(field: re.Match[bytes]) -> bytes:
    return field[0] if field[1] is None else b'"' + field[1].replace(b'"', b'""') + b'"'


def _without_type(definition: str) -> str:
    types = "varchar|text|string|char|(tiny|big)?int(eger)?|long|double|float|bool(ean)?"
    return re.sub(rf"(?i)(?<!\s)\s++({types})\b.*", "", definition.strip()).strip("'\"")
