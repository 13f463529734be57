"""Writes communities in the format that a file's name asks for."""

import io
import json
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.errors import InputError
from gpu_overcomm.io import exports, outputs
from gpu_overcomm.io.columns import MEMBER
from gpu_overcomm.io.inputs import format_suffix
from gpu_overcomm.io.outputs import Destination, is_folder, write_bytes
from gpu_overcomm.io.table_writers import (
    UNWRITTEN_SUFFIXES,
    arrow_ids,
    refuse_characters,
    table_bytes,
)
from gpu_overcomm.io.values import as_integers
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import to_host

FORMATS = ("snap", "csv", "tsv", "parquet", "json", "gexf", "graphml")
_DIGITS = 6
_ROWS_PER_PART = 1 << 22
_NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
# Ids that a reader would split, trim, or take for a comment, for JSON or for a header.
_NEEDS_QUOTES = (
    rf'^$|^[#%\[{{ \x{{feff}}]| $|["\x00-\x1f]|^[\d ]+ \d+$|(?i)^\W*({"|".join(MEMBER.usual)})'
)


def format_for(path: Destination, format: str | None) -> str:
    if is_folder(path):
        return checks.one_of("a folder's format", format or "parquet", ["parquet"])
    if format is not None:
        return checks.one_of("format", format, FORMATS)
    suffix = format_suffix(path)
    if suffix in UNWRITTEN_SUFFIXES:
        raise InputError(f"cannot write {path}: use .txt, .csv, .parquet, .json, .gexf or .graphml")
    return {".pq": "parquet", ".tsv": "snap"}.get(
        suffix, suffix[1:] if suffix[1:] in FORMATS else "snap"
    )


def check_writable(path: Destination, *inputs: Destination) -> None:
    if is_folder(path):
        outputs.check_replaceable_folder(path, *inputs)
    else:
        outputs.check_writable(path, *inputs)


def write_cover(
    cover: Cover, path: Destination, *, format: str | None, guard_formulas: bool
) -> tuple[str, ...]:
    """See `Cover.write`."""
    format = format_for(path, format)
    index, rows = cover._on_host
    ids, notes = arrow_ids(index), list[str]()
    if format == "snap":
        data = _snap(ids, rows)
    elif format == "json":
        data = _json(ids, rows, _by_membership(cover), _by_community(cover, ids))
    elif format in ("gexf", "graphml"):
        data = _xml(cover, ids, format)
    else:
        numbers = np.repeat(np.arange(rows.n_rows), rows.degrees)
        columns = {"node": ids.take(rows.targets), "community": numbers} | _by_membership(cover)
        columns |= {name: each.take(numbers) for name, each in _by_community(cover, ids).items()}
        table = pa.table(columns)
        if is_folder(path):
            starts = range(0, max(len(table), 1), _ROWS_PER_PART)
            slices = (table.slice(start, _ROWS_PER_PART) for start in starts)
            outputs.write_parts(path, (table_bytes(each, format, False)[0] for each in slices))
            return ()
        data, notes = table_bytes(table, format, guard_formulas)
    write_bytes(path, data)
    return tuple(notes)


def _snap(ids: Any, rows: Csr) -> bytes:
    if rows.n_rows == 0:
        return b""
    text = ids.cast(pa.large_string())
    if not pa.types.is_integer(ids.type):
        members = text.take(np.unique(rows.targets))
        refuse_characters(members, r"\x00", "text")
        # Without a tab in the file a reader looks for another separator.
        pattern = _NEEDS_QUOTES if rows.degrees.max() > 1 else f"[ ,;]|{_NEEDS_QUOTES}"
        pattern = pattern if as_integers(members) is None else ""  # quotes keep "7" text
        quoted = _joined('"', pc.replace_substring(text, '"', '""'), '"')
        text = pc.if_else(pc.match_substring_regex(text, pattern), quoted, text)
    lines = pc.binary_join(_lists(rows, text.take(rows.targets)), _text("\t"))
    whole = pa.LargeListArray.from_arrays([0, len(lines)], lines)
    return bytes(pc.binary_join(whole, _text("\n"))[0].as_buffer()) + b"\n"


def _by_membership(cover: Cover) -> dict[str, Any]:
    if cover._facets is not None:
        return {"facet": pa.array(cover._facets.astype(str))}
    if cover._strengths is None:
        return {}
    return {"strength": pa.array(to_host(cover._strengths).round(_DIGITS))}


def _by_community(cover: Cover, ids: Any) -> dict[str, Any]:
    return {
        name: ids.take(values) if name == "leader" else pa.array(values.round(_DIGITS))
        for name, values in (cover._details or {}).items()
    }


def _json(
    ids: Any, rows: Csr, by_membership: dict[str, Any], by_community: dict[str, Any]
) -> bytes:
    content = {"communities": _lists(rows, ids.take(rows.targets)).to_pylist()}
    content |= {name: _lists(rows, each).to_pylist() for name, each in by_membership.items()}
    content |= {name: each.to_pylist() for name, each in by_community.items()}
    return json.dumps(content, ensure_ascii=False).encode() + b"\n"


def _xml(cover: Cover, ids: Any, format: str) -> bytes:
    import networkx

    refuse_characters(ids, _NOT_IN_XML, "XML")
    graph = exports.to_networkx(cover._needs_graph(f"writing {format}"), ids.to_pylist())
    memberships = cover._memberships
    numbers = pa.array(memberships.targets).cast(pa.large_string())
    attributes = {
        "label": ids.cast(pa.large_string()).to_pylist(),
        "community": exports.main_communities(cover).tolist(),
        "communities": pc.binary_join(_lists(memberships, numbers), _text(",")).to_pylist(),
        "memberships": memberships.degrees.tolist(),
    }
    for name, values in attributes.items():
        networkx.set_node_attributes(graph, dict(zip(graph, values, strict=True)), name)
    write = networkx.write_gexf if format == "gexf" else networkx.write_graphml_xml
    write(graph, data := io.BytesIO())
    return data.getvalue()


def _lists(rows: Csr, values: Any) -> Any:
    return pa.LargeListArray.from_arrays(rows.offsets, values)


def _text(value: str) -> Any:
    return pa.scalar(value, pa.large_string())


def _joined(before: str, text: Any, after: str) -> Any:
    return pc.binary_join_element_wise(_text(before), text, _text(after), _text(""))
