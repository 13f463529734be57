"""Cytoscape's table of edges, whose `name` holds both ends: "A (interacts with) B"."""

import re

import numpy as np
import pyarrow.compute as pc

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.numbered import weights_in
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import WEIGHT, place_of
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.first_rows import first_rows
from gpu_overcomm.wording import shown


def recognises(file: Input, request: Request) -> bool:
    names, *body = first_rows(file, request.hints).sample or [[]]
    if request.names_columns or (place := _place_of_ends(names)) is None or not body:
        return False
    is_pair = (re.search(r". \(.*\) .", "".join(row[place : place + 1])) for row in body)
    return all(is_pair) and not request.wanted.usual_pair(names)


def read(file: Input, request: Request) -> EdgeColumns:
    rows = first_rows(file, request.hints).split(file)
    names, body = rows.row(0) if len(rows) else [], np.arange(1, len(rows))
    if (place := _place_of_ends(names)) is None:
        raise file.error("there is no column 'name' or 'shared name'")
    between = "[^()]*"
    if "interaction" in names:  # so that a node's name may hold brackets too
        kinds = rows.column(names.index("interaction"), body).drop_null().unique().to_pylist()
        between = "|".join(rf"\Q{kind}\E" for kind in kinds[:1000]) or between
    text = rows.column(place, body)
    parts = pc.extract_regex(text, rf"^(?P<source>.+) \((?:{between})\) (?P<target>.+)$")
    if (row := pc.index(parts.is_null(), True).as_py()) >= 0:
        raise file.error(f"{shown(text[row].as_py())} is not like 'A (pp) B'", rows.lines[row + 1])
    ends = values.id_columns([pc.struct_field(parts, side) for side in ("source", "target")])
    edges = EdgeColumns(ends, notes=[f"both ends from column {names[place]!r}"])
    asked = request.wanted.weight
    weight = place_of(asked, names, 1) if isinstance(asked, str) else WEIGHT.find(names)
    if asked is not False and weight is not None:
        edges.weights = weights_in(file, rows.column(weight, body), rows.lines[body])
        edges.notes.append(f"weights from column {names[weight]!r}")
    elif asked is True:
        raise file.error(f"none of {shown(names)} is a column of weights")
    return edges


def _place_of_ends(names: list[str]) -> int | None:
    return next((names.index(name) for name in ("name", "shared name") if name in names), None)
