"""A matrix as text, with or without names for its rows and its columns."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.first_rows import (
    FirstRows,
    Hints,
    Sample,
    counts_up,
    first_rows,
)
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.wording import shown

_NOTHING = r"^(-?0*([.,]0*)?([eE][+-]?0+)?|NA|NaN|nan|FALSE|False|false)$"
_TRUE = "^(TRUE|True|true)$"
_TOTAL = r"(?i)(grand )?totals?|sum|all"


class Layout(NamedTuple):
    first_row: int  # of the values
    has_header: bool
    has_row_names: bool


class Matrix(NamedTuple):
    """The cells that are not zero or empty, with their values as text."""

    rows: Array
    columns: Array
    text: Any
    lines: Array
    names: list[Frame]  # the nodes', or else the rows' and the columns'
    is_numbered: bool  # whether the file names nothing


def layout_of(start: FirstRows) -> Layout | None:
    """How the first rows would be a matrix, if they could be."""
    sample = start.sample
    first = next((at for at, row in enumerate(sample[:5]) if len(row) > 1), 0)  # below any title
    top, below = sample[first : first + 1], sample[first + 1 :]
    if not below or not all(_is_value(field) for row in below for field in row[1:]):
        return None
    has_header = _is_header(top[0], below)
    body = sample[first + has_header :]
    firsts = [row[0] for row in body]
    is_distinct = len(set(firsts)) == len(firsts)
    if not all(map(_is_value, firsts)):
        return Layout(first + has_header, has_header, True) if is_distinct else None
    # Names that are numbers show only by being distinct, where the values are mostly 0.
    is_set_apart = counts_up(firsts) or (has_header and (top[0][0] == "" or _is_often_empty(body)))
    return Layout(first + has_header, has_header, is_distinct and len(body) > 2 and is_set_apart)


def is_matrix(start: FirstRows) -> bool:
    """Whether the first rows cannot well be a list of edges."""
    if max(start.widths, default=0) < 3 or (layout := layout_of(start)) is None:
        return False
    body = start.sample[layout.first_row :]
    if layout.has_header and layout.has_row_names:
        if _names_agree(start.sample[layout.first_row - 1], body):
            return True
    elif not layout.has_header and len(start.widths) > 1 and start.separator == " ":
        return False
    cells = [row[layout.has_row_names :] for row in body]
    width = max(map(len, cells))
    # In a list of edges the first two columns hold ids, and few of those are 0.
    leading = [[*row, "", ""][:2] for row in cells]
    is_sparse = _is_often_empty(cells, 0) and all(
        _is_often_empty(leading, at, at + 1) for at in (0, 1)
    )
    if len(body) == width or (not start.is_all and width >= len(body)):
        is_hollow = all(_is_nothing("".join(row[at : at + 1])) for at, row in enumerate(cells))
        if width < 4:
            return is_hollow and _is_symmetric(cells)
        return is_sparse or is_hollow or is_binary(cells) or _is_symmetric(cells)
    if len(body) < 3 or (not layout.has_header and len({row[0] for row in leading}) == 1):
        return False  # the second may be a star's list of edges
    if is_binary(cells):
        return width > 2 or (layout.has_row_names and is_sparse)
    return is_sparse and width > 3 and (layout.has_row_names or layout.has_header)


def is_binary(cells: Sample) -> bool:
    fields = {field for row in cells for field in row}
    return all(
        _is_nothing(each) or re.match(rf"{_TRUE}|^1(\.0*(e\+00)?)?$", each) for each in fields
    )


def read_matrix(file: Input, hints: Hints) -> Matrix:
    start = first_rows(file, hints)
    if (layout := layout_of(start)) is None:
        raise file.error(
            "this is not a matrix, whose cells are numbers and whose rows have distinct names"
        )
    rows, skip = start.split(file), int(layout.has_row_names)
    body = np.arange(layout.first_row, len(rows))
    widths = np.diff(rows.offsets)[body] - skip
    n_columns = int(rows.widths[body].max()) - skip
    column_names: Any = None
    if layout.has_header:
        column_names = rows.fields_from(0, body[:1] - 1)[0]
        column_names = column_names.filter(pc.not_equal(column_names, ""))
        # The corner may hold a word, be empty, or be left out as R does.
        corner = start.sample[layout.first_row - 1][0]
        column_names = column_names[int(skip and corner != "" and len(column_names) != n_columns) :]
        n_columns = len(column_names)
    if len(
        wrong := body[(widths < n_columns) | (rows.widths[body] - skip > n_columns)]
    ) and not _is_triangle(rows.widths[body] - skip):
        raise file.error(
            f"the row does not have the matrix's {n_columns:,} columns", rows.lines[wrong[0]]
        )

    is_cell = rows.filled & ~values.matching(rows.fields, _NOTHING)
    is_cell[: rows.offsets[layout.first_row]] = False
    is_cell[rows.offsets[body]] &= not skip
    places = np.flatnonzero(is_cell)
    owners = np.searchsorted(rows.offsets, places, "right") - 1
    text = pc.replace_substring_regex(rows.fields.take(places), _TRUE, "1")
    columns = places - rows.offsets[owners] - skip
    row_names: Any = rows.column(0, body) if skip else None
    is_numbered = row_names is None and column_names is None
    n_rows, kept = len(body), np.ones(len(places), bool)
    if _ends_in_totals(row_names, text, is_last := owners == body[-1]):
        file.notes.append("the row of totals skipped")
        row_names, n_rows, kept = row_names[:-1], n_rows - 1, kept & ~is_last
    if _ends_in_totals(column_names, text, is_last := columns == n_columns - 1):
        file.notes.append("the column of totals skipped")
        column_names, n_columns, kept = column_names[:-1], n_columns - 1, kept & ~is_last
    names, order = _names(file, row_names, column_names, n_rows, n_columns)
    owners, columns, text = owners[kept], order[columns[kept]], text.filter(kept)
    return Matrix(owners - layout.first_row, columns, text, rows.lines[owners], names, is_numbered)


def _ends_in_totals(names: Any, cells: Any, is_last: Array) -> bool:
    """Whether the last row or column is named as a total, and holds as much as all the others."""
    if names is None or not re.fullmatch(_TOTAL, names[-1].as_py() or ""):
        return False
    cells = pc.replace_substring(cells, ",", ".")
    if not values.matching(cells, values.PLAIN_NUMBER).all():
        return False
    numbers = pc.cast(cells, pa.float64()).to_numpy()
    return bool(np.isclose(numbers[is_last].sum(), numbers[~is_last].sum(), rtol=1e-3))


def _names(
    file: Input, of_rows: Any, of_columns: Any, n_rows: int, n_columns: int
) -> tuple[list[Frame], Array]:
    """The ids, and the place among them of each column."""
    given = [None if each is None else each.to_pylist() for each in (of_rows, of_columns)]
    for names in filter(None, given):
        if None in names or len(set(names)) < len(names):
            repeated = next((name for name, count in Counter(names).items() if count > 1), None)
            raise file.error(f"a row or a column has no name of its own ({shown(repeated)})")
    rows, columns = (
        names or [str(at + 1) for at in range(size)]
        for names, size in zip(given, (n_rows, n_columns), strict=True)
    )
    order = np.arange(n_columns)
    places = {name: at for at, name in enumerate(rows)}
    if n_rows == n_columns:
        if places.keys() == set(columns):
            return _ids(rows), np.array([places[name] for name in columns])
        if list(map(_plain, rows)) == list(map(_plain, columns)) or _are_numbered(columns):
            return _ids(rows), order
        if counts_up(rows):
            return _ids(columns), order
    if (
        all(given)
        and 2 * len(places.keys() & columns) > min(n_rows, n_columns)
        and not counts_up(rows)
    ):
        # One kind of node, of which some have only a row or only a column.
        everyone = list(dict.fromkeys([*rows, *columns]))
        places = {name: at for at, name in enumerate(everyone)}
        return _ids(everyone), np.array([places[name] for name in columns])
    return _ids(rows) + _ids(columns), order


def _ids(names: list[str]) -> list[Frame]:
    return values.id_columns([pa.array(names, pa.string())])


def _are_numbered(names: list[str]) -> bool:
    return counts_up([name.lstrip("VX") for name in names])


def _plain(name: str) -> str:
    """R turns the column names "1" and "Ann Lee" into "X1" and "Ann.Lee"."""
    return re.sub(r"^X(?=\d)|[\W_]", "", name).casefold()


def _is_value(field: str) -> bool:
    return values.is_number(field) or _is_nothing(field) or re.match(_TRUE, field) is not None


def _is_nothing(field: str) -> bool:
    return re.match(_NOTHING, field) is not None


def _is_header(top: list[str], below: Sample) -> bool:
    if top[0] == "" or not all(map(_is_value, top[1:])):
        return True
    # Numbers as names: those of the rows, or a count of the columns.
    firsts = [row[0] for row in below]
    names_rows = (
        len(set(top)) == len(top)
        and len(firsts) >= min(len(top) - 1, 100)
        and firsts in (top[: len(firsts)], top[1 : len(firsts) + 1])
    )
    return len(top) > 3 and (names_rows or (counts_up(top) and len(below) == len(top)))


def _names_agree(header: list[str], body: Sample) -> bool:
    of_rows, of_columns = {_plain(row[0]) for row in body}, set(map(_plain, filter(None, header)))
    n_shared = len(of_rows & of_columns)
    is_square = len(of_columns) > 3 or len(of_rows) == 3
    return is_square and n_shared >= max(3, 0.9 * min(len(of_rows), len(of_columns) - 1))


def _is_often_empty(rows: Sample, first: int = 1, end: int | None = None) -> bool:
    """Whether a quarter or more of these columns' cells are 0 or empty."""
    width = (end or max(map(len, rows))) - first
    n_filled = sum(not _is_nothing(field) for row in rows for field in row[first:end])
    return 4 * n_filled <= 3 * width * len(rows)


def _is_symmetric(cells: Sample) -> bool:
    size = min(len(cells), *map(len, cells), 30)
    return size > 2 and all(cells[u][v] == cells[v][u] for u in range(size) for v in range(u))


def _is_triangle(widths: Array) -> bool:
    return bool((np.diff(widths) == 1).all())
