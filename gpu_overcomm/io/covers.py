"""Reads communities from a file."""

import json
import os
import re
import warnings
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover, numbered_sets, sets_from_columns
from gpu_overcomm.errors import InputError
from gpu_overcomm.io import formats, values
from gpu_overcomm.io.affiliations import membership_columns, sets_from_frame
from gpu_overcomm.io.columns import Wanted
from gpu_overcomm.io.dialect import Hints, sniff
from gpu_overcomm.io.fields import WHITESPACE, Rows
from gpu_overcomm.io.inputs import GUESSED_ENCODING, Input, Location, decode, load
from gpu_overcomm.io.spreadsheet_guard import unguard
from gpu_overcomm.io.text_tables import TextTable
from gpu_overcomm.primitives import sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.wording import option

FORMATS = ("snap", "csv", "parquet", "json", "lfr")
_COMMENT_MARKS = ("# ", "#\t", "#\n", "#\r", "% ", "%\n", "%\r")  # an id may be a hashtag


def read_cover(
    path: Location,
    *,
    format: str | None = None,
    encoding: str | None = None,
    guard_formulas: bool = True,
) -> Cover:
    """Reads communities that `Cover.write` or another tool wrote.

    Parameters
    ----------
    format
        "snap" (a community a line), "csv" or "parquet" (a membership a row), "json", or "lfr" (a
        node a line, then its communities). By default it is detected.
    guard_formulas
        Whether to undo the apostrophe that `Cover.write` puts before a formula in CSV.
    """
    if format is not None:
        checks.one_of("format", format, FORMATS)
    if isinstance(path, str | os.PathLike) and Path(path).is_dir():
        with formats.parsing(Input(os.fspath(path), b"", ""), "a folder of Parquet parts"):
            ids, rows = sets_from_frame(pd.read_parquet(path), membership_columns(None, None))
        return Cover._of(sets.canonical(CpuRuntime(), rows)[0], ids)
    file, hints = load(path), Hints(encoding=encoding)
    ids, rows = read_sets(file, hints, format=format, guard_formulas=guard_formulas)
    if GUESSED_ENCODING in file.notes:  # a cover has no notes to carry this
        warnings.warn(f"{file.name}: {GUESSED_ENCODING}", UnicodeWarning, stacklevel=2)
    return Cover._of(sets.canonical(CpuRuntime(), rows)[0], ids)


def read_sets(
    file: Input,
    hints: Hints,
    *,
    format: str | None = None,
    member: Hashable | None = None,
    group: Hashable | None = None,
    sheet: str | None = None,
    guard_formulas: bool = True,
) -> tuple[Frame, Csr]:
    """The ids in a file of groups, and each group as a row of places in them."""
    wanted = membership_columns(member, group)
    format = format or formats.binary_format(file) or ("json" if file.suffix == ".json" else None)
    with formats.parsing(file, format or "text"):
        if format == "parquet":
            frame = formats.parquet_frame(CpuRuntime(), file)
            return sets_from_frame(frame, wanted.by_name(list(frame.columns)))
        if format == "xlsx":
            formats.sheet_as_text(file, sheet)
            format, hints = None, replace(hints, separator="\t")
        if format not in (None, *FORMATS):
            raise InputError(f"communities are not read from {format}, but from {FORMATS}")
        decode(file, hints.encoding)
        if format == "json" or (format is None and re.match(rb'\s*(\{\s*"|\[\s*\[)', file.data)):
            with formats.parsing(file, "json"):
                return _from_json(json.loads(file.data))
        named = member is not None or group is not None
        if format == "csv" or named or (format is None and _has_header(file, hints, wanted)):
            return _from_table(file, hints, wanted, guard_formulas)
        return _from_lines(file, hints, format)


def _from_json(content: Any) -> tuple[Frame, Csr]:
    if isinstance(content, dict):
        content = content.get("communities", content)
    groups = list(content.values()) if isinstance(content, dict) else content
    if not isinstance(groups, list) or not all(isinstance(group, list) for group in groups):
        raise InputError('expected a list of lists of ids, alone or under "communities"')
    return numbered_sets(groups)


def _has_header(file: Input, hints: Hints, wanted: Wanted) -> bool:
    try:
        dialect = sniff(replace(file, notes=[]), hints, wanted)
    except InputError as error:
        return "a header and nothing else" in str(error) and _is_header_alone(file, wanted)
    # In a community a line, quotes mark ids that only resemble a header.
    is_table = file.suffix in (".csv", ".tsv") or dialect.separator in ",;"
    quoted_line = not is_table and b'"' in file.data[: dialect.start]
    return wanted.usual_pair(dialect.names) is not None and not quoted_line


def _is_header_alone(file: Input, wanted: Wanted) -> bool:
    text = file.data.decode().strip()
    return '"' not in text and wanted.usual_pair(re.split(r"[,;\t]", text)) is not None


def _from_table(file: Input, hints: Hints, wanted: Wanted, guarded: bool) -> tuple[Frame, Csr]:
    if not file.data.strip() or (len(file.data) < 100 and _is_header_alone(file, wanted)):
        return numbered_sets([])
    table = TextTable(file, hints, wanted)
    rows, kept = table.rows()
    members, groups = table.ids(rows, kept)
    members = unguard(members) if guarded else members
    # Quotes mark an id as text, unless the file quotes its numbers too.
    quoted = [rows.quoted[rows.offsets[kept] + place].any() for place in table.places]
    column = (
        values.text_column(members) if quoted == [True, False] else values.id_columns([members])[0]
    )
    frame = pd.DataFrame({"member": column, "group": values.text_column(groups)})
    return sets_from_frame(frame, membership_columns(None, None))


def _from_lines(file: Input, hints: Hints, format: str | None) -> tuple[Frame, Csr]:
    marks = _COMMENT_MARKS if hints.comments is None else hints.comment_marks
    rows = Rows(file.data, WHITESPACE, marks, hints.skip_rows)
    is_lfr = format == "lfr" or (format is None and _lists_nodes_in_order(file, rows))
    separator = hints.separator_mark or _separator(file, rows)
    if not is_lfr and separator != WHITESPACE:
        rows = Rows(file.data, separator, marks, hints.skip_rows)
    if rows.open_quote_line:
        raise file.error("a quote opens here and does not close a field", rows.open_quote_line)
    lines = np.repeat(np.arange(len(rows)), np.diff(rows.offsets))
    if is_lfr:
        later = np.flatnonzero(np.arange(len(lines)) > rows.offsets[lines])
        numbers, names = values.text_column(rows.fields.take(later)).factorize()
        members = values.id_columns([rows.column(0).take(lines[later])])[0]
        return sets_from_columns(members, numbers, len(names))
    if format is None and separator in ",;" and len(rows) > 2 and (rows.widths == 2).all():
        raise file.error(
            f"each line may be a node and its community, or a community of two. Set "
            f"{option('format')} to csv or snap, or add the header node,community"
        )
    text = rows.fields.filter(pa.array(rows.filled))
    members = values.text_column(text) if rows.quoted.any() else values.id_columns([text])[0]
    return sets_from_columns(members, lines[rows.filled], len(rows))


def _separator(file: Input, spaced: Rows) -> str:
    data = re.sub(rb"(?m)^[#%][ \t].*$", b"", file.data) if len(spaced.comments) else file.data
    bare = re.sub(rb'"[^"]*"', b"", data) if b'"' in data else data
    return next((mark for mark in "\t;," if mark.encode() in bare), WHITESPACE)


def _lists_nodes_in_order(file: Input, rows: Rows) -> bool:
    """Whether lines begin 1, 2, 3, ... and go on with what cannot be fellow members."""
    numbers = None if len(rows) < 2 or rows.quoted.any() else values.as_integers(rows.fields)
    if numbers is None or rows.widths.min() < 2:
        return False
    numbers = numbers.to_numpy()
    firsts, seconds = numbers[rows.offsets[:-1]], numbers[rows.offsets[:-1] + 1]
    if firsts[0] not in (0, 1) or (np.diff(firsts) != 1).any():
        return False
    tab_then_spaces = re.search(rb"(?m)^\d+\t\d+ ", file.data) is not None
    few_labels = 2 * len(pc.unique(seconds)) <= len(rows) and (seconds <= firsts).any()
    return tab_then_spaces or bool(few_labels)
