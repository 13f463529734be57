"""Reads a table with a row for each node or point: its header, types and stray rows."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.inputs import Input, decode
from gpu_overcomm.io.nodes.keys import is_key
from gpu_overcomm.io.tables.columns import NODE_ID, POINT_ID
from gpu_overcomm.io.tables.parquet import is_parquet, parquet_frame
from gpu_overcomm.io.tables.spreadsheet_guard import unguard
from gpu_overcomm.io.tables.workbooks import NODE_SHEETS, sheet_as_text
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.first_rows import (
    MOST_TITLE_ROWS,
    Hints,
    Sample,
    counts_up,
    first_rows,
    usual_width,
)
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import TEXT, comparable
from gpu_overcomm.wording import counted, shown

# word2vec's first line has the counts of rows and columns. Its words may be any marks, as GloVe's.
_WORD_VECTORS = re.compile(rb'(?m)\A\d+ \d+\s*\n\S+( \S+){2}|^"[^"\n]*( -?\d\S*){2}\s*$')
# Two numbers or more in brackets, or three or more of which the first is a fraction.
_WRITTEN_VECTOR = re.compile(
    r"([\[({]\s*[+-]?\d[\d.eE+-]*[\s,;|]|[+-]?\d+\.\d[\deE+-]*[\s,;|]+[\d.eE+-]+[\s,;|])"
    r"[\s\d.,;|eE+-]++[\])}]?$"
).match
_MASK = "\x01"


def frame_in(file: Input, hints: Hints, ids: Frame | None = None) -> tuple[Frame, bool]:
    """The table, and whether its columns are all still text. `ids` help to tell a header."""
    if is_parquet(file):
        return parquet_frame(CpuRuntime(), file), False
    if file.suffix == ".xlsx":
        sheet_as_text(file, None, () if ids is None else NODE_SHEETS)
        hints = replace(hints, separator="\t", encoding=None)
    decode(file, hints.encoding)
    if has_words := _WORD_VECTORS.search(file.data):
        file.data = file.data.replace(b'"', _MASK.encode())
        hints = replace(hints, comments=hints.comments or "none", separator=hints.separator or " ")
        file.memo.clear()
    start = first_rows(file, hints)
    if not start.sample:
        raise file.error("the file is empty")
    rows, width = start.split(file), usual_width(start.sample)
    width = width if start.is_all and width < 1000 else int(np.median(rows.widths))
    is_size = rows.row(0) == [str(len(rows) - 1), str(width - 1)] and width > 2
    first, has_header = (1, False) if is_size else _top(start.sample, hints.header, ids)
    names = rows.row(first) if has_header else [f"column {at + 1}" for at in range(width)]
    body = np.arange(first + has_header, len(rows))
    if has_header and len(body) and (rows.widths[body] == len(names) + 1).all():
        names = ["", *names]  # R's row names
    if len(wide := body[rows.widths[body] > len(names)]):
        problem = f"the row has more than {len(names)} fields. Quote any that holds the separator"
        raise file.error(problem, rows.lines[wide[0]])
    if first > is_size:
        file.notes.append(f"{shown(start.sample[0][0])} skipped as a title")
    columns = [unguard(rows.column(at, body)) for at in range(len(names))]
    columns[0] = pc.replace_substring(columns[0], _MASK, '"') if has_words else columns[0]
    keys = [name.lstrip("#") for name in names]
    return pd.concat(map(values.text_column, columns), axis=1, keys=keys), True


def _top(sample: Sample, insisted: bool | None, ids: Frame | None) -> tuple[int, bool]:
    """The first row that is no title, and whether it is a header."""
    # A header may lack R's row names, but a title with a comma in it is narrower still.
    least = min(usual_width(sample), 2)
    if all(len(row) == len(sample[-1]) for row in sample[len(sample) // 2 :]):
        least = max(least, len(sample[-1]) - 1) if _is_numeric(sample[-1][-1]) else least
    rows = [
        each
        for each in enumerate(sample[:MOST_TITLE_ROWS])
        if not each[1][0].startswith(("# ", "% "))
    ]
    wide = next((at for at, row in rows if len(row) >= least), 0)
    filled = next(
        (at for at, row in rows if sum(map(bool, row)) >= min(least, 2) and at >= wide), wide
    )
    for at in (filled, wide):  # a spreadsheet pads its title with empty cells
        if _is_header(sample[at], sample[at + 1 :], ids) if insisted is None else insisted:
            return at, True
    return wide, False


def _is_header(top: list[str], below: Sample, ids: Frame | None) -> bool:
    if (len(top) > 2 or "" in top) and counts_up([name for name in top if name]):
        return True
    heads_numbers = [
        name.casefold() not in ("", "nan", "na", "n/a", "inf", "-inf")
        and not _is_numeric(name)
        and 2 * sum(_is_numeric("".join(row[at:][:1])) for row in below) > len(below)
        for at, name in enumerate(top)
    ]
    if ids is None:
        return any(heads_numbers) or (POINT_ID.rank(top[0]) is not None and top[0] != "")
    known, fields = comparable(ids, pd.Index(top, dtype=TEXT))
    is_unlike = not fields.isin(known).any() and not all(map(values.is_number, top))
    return heads_numbers[0] or is_unlike or NODE_ID.find(top) is not None


def _is_numeric(cell: str) -> bool:
    return values.is_number(cell) or bool(_WRITTEN_VECTOR(cell))


def typed(frame: Frame) -> Frame:
    """With each column of text as numbers, if all of it is."""
    columns = attributes.typed(dict(enumerate(each for _, each in frame.items())))
    parts = [each.infer_objects().set_axis(frame.index) for each in columns.values()]
    return pd.concat(parts, axis=1, keys=frame.columns)


def tidied(frame: Frame, notes: list[str]) -> Frame:
    """Without empty columns, and without a first or last row that only speaks of the others."""
    if len(frame) and (is_empty := frame.isna().all().to_numpy()).any():
        notes.append(f"{counted(int(is_empty.sum()), 'empty column')} left out")
        frame = frame.loc[:, ~is_empty]
    for place, others in ((-1, slice(-1)), (0, slice(1, None))):
        if is_stray(frame, place, notes):
            rest = typed(frame.iloc[others])  # its words may have kept a column from being numbers
            frame = rest.reset_index(drop=True) if is_plain(frame.index) else rest
    return frame


def is_plain(index: Frame) -> bool:
    return bool(index.equals(pd.RangeIndex(len(index))))


def is_stray(frame: Frame, place: int, notes: list[str]) -> bool:
    """Whether the first or the last row holds totals, units or a remark. If so, a note says it."""
    is_numeric = [
        each.dtype.kind in "iuf" or values.is_mostly_numbers(each) for _, each in frame.items()
    ]
    if len(frame) < 6 or not any(is_numeric):
        return False
    cells = frame.loc[:, is_numeric]
    numbers = cells.apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    own, others = numbers[place], np.delete(numbers, place, axis=0)
    sums, is_word = np.nansum(others, axis=0), np.isnan(own) & cells.iloc[place].notna().to_numpy()
    n_sums = (np.isclose(own, sums, rtol=1e-3, atol=0) & (sums != 0)).sum()
    has_label = is_word.any() or not all(is_numeric)
    are_ids = any(is_key("", pd.Series(each)) for each in others[:, is_word].T)
    if 2 * n_sums > max((~np.isnan(own) & (sums != 0)).sum(), 2 * (not has_label)):
        why = "adds up the others"
    elif are_ids or (is_word.any() and len(own) > 1 and np.isnan(own).all()):
        why = f"has {shown(cells.iloc[place, is_word.argmax()])} where the others have numbers"
    else:
        return False
    notes.append(f"the {'last' if place else 'first'} row left out, since it {why}")
    return True


def unpacked(frame: Frame, kinds: str = "f") -> Frame:
    """A column with a vector in each cell, as embeddings are stored, is the whole of the numbers.

    `kinds` are the types of number that count.
    """
    firsts = {name: _as_vector(each.iloc[0]) for name, each in frame.items() if len(each)}
    names = [
        name
        for name, each in firsts.items()
        if isinstance(each, np.ndarray | list) and np.asarray(each).dtype.kind in kinds
    ]
    if not names:
        return frame
    if len(names) > 1:
        raise InputError(f"any of {shown(names)} may hold the points. Keep only one of them")
    blank = [np.nan] * len(firsts[names[0]])
    cells = [each if np.ndim(each) else blank for each in map(_as_vector, frame[names[0]])]
    if len(set(map(len, cells))) > 1:
        raise InputError(f"the vectors in {shown(names[0])} differ in length")
    words = frame.drop(columns=names).select_dtypes(exclude=["number", "bool"])
    return pd.concat([words, pd.DataFrame(np.stack(cells).astype(float), frame.index)], axis=1)


def _as_vector(cell: Any) -> Any:
    if not isinstance(cell, str) or not _WRITTEN_VECTOR(cell):
        return cell
    if "..." in cell:
        raise InputError("the vectors were written in short, with '...' in place of most numbers")
    return pd.to_numeric(np.array(re.sub(r"[][(){},;|]", " ", cell).split(), object))


def table_in(file: Input, hints: Hints, ids: Frame | None = None) -> Any:
    """A matrix, or a frame whose columns have their types."""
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
    if file.data.startswith(b"\x89HDF"):
        raise InputError(
            "it is HDF5. If it has 10x's counts, open it with scanpy.read_10x_h5, and pass that "
            "AnnData or write it as .h5ad"
        )
    if re.match(rb'\s*(\[\s*)?\{\s*"', file.data):
        raise InputError("it is JSON. Open it with pandas.read_json, and pass that frame")
    if file.data.startswith(b"%%MatrixMarket"):
        return scipy.io.mmread(stream)
    frame, is_text = frame_in(file, hints, ids)
    return typed(frame) if is_text else frame
