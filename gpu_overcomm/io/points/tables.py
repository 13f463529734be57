"""A row of numbers for each point or node, from a matrix, a frame or a file."""

import io
import os
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.inputs import Input, decode, load, parsing
from gpu_overcomm.io.tables.columns import GROUP, Role
from gpu_overcomm.io.tables.frames import as_frame, fetched
from gpu_overcomm.io.tables.parquet import is_parquet, parquet_frame
from gpu_overcomm.io.tables.spreadsheet_guard import unguard
from gpu_overcomm.io.tables.workbooks import sheet_as_text
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.first_rows import Hints, counts_up, first_rows, usual_width
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import on_host
from gpu_overcomm.wording import shown

_ID = Role("id", ("id", "", "unnamed0", "index", "node", "name", "cell", "barcode", "sample"))


class Points(NamedTuple):
    """On the host."""

    values: Any  # finite float64, dense or CSR
    ids: Frame | None = None
    attributes: Frame | None = None  # with a row for each point
    notes: tuple[str, ...] = ()


def points_of(given: Any, hints: Hints | None = None) -> Points:
    """A frame's index gives the ids, and its columns of words become attributes."""
    if isinstance(given, str | os.PathLike) or hasattr(given, "read"):
        with parsing(file := load(given), "points"):
            found = points_of(table_in(file, hints or Hints()))
        return found._replace(notes=(*file.notes, *found.notes))
    if (frame := as_frame(given)) is None:
        return Points(checked_matrix(given))
    frame, notes = indexed(_unpacked(on_host(frame))), []
    is_other = [not _is_coordinate(name, column) for name, column in frame.items()]
    if all(is_other):
        raise InputError(
            f"points need a column of numbers, but {shown(list(frame))} hold other things"
        )
    others = frame.loc[:, is_other]
    if any(is_other):
        notes.append(f"{shown(list(others))} kept as attributes, and not as coordinates")
    matrix = frame.loc[:, np.logical_not(is_other)].to_numpy(np.float64, na_value=np.nan)
    return Points(
        checked_matrix(matrix, frame.index),
        frame.index,
        others if any(is_other) else None,
        tuple(notes),
    )


def checked_matrix(given: Any, ids: Frame | None = None) -> Any:
    """On the host, as finite float64: a NumPy array, or a CSR array in canonical form."""
    from scipy.sparse import csr_array, issparse

    given = fetched(given)
    try:
        if np.iscomplexobj(given):
            raise TypeError("they are complex")
        matrix: Any = (
            csr_array(given, dtype=float, copy=True)
            if issparse(given)
            else np.asarray(given, float)
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"expected a matrix of real numbers: {error}") from error
    if matrix.ndim != 2 or matrix.shape[1] == 0:
        raise InputError(
            f"expected a row of numbers for each point, and not the shape {matrix.shape}"
        )
    if issparse(matrix):
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        bad = np.unique(
            np.searchsorted(matrix.indptr, np.flatnonzero(~np.isfinite(matrix.data)), "right") - 1
        )
    else:
        bad = np.flatnonzero(~np.isfinite(matrix).all(axis=1))
    if len(bad):
        name = (
            "" if ids is None or ids[bad[0]] == bad[0] else f" ({shown(ids[bad[:1]].tolist()[0])})"
        )
        more = f", as do {len(bad) - 1:,} more" * (len(bad) > 1)
        raise InputError(f"row {bad[0]}{name} holds NaN or infinity{more}. Drop or fill such rows")
    return matrix


def indexed(frame: Frame) -> Frame:
    """Where the index is a plain count, a first column of names or of ids takes its place."""
    if frame.shape[1] < 2 or not frame.index.equals(pd.RangeIndex(len(frame))):
        return frame
    name, first = frame.columns[0], frame.iloc[:, 0]
    is_named = isinstance(name, str) and _ID.rank(name) is not None and first.dtype.kind != "f"
    if is_named or (first.dtype.kind == "O" and first.is_unique and not _is_mostly_numbers(first)):
        return frame.iloc[:, 1:].set_axis(pd.Index(first.array))
    return frame


def table_in(file: Input, hints: Hints) -> Any:
    """A matrix or a frame."""
    import scipy.io
    import scipy.sparse

    stream = io.BytesIO(file.data)
    if file.data.startswith(b"\x93NUMPY"):
        return np.load(stream, allow_pickle=False)
    if file.suffix == ".npz":
        if "format" in (archive := np.load(stream, allow_pickle=False)):
            return scipy.sparse.load_npz(io.BytesIO(file.data))
        if len(names := [name for name in archive if archive[name].ndim == 2]) != 1:
            raise InputError(f"it must hold one matrix, and has {shown(names)}")
        return archive[names[0]]
    if is_parquet(file):
        return parquet_frame(CpuRuntime(), file)
    if file.suffix == ".xlsx":
        sheet_as_text(file, None, ())
        hints = Hints("\t", hints.header, hints.skip_rows)
    decode(file, hints.encoding)
    if file.data.startswith(b"%%MatrixMarket"):
        return scipy.io.mmread(io.BytesIO(file.data))
    return _text_frame(file, hints)


def _text_frame(file: Input, hints: Hints) -> Frame:
    start = first_rows(file, hints)
    if not start.sample:
        raise file.error("the file is empty")
    rows = start.split(file)
    top, width = rows.row(0), int(np.median(np.diff(rows.offsets)))
    has_header = hints.header
    if has_header is None:
        below = start.sample[1:]
        has_header = (
            ((len(top) > 2 or "" in top) and counts_up([name for name in top if name]))
            or any(
                not values.is_number(name)
                and any(values.is_number("".join(row[at:][:1])) for row in below)
                for at, name in enumerate(top)
                if name.casefold() not in ("", "nan", "na", "inf", "-inf")
            )
            or (_ID.rank(top[0]) is not None and top[0] != "")
        )
    # The first line of a word2vec file has the counts of its rows and columns.
    is_size = top == [str(len(rows) - 1), str(usual_width(start.sample) - 1)] and width > 2
    body = np.arange(int(has_header or is_size), len(rows))
    names = top if has_header and not is_size else [f"column {at + 1}" for at in range(width)]
    names = [""] * (width == len(names) + 1) + names  # R's row names
    if len(wide := body[rows.widths[body] > len(names)]):
        raise file.error(f"the row has more than {len(names)} fields", rows.lines[wide[0]])
    columns = [attributes.from_text(unguard(rows.column(at, body))) for at in range(len(names))]
    return pd.concat(columns, axis=1, keys=names)


def _unpacked(frame: Frame) -> Frame:
    """A column with a vector in each cell, as embeddings are stored, is the whole of the points."""
    vectors = [
        name
        for name, each in frame.items()
        if len(each)
        and isinstance(each.iloc[0], np.ndarray | list)
        and np.asarray(each.iloc[0]).dtype.kind == "f"
    ]
    if not vectors:
        return frame
    if len(vectors) > 1:
        raise InputError(f"any of {shown(vectors)} may hold the points. Keep only one of them")
    rest = frame.drop(columns=vectors)
    words = rest.loc[
        :, [each.dtype.kind == "O" or _ID.rank(name) is not None for name, each in rest.items()]
    ]
    return pd.concat(
        [words, pd.DataFrame(np.stack(frame[vectors[0]].tolist()), frame.index)], axis=1
    )


def _is_coordinate(name: Any, column: Frame) -> bool:
    if column.dtype.kind in "biuf":
        return column.dtype.kind == "f" or not (GROUP.rank(name) is not None or name == "target")
    if column.dtype.kind == "O" and not hasattr(column, "cat") and _is_mostly_numbers(column):
        if not (is_word := pd.to_numeric(column, errors="coerce").isna() & column.notna()).any():
            return True
        row = int(is_word.to_numpy().argmax())
        raise InputError(
            f"row {row} holds {shown(column.iloc[row])} among the numbers of {shown(name)}"
        )
    return False


def _is_mostly_numbers(column: Frame) -> bool:
    return 2 * sum(values.is_number(str(each)) for each in column[:100]) > min(len(column), 100)
