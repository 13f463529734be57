"""A row of numbers for each point or node, from a matrix, a frame or a file."""

import io
import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.inputs import Input, load, parsing
from gpu_overcomm.io.nodes import rows
from gpu_overcomm.io.points.matrices import checked_matrix, on_swamping, real_matrix, rows_with_gaps
from gpu_overcomm.io.tables.columns import DROPPING, GROUP, place_of
from gpu_overcomm.io.tables.frames import as_frame
from gpu_overcomm.io.text.first_rows import Hints
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.ids import on_host
from gpu_overcomm.wording import counted, option, shown


@dataclass(frozen=True)
class Layout:
    """See `Graph.from_points`."""

    id_column: Hashable | None = None
    columns: Sequence[Hashable] | None = None
    transpose: bool = False
    drop_missing: bool = False


class Points(NamedTuple):
    """On the host."""

    values: Any  # finite float64, dense or CSR
    ids: Frame | None = None
    attributes: Frame | None = None  # with a row for each point
    notes: tuple[str, ...] = ()


def points_of(given: Any, hints: Hints | None = None, layout: Layout | None = None) -> Points:
    """A table's columns of words become attributes."""
    layout = layout or Layout()
    if not isinstance(given, str | os.PathLike) and not hasattr(given, "read"):
        return _points(given, layout, None)
    with parsing(file := load(given), "points"):
        found = _points(table_in(file, hints or Hints()), layout, 1)
    if file.data.startswith(b"%%MatrixMarket") and not layout.transpose:
        file.notes.append(f"if the columns are the points, as in 10x's, pass {option('transpose')}")
    return found._replace(notes=(*found.notes, *file.notes))


def _points(given: Any, layout: Layout, count_from: int | None) -> Points:
    """Columns without names count from `count_from`, or from 0."""
    frame, notes = as_frame(given), list[str]()
    if frame is None and layout.id_column is not None and layout.id_column is not False:
        frame = pd.DataFrame(real_matrix(given)).rename(columns=lambda at: at + (count_from or 0))
    if frame is None:
        matrix, ids, others = real_matrix(given), None, None
        matrix = real_matrix(matrix.T) if layout.transpose else matrix
        names: list[Hashable] = [at + (count_from or 0) for at in range(matrix.shape[1])]
        notes += ["transposed"] * layout.transpose + ["ids by position"]
        if layout.columns is not None:
            places = [place_of(each, names, count_from) for each in _listed(layout.columns)]
            matrix, names = matrix[:, places], [names[at] for at in places]
    else:
        used, others = _coordinates(tidied(on_host(frame), notes), layout, count_from, notes)
        matrix, ids, names = _numbers(used, layout.drop_missing), used.index, list(used)
    if layout.drop_missing and len(gaps := rows_with_gaps(matrix)):
        kept = np.setdiff1d(np.arange(matrix.shape[0]), gaps)
        matrix, ids = matrix[kept], pd.Index(kept) if ids is None else ids[kept]
        others = None if others is None else others.iloc[kept]
        notes.append(f"{counted(len(gaps), 'row')} with a missing value dropped")
    matrix = checked_matrix(matrix, ids, DROPPING)
    return Points(matrix, ids, others, (*notes, *on_swamping(matrix, names)))


def _coordinates(
    frame: Frame, layout: Layout, count_from: int | None, notes: list[str]
) -> tuple[Frame, Frame | None]:
    """The columns of numbers and any others, both indexed by id."""
    names, frame = list(frame), _indexed(frame, layout, count_from, notes)
    if layout.transpose:
        frame = frame.loc[:, [_is_coordinate(*each) for each in frame.items()]].T
        names, notes[-1] = list(frame), "transposed, with ids from the columns' names"
    if layout.columns is None:
        frame = _unpacked(frame)
        is_used = np.array([_is_coordinate(*each) for each in frame.items()], bool)
    else:
        is_used = frame.columns.isin(
            [names[place_of(each, names, count_from)] for each in _listed(layout.columns)]
        )
    if not is_used.any():
        raise InputError(
            f"points need a column of numbers, but {shown(list(frame))} hold other things"
        )
    if is_used.all():
        return frame, None
    notes.append(
        f"{shown(list(frame.columns[~is_used]))} kept as attributes, and not as coordinates"
    )
    return frame.loc[:, is_used], frame.loc[:, ~is_used]


def _listed(columns: Any) -> list[Hashable]:
    return [columns] if isinstance(columns, str | int) else list(columns)


def tidied(frame: Frame, notes: list[str]) -> Frame:
    """Without empty columns, and without a last row that adds up the others."""
    if len(frame) and (is_empty := frame.isna().all().to_numpy()).any():
        notes.append(f"{counted(int(is_empty.sum()), 'empty column')} left out")
        frame = frame.loc[:, ~is_empty]
    numbers = frame.select_dtypes("number")
    if len(frame) < 6 or numbers.shape[1] == 0:
        return frame
    sums, last = (
        each.to_numpy(float, na_value=np.nan)
        for each in (numbers.iloc[:-1].sum(), numbers.iloc[-1])
    )
    is_sum = np.isclose(last, sums, rtol=1e-3, atol=0) & (sums != 0)
    if 2 * is_sum.sum() <= max(
        (~np.isnan(last) & (sums != 0)).sum(), 2 - 2 * (numbers.shape != frame.shape)
    ):
        return frame
    notes.append("the last row left out, since it adds up the others")
    frame = frame.iloc[:-1]
    # Its label or its blanks may have kept a column from being whole numbers.
    return pd.concat([_retyped(each) for _, each in frame.items()], axis=1, keys=frame.columns)


def _retyped(column: Frame) -> Frame:
    if pd.api.types.is_string_dtype(column):
        return attributes.from_text(pa.array(column, pa.string(), from_pandas=True)).set_axis(
            column.index
        )
    return column.infer_objects()


def _indexed(frame: Frame, layout: Layout, count_from: int | None, notes: list[str]) -> Frame:
    """An index of unnamed numbers gives way to a column of ids."""
    names, index, place = list(frame), frame.index, None
    is_plain = index.equals(pd.RangeIndex(len(frame)))
    if layout.id_column is not None and layout.id_column is not False:
        place = place_of(layout.id_column, names, count_from)
    elif (
        layout.id_column is None
        and len(frame)
        and len(names) > 1
        and (is_plain or (index.name is None and index.dtype.kind == "i"))
    ):
        asked = [
            names[place_of(each, names, count_from)]
            for each in _listed(layout.columns or ())
            if not layout.transpose
        ]
        keys = [
            at
            for at, (name, each) in enumerate(frame.items())
            if name not in asked
            and (each.dtype.kind != "O" or (is_plain and at == 0))
            and rows.is_key(name, each)
        ]
        if frame.select_dtypes("number").shape[1] == 1 and _unpacked(frame) is frame:
            keys = [at for at in keys if frame.dtypes.iloc[at].kind == "O"]  # the only coordinate
        is_named = isinstance(names[0], str) and rows.POINT_ID.rank(names[0]) is not None
        keys = [0] * (is_plain and is_named and frame.dtypes.iloc[0].kind != "f") + keys
        place = keys[0] if keys else None
        if counting := [at for at in keys if at != place and frame.dtypes.iloc[at].kind != "O"]:
            frame = frame.astype(dict.fromkeys([names[at] for at in counting], "category"))
    if place is None:
        notes.append("ids by position" if is_plain else "ids from the index")
        return frame
    notes.append(
        f"ids from column {shown(names[place])}"
        if names[place] != ""
        else "ids from the unnamed column"
    )
    rest = frame.iloc[:, np.arange(len(names)) != place]
    return rest.set_axis(pd.Index(rows.whole_numbers(frame.iloc[:, place]).array))


def table_in(file: Input, hints: Hints, ids: Frame | None = None) -> Any:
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
    if file.data.startswith(b"\x89HDF"):
        raise InputError(
            "it is HDF5. If it has 10x's counts, open it with scanpy.read_10x_h5, and pass that "
            "AnnData or write it as .h5ad"
        )
    if file.data.startswith(b"%%MatrixMarket"):
        return scipy.io.mmread(io.BytesIO(file.data))
    frame, is_text = rows.frame_in(file, hints, ids)
    return (
        pd.concat([_retyped(each) for _, each in frame.items()], axis=1, keys=frame.columns)
        if is_text
        else frame
    )


def _unpacked(frame: Frame) -> Frame:
    """A column with a vector in each cell, as embeddings are stored, is the whole of the points."""
    for name, each in frame.items():
        if each.dtype.kind == "O" and len(each) and rows.WRITTEN_VECTOR(str(each.iloc[0])):
            frame = frame.copy()
            frame[name] = each.map(_as_vector)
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
    width = len(frame[vectors[0]].iloc[0])
    cells = [[np.nan] * width if np.ndim(each) == 0 else each for each in frame[vectors[0]]]
    if len(set(map(len, cells))) > 1:
        raise InputError(f"the vectors in {shown(vectors[0])} differ in length")
    words = rest.loc[:, [each.kind == "O" for each in rest.dtypes]]
    return pd.concat([words, pd.DataFrame(np.stack(cells), frame.index)], axis=1)


def _as_vector(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    if "..." in cell:
        raise InputError("the vectors were written in short, with '...' in place of most numbers")
    return np.array(cell.strip("[] ").replace(",", " ").split(), float)


def _is_coordinate(name: Any, column: Frame) -> bool:
    if column.dtype.kind in "biuf":
        return column.dtype.kind == "f" or not (GROUP.rank(name) is not None or name == "target")
    return is_spoilt_numbers(column)


def is_spoilt_numbers(column: Frame) -> bool:
    """Whether it is text, of which most is numbers."""
    return (
        column.dtype.kind == "O" and not hasattr(column, "cat") and rows.is_mostly_numbers(column)
    )


def _numbers(frame: Frame, forgives: bool) -> Array:
    matrix = np.empty(frame.shape)
    for at, (name, column) in enumerate(frame.items()):
        numbers = pd.to_numeric(
            column.astype(object) if hasattr(column, "cat") else column, errors="coerce"
        )
        if not forgives and (is_word := (numbers.isna() & column.notna()).to_numpy()).any():
            row = int(is_word.argmax())
            raise InputError(
                f"row {row} holds {shown(column.iloc[row])} among the numbers of "
                f"{shown(name)}. {DROPPING}"
            )
        matrix[:, at] = numbers.to_numpy(float, na_value=np.nan)
    return matrix
