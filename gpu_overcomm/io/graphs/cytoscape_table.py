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
from gpu_overcomm.io.text.first_rows import MOST_TITLE_ROWS, Sample, first_rows
from gpu_overcomm.wording import shown


def recognises(file: Input, request: Request) -> bool:
    sample = first_rows(file, request.hints).sample
    if request.names_columns or (header := _header_of(sample)) is None:
        return False
    number, place = header
    cells = ["".join(row[place : place + 1]) for row in sample[number + 1 :]]
    n_pairs = sum(re.match(r"(?>.+? \().*\) .", cell) is not None for cell in cells)
    return 2 * n_pairs > len(cells) and not request.wanted.usual_pair(sample[number])


def read(file: Input, request: Request) -> EdgeColumns:
    start = first_rows(file, request.hints)
    if (header := _header_of(start.sample)) is None:
        raise file.error("there is no column 'name' or 'shared name'")
    (number, place), rows = header, start.split(file)
    names, body = rows.row(number), np.arange(number + 1, len(rows))
    body = body[rows.lengths[body] > 0]
    between = "[^()]*"
    if "interaction" in names:  # so that a node's name may hold brackets too
        kinds = rows.column(names.index("interaction"), body).drop_null().unique().to_pylist()
        between = "|".join(rf"\Q{kind}\E" for kind in kinds[:1000]) or between
    text = rows.column(place, body)
    parts = pc.extract_regex(text, rf"^(?P<source>.+) \((?:{between})\) (?P<target>.+)$")
    if (row := pc.index(parts.is_null(), True).as_py()) >= 0:
        line = rows.lines[body[row]]
        raise file.error(f"{shown(text[row].as_py())} is not like 'A (pp) B'", line)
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


def _header_of(sample: Sample) -> tuple[int, int] | None:
    """Its row, below any titles, and the column that holds the ends."""
    for number, row in enumerate(sample[:MOST_TITLE_ROWS]):
        for place, name in enumerate(row):
            if name.casefold() in ("name", "shared name"):
                return number, place
    return None
