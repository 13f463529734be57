"""A table of text with a row for each membership."""

import json
import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.data.cover import CoverRecord, Per
from gpu_overcomm.data.groups import numbered_sets
from gpu_overcomm.data.lineage import USUAL_OVERLAP, Lineage
from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.covers import lineage, whole
from gpu_overcomm.io.covers.layout import membership_table
from gpu_overcomm.io.covers.memberships import cover_of_labels, cover_of_rows, joined_members
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.nodes.keys import keys_in
from gpu_overcomm.io.nodes.rows import is_stray, table_in
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import GROUP, MEMBER, Wanted
from gpu_overcomm.io.tables.spreadsheet_guard import unguard
from gpu_overcomm.io.tables.writing import table_bytes
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.dialect import Dialect, sniff
from gpu_overcomm.io.text.ends import named_pairs
from gpu_overcomm.io.text.fields import Rows
from gpu_overcomm.io.text.table import TextTable
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.wording import option, shown

_ROLES = Wanted(roles=(MEMBER, GROUP))
_MEASURES = dict.fromkeys(("strength", "share", "confidence"), Per.MEMBERSHIP) | dict.fromkeys(
    ("parent", "level", "stability"), Per.COMMUNITY
)
_OWN_HEADER = re.compile(rb"node([,\t])community(?:\1|[\r\n])")


def recognises(file: Input, request: Request) -> bool:
    """Whether the user named a column, or a header does."""
    if request.names_columns or _is_header_alone(file):
        return True
    if (own := _OWN_HEADER.match(file.data)) and own[1] == b",":
        return True
    try:
        dialect = sniff(replace(file, notes=[]), request.hints, _ROLES)
    except InputError:
        return False
    names, header = dialect.names, file.data[: dialect.start]
    # In a community a line, quotes once marked the ids that only resemble a header.
    if b"\t" in header and b'"' in header and not re.fullmatch(rb'(\s*"[^"]*")+\s*', header):
        return False
    if not any(names) or max(map(len, dialect.sample)) > len(names):
        return False
    is_even = len(set(map(len, dialect.sample))) == 1
    return (
        _ROLES.usual_pair(names) is not None
        or {"path", "flow"} <= set(names)
        or (is_even and bool(_with_repeats(dialect)))
    )


def read(file: Input, request: Request) -> CoverRecord:
    if not file.data.strip() or _is_header_alone(file):
        return CoverRecord.of_sets(*numbered_sets([]))
    if own := _OWN_HEADER.match(file.data):  # ids may be full of other separators
        request = replace(request, hints=replace(request.hints, separator=own[1].decode()))
    wanted = replace(request.wanted, roles=_ROLES.roles)
    table = TextTable(file, request.hints, _settled(file, request, wanted))
    rows, kept = table.rows()
    kept = kept if own else _without_strays(file, table, rows, kept)
    members = table.ids(rows, kept, count=1)[0]
    members = unguard(members) if request.guard_formulas else members
    # Quotes mark an id as text, unless the file quotes its numbers too.
    quoted = [
        rows.quoted[np.minimum(rows.offsets[kept] + place, rows.offsets[kept + 1] - 1)].any()
        for place in table.places
    ]
    column = (
        values.text_column(members) if quoted == [True, False] else values.id_columns([members])[0]
    )
    file.notes = [
        note for note in file.notes if not note.startswith(("header", "column", "ids from"))
    ]
    if (names := [table.dialect.names[at] for at in table.places]) != ["node", "community"] and all(
        names
    ):
        file.notes.append(
            f"nodes from column {shown(names[0])} and communities from {shown(names[1])}"
        )
    labels = rows.column(table.places[1], kept)
    header = [name.casefold() for name in table.dialect.names]
    if header[table.places[1]] == "path":  # Infomap's, which begins with the top module
        labels = pc.replace_substring_regex(labels, r"^\(?(\d+).*", r"\1")
    pair = _edge_ends(table.dialect)
    if wanted.first is None and table.places[0] in pair and table.places[1] not in pair:
        file.notes[-1:] = [f"each edge puts both its ends in its {shown(names[1])}"]
        ends = pd.concat(values.id_columns([rows.column(at, kept) for at in pair]))
        return cover_of_labels(file, ends, pa.chunked_array([labels, labels]).combine_chunks())
    is_ours = [name.casefold() for name in names] == ["node", "community"]
    if is_ours and {"strength", "name"} <= set(header) and {"core", "lineage"} & set(header):
        return _with_names(column, {name: rows.column(at, kept) for at, name in enumerate(header)})
    if (
        is_ours
        and header[2:3] == ["side"]
        and values.matching(sides := rows.column(2, kept), "^[12]$").all()
    ):
        numbers = values.text_column(labels).factorize()[0]
        return whole.restored(column, numbers, column[:0], {}, {}, values.as_integers(sides))
    if not is_ours and len(pc.unique(labels)) == len(labels):
        # Beside a list of members there may be their count, under a likelier name.
        is_count = column.dtype.kind == "i" and wanted.first is None
        for at in [table.places[0], *range(len(header) * is_count)[::-1]]:
            if apart := joined_members(
                rows.column(at, kept).fill_null("") if is_count else members
            ):
                file.notes[-1:] = [f"each row lists a community's members, in column {at + 1}"]
                return cover_of_rows(*apart)
    return cover_of_labels(file, column, labels)


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    table = membership_table(cover)
    if (
        cover.lineage
        and len(table)
        and (_says_more(cover.lineage) or "parent" in table.column_names)
    ):
        cell = pa.array([json.dumps(lineage.described(cover, briefly=True))])
        table = table.append_column(
            "lineage", pa.concat_arrays([cell, pa.nulls(len(table) - 1, cell.type)])
        )
    return table_bytes(table, "csv", guard_formulas)


def _without_strays(file: Input, table: TextTable, rows: Rows, kept: Array) -> Array:
    """A row of totals or of units would be a community by itself, or in none."""
    labels = rows.column(table.places[1], kept)
    for place, others in ((-1, slice(-1)), (0, slice(1, None))):
        if len(kept) and (pc.sum(pc.equal(labels, labels[place])).as_py() or 0) <= 1:
            cells = [rows.column(at, kept) for at in range(len(table.dialect.names))]
            if is_stray(pd.concat(map(values.text_column, cells), axis=1), place, file.notes):
                return kept[others]
    return kept


def _says_more(known: Lineage) -> bool:
    """Whether it has names that are used up, or options that a later run could not guess."""
    is_dense = known.scale and known.scale.min_density
    return bool(known.changes or known.max_size or is_dense or known.overlap != USUAL_OVERLAP)


def _with_names(members: Frame, cells: dict[str, Any]) -> CoverRecord:
    """The table that `communities` writes, with what `previous=` needs of it."""
    text = {
        name: values.text_column(pc.utf8_trim_whitespace(each.fill_null("")))
        for name, each in cells.items()
    }
    numbers, names = text["community"].factorize()[0], pd.to_numeric(text["name"], errors="coerce")
    if (names.groupby(numbers).nunique(dropna=False) > 1).any():
        raise InputError("the rows of one community must have one `name`")
    columns = (
        {
            name: (per, pd.to_numeric(text[name].str.replace(",", "."), errors="coerce"))
            for name, per in _MEASURES.items()
            if name in text
        }
        | {
            name: (Per.MEMBERSHIP, text[name].str.lower().isin(["true", "1"]))
            for name in {"core"} & set(text)
        }
        | {
            "name": (Per.COMMUNITY, names.astype("int64") if (names % 1 == 0).all() else names),
        }
    )
    if "label" in cells:
        columns["label"] = Per.COMMUNITY, attributes.from_text(unguard(cells["label"]))
    written = text.get("lineage", text["name"][:0])
    written = written[~written.isin(["", "NA", "NaN", "nan", "null", "NULL"])]
    try:
        description = {"lineage": dict(json.loads(written.iloc[0]))} if len(written) else {}
    except (TypeError, ValueError) as error:
        raise InputError(
            "the cell under `lineage` is damaged. Without that column the file opens, but the "
            "names of communities that have ended may be used again"
        ) from error
    sides = pd.to_numeric(text["side"]) if "side" in text else None
    return whole.restored(members, numbers, members[:0], columns, description, sides)


def _settled(file: Input, request: Request, wanted: Wanted) -> Wanted:
    """Without a usual name for it, the column of communities is the only one with few values."""
    dialect = sniff(replace(file, notes=[]), request.hints, wanted)
    names, usual = dialect.names, GROUP.find(dialect.names)
    few = _with_repeats(dialect)
    if wanted.second is None and usual is None and {"path", "flow"} <= set(names):
        return replace(
            wanted, first=wanted.first or ("node_id" if "node_id" in names else None), second="path"
        )
    is_vague = usual is None or (names[usual].casefold() == "label" and usual not in few)
    member, group = wanted.first, wanted.second
    if group is None and usual is not None and _edge_ends(dialect) and MEMBER.find(names) is None:
        group = names[usual]  # of a table of edges
    if group is None and is_vague and any(names):
        few = [at for at in few if at != MEMBER.find(names)]
        if len(few) != 1 and (len(names) > 2 or "Label" in names):
            raise InputError(
                f"any of {shown(names)} may hold the communities. Name one with {option('group')}"
            )
        group = names[few[0]] if len(few) == 1 else None
        member = member or (names[0] if MEMBER.rank(names[0]) is not None else None)
    if (
        member is None
        and len(names) > 2
        and all(names[1:])
        and MEMBER.find(names) is None
        and not _edge_ends(dialect)
    ):
        member = _key_among(file, request, [group, None if usual is None else names[usual]])
        group = group or (member and usual is not None and names[usual]) or None
    return replace(wanted, first=member, second=group)


def _edge_ends(dialect: Dialect) -> tuple[int, ...]:
    """Two columns whose names pair up, if they share ids, as coordinates do not."""
    for pair in named_pairs(Wanted(), dialect.names):
        first, second = ({row[at] for row in dialect.sample if len(row) > at} for at in pair)
        if first & second and not any(re.fullmatch(r"-?\d*\.\d*[1-9]\d*", each) for each in first):
            return pair
    return ()


def _key_among(file: Input, request: Request, taken: list[Hashable]) -> Hashable | None:
    """In a table with a row for each node, the column whose values are its ids."""
    try:
        table = table_in(
            replace(file, notes=[]), replace(request.hints, encoding=None, header=True)
        )
    except InputError:  # which reading the table will explain
        return None
    keys = (table.columns[at] for at in keys_in(table))
    return next((name for name in keys if name not in taken), None) or None


def _with_repeats(dialect: Dialect) -> list[int]:
    cells = (
        [row[at] for row in dialect.sample if len(row) > at] for at in range(len(dialect.names))
    )
    return [at for at, column in enumerate(cells) if 3 < len(column) >= 2 * len(set(column))]


def _is_header_alone(file: Input) -> bool:
    if (
        len(file.data) > 1000
        or b'"' in file.data
        or len(lines := file.data.decode().strip().splitlines()) != 1
    ):
        return False
    return re.split(r"[,;\t]", lines[0].casefold())[:2] in (
        ["node", "community"],
        ["member", "group"],
    ) or ("\t" not in lines[0] and _ROLES.usual_pair(re.split("[,;]", lines[0])) is not None)
