"""A Parquet table with a row for each membership, as one file or as a folder of parts.

What has no row is in the schema's metadata: a description as JSON, and the ids of the nodes in no
community as a compressed Arrow stream. A hierarchy has the further columns `level` and `parent`.
"""

import base64
import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.levels import LevelRecord
from gpu_overcomm.io.covers import whole
from gpu_overcomm.io.covers.layout import membership_table
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.io.objects.affiliations import membership_columns
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.columns import Wanted
from gpu_overcomm.io.tables.parquet import is_parquet
from gpu_overcomm.io.tables.writing import arrow_ids, table_bytes
from gpu_overcomm.runtime.base import Frame

_ROWS_PER_PART = 1 << 20
_DESCRIPTION, _UNPLACED = b"gpu_overcomm", b"gpu_overcomm.unplaced"


def recognises(file: Input, request: Request) -> bool:
    return is_parquet(file)


def read(file: Input, request: Request) -> CoverRecord:
    return _best(_table(pa.BufferReader(file.data)), request.wanted)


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
    metadata = _metadata(description, arrow_ids(levels[0].cover.on_host[0]).take(left_out))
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
    left_out = arrow_ids(cover.on_host[0]).take(whole.unplaced(cover))
    return membership_table(cover).replace_schema_metadata(
        _metadata(whole.described(cover), left_out)
    )


def _metadata(description: dict[str, Any], unplaced: Any) -> dict[bytes, Any]:
    sink, nodes = pa.BufferOutputStream(), pa.table({"node": unplaced})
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
    member, group = (names[at] for at in wanted.by_name(names).choose(names))
    if frame[group].dtype == object:  # a list of communities for each node
        frame = frame.explode(group)
    is_out = (frame[group].isna() | frame[group].isin([-1])).to_numpy()
    others: Frame = frame[member][is_out]
    if packed := (table.schema.metadata or {}).get(_UNPLACED):
        others = pa.ipc.open_stream(base64.b64decode(packed)).read_all()["node"].to_pandas()
    frame = frame[~is_out]
    columns = {
        name: (per, frame[name])
        for name, per in kinds.items()
        if name in frame and name not in (member, group)
    }
    return whole.restored(frame[member], frame[group].factorize()[0], others, columns, description)
