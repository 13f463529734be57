"""A Parquet table with a row for each membership, as one file or as a folder of parts."""

from collections.abc import Iterator

import pandas as pd

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.io.covers.layout import membership_table
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.affiliations import membership_columns, sets_from_frame
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.parquet import is_parquet, parquet_frame
from gpu_overcomm.io.tables.writing import table_bytes
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.cpu import CpuRuntime

_ROWS_PER_PART = 1 << 22


def recognises(file: Input, request: Request) -> bool:
    return is_parquet(file)


def read(file: Input, request: Request) -> tuple[Frame, Csr]:
    frame = parquet_frame(CpuRuntime(), file)
    return sets_from_frame(frame, request.wanted.by_name(list(frame.columns)))


def read_parts(folder: str) -> tuple[Frame, Csr]:
    return sets_from_frame(pd.read_parquet(folder), membership_columns(None, None))


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    return table_bytes(membership_table(cover), "parquet", guard_formulas)


def parts(cover: CoverRecord) -> Iterator[bytes]:
    table = membership_table(cover)
    slices = (
        table.slice(at, _ROWS_PER_PART) for at in range(0, max(len(table), 1), _ROWS_PER_PART)
    )
    return (table_bytes(each, "parquet", False)[0] for each in slices)
