"""The table of `csv` with tabs. It is read as that format."""

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.layout import membership_table
from gpu_overcomm.io.tables.writing import table_bytes


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    return table_bytes(membership_table(cover), "tsv", guard_formulas)
