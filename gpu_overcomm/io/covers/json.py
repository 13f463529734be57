"""JSON: the communities as lists of ids, beside lists of what else is known."""

import json
from collections.abc import Sequence
from itertools import chain
from typing import Any, TypeGuard

import numpy as np
import pandas as pd
import pyarrow as pa

from gpu_overcomm.data.cover import CoverRecord, Per
from gpu_overcomm.data.groups import numbered_sets
from gpu_overcomm.data.levels import LevelRecord
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers import whole
from gpu_overcomm.io.covers.annotated_graph import cover_of_attribute
from gpu_overcomm.io.covers.keyed import of_mapping
from gpu_overcomm.io.covers.layout import as_lists, column_values
from gpu_overcomm.io.covers.lines import TwoReadingsError
from gpu_overcomm.io.graphs import json as graphs
from gpu_overcomm.io.inputs import Input, check_nesting
from gpu_overcomm.io.recognition import Request
from gpu_overcomm.io.tables.writing import arrow_ids
from gpu_overcomm.runtime.ids import id_column

_EXPECTED = 'expected a list of lists of ids, alone or under "communities"'


def read(file: Input, request: Request) -> CoverRecord:
    check_nesting(file, file.data)
    content = json.loads(file.data)
    if graphs.is_vosviewer(content):
        return cover_of_attribute(file, request, graphs.read(file, Request()))
    if isinstance(content, dict) and _is_lists(content.get("communities")):
        return _restored(content)
    if isinstance(content, dict):
        content = content.get("communities", content)
    if isinstance(content, dict):
        keyed, are_lists = of_mapping(content), _is_lists(list(content.values()))
        if any(isinstance(each, dict) for each in content.values()) or content.keys() & {
            "links",
            "edges",
        }:
            raise InputError(_EXPECTED)
        try:
            if not are_lists or keyed.has_node_keys(file):
                file.notes.append("read as each node's communities")
                return keyed.by_node(file)
        except TwoReadingsError:
            if request.format is None:
                raise
        content = list(content.values())
    if not _is_lists(content):
        raise InputError(_EXPECTED)
    return CoverRecord.of_sets(*numbered_sets(content))


def read_levels(file: Input) -> list[LevelRecord]:
    content = json.loads(file.data)
    if not isinstance(content, dict) or "levels" not in content:
        raise whole.no_levels(file)
    return [
        whole.restored_level(_restored(content if each["best"] else each), each, each["parents"])
        for each in content["levels"]
    ]


def write(cover: CoverRecord, guard_formulas: bool) -> tuple[bytes, list[str]]:
    return _encoded(_content(cover)), []


def write_levels(levels: Sequence[LevelRecord]) -> bytes:
    """The best level is at the top as well, where a reader of one cover finds it."""
    contents = [
        _content(level.cover, briefly=True)
        | whole.described_level(level)
        | {"parents": level.parents.tolist()}
        for level in levels
    ]
    best = next(level.cover for level in levels if level.is_best)
    return _encoded(_content(best) | {"levels": contents})


def _content(cover: CoverRecord, briefly: bool = False) -> dict[str, Any]:
    ids, rows = arrow_ids(cover.own_ids), cover.on_host[1]
    lists = {"communities": ids.take(rows.targets)} | column_values(cover, Per.MEMBERSHIP, ids)
    content = {name: as_lists(rows, each) for name, each in lists.items()}
    content |= column_values(cover, Per.COMMUNITY, ids) | {
        "unplaced": ids.take(whole.unplaced(cover))
    }
    if cover.sides:
        content["unplaced_side"] = pa.array(cover.sides.numbers[whole.unplaced(cover)])
    return {name: each.to_pylist() for name, each in content.items()} | whole.described(
        cover, briefly
    )


def _restored(content: dict[str, Any]) -> CoverRecord:
    sizes = list(map(len, content["communities"]))
    numbers = np.repeat(np.arange(len(sizes)), sizes)
    columns: dict[str, tuple[Per, Any]] = {}
    for name, per in whole.kinds_of_columns(content).items():
        listed = content.get(name)
        if per is Per.MEMBERSHIP and _is_lists(listed) and list(map(len, listed)) == sizes:
            columns[name] = per, pd.Series(list(chain.from_iterable(listed)))
        elif per is Per.COMMUNITY and isinstance(listed, list) and len(listed) == len(sizes):
            columns[name] = per, pd.Series(listed).iloc[numbers]
    ours = content if "format_version" in content else {}
    members = id_column(chain.from_iterable(content["communities"]))
    sides = (
        [*chain.from_iterable(ours["side"]), *ours["unplaced_side"]] if "sides" in ours else None
    )
    others = id_column(ours.get("unplaced", ()))
    return whole.restored(members, numbers, others, columns, ours, sides)


def _is_lists(value: Any) -> TypeGuard[list[list[Any]]]:
    return isinstance(value, list) and all(isinstance(each, list) for each in value)


def _encoded(content: dict[str, Any]) -> bytes:
    return json.dumps(content, ensure_ascii=False).encode() + b"\n"
