"""Reads a table with a row for each node or point, and finds its column of ids by the values."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.data.sides import prefixed
from gpu_overcomm.io.inputs import Input, decode
from gpu_overcomm.io.nodes.renaming import one_spelling
from gpu_overcomm.io.tables.columns import MEMBER, Role, words_of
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
from gpu_overcomm.runtime.ids import TEXT, comparable, is_text
from gpu_overcomm.wording import shown

NODE_ID = Role("id", ("id", *MEMBER.usual, "label"))
POINT_ID = Role("id", ("id", "", "unnamed0", "index", "node", "name", "cell", "barcode", "sample"))
# word2vec's first line has the counts of rows and columns. Its words may be any marks, as GloVe's.
_WORD_VECTORS = re.compile(rb'(?m)\A\d+ \d+\s*\n\S+( \S+){2}|^"[^"\n]*( -?\d\S*){2}\s*$')
WRITTEN_VECTOR = re.compile(r"\[\s*[+-]?\d+\.").match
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
    least = min(usual_width(sample), 2)
    rows = [
        each
        for each in enumerate(sample[:MOST_TITLE_ROWS])
        if not each[1][0].startswith(("# ", "% "))
    ]
    wide = next((at for at, row in rows if len(row) >= least), 0)
    filled = next((at for at, row in rows if sum(map(bool, row)) >= least), wide)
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
    return values.is_number(cell) or bool(WRITTEN_VECTOR(cell))


def is_key(name: Hashable, column: Frame) -> bool:
    """Whether its values are distinct on purpose, as no measure's would be.

    n whole numbers that fall at random in a range r are all distinct with odds of exp(-n^2 / 2r).
    """
    column = whole_numbers(column)
    if (
        column.dtype.kind not in "iuO"
        or column.isna().any()
        or not pd.api.types.is_hashable(column.iloc[0])
        or not column.is_unique
    ):
        return False
    if column.dtype.kind == "O":
        return not is_mostly_numbers(column)
    is_named = isinstance(name, str) and (
        POINT_ID.rank(name) is not None or words_of(name)[-1:] == ["id"]
    )
    return is_named or len(column) ** 2 > 10 * (int(column.max()) - int(column.min()) + 1)


def whole_numbers(column: Frame) -> Frame:
    """Ids that share an array with weights, or once had gaps, come as floats."""
    if column.dtype.kind != "f" or column.isna().any():
        return column
    return column.astype("int64") if ((column % 1 == 0) & (abs(column) < 2**53)).all() else column


def is_mostly_numbers(column: Frame) -> bool:
    some = column.dropna()[:100]
    return 2 * sum(values.is_number(str(each)) for each in some) > len(some)


def id_column_of(
    keys: dict[Hashable, Frame], ids: Frame, usual: tuple[str, ...] = ()
) -> Hashable | None:
    """Of columns that are `like` the ids, the one that holds most. Near ties go by other signs."""
    counts = {name: int(ids.isin(each.dropna()).sum()) for name, each in keys.items()}
    close = [name for name in keys if 2 * counts[name] > max(counts.values())]
    if named := [name for name in close if name in usual]:
        return named[0]
    if (place := NODE_ID.find(close)) is not None:
        return close[place]

    def merit(name: Hashable) -> tuple[bool, ...]:
        # A column of row numbers can match numbered nodes as well as their own column does.
        is_count = POINT_ID.rank(name) is not None and keys[name].is_monotonic_increasing
        return not is_count, keys[name].dropna().is_unique

    return max(close, key=lambda name: (merit(name), counts[name]), default=None)


def like(ids: Frame, column: Frame, merging: bool = False) -> Frame:
    """The column in the type of the graph's ids, with nothing where a value cannot be one."""
    if (
        column.dtype.kind == "f"
        and ((column.dropna() % 1 == 0) & (abs(column.dropna()) < 2**53)).all()
    ):
        column = column.astype("Int64")
    if not (is_text(ids) or ids.dtype.kind == "i"):
        return column.where(column.map(pd.api.types.is_hashable))
    if is_text(ids) or column.dtype.kind != "i":
        column = column.astype(TEXT).mask(column.isna())
        column = one_spelling(column.fillna("")).mask(column.isna()) if merging else column
    if ids.dtype.kind == "i" and is_text(column):
        text = pa.array(column)
        whole = pc.if_else(values.matching(text, r"^(0|-?[1-9]\d{0,17})$"), text, None)
        return pc.cast(whole, pa.int64()).to_pandas(types_mapper=lambda _: pd.Int64Dtype())
    return column


def with_sides(
    table: Frame, ids: Frame, sides: tuple[str, tuple[str, ...]] | None, notes: list[str]
) -> Frame:
    """Where the sides share ids, a table tells which it means by `side`, by a side's name, or by
    having a column with just that side's ids.
    """
    if sides is None:
        return table
    prefix, names = sides
    if "side" in table and table["side"].astype(str).isin(["1", "2"]).all():
        is_second, table = (table["side"].astype(str) == "2").to_numpy(), table.drop(columns="side")
        name = table.columns[NODE_ID.find(list(table)) or 0]
        return table.assign(**{name: prefixed(table[name], is_second, prefix)})
    table = table.rename(columns={"side": "original_side"})
    if not prefix or names[0] in table:
        return table
    name = names[1]
    if name not in table:
        is_second = ids.str.startswith(prefix)
        own = [set(ids[~is_second]), set(ids[is_second].str.removeprefix(prefix))]
        found = {each: set(like(ids, table[each]).dropna()) for each in table}
        jaccards = {
            (side, each): len(found[each] & own[side]) / len(found[each] | own[side])
            for side in (0, 1)
            for each in table
        }
        side, name = max(jaccards, key=jaccards.__getitem__)
        notes.append(f"the table is taken to be of side {side + 1}, for want of a column `side`")
        if side == 0:
            return table
    table = table.copy()
    table[name] = prefixed(like(ids, table[name]), True, prefix)
    return table
