"""Reads an affinity system from a file."""

import pyarrow as pa

from gpu_overcomm.affinity.entries import ENDS, Entries, entries_in, places_of
from gpu_overcomm.affinity.system import AffinitySystem
from gpu_overcomm.errors import InputError
from gpu_overcomm.io import formats, values
from gpu_overcomm.io.columns import Wanted
from gpu_overcomm.io.dialect import Hints, sniff
from gpu_overcomm.io.inputs import Input, Location, decode, load
from gpu_overcomm.io.text_tables import TextTable
from gpu_overcomm.runtime.cpu import CpuRuntime


def read_affinities(
    path: Location,
    *,
    separator: str | None = None,
    skip_rows: int = 0,
    comments: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> AffinitySystem:
    """Reads a table of `member`, `choice`, either `rank` or `weight`, and maybe `facet`.

    It may be text, Parquet or a workbook. The options are as in `read_graph`.
    """
    file = load(path)
    format = formats.binary_format(file)
    with formats.parsing(file, format or "preferences"):
        if format == "parquet":
            entries = entries_in(formats.parquet_frame(CpuRuntime(), file), ranked=None)
            return AffinitySystem._of(entries)
        if format == "xlsx":
            formats.sheet_as_text(file, sheet)
            separator = "\t"
        decode(file, encoding)
        entries = _from_text(file, Hints(separator, None, skip_rows, comments, decimal))
        return AffinitySystem._of(entries, file.notes)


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
