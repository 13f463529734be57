"""Tables as the bytes of CSV, tab-separated text or Parquet."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gpu_overcomm.errors import InputError
from gpu_overcomm.io.inputs import format_suffix
from gpu_overcomm.io.outputs import Destination, write_bytes
from gpu_overcomm.io.tables.spreadsheet_guard import guard, guard_note
from gpu_overcomm.runtime.base import Frame
from gpu_overcomm.runtime.ids import is_text, on_host
from gpu_overcomm.wording import shown

UNWRITTEN_SUFFIXES = (".xlsx", ".xls", ".gml", ".net", ".mtx", ".npz", ".png", ".svg", ".pdf")


def table_format(path: Destination) -> str:
    """The format of a table that goes to this path."""
    suffix = format_suffix(path)
    if suffix in (".json", ".gexf", ".graphml", *UNWRITTEN_SUFFIXES):
        raise InputError(f"cannot write {path}: use .txt, .tsv, .csv or .parquet")
    return {".csv": "csv", ".parquet": "parquet", ".pq": "parquet"}.get(suffix, "tsv")


def arrow_ids(ids: Frame) -> Any:
    """A host index of distinct ids as Arrow integers, or else as text."""
    if ids.dtype.kind in "iu" or is_text(ids):
        array = pa.array(ids)
        return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    text = ids.map(str)
    if not text.is_unique:
        raise InputError(f"two ids would both be written as {shown(text[text.duplicated()][0])}")
    try:
        return pa.array(text.tolist(), pa.large_string())
    except UnicodeError as error:
        raise InputError(f"an id is not valid Unicode: {error}") from error


def refuse_characters(text: Any, pattern: str, format: str) -> None:
    """Fails if an id holds what a format cannot."""
    if pa.types.is_integer(text.type):
        return
    if len(unfit := text.filter(pc.match_substring_regex(text, pattern))):
        raise InputError(
            f"{format} cannot hold the id {shown(unfit[0].as_py())}. Use Parquet or JSON"
        )


def table_bytes(table: Any, format: str, guard_formulas: bool) -> tuple[bytes, list[str]]:
    """An Arrow table as "parquet", "csv" or "tsv", and a note if any id was guarded."""
    sink, n_guarded = pa.BufferOutputStream(), 0
    if format == "parquet":
        from pyarrow.parquet import write_table

        write_table(table, sink)
        return sink.getvalue().to_pybytes(), []
    for place, column in enumerate(table.columns):
        if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
            refuse_characters(column, r"\x00", "text")
            guarded, count = guard(column) if guard_formulas else (column, 0)
            table = table.set_column(place, table.column_names[place], guarded)
            n_guarded = max(n_guarded, count)
    separator = "," if format == "csv" else "\t"
    sink.write((separator.join(table.column_names) + "\n").encode())
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=separator)
    pyarrow.csv.write_csv(table, sink, options)
    return sink.getvalue().to_pybytes(), guard_note(n_guarded)


def write_frame(frame: Frame, path: Destination, guard_formulas: bool = True) -> tuple[str, ...]:
    """Writes a pandas or cuDF frame in the format of its path, and returns any notes."""
    table = pa.Table.from_pandas(on_host(frame), preserve_index=False)
    data, notes = table_bytes(table, table_format(path), guard_formulas)
    write_bytes(path, data)
    return tuple(notes)
