"""Pajek's .net files.

NetworkX's reader fails on comments, unlabelled vertices and list sections, and merges vertices that
share a label.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.matrices import check_node_count
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.dialect import check_rows
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.wording import shown


def read(file: Input, request: Request) -> EdgeColumns:
    weight = request.wanted.weight
    rows = Rows(file.data, WHITESPACE, ["%"])
    check_rows(file, rows)
    sections = list(_sections(rows))
    heads = [(head, body) for name, head, body in sections if name == "vertices"]
    if not heads or not re.fullmatch(r"[0-9]+", "".join(rows.row(heads[0][0])[1:2])):
        raise file.error("a Pajek file needs a line such as `*Vertices 34`")
    n_nodes = int(rows.row(heads[0][0])[1])
    check_node_count(n_nodes)
    ids = _ids(file, rows, heads[0][1], n_nodes)

    nothing = np.zeros(0, np.int64)
    parts = [(nothing, nothing, np.zeros(0))]
    for name, head, body in sections:
        if name in ("edges", "arcs", "edgeslist", "arcslist", "matrix"):
            parts.append(_edges(file, rows, name, body, n_nodes, bool(weight)))
        elif name == "network" and head > heads[0][0]:
            raise file.error("the file holds a second network. Save one alone", rows.lines[head])
        elif name in ("partition", "vector", "permutation", "cluster", "hierarchy"):
            break
    sources, targets, weights = map(np.concatenate, zip(*parts, strict=True))
    if not weight and any(
        name in ("edges", "arcs") and (rows.widths[body] > 2).any() for name, _, body in sections
    ):
        file.notes.append("values unused")
    return EdgeColumns([ids.iloc[sources], ids.iloc[targets]], weights if weight else None, [ids])


def _sections(rows: Rows) -> Iterator[tuple[str, int, Array]]:
    """Each section's name, the number of its first row, and those of the rest."""
    starred = pc.starts_with(rows.column(0), "*").to_numpy(zero_copy_only=False)
    heads = np.flatnonzero(starred).tolist()
    for head, end in zip(heads, [*heads[1:], len(rows)], strict=False):
        yield rows.row(head)[0][1:].lower(), head, np.arange(head + 1, end)


def _ids(file: Input, rows: Rows, body: Array, n_nodes: int) -> Frame:
    numbers = pd.Series(np.arange(1, n_nodes + 1))
    labels = rows.column(1, body)
    if labels.null_count == len(labels):
        return numbers
    text = numbers.astype(str).to_numpy(object)
    places = _places(file, rows.column(0, body), rows.lines[body], n_nodes)
    text[places] = pc.coalesce(labels, rows.column(0, body)).to_pylist()
    if len(set(text)) == n_nodes:
        return values.id_columns([pa.array(text, pa.string())])[0]
    file.notes.append("labels are repeated, so nodes go by number")
    return numbers


def _edges(
    file: Input, rows: Rows, name: str, body: Array, n_nodes: int, weighted: bool
) -> tuple[Array, Array, Array]:
    owners = np.repeat(np.arange(len(rows)), np.diff(rows.offsets))
    fields = np.flatnonzero(np.isin(owners, body))

    def numbers(text: Any, of_rows: Array) -> Array:
        return values.parse_weights(
            text, None, lambda problem, row: file.error(problem, rows.lines[of_rows[row]]), []
        )

    if name == "matrix":
        if len(fields) != n_nodes**2:
            raise file.error(f"the matrix has {len(fields):,} values, not {n_nodes:,} squared")
        entries = numbers(rows.fields.take(fields), owners[fields])
        present = np.flatnonzero(entries)
        return present // n_nodes, present % n_nodes, entries[present]
    if name.endswith("list"):
        fields = fields[fields > rows.offsets[owners[fields]]]
        body, targets = owners[fields], rows.fields.take(fields)
    else:
        targets = rows.column(1, body)
    weights = np.ones(len(body))
    if weighted and not name.endswith("list"):
        weights = numbers(rows.column(2, body).fill_null("1"), body)
    lines = rows.lines[body]
    sources = _places(file, rows.column(0, body), lines, n_nodes)
    return sources, _places(file, targets, lines, n_nodes), weights


def _places(file: Input, text: Any, lines: Array, n_nodes: int) -> Array:
    whole = pc.match_substring_regex(text, r"^[0-9]{1,18}$").fill_null(False)
    numbers = pc.cast(pc.if_else(whole, text, "0"), pa.int64()).to_numpy()
    if len(wrong := np.flatnonzero((numbers < 1) | (numbers > n_nodes))):
        found = shown(text[wrong[0]].as_py() or "")
        raise file.error(f"{found} is not a vertex number from 1 to {n_nodes}", lines[wrong[0]])
    return numbers - 1
