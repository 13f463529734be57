"""Pajek's .net and .paj files, and Infomap's dialect of them.

NetworkX's reader fails on comments, unlabelled vertices and list sections, and merges vertices that
share a label.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import VALUES_UNUSED, EdgeColumns
from gpu_overcomm.io.graphs.numbered import numbers_up_to, weights_in, whole_numbers
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.dialect import check_rows
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.runtime.base import Array, Frame

# For each section of edges, the columns of their two ends and of the weight.
_COLUMNS = {
    **dict.fromkeys(("edges", "arcs", "links"), (0, 1, 2)),
    "intra": (1, 2, 3),  # Infomap's layers, which are read as one graph
    **dict.fromkeys(("multilayer", "multiplex"), (1, 3, 4)),
}
_OF_EDGES = (*_COLUMNS, "edgeslist", "arcslist", "matrix", "bipartite")
_OF_NODES = ("partition", "vector", "permutation", "cluster", "hierarchy")
_WITHOUT_EDGES = ("network", "vertices", "nodes", "states", "inter", "description", "contexts")


class Section(NamedTuple):
    name: str
    words: list[str]  # after the name
    line: int
    body: Array  # the numbers of its rows


def read(file: Input, request: Request) -> EdgeColumns:
    rows = Rows(re.sub(rb"(?m)^[ \t]*\d+:[ \t]+(?=\d)", b"", file.data), WHITESPACE, ["%", "#"])
    check_rows(file, rows)
    sections = list(_sections(rows))
    n_own = next((at for at, each in enumerate(sections) if each.name in _OF_NODES), len(sections))
    sections, appendices = sections[:n_own], sections[n_own:]
    for at, each in enumerate(sections):
        if each.name == "network" and any(earlier.name == "vertices" for earlier in sections[:at]):
            raise file.error("the file holds a second network. Save one alone", each.line)
        if each.name not in (*_OF_EDGES, *_WITHOUT_EDGES):
            raise file.error(f"the section *{each.name} is not one that is read", each.line)
    named = {each.name: each for each in reversed(sections)}
    vertices = named.get("vertices") or named.get("nodes") or Section("", [], 0, np.arange(0))
    counts = [int(word) for word in vertices.words[:2] if word.isdecimal()]
    listed = whole_numbers(file, rows.column(0, vertices.body), rows.lines[vertices.body])
    # Infomap's ids need not run from 1 to the count.
    is_counted = bool(counts) and (
        len(listed) < counts[0] or bool(((listed > 0) & (listed <= counts[0])).all())
    )
    numbers = numbers_up_to(counts[0]).to_numpy() if is_counted else np.unique(listed)
    most = counts[0] if is_counted and "states" not in named else None

    weighted, nothing = bool(request.wanted.weight), np.zeros(0, np.int64)
    parts = [(nothing, nothing, np.zeros(0))]
    parts += [
        _edges(file, rows, each, counts, most, weighted)
        for each in sections
        if each.name in _OF_EDGES
    ]
    sources, targets, weights = map(np.concatenate, zip(*parts, strict=True))
    if states := named.get("states"):
        sources, targets = (_physical(file, rows, states, end) for end in (sources, targets))
    if most is None:
        numbers = np.unique(np.concatenate([numbers, sources, targets]))
    elif len(wrong := np.flatnonzero((listed < 1) | (listed > most))):
        raise file.error(
            f"{listed[wrong[0]]} is not a vertex number from 1 to {most}",
            rows.lines[vertices.body[wrong[0]]],
        )
    ids, known = _nodes(file, rows, vertices.body, np.searchsorted(numbers, listed), numbers)
    known |= dict(_appended(rows, appendices, len(ids)))

    edges = EdgeColumns(
        [], weights if weighted else None, [ids], attributes=attributes.by_id(ids, known)
    )
    second_side = counts[1] + 1 if len(counts) > 1 else 0
    if bipartite := named.get("bipartite"):
        second_side = int(bipartite.words[0])
    lows, highs = np.minimum(sources, targets), np.maximum(sources, targets)
    if second_side and ((lows < second_side) & (highs >= second_side)).all():
        sources, targets, edges.two_mode = lows, highs, True
        edges.nodes = [ids[numbers < second_side], ids[numbers >= second_side]]
    edges.ends = [
        ids.iloc[end - 1 if most else np.searchsorted(numbers, end)] for end in (sources, targets)
    ]
    if not weighted and ((weights != 1).any() or any(_has_values(rows, each) for each in sections)):
        edges.notes.append(VALUES_UNUSED)
    if named.keys() & {"states", "intra", "multilayer", "multiplex"}:
        edges.notes.append("states and layers merged into their nodes")
    return edges


def _sections(rows: Rows) -> Iterator[Section]:
    heads = np.flatnonzero(values.matching(rows.column(0), r"^\*")).tolist()
    for head, end in zip(heads, [*heads[1:], len(rows)], strict=False):
        name, *words = rows.row(head)
        yield Section(name[1:].lower(), words, rows.lines[head], np.arange(head + 1, end))


def _nodes(
    file: Input, rows: Rows, body: Array, places: Array, numbers: Array
) -> tuple[Frame, dict[str, Any]]:
    """The ids, which are the labels if each vertex has its own; and the attributes."""
    labels = rows.column(1, body)
    if labels.null_count == len(labels):
        return pd.Series(numbers), {}
    text = numbers.astype(str).astype(object)
    text[places] = pc.coalesce(labels, rows.column(0, body)).to_pylist()
    known = {"label": values.text_column(pa.array(text, pa.string()))}
    if len(set(text)) == len(numbers):
        return values.id_columns([pa.array(text, pa.string())])[0], known | {"id": numbers}
    file.notes.append("labels are repeated, so nodes go by number")
    return pd.Series(numbers), known


def _appended(rows: Rows, sections: list[Section], n_nodes: int) -> Iterator[tuple[str, Frame]]:
    """A project's partitions and vectors, each a name and then a value for every vertex."""
    for title, listed in pairwise(sections):
        if title.name == "network":
            return
        if title.name in ("partition", "vector") and len(listed.body) == n_nodes:
            yield (
                " ".join(title.words) or title.name,
                attributes.from_text(rows.column(0, listed.body)),
            )


def _edges(
    file: Input, rows: Rows, section: Section, counts: list[int], most: int | None, weighted: bool
) -> tuple[Array, Array, Array]:
    if section.name == "matrix":
        return _matrix(file, rows, section, counts)
    body, (source, target, weight) = section.body, _COLUMNS.get(section.name, (0, 1, 2))
    if is_list := section.name.endswith("list"):
        targets, body = rows.fields_from(1, body)
    else:
        targets = rows.column(target, body)
    lines, weights = rows.lines[body], np.ones(len(body))
    if weighted and not is_list:
        weights = weights_in(file, rows.column(weight, body).fill_null("1"), lines)
    sources = whole_numbers(file, rows.column(source, body), lines, most)
    return sources, whole_numbers(file, targets, lines, most), weights


def _matrix(
    file: Input, rows: Rows, section: Section, counts: list[int]
) -> tuple[Array, Array, Array]:
    if not counts:
        raise file.error("a matrix needs a line such as `*Vertices 34` above it", section.line)
    fields, owners = rows.fields_from(0, section.body)
    is_two_mode = len(counts) > 1 and len(fields) != counts[0] ** 2
    n_rows, n_columns = (
        (counts[1], counts[0] - counts[1]) if is_two_mode else (counts[0], counts[0])
    )
    if len(fields) != n_rows * n_columns:
        raise file.error(f"the matrix has {len(fields):,} values, not {n_rows:,} by {n_columns:,}")
    entries = weights_in(file, fields, rows.lines[owners])
    present = np.flatnonzero(entries)
    return (
        present // n_columns + 1,
        present % n_columns + 1 + n_rows * is_two_mode,
        entries[present],
    )


def _physical(file: Input, rows: Rows, states: Section, ends: Array) -> Array:
    """Infomap's links may join states, and each state belongs to a node."""
    lines = rows.lines[states.body]
    own, nodes = (whole_numbers(file, rows.column(at, states.body), lines) for at in (0, 1))
    if ((places := pd.Index(own).get_indexer(ends)) < 0).any():
        raise file.error(f"a link has the state {ends[places.argmin()]}, which *States lacks")
    return nodes[places]


def _has_values(rows: Rows, section: Section) -> bool:
    if section.name not in (*_COLUMNS, "bipartite"):
        return False
    weights = rows.column(_COLUMNS.get(section.name, (0, 1, 2))[2], section.body).drop_null()
    return not values.matching(weights, r"^1(\.0*)?$").all()
