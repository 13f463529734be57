"""Adds a table with a row for each node to a graph's nodes and their attributes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.data.sides import prefixed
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
from gpu_overcomm.runtime.base import Frame, to_host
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


def name_rows(edges: EdgeColumns, names: Frame) -> bool:
    """Gives these ids to a square matrix's rows, if those have only numbers. Tells if it did."""
    if edges.matrix not in ("square", "symmetric") or len(names) != len(edges.nodes[0]):
        return False
    numbers, names = to_host(edges.nodes[0]), on_host(names)
    if len(names) == 0 or numbers.dtype.kind != "i" or (np.diff(numbers) != 1).any():
        return False
    if not names.is_unique:
        raise InputError(
            f"two rows of the matrix would be named {shown(names[names.duplicated()].tolist()[0])}"
        )
    edges.ends = [names.iloc[to_host(end) - numbers[0]] for end in edges.ends]
    edges.nodes = [names]
    edges.attributes = (
        None if edges.attributes is None else edges.attributes.set_axis(pd.Index(names.array))
    )
    edges.notes = [
        note.partition(", with nodes numbered")[0]
        for note in edges.notes
        if not note.startswith("nodes numbered")
    ]
    return True


def _with_sides(edges: EdgeColumns, table: Frame) -> Frame:
    """Where the sides share ids, a table tells which it means by a side's name, or by `side`."""
    if edges.sides is None:
        return table
    prefix, names = edges.sides
    if "side" in table and table["side"].astype(str).isin(["1", "2"]).all():
        is_second, table = (table["side"].astype(str) == "2").to_numpy(), table.drop(columns="side")
        name = table.columns[_ID.find(list(table)) or 0]
        return table.assign(**{name: prefixed(table[name], is_second, prefix)})
    table = table.rename(columns={"side": "original_side"})
    if prefix and names[1] in table and names[0] not in table:
        return table.assign(**{names[1]: prefixed(table[names[1]], True, prefix)})
    if prefix and names[0] not in table:
        edges.notes.append("the node table is taken to be of side 1, for want of a column `side`")
    return table


def _add(edges: EdgeColumns, ids: Frame, table: Frame, is_untyped: bool, merging: bool) -> None:
    table = table.loc[:, ~table.columns.duplicated()].reset_index(drop=True)
    table = _with_sides(edges, table)
    keys = {name: _like(ids, table[name], merging) for name in table}
    counts = {name: int(ids.isin(each.dropna()).sum()) for name, each in keys.items()}
    if edges.matrix and counts and max(counts.values()) < len(ids) == len(table):
        name = table.columns[_ID.find(list(table)) or 0]
        names = values.id_columns([pa.array(table[name])])[0] if is_untyped else table[name]
        if name_rows(edges, names):
            _add(edges, number_ids(CpuRuntime(), [names])[0], table, is_untyped, merging)
            return
    if not any(counts.values()):
        example = shown(ids[:1].tolist()[0]) if len(ids) else "any"
        raise InputError(
            f"no column of {shown(list(table))} holds the graph's ids, such as {example}"
        )
    # A column of row numbers can match numbered nodes as well as their own column does.
    close = [name for name in table if 2 * counts[name] > max(counts.values())]
    usual = next(
        (at for at, name in enumerate(close) if edges.sides and name in edges.sides[1]), None
    )
    usual = _ID.find(close) if usual is None else usual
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
