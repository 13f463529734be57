"""Adds a table with a row for each node to a graph's nodes and their attributes."""

import numpy as np
import pandas as pd
import pyarrow as pa

from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input, parsing
from gpu_overcomm.io.nodes import keys, rows
from gpu_overcomm.io.tables.columns import NODE_ID
from gpu_overcomm.io.text import values
from gpu_overcomm.io.text.first_rows import Hints
from gpu_overcomm.runtime.base import Frame, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import number_ids, on_host
from gpu_overcomm.wording import counted, shown


def add_node_table(edges: EdgeColumns, table: Frame | Input, merging: bool = False) -> None:
    """The ids are in the column that holds most of the graph's, or in a frame's index."""
    ids, _ = number_ids(CpuRuntime(), list(map(on_host, [*edges.ends, *edges.nodes])))
    if not isinstance(table, Input):
        return _add(edges, ids, table, False, merging)
    with parsing(table, "a table of nodes"):
        return _add(edges, ids, *rows.frame_in(table, Hints(comments="none"), ids), merging)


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


def _add(edges: EdgeColumns, ids: Frame, table: Frame, is_untyped: bool, merging: bool) -> None:
    if table.index.name is not None or not isinstance(table.index, pd.RangeIndex):
        table = table.reset_index(allow_duplicates=True)
    table = table.loc[:, ~table.columns.duplicated()].reset_index(drop=True)
    table = keys.with_sides(table, ids, edges.sides, edges.notes)
    columns = {name: keys.like(ids, table[name], merging) for name in table}
    if (
        edges.matrix
        and len(ids) == len(table)
        and not any(ids.isin(each).all() for each in columns.values())
    ):
        names = table.iloc[:, NODE_ID.find(list(table)) or 0]
        names = values.id_columns([pa.array(names)])[0] if is_untyped else names
        if name_rows(edges, names):
            return _add(edges, number_ids(CpuRuntime(), [names])[0], table, is_untyped, merging)
    usual = edges.sides[1] if edges.sides else ()
    if (found := keys.keyed(table, columns, ids, usual, edges.notes)) is None:
        example = shown(ids[:1].tolist()[0]) if len(ids) else "any"
        raise InputError(
            f"no column of {shown(list(table))} holds the graph's ids, such as {example}"
        )
    name, key, rest, n_known = found
    if n_unfit := int(columns[name].isna().sum()):
        edges.notes.append(
            f"{counted(n_unfit, 'row')} of the node table skipped, with no usable id"
        )
    if not key.iloc[-1:].isin(ids).any() and rows.is_stray(table.loc[key.index], -1, edges.notes):
        key, rest = key.iloc[:-1], rest.iloc[:-1]
    columns = {each: rest[each] for each in rest if each != ""}
    added = attributes.by_id(key, attributes.typed(columns) if is_untyped else columns)
    if edges.attributes is not None and added is not None:
        everyone = ids.append(added.index).unique()
        earlier = edges.attributes.drop(columns=list(added), errors="ignore")
        added = pd.concat([attributes.aligned(each, everyone) for each in (earlier, added)], axis=1)
    edges.attributes = edges.attributes if added is None else added
    edges.nodes.append(key)
    edges.notes.append(f"node table matched by column {shown(name)}")
    if n_absent := len(ids) - n_known:
        edges.notes.append(f"{counted(n_absent, 'node')} not in it")
    if n_new := len(key) - n_known:
        edges.notes.append(f"{counted(n_new, 'node')} only in it")
    return None
