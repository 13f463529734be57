"""BioGRID's TAB2 and TAB3 tables, in which "-" stands for a missing value.

A node is its Entrez gene, and one that has none is "BIOGRID:" and its BioGRID id.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.graphs.numbered import weights_in
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import place_of
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.first_rows import first_rows
from gpu_overcomm.wording import counted

_ATTRIBUTES = {
    "symbol": "Official Symbol",
    "systematic_name": "Systematic Name",
    "organism": "Organism Name",
}


def recognises(file: Input, request: Request) -> bool:
    return not request.names_columns


def read(file: Input, request: Request) -> EdgeColumns:
    rows = first_rows(file, replace(request.hints, comments="none")).split(file)
    is_header = values.matching(rows.column(0).fill_null(""), "^#?BioGRID Interaction ID")
    first = int(is_header.argmax())  # below any titles; files that were joined repeat it
    names, body = rows.row(first), first + np.flatnonzero(~is_header[first:])
    lines = rows.lines[body]

    def column(name: str) -> Any:
        text = rows.column(place_of(name, names, 1), body)
        return pc.if_else(pc.equal(text, "-"), None, text)

    def both(name: str) -> Any:
        return pa.concat_arrays([column(f"{name} Interactor {side}") for side in "AB"])

    notes, genes = [], both("Entrez Gene")
    if genes.null_count:
        others = pc.replace_substring_regex(both("BioGRID ID"), "^(.)", r"BIOGRID:\1")
        n_without = len(others.filter(genes.is_null()).unique())
        notes.append(
            f"{counted(n_without, 'interactor')} with no Entrez gene, named as BIOGRID:123"
        )
        genes = pc.coalesce(genes, others)
    if genes.null_count:
        raise file.error(
            "an interactor has no id", lines[pc.index(genes.is_null(), True).as_py() % len(body)]
        )
    (ids,) = values.id_columns([genes])
    known = {
        name: values.text_column(both(title))
        for name, title in _ATTRIBUTES.items()
        if f"{title} Interactor A" in names
    }
    ends = [ids.iloc[: len(body)], ids.iloc[len(body) :]]
    edges = EdgeColumns(ends, notes=notes, attributes=attributes.by_id(ids, known))
    asked = request.wanted.weight
    if asked is not False and (asked is not None or "Score" in names):
        scores = column(
            str(asked) if isinstance(asked, str | int) and asked is not True else "Score"
        )
        # Each experiment has a scale of its own, and most have none.
        if asked is None and not values.matching(scores, r"^\+?[\d.]").all():
            notes.append("scores unused, since some are missing or negative")
        else:
            edges.weights = weights_in(file, scores, lines)
            notes.append("weights from the scores")
    return edges
