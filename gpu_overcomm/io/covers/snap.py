"""SNAP's communities: each line lists the members of one."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.groups import sets_from_columns
from gpu_overcomm.io.covers.layout import as_lists, text_scalar
from gpu_overcomm.io.covers.lines import row_of_each_field, split_lines
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import MEMBER
from gpu_overcomm.io.tables.writing import arrow_ids, refuse_characters
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.fields import WHITESPACE, Rows
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.wording import option

# Ids that a reader would split, trim, or take for a comment, for JSON or for a header.
_NEEDS_QUOTES = (
    rf'^$|^[#%\[{{ \x{{feff}}]| $|["\x00-\x1f]|^[\d ]+ \d+$|(?i)^\W*({"|".join(MEMBER.usual)})'
)


def read(file: Input, request: Request) -> tuple[Frame, Csr]:
    rows = split_lines(file, request.hints)
    separator = request.hints.separator_mark or _separator(file, rows)
    if separator != WHITESPACE:
        rows = split_lines(file, request.hints, separator)
    lines = row_of_each_field(file, rows)
    if request.format is None and separator in ",;" and len(rows) > 2 and (rows.widths == 2).all():
        raise file.error(
            f"each line may be a node and its community, or a community of two. Set "
            f"{option('format')} to csv or snap, or add the header node,community"
        )
    text = rows.fields.filter(pa.array(rows.filled))
    members = values.text_column(text) if rows.quoted.any() else values.id_columns([text])[0]
    return sets_from_columns(members, lines[rows.filled], len(rows))


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    ids, rows = arrow_ids(cover.on_host[0]), cover.on_host[1]
    if rows.n_rows == 0:
        return b"", []
    text = ids.cast(pa.large_string())
    if not pa.types.is_integer(ids.type):
        members = text.take(np.unique(rows.targets))
        refuse_characters(members, r"\x00", "text")
        # Without a tab in the file a reader looks for another separator.
        pattern = _NEEDS_QUOTES if rows.degrees.max() > 1 else f"[ ,;]|{_NEEDS_QUOTES}"
        pattern = pattern if values.as_integers(members) is None else ""  # quotes keep "7" text
        quoted = _quoted(text)
        text = pc.if_else(pc.match_substring_regex(text, pattern), quoted, text)
    lines = pc.binary_join(as_lists(rows, text.take(rows.targets)), text_scalar("\t"))
    whole = pa.LargeListArray.from_arrays([0, len(lines)], lines)
    return bytes(pc.binary_join(whole, text_scalar("\n"))[0].as_buffer()) + b"\n", []


def _separator(file: Input, spaced: Rows) -> str:
    data = re.sub(rb"(?m)^[#%][ \t].*$", b"", file.data) if len(spaced.comments) else file.data
    bare = re.sub(rb'"[^"]*"', b"", data) if b'"' in data else data
    return next((mark for mark in "\t;," if mark.encode() in bare), WHITESPACE)


def _quoted(text: Any) -> Any:
    quote, doubled = text_scalar('"'), pc.replace_substring(text, '"', '""')
    return pc.binary_join_element_wise(quote, doubled, quote, text_scalar(""))
