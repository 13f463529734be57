"""Writes the frames of `describe` and `bridges`, some of whose cells are lists."""

import json
from typing import Any

import pyarrow as pa

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.inputs import format_suffix
from gpu_overcomm.io.outputs import Destination, write_bytes
from gpu_overcomm.io.tables.writing import table_bytes, table_format
from gpu_overcomm.runtime.base import Frame


def findings_format(path: Destination) -> str:
    try:
        return "json" if format_suffix(path) == ".json" else table_format(path)
    except InputError:
        raise InputError(f"cannot write {path}: use .csv, .tsv, .parquet or .json") from None


def write_findings(frame: Frame, path: Destination, guard_formulas: bool) -> tuple[str, ...]:
    """JSON has an object for each row. In CSV, a list is written as JSON."""
    format, notes = findings_format(path), list[str]()
    if format == "json":
        data = _as_json(frame.astype(object).where(frame.notna(), None).to_dict("records")).encode()
    else:
        if format != "parquet":
            lists = [
                name
                for name, cells in frame.items()
                if any(isinstance(each, list) for each in cells[:1])
            ]
            frame = frame.assign(**{name: frame[name].map(_as_json) for name in lists})
        data, notes = table_bytes(
            pa.Table.from_pandas(frame, preserve_index=False), format, guard_formulas
        )
    write_bytes(path, data)
    return tuple(notes)


def _as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)
