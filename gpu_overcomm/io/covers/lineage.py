"""A cover's lineage as JSON, which is how JSON, Parquet and CSV files all hold it."""

import base64
import json
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.groups import numbered_sets
from gpu_overcomm.data.lineage import KINDS, NO_NAME, Changes, Lineage, Scale, digest_of
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers.layout import as_lists
from gpu_overcomm.io.tables.writing import arrow_ids
from gpu_overcomm.primitives import csr
from gpu_overcomm.runtime.cpu import CpuRuntime

_MOST_BYTES = 32 << 20  # other tools refuse a Parquet file with much more metadata


def described(cover: CoverRecord, briefly: bool = False) -> dict[str, Any] | None:
    """`briefly` is for a cell of a table, and has neither the fingerprints nor the changes."""
    if (lineage := cover.lineage) is None:
        return None
    fingerprints = cover.fingerprints(False)
    brief = {
        "next_name": lineage.next_name,
        "scale": lineage.scale and lineage.scale._asdict(),
        "complete": lineage.complete,
        "min_size": lineage.min_size,
        "digest": lineage.digest if fingerprints is None else digest_of(fingerprints),
    }
    if briefly:
        return brief
    packed = None if fingerprints is None else base64.b64encode(fingerprints.tobytes()).decode()
    more = {"fingerprints": packed, "changes": lineage.changes and _described(lineage.changes)}
    return brief | {
        name: each for name, each in more.items() if each and len(json.dumps(each)) <= _MOST_BYTES
    }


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
    scale, packed = description["scale"], description.get("fingerprints")
    lineage = Lineage(
        max(int(description["next_name"]), int(names.max(initial=-1)) + 1),
        scale and Scale(**scale),
        bool(description["complete"]),
        int(description["min_size"]),
        changes=_restored(description["changes"]) if "changes" in description else None,
        fingerprints=None if packed is None else np.frombuffer(base64.b64decode(packed), "<u2"),
        digest=description["digest"],
    )
    return replace(cover, lineage=lineage)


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
    return Changes(kinds, before, after, gained, lost, ids)
