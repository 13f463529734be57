"""GMT, the gene sets of GSEA: a set's name, its description and then its members, split by tabs."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.layout import as_lists, text_scalar
from gpu_overcomm.io.covers.lines import checked_lines, refuse_measures, split_lines
from gpu_overcomm.io.covers.memberships import cover_of_rows
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.writing import arrow_ids, refuse_characters
from gpu_overcomm.io.text import values

_DESCRIPTION = r"(?i)^(https?://.*|na|null|)$"


def recognises(file: Input, request: Request) -> bool:
    """Without the suffix: the second field is a link, is empty, or alone has spaces."""
    if file.suffix == ".gmt":
        return True
    rows = split_lines(file, request.hints, "\t")
    if len(rows) < 2 or rows.widths.min() < 3:
        return False
    seconds, members = rows.column(1).fill_null(""), rows.fields_from(2)[0]
    is_prose = values.matching(seconds, " ").all() and not values.matching(members, " ").any()
    return bool(
        is_prose
        or (
            values.matching(seconds, _DESCRIPTION).all()
            and not values.matching(members, _DESCRIPTION).any()
        )
    )


def read(file: Input, request: Request) -> CoverRecord:
    members, owners = checked_lines(file, request.hints, "\t").fields_from(2)
    if len(members) == 0:
        raise file.error(
            "GMT has a name, a description and then members on each line, split by tabs"
        )
    if request.format is None and file.suffix != ".gmt":
        refuse_measures(file, members, owners)
    return cover_of_rows(values.id_columns([members])[0], owners)


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    ids, rows = arrow_ids(cover.on_host[0]).cast(pa.large_string()), cover.on_host[1]
    refuse_characters(ids.take(np.unique(rows.targets)), r'\x00\t\r\n"', "GMT")
    members = pc.binary_join(as_lists(rows, ids.take(rows.targets)), text_scalar("\t")).to_pylist()
    # "NA" sorts before the name, so no line can pass for sorted members.
    lines = (
        f"community_{name}\tNA\t{each}\n" for name, each in zip(cover.names, members, strict=True)
    )
    return "".join(lines).encode(), []
