"""A table of text with a row for each membership."""

import re
from dataclasses import replace

import pandas as pd

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.groups import numbered_sets
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers.layout import membership_table
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.affiliations import membership_columns, sets_from_frame
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.tables.spreadsheet_guard import unguard
from gpu_overcomm.io.tables.writing import table_bytes
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.dialect import sniff
from gpu_overcomm.io.text.table import TextTable
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Frame


def recognises(file: Input, request: Request) -> bool:
    """Whether the user named a column, or a header does."""
    hints, wanted = request.hints, request.wanted
    if wanted.first is not None or wanted.second is not None:
        return True
    try:
        dialect = sniff(replace(file, notes=[]), hints, wanted)
    except InputError as error:
        return "a header and nothing else" in str(error) and _is_header_alone(file, wanted)
    # In a community a line, quotes mark ids that only resemble a header.
    is_table = file.suffix in (".csv", ".tsv") or dialect.separator in ",;"
    quoted_line = not is_table and b'"' in file.data[: dialect.start]
    return wanted.usual_pair(dialect.names) is not None and not quoted_line


def read(file: Input, request: Request) -> tuple[Frame, Csr]:
    hints, wanted = request.hints, request.wanted
    if not file.data.strip() or (len(file.data) < 100 and _is_header_alone(file, wanted)):
        return numbered_sets([])
    table = TextTable(file, hints, wanted)
    rows, kept = table.rows()
    members, groups = table.ids(rows, kept)
    members = unguard(members) if request.guard_formulas else members
    # Quotes mark an id as text, unless the file quotes its numbers too.
    quoted = [rows.quoted[rows.offsets[kept] + place].any() for place in table.places]
    column = (
        values.text_column(members) if quoted == [True, False] else values.id_columns([members])[0]
    )
    frame = pd.DataFrame({"member": column, "group": values.text_column(groups)})
    return sets_from_frame(frame, membership_columns(None, None))


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    return table_bytes(membership_table(cover), "csv", guard_formulas)


def _is_header_alone(file: Input, wanted: Wanted) -> bool:
    text = file.data.decode().strip()
    return '"' not in text and wanted.usual_pair(re.split(r"[,;\t]", text)) is not None
