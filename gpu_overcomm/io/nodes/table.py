"""Adds a table with a row for each node to a graph's nodes and their attributes."""

import numpy as np
import pandas as pd
import pyarrow as pa

from gpu_overcomm.errors import InputError
from gpu_overcomm.io import attributes
from gpu_overcomm.io.edges import EdgeColumns
from gpu_overcomm.io.inputs import Input, parsing
from gpu_overcomm.io.nodes import rows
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
    table = rows.with_sides(table, ids, edges.sides, edges.notes)
    keys = {name: rows.like(ids, table[name], merging) for name in table}
    counts = {name: int(ids.isin(each.dropna()).sum()) for name, each in keys.items()}
    if edges.matrix and counts and max(counts.values()) < len(ids) == len(table):
        name = table.columns[rows.NODE_ID.find(list(table)) or 0]
        names = values.id_columns([pa.array(table[name])])[0] if is_untyped else table[name]
        if name_rows(edges, names):
            _add(edges, number_ids(CpuRuntime(), [names])[0], table, is_untyped, merging)
            return
    if not any(counts.values()):
        example = shown(ids[:1].tolist()[0]) if len(ids) else "any"
        raise InputError(
            f"no column of {shown(list(table))} holds the graph's ids, such as {example}"
        )
    name = rows.id_column_of(keys, ids, edges.sides[1] if edges.sides else ())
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
