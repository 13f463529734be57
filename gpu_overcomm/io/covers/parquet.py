"""A Parquet table with a row for each membership, as one file or as a folder of parts.

What has no row is in the schema's metadata: a description as JSON, and the ids of the nodes in no
community as a compressed Arrow stream. A hierarchy has the further columns `level` and `parent`.
"""

import base64
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.levels import LevelRecord
from gpu_overcomm.io.covers import csv, whole
from gpu_overcomm.io.covers.layout import membership_table
from gpu_overcomm.io.covers.memberships import joined_members
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.affiliations import membership_columns
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import MEMBER, Wanted
from gpu_overcomm.io.tables.parquet import is_parquet
from gpu_overcomm.io.tables.writing import arrow_ids, table_bytes
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.ids import is_text

_ROWS_PER_PART = 1 << 20
_DESCRIPTION, _UNPLACED = b"gpu_overcomm", b"gpu_overcomm.unplaced"


def recognises(file: Input, request: Request) -> bool:
    return is_parquet(file)


def read(file: Input, request: Request) -> CoverRecord:
    table = _table(pa.BufferReader(file.data))
    is_flat = not any(map(pa.types.is_nested, table.schema.types)) and table.num_columns > 2
    if is_flat and not (
        request.wanted.first or membership_columns(None, None).usual_pair(table.column_names)
    ):
        file.data = table_bytes(table, "csv", False)[0]  # whose reader finds the columns by value
        return csv.read(file, replace(request, guard_formulas=False))
    return _best(table, request.wanted)


def read_parts(folder: str, request: Request) -> CoverRecord:
    return _best(_table(folder), request.wanted)


def read_levels(file: Input) -> list[LevelRecord]:
    table = _table(pa.BufferReader(file.data))
    if "levels" not in (description := _description(table)):
        raise whole.no_levels(file)
    levels = []
    for number, each in enumerate(description["levels"]):
        rows = table.filter(pc.equal(table["level"], number))
        _, firsts = np.unique(rows["community"].to_numpy(), return_index=True)
        cover = _restored(rows, each, membership_columns("node", "community"))
        levels.append(whole.restored_level(cover, each, rows["parent"].take(firsts)))
    return levels


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    return table_bytes(_whole_table(cover), "parquet", guard_formulas)


def write_levels(levels: Sequence[LevelRecord]) -> bytes:
    tables = []
    for number, level in enumerate(levels):
        table = membership_table(level.cover)
        table = table.append_column("level", pa.array(np.full(len(table), number)))
        tables.append(
            table.append_column("parent", pa.array(level.parents).take(table["community"]))
        )
    described = [
        whole.described(each.cover, not each.is_best) | whole.described_level(each)
        for each in levels
    ]
    description = {"format_version": whole.FORMAT_VERSION, "levels": described}
    left_out = np.unique(np.concatenate([whole.unplaced(level.cover) for level in levels]))
    metadata = _metadata(description, levels[0].cover, left_out)
    return table_bytes(
        pa.concat_tables(tables).replace_schema_metadata(metadata), "parquet", False
    )[0]


def parts(cover: CoverRecord) -> Iterator[bytes]:
    """Only the first has the metadata."""
    table = _whole_table(cover)
    for at in range(0, max(len(table), 1), _ROWS_PER_PART):
        yield table_bytes(table.slice(at, _ROWS_PER_PART), "parquet", False)[0]
        table = table.replace_schema_metadata(None)


def _whole_table(cover: CoverRecord) -> Any:
    metadata = _metadata(whole.described(cover), cover, whole.unplaced(cover))
    return membership_table(cover).replace_schema_metadata(metadata)


def _metadata(description: dict[str, Any], cover: CoverRecord, unplaced: Array) -> dict[bytes, Any]:
    sides = {"side": cover.sides.numbers[unplaced]} if cover.sides else {}
    nodes = pa.table({"node": arrow_ids(cover.own_ids).take(unplaced), **sides})
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(
        sink, nodes.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")
    ) as stream:
        stream.write_table(nodes)
    return {_DESCRIPTION: json.dumps(description), _UNPLACED: base64.b64encode(sink.getvalue())}


def _table(source: Any) -> Any:
    from pyarrow.parquet import read_table

    return read_table(source)


def _description(table: Any) -> dict[str, Any]:
    return dict(json.loads((table.schema.metadata or {}).get(_DESCRIPTION, "{}")))


def _best(table: Any, wanted: Wanted) -> CoverRecord:
    description = _description(table)
    if levels := description.get("levels"):
        number = [each["best"] for each in levels].index(True)
        table, description = table.filter(pc.equal(table["level"], number)), levels[number]
    return _restored(table, description, wanted)


def _restored(table: Any, description: dict[str, Any], wanted: Wanted) -> CoverRecord:
    kinds, frame = whole.kinds_of_columns(description), table.to_pandas()
    frame = frame.reset_index() if frame.index.name is not None else frame
    names = list(frame.columns)
    # With a row for each community, its own `id` is not the column of members.
    lists = [
        name
        for name in names
        if name in table.column_names and pa.types.is_nested(table[name].type)
    ]
    if wanted.first is None and (place := MEMBER.find(lists)) is not None:
        wanted = replace(wanted, first=lists[place])
    member, group = (names[at] for at in wanted.by_name(names).choose(names))
    if (
        not description
        and is_text(frame[member].convert_dtypes())
        and frame[group].astype(str).is_unique
    ):
        frame = _with_members_apart(frame, member)
    for name in (member, group):
        if frame[name].dtype == object:  # it may hold lists
            frame = frame.explode(name).infer_objects()
    frame = frame[frame[member].notna() | (member not in lists)]
    is_out = (frame[group].isna() | frame[group].isin([-1])).to_numpy()
    others: Frame = frame[member][is_out]
    if packed := (table.schema.metadata or {}).get(_UNPLACED):
        unplaced = pa.ipc.open_stream(base64.b64decode(packed)).read_all()
        others = unplaced["node"].to_pandas()
    frame = frame[~is_out]
    columns = {
        name: (per, frame[name])
        for name, per in kinds.items()
        if name in frame and name not in (member, group)
    }
    sides = np.append(frame["side"], unplaced["side"]) if "sides" in description else None
    numbers = frame[group].factorize()[0]
    return whole.restored(frame[member], numbers, others, columns, description, sides)


def _with_members_apart(frame: Frame, member: str) -> Frame:
    if (apart := joined_members(pa.array(frame[member].astype(str)))) is None:
        return frame
    return frame.iloc[apart[1]].assign(**{member: apart[0].array})
