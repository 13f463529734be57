"""Adds a table with a row for each node to a graph's nodes and their attributes."""

from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input, decode, parsing
from gpu_overcomm.io.nodes.renaming import one_spelling
from gpu_overcomm.io.tables.columns import MEMBER, Role
from gpu_overcomm.io.tables.parquet import is_parquet, parquet_frame
from gpu_overcomm.io.tables.spreadsheet_guard import unguard
from gpu_overcomm.io.tables.workbooks import NODE_SHEETS, sheet_as_text
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.first_rows import MOST_TITLE_ROWS, Hints, first_rows, usual_width
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import TEXT, comparable, is_text, number_ids, on_host
from gpu_overcomm.wording import counted, shown

_ID = Role("id", ("id", *MEMBER.usual, "label"))


def add_node_table(edges: EdgeColumns, table: Frame | Input, merging: bool = False) -> None:
    """The ids are in the column that holds most of the graph's, or in a frame's index."""
    ids, _ = number_ids(CpuRuntime(), list(map(on_host, [*edges.ends, *edges.nodes])))
    if isinstance(table, Input):
        with parsing(table, "a table of nodes"):
            _add(edges, ids, *_frame_in(table, ids), merging)
    else:
        is_named = table.index.name is not None or not isinstance(table.index, pd.RangeIndex)
        _add(
            edges,
            ids,
            table.reset_index(allow_duplicates=True) if is_named else table,
            False,
            merging,
        )


def _add(edges: EdgeColumns, ids: Frame, table: Frame, is_untyped: bool, merging: bool) -> None:
    table = table.loc[:, ~table.columns.duplicated()].reset_index(drop=True)
    keys = {name: _like(ids, table[name], merging) for name in table}
    counts = {name: int(ids.isin(each.dropna()).sum()) for name, each in keys.items()}
    if not any(counts.values()):
        example = shown(ids[:1].tolist()[0]) if len(ids) else "any"
        raise InputError(
            f"no column of {shown(list(table))} holds the graph's ids, such as {example}"
        )
    # A column of row numbers can match numbered nodes as well as their own column does.
    close = [name for name in table if 2 * counts[name] > max(counts.values())]
    usual = _ID.find(close)
    name = (
        max(close, key=lambda each: (each not in ("", "index"), counts[each]))
        if usual is None
        else close[usual]
    )
    key = keys[name].dropna()
    if n_unfit := len(table) - len(key):
        edges.notes.append(
            f"{counted(n_unfit, 'row')} of the node table skipped, with no usable id"
        )
    key, table = (
        key.astype("int64") if ids.dtype.kind == "i" else key,
        table.drop(columns=name).loc[key.index],
    )
    if not key.is_unique:
        distinct = ~pd.concat([key, table.astype(str)], axis=1).duplicated()
        if not (key := key[distinct]).is_unique:
            raise InputError(
                f"the node {shown(key[key.duplicated()].tolist()[0])} has two rows that differ"
            )
        table = table[distinct]
    columns = {each: table[each] for each in table if each != ""}
    added = attributes.by_id(key, attributes.typed(columns) if is_untyped else columns)
    if edges.attributes is not None and added is not None:
        everyone = ids.append(added.index).unique()
        earlier = edges.attributes.drop(columns=list(added), errors="ignore")
        added = pd.concat([attributes.aligned(each, everyone) for each in (earlier, added)], axis=1)
    edges.attributes = edges.attributes if added is None else added
    edges.nodes.append(key)
    edges.notes.append(f"node table matched by column {shown(name)}")
    if n_absent := len(ids) - counts[name]:
        edges.notes.append(f"{counted(n_absent, 'node')} not in it")
    if n_new := len(key) - counts[name]:
        edges.notes.append(f"{counted(n_new, 'node')} only in it")


def _like(ids: Frame, column: Frame, merging: bool) -> Frame:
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


def _frame_in(file: Input, ids: Frame) -> tuple[Frame, bool]:
    """The table, and whether its columns are all still text."""
    if is_parquet(file):
        table = parquet_frame(CpuRuntime(), file)
        return table if isinstance(table.index, pd.RangeIndex) else table.reset_index(), False
    hints = Hints(comments="none")
    if file.suffix == ".xlsx":
        sheet_as_text(file, None, NODE_SHEETS)
        hints = replace(hints, separator="\t")
    decode(file, None)
    start = first_rows(file, hints)
    if not start.sample:
        raise file.error("the file is empty")
    rows, width = start.split(file), usual_width(start.sample)
    top = start.sample[:MOST_TITLE_ROWS]
    first = next(
        (
            at
            for at, row in enumerate(top)
            if len(row) >= min(width, 2) and not row[0].startswith(("# ", "% "))
        ),
        0,
    )
    known, fields = comparable(ids, pd.Index(start.sample[first], dtype=TEXT))
    has_header = _ID.find(start.sample[first]) is not None or not fields.isin(known).any()
    names = start.sample[first] if has_header else [f"column {at + 1}" for at in range(width)]
    body = pd.RangeIndex(first + has_header, len(rows)).to_numpy()
    if len(body) and (rows.widths[body] == len(names) + 1).all():
        names = ["", *names]  # R's row names
    if len(wide := body[rows.widths[body] > len(names)]):
        problem = f"the row has more than {len(names)} fields. Quote any that holds the separator"
        raise file.error(problem, rows.lines[wide[0]])
    columns = [values.text_column(unguard(rows.column(at, body))) for at in range(len(names))]
    return pd.concat(columns, axis=1, keys=[name.lstrip("#") for name in names]), True
