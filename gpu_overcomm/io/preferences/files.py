"""Preferences from a table of text, Parquet or a workbook, with a row for each choice."""

from dataclasses import replace

import pyarrow as pa

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.formats import GRAPH_FORMATS
from gpu_overcomm.io.inputs import Input, decode, parsing
from gpu_overcomm.io.preferences.entries import ENDS, Entries, entries_in, places_of
from gpu_overcomm.io.recognition import Request, binary_format
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.tables.parquet import parquet_frame
from gpu_overcomm.io.tables.workbooks import sheet_as_text
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.dialect import sniff
from gpu_overcomm.io.text.first_rows import Hints
from gpu_overcomm.io.text.table import TextTable
from gpu_overcomm.runtime.cpu import CpuRuntime


def entries_in_file(file: Input, request: Request) -> Entries:
    format, hints = binary_format(GRAPH_FORMATS, file, request), request.hints
    name = format.name if format else "preferences"
    with parsing(file, name):
        if name == "parquet":
            return entries_in(parquet_frame(CpuRuntime(), file), ranked=None)
        if name == "xlsx":
            sheet_as_text(file, request.sheet)
            hints = replace(hints, separator="\t")
        decode(file, hints.encoding)
        return _from_text(file, hints)


def _from_text(file: Input, hints: Hints) -> Entries:
    names = sniff(Input(file.name, file.data, file.suffix), hints, ENDS).names
    (member, choice, score, facet), ranked = places_of(names, ranked=None)
    assert member is not None and choice is not None and score is not None  # noqa: PT018
    table = TextTable(file, hints, Wanted(member + 1, choice + 1, score + 1, ENDS.roles))
    del file.notes[-1 - (len(names) > 3) :]  # on weights and unused columns, which do not apply
    rows, kept = table.rows()

    def blame(problem: str, row: int) -> InputError:
        return file.error(problem.partition(". Mend it")[0], rows.lines[kept[row]])

    def blame_score(problem: str, row: int) -> InputError:
        return blame(problem.replace("the weight", "the rank", ranked), row)

    members, choices = values.id_columns(table.ids(rows, kept))
    scores = values.parse_weights(rows.column(score, kept), hints.decimal, blame_score, file.notes)
    entries = Entries(members, choices, scores, ranked, blame=blame)
    if facet is not None:
        labels = rows.column(facet, kept).fill_null(pa.scalar("", pa.large_string()))
        (entries.facets,) = values.id_columns([labels])
    return entries
