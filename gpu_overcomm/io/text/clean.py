"""Reads a table of text that has no surprises: as plain integers, by PyArrow, or by cuDF on a GPU.

Each reader returns None at the first sign of anything else, such as a quote, a comment or a row of
another width. The careful reader then gives the result, or the message.
"""

import io
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gpu_overcomm import _native
from gpu_overcomm.io.text.dialect import Dialect
from gpu_overcomm.io.text.fields import WHITESPACE
from gpu_overcomm.io.text.first_rows import LONGEST_LINE
from gpu_overcomm.io.text.values import id_columns
from gpu_overcomm.runtime.base import Frame, Runtime

_SURPRISING_ID = r"^$|^[#% \t]|[ \t\r]$"
_INTEGER = r"^0$|^-?[1-9][0-9]*$"
_SAFE_DIGITS = 18  # cuDF does not notice overflow


def read_clean(
    runtime: Runtime, data: bytes, dialect: Dialect, places: list[int]
) -> tuple[list[Frame], list[Any]] | None:
    """The two id columns on the runtime's device, and any weights as Arrow text."""
    if runtime.device == "cpu" and len(places) == 2 and (ids := _integers(data, dialect, places)):
        return ids, []
    if data.find(b'"', dialect.start) >= 0:
        return None
    if dialect.separator == WHITESPACE and data.find(b"\t", dialect.start) >= 0:
        return None
    names = [str(place) for place in range(len(dialect.names))]
    chosen = [names[place] for place in places]
    if runtime.device == "cuda":
        return with_cudf(runtime.frames, data[dialect.start :], dialect.separator, names, chosen)
    return _with_arrow(pa.py_buffer(data)[dialect.start :], dialect.separator, names, chosen)


def _integers(data: bytes, dialect: Dialect, places: list[int]) -> list[Frame] | None:
    if not all(map(str.isdigit, dialect.sample[0])):
        return None
    width = len(dialect.names)
    # Room for the shortest possible rows. Pages that are never written cost nothing.
    columns = np.empty((width, len(data) // (2 * width) + 1), np.int64)
    n_rows = _native.parse_integers(data, dialect.start, dialect.separator, columns)
    return [pd.Series(columns[at, :n_rows], copy=False) for at in places] if n_rows > 0 else None


def _with_arrow(
    body: Any, separator: str, names: list[str], chosen: list[str]
) -> tuple[list[Frame], list[Any]] | None:
    # Comments show in the first column, and with runs of spaces a shift shows in any.
    watched = names if separator == WHITESPACE else sorted({names[0], *chosen})
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=names, block_size=LONGEST_LINE // 2),
            pyarrow.csv.ParseOptions(delimiter=separator, quote_char=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=watched,
                check_utf8=False,
            ),
        )
    except pa.ArrowException:
        return None
    ids = id_columns([table[name] for name in chosen[:2]])
    if ids[0].dtype.kind == "i":
        watched = [name for name in watched if name not in chosen[:2]]
    if any(
        pc.any(pc.match_substring_regex(table[name], _SURPRISING_ID)).as_py() for name in watched
    ):
        return None
    return ids, [table[name] for name in chosen[2:]]


def with_cudf(
    cudf: Any, body: bytes, separator: str, names: list[str], chosen: list[str]
) -> tuple[list[Frame], list[Any]] | None:
    """As `read_clean`, for the rows below any header."""
    if body.count(b"\r") != body.count(b"\r\n"):
        return None
    try:
        frame = cudf.read_csv(
            io.BytesIO(body), sep=separator, header=None, names=names, dtype="str", na_filter=False
        )
    except (ValueError, RuntimeError, OverflowError):
        return None
    # cuDF pads a short row and cuts a long one, so count the separators.
    if body.count(separator.encode()) != len(frame) * (len(names) - 1):
        return None
    for name in names:
        if frame[name].isna().any() or frame[name].str.contains(_SURPRISING_ID).any():
            return None
    ids = [frame[name] for name in chosen[:2]]
    if all(column.str.contains(_INTEGER).all() for column in ids):
        if max(int(column.str.len().max()) for column in ids) > _SAFE_DIGITS:
            return None
        ids = [column.astype("int64") for column in ids]
    # Weights are parsed on the host, because a GPU rounds some decimals differently.
    return ids, [frame[name].to_arrow() for name in chosen[2:]]
