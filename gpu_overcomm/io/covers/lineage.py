"""A cover's lineage as JSON, which is how JSON, Parquet and CSV files all hold it."""

import base64
import json
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from math import isclose
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.groups import numbered_sets
from gpu_overcomm.data.lineage import (
    KINDS,
    NO_NAME,
    USUAL_OVERLAP,
    Changes,
    Lineage,
    Scale,
    digest_of,
)
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers.layout import as_lists
from gpu_overcomm.io.tables.writing import arrow_ids
from gpu_overcomm.primitives import csr
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.runtime.cpu import CpuRuntime

_MOST_BYTES = 32 << 20  # other tools refuse a Parquet file with much more metadata
_BESIDE_SCALE = ("doubt", "stability", "min_density")
_CELL_BYTES = 30_000  # a spreadsheet cuts off a cell at 32,767


def described(cover: CoverRecord, briefly: bool = False) -> dict[str, Any] | None:
    """`briefly` is for a cell of a table, and has neither the fingerprints nor the changes."""
    if (lineage := cover.lineage) is None:
        return None
    fingerprints, scale = cover.fingerprints(False), lineage.scale and lineage.scale._asdict()
    # These go beside the scale, where earlier releases pass over them.
    beside = {name: scale.pop(name) for name in _BESIDE_SCALE} if scale else {}
    inner = cover.inner_fingerprints(bool(lineage.is_weighted), np.argsort(cover.names))
    brief: dict[str, Any] = {
        "next_name": lineage.next_name,
        "scale": scale,
        "complete": lineage.complete,
        "min_size": lineage.min_size,
        "digest": lineage.digest if fingerprints is None else digest_of(fingerprints),
    }
    more = beside | {
        "inner_fingerprints": _packed(inner),
        "max_size": lineage.max_size,
        "overlap": lineage.overlap,
        "resolutions": _other_resolutions(lineage, cover.names),
    }
    if not briefly:
        packed = _packed(fingerprints)
        more |= {"fingerprints": packed, "changes": lineage.changes and _described(lineage.changes)}
    room = _CELL_BYTES if briefly else _MOST_BYTES
    for name, each in sorted(more.items(), key=lambda item: item[0] == "inner_fingerprints"):
        if (each or each == 0) and (size := len(json.dumps(each))) <= room:
            brief[name], room = each, room - size * briefly
    return brief


def _packed(fingerprints: Array | None) -> str | None:
    return None if fingerprints is None else base64.b64encode(fingerprints.tobytes()).decode()


def _unpacked(text: str | None) -> Array | None:
    return None if text is None else np.frombuffer(base64.b64decode(text), "<u2")


def restored(cover: CoverRecord, description: Mapping[str, Any] | None) -> CoverRecord:
    """The cover with its lineage. Its names are checked, since a user may have edited them."""
    names = cover.names
    if (
        names.dtype.kind not in "iu"
        or names.min(initial=0) < 0
        or len(np.unique(names)) < len(names)
    ):
        raise InputError("`name` must give each community a whole number of its own, from 0 up")
    if description is None or not cover.has_names:
        return cover
    beside: dict[str, Any] = {name: description.get(name) for name in _BESIDE_SCALE}
    scale = description["scale"] and Scale(**description["scale"], **beside)
    lineage = Lineage(
        max(int(description["next_name"]), int(names.max(initial=-1)) + 1),
        scale,
        bool(description["complete"]),
        int(description["min_size"]),
        changes=_restored(description["changes"]) if "changes" in description else None,
        fingerprints=_unpacked(description.get("fingerprints")),
        digest=description["digest"],
        resolutions=_all_resolutions(description.get("resolutions"), scale, names),
        max_size=description.get("max_size"),
        overlap=float(description.get("overlap", USUAL_OVERLAP)),
        inner_fingerprints=_unpacked(description.get("inner_fingerprints")),
    )
    return replace(cover, lineage=lineage)


def _other_resolutions(lineage: Lineage, names: Array) -> list[dict[str, Any]]:
    """Those that are not the scale's, each with its communities. Names outlast a user's edits."""
    if lineage.resolutions is None or lineage.scale is None:
        return []
    by_resolution = pd.Series(names).groupby(np.nan_to_num(lineage.resolutions))  # 0 for a core
    return [
        {"resolution": resolution or None, "names": own.tolist()}
        for resolution, own in by_resolution
        if not isclose(resolution, lineage.scale.resolution or 0)
    ]


def _all_resolutions(
    others: list[dict[str, Any]] | None, scale: Scale | None, names: Array
) -> Array | None:
    if not others or scale is None:
        return None
    resolutions = np.full(len(names), scale.resolution or np.nan, float)
    for each in others:
        resolutions[np.isin(names, each["names"])] = each["resolution"] or np.nan
    return resolutions


def _described(changes: Changes) -> dict[str, Any]:
    ids = arrow_ids(changes.ids)
    return {
        "change": np.array(KINDS)[changes.kinds].tolist(),
        **{
            name: [None if each == NO_NAME else each for each in names.tolist()]
            for name, names in (("before", changes.before), ("after", changes.after))
        },
        **{
            name: as_lists(rows, ids.take(rows.targets)).to_pylist()
            for name, rows in (("gained", changes.gained), ("lost", changes.lost))
        },
        **({} if changes.rewired is None else {"rewired": changes.rewired.tolist()}),
    }


def _restored(columns: Mapping[str, list[Any]]) -> Changes:
    ids, movers = numbered_sets(chain(columns["gained"], columns["lost"]))
    gained, lost = (
        csr.take_rows(CpuRuntime(), movers, rows)
        for rows in np.arange(movers.n_rows).reshape(2, -1)
    )
    before, after = (
        np.array([NO_NAME if each is None else each for each in columns[name]], np.int64)
        for name in ("before", "after")
    )
    kinds = np.array(list(map(KINDS.index, columns["change"])), np.int64)
    rewired = np.array(columns["rewired"], np.int64) if "rewired" in columns else None
    return Changes(kinds, before, after, gained, lost, ids, rewired)
