"""SNAP's communities: each line lists the members of one. OSLOM's have a comment before each."""

import re
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers import csv, labels
from gpu_overcomm.io.covers.keyed import are_group_names
from gpu_overcomm.io.covers.layout import as_lists, text_scalar
from gpu_overcomm.io.covers.lines import (
    TwoReadingsError,
    after_sizes,
    checked_lines,
    refuse_measures,
    split_lines,
)
from gpu_overcomm.io.covers.memberships import cover_of_rows
from gpu_overcomm.io.formats import READ_COVER_FORMATS
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request, text_format
from gpu_overcomm.io.tables.spreadsheet_guard import guard, guard_note, unguard
from gpu_overcomm.io.tables.writing import arrow_ids, refuse_characters
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.fields import Rows
from gpu_overcomm.io.text.first_rows import SAMPLE_FIELDS, SAMPLE_ROWS, counts_up
from gpu_overcomm.wording import option

# Ids that a reader would split, trim, or take for a comment, for JSON or for a list of numbers.
_NEEDS_QUOTES = r'^$|^[#%\[{ \x{feff}]| $|["\x00-\x1f]|^[\d ]+ \d+$'
# It heads the rare cover that would pass for another format, such as one with only pairs.
_MARK = b"# a community a line"


def recognises(file: Input, request: Request) -> bool:
    """Whether it is laid out as we write it, so that no other reading need be thought of."""
    if request.names_columns:
        return False
    if file.data.startswith((_MARK, b"#module ")):
        return True
    if not _is_in_our_order(file) and after_sizes(split_lines(file, request.hints)):
        return True
    if not _is_in_our_order(file) or csv.recognises(file, request):
        return False
    rows = split_lines(file, request.hints, "\t")
    if len(rows) < 3 or (rows.widths != 2).any() or (label := labels.label_column(rows)) is None:
        return True
    centers = pc.unique(rows.column(label))
    if len(centers) < 2 or pc.any(pc.is_in(centers, rows.column(1 - label))).as_py():
        return True
    if are_group_names(centers):
        return False
    raise TwoReadingsError(file, labels.MAY_BE_PAIRS, "labels", "snap", is_table=True)


def read(file: Input, request: Request) -> CoverRecord:
    rows = checked_lines(file, request.hints)
    is_known = request.format or file.data.startswith(_MARK) or _is_in_our_order(file)
    if not is_known and (sized := after_sizes(rows)):
        file.notes.append(
            f"members from column {sized[0] + 1} on, since an earlier one counts them"
        )
        text, owners = rows.fields_from(*sized)
        return cover_of_rows(values.id_columns([text])[0], owners)
    text, owners = rows.fields_from(0)
    is_quoted = rows.quoted[rows.filled]
    if is_quoted.any() and request.guard_formulas and file.suffix == ".tsv":
        text = pc.if_else(is_quoted, unguard(text), text)
    members = values.text_column(text) if is_quoted.any() else values.id_columns([text])[0]
    if request.format is None and not recognises(file, request):
        _refuse_tables(file, rows, members, owners)
    return cover_of_rows(members, owners)


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    ids, rows = arrow_ids(cover.on_host[0]), cover.on_host[1]
    if rows.n_rows == 0:
        return b"", []
    text, n_guarded = ids.cast(pa.large_string()), 0
    if not pa.types.is_integer(ids.type):
        members = text.take(np.unique(rows.targets))
        refuse_characters(members, r"\x00", "text")
        # Without a tab in the file a reader looks for another separator.
        pattern = _NEEDS_QUOTES if rows.degrees.max() > 1 else f"[ ,;|]|{_NEEDS_QUOTES}"
        pattern = pattern if values.as_integers(members) is None else ""  # quotes keep "7" text
        needs_quotes = values.matching(text, pattern)
        if guard_formulas:
            guarded, n_guarded = guard(text)[0], guard(members)[1]
            text, needs_quotes = guarded, needs_quotes | np.asarray(pc.not_equal(text, guarded))
        text = pc.if_else(needs_quotes, _quoted(text), text)
    lines = pc.binary_join(as_lists(rows, text.take(rows.targets)), text_scalar("\t"))
    whole = pa.LargeListArray.from_arrays([0, len(lines)], lines)
    data = bytes(pc.binary_join(whole, text_scalar("\n"))[0].as_buffer()) + b"\n"
    return data if _reads_back(data) else _MARK + b"\n" + data, guard_note(n_guarded)


def _reads_back(data: bytes) -> bool:
    try:
        formats = {
            text_format(READ_COVER_FORMATS, Input("", data, suffix), Request())
            for suffix in ("", ".tsv")
        }
    except InputError:
        return False
    return formats == {READ_COVER_FORMATS[0]} and not re.match(rb"PAR1|BZh|PK|MATLAB|<", data)


def _is_in_our_order(file: Input) -> bool:
    """Larger communities first, each with its members sorted, split by tabs alone."""
    rows = Rows(file.data, "\t", most_rows=SAMPLE_ROWS)
    bare = rows.fields.filter(~rows.quoted)
    has_others = "[ ,;]|" if b"\t" not in file.data else ""
    if values.matching(bare, has_others + _NEEDS_QUOTES).any() or re.search(
        rb"(?m)^\d+\t\d+ \r?$", file.data[:4096]
    ):
        return False
    spellings: list[Any] = [rows.lists(SAMPLE_FIELDS)]
    if values.as_integers(rows.fields) is not None:
        spellings.append([list(map(int, row)) for row in spellings[0]])
    for sample in spellings:
        order = [(-width, row[0]) for width, row in zip(rows.widths.tolist(), sample, strict=True)]
        is_distinct = (
            len(set(map(tuple, sample))) == len(sample) or rows.widths.max() > SAMPLE_FIELDS
        )
        if (
            is_distinct
            and order == sorted(order)
            and all(a < b for row in sample for a, b in pairwise(row))
        ):
            return True
    return False


def _refuse_tables(file: Input, rows: Rows, members: Any, owners: Any) -> None:
    """No community lists a member twice, and none has one place for a few recurring words."""
    if len(rows) < 4:
        return
    refuse_measures(file, *rows.fields_from(0))
    codes, _ = members.factorize()
    repeating = np.unique(owners[pd.Series(owners * (int(codes.max()) + 1) + codes).duplicated()])
    width = int(rows.widths[-1])
    body = np.flatnonzero(rows.widths == width)
    is_table = (
        body[0] + len(body) == len(rows)
        and (rows.widths[: body[0]] == 1).all()  # titles
        and 1 < width < 50
        and len(pc.unique(rows.column(0, body))) == len(body)
    )
    has_labels = is_table and any(
        3 * len(pc.unique(rows.column(at, body))) <= len(body) for at in range(1, width)
    )
    # Under a header, a column that counts the rows.
    is_numbered = is_table and counts_up(rows.column(0, body[1:]).to_pylist())
    if (
        has_labels
        or (is_numbered and not values.is_number(rows.row(body[0])[0]))
        or 2 * len(repeating) > len(rows)
        or (len(repeating) > 1 and len(set(rows.widths[rows.widths > 1])) == 1)
    ):
        raise file.error(
            "this may be a table, and not a community a line. Name its column of communities with "
            f"{option('group')}, or else set {option('format')} to snap"
        )


def _quoted(text: Any) -> Any:
    quote, doubled = text_scalar('"'), pc.replace_substring(text, '"', '""')
    return pc.binary_join_element_wise(quote, doubled, quote, text_scalar(""))
