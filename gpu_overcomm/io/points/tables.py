"""A row of numbers for each point or node, from a matrix, a frame or a file."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.inputs import load, parsing
from gpu_overcomm.io.nodes import keys, rows
from gpu_overcomm.io.points.matrices import checked_matrix, on_swamping, real_matrix, rows_with_gaps
from gpu_overcomm.io.tables.columns import DROPPING, GROUP, POINT_ID, place_of
from gpu_overcomm.io.tables.frames import as_frame
from gpu_overcomm.io.text.first_rows import Hints
from gpu_overcomm.io.text.values import is_mostly_numbers
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.ids import on_host, whole_numbers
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
        found = _points(rows.table_in(file, hints or Hints()), layout, 1)
    if file.data.startswith(b"%%MatrixMarket") and not layout.transpose:
        file.notes.append(f"if the columns are the points, as in 10x's, pass {option('transpose')}")
    return found._replace(notes=(*found.notes, *file.notes))


def _points(given: Any, layout: Layout, count_from: int | None) -> Points:
    """Columns without names count from `count_from`, or from 0."""
    frame, notes = as_frame(given), list[str]()
    is_found = count_from and not layout.transpose and has_key(given)
    if (
        frame is None
        and layout.id_column is not False
        and (is_found or layout.id_column is not None)
    ):
        frame = pd.DataFrame(real_matrix(given)).rename(columns=lambda at: at + (count_from or 0))
    if frame is None:
        matrix, ids, others = real_matrix(given), None, None
        matrix = real_matrix(matrix.T) if layout.transpose else matrix
        names: list[Hashable] = [at + (count_from or 0) for at in range(matrix.shape[1])]
        notes += ["transposed"] * layout.transpose + ["ids by position"]
        if layout.columns is not None:
            places = _places(layout.columns, names, count_from)
            matrix, names = matrix[:, places], [names[at] for at in places]
    else:
        used, others = _coordinates(rows.tidied(on_host(frame), notes), layout, count_from, notes)
        matrix, ids, names = _numbers(used, layout.drop_missing), used.index, list(used)
    if layout.drop_missing and len(gaps := rows_with_gaps(matrix)):
        kept = np.setdiff1d(np.arange(matrix.shape[0]), gaps)
        matrix, ids = matrix[kept], pd.Index(kept) if ids is None else ids[kept]
        others = None if others is None else others.iloc[kept]
        notes.append(f"{counted(len(gaps), 'row')} with a missing value dropped")
    matrix = checked_matrix(matrix, ids, DROPPING)
    return Points(matrix, ids, others, (*notes, *on_swamping(matrix, names)))


def has_key(matrix: Any) -> bool:
    """Whether a dense matrix of fractions has a column of ids at either side."""
    if not isinstance(matrix, np.ndarray) or matrix.ndim != 2 or matrix.dtype.kind != "f":
        return False
    return matrix.shape[1] > 2 and bool(keys.keys_in(pd.DataFrame(matrix[:, [0, -1]])))


def _coordinates(
    frame: Frame, layout: Layout, count_from: int | None, notes: list[str]
) -> tuple[Frame, Frame | None]:
    """The columns of numbers and any others, both indexed by id."""
    names, frame = list(frame), _indexed(frame, layout, count_from, notes)
    if layout.transpose:
        frame = frame.loc[:, [_is_coordinate(*each) for each in frame.items()]].T
        names, notes[-1] = list(frame), "transposed, with ids from the columns' names"
    if layout.columns is None:
        frame = rows.unpacked(frame, "f" if frame.select_dtypes("number").size else "fi")
        is_used = np.array([_is_coordinate(*each) for each in frame.items()], bool)
    else:
        is_used = frame.columns.isin(
            [names[at] for at in _places(layout.columns, names, count_from)]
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


def _places(columns: Any, names: list[Hashable], count_from: int | None) -> list[int]:
    listed = [columns] if isinstance(columns, str | int) else columns
    return [place_of(each, names, count_from) for each in listed]


def _indexed(frame: Frame, layout: Layout, count_from: int | None, notes: list[str]) -> Frame:
    """An index of unnamed numbers gives way to a column of ids."""
    names, index, place = list(frame), frame.index, None
    is_plain = rows.is_plain(index)
    may_yield = len(names) > 1 and (is_plain or (index.name is None and index.dtype.kind == "i"))
    if layout.id_column is not None and layout.id_column is not False:
        place = place_of(layout.id_column, names, count_from)
    elif layout.id_column is None and len(frame) and may_yield:
        asked = [] if layout.transpose else _places(layout.columns or (), names, count_from)
        kinds, found = [each.kind for each in frame.dtypes], keys.keys_in(frame)
        is_lone = sum(kind in "iuf" for kind in kinds) == 1 and rows.unpacked(frame, "fi") is frame
        counting = [at for at in found if kinds[at] != "O" and at not in asked and not is_lone]
        is_named = POINT_ID.rank(names[0]) is not None and kinds[0] != "f"
        leads = is_plain and (is_named or (kinds[0] == "O" and 0 in found and 0 not in asked))
        place = 0 if leads and 0 not in counting else next(iter(counting), None)
        frame = frame.astype({names[at]: "category" for at in counting if at != place})
    if place is None:
        notes.append("ids by position" if is_plain else "ids from the index")
        return frame
    column = f"column {shown(names[place])}" if names[place] != "" else "the unnamed column"
    notes.append(f"ids from {column}")
    rest = frame.iloc[:, np.arange(len(names)) != place]
    return rest.set_axis(pd.Index(whole_numbers(frame.iloc[:, place]).array))


def _is_coordinate(name: Any, column: Frame) -> bool:
    if column.dtype.kind in "biuf":
        return column.dtype.kind == "f" or not (GROUP.rank(name) is not None or name == "target")
    return is_mostly_numbers(column)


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
