"""What JSON and Parquet share, which keep all of a cover: its version, and putting it together.

Version 1 has no number. Version 2 adds the nodes in no community, the notes, levels and lineage.
Further columns and keys, such as those of a tree, need no new number.
"""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.data.levels import LevelRecord
from gpu_overcomm.data.sides import Sides, from_table
from gpu_overcomm.errors import InputError
from gpu_overcomm.io.covers import lineage
from gpu_overcomm.io.inputs import Input
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.sets import canonical
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.runtime.ids import number_ids

FORMAT_VERSION = 2
_NESTED_STABILITY = "tree_level_stability"
# Another tool's file may have any columns, so without a version only these are taken.
FIRST_COLUMNS = dict.fromkeys(("strength", "facet"), "membership") | dict.fromkeys(
    ("leader", "inside", "outside", "gap"), "community"
)


def described(cover: CoverRecord, briefly: bool = False) -> dict[str, Any]:
    columns = {each.name: each.per.value for each in cover.columns if each.per is not Per.ARC}
    description = {"format_version": FORMAT_VERSION, "columns": columns, "notes": list(cover.notes)}
    description |= {"sides": list(cover.sides.names)} if cover.sides else {}
    if (np.diff(order := cover.order) < 0).any():
        steps = np.diff(order, prepend=0).astype("<i4")
        description["order"] = base64.b64encode(zlib.compress(steps.tobytes())).decode()
    return description | ({"lineage": each} if (each := lineage.described(cover, briefly)) else {})


def described_level(level: LevelRecord) -> dict[str, Any]:
    # In JSON these stand beside the columns, and a tree has one called "stability".
    key = _NESTED_STABILITY if level.is_nested else "stability"
    description = {"resolution": level.resolution, key: level.stability, "best": level.is_best}
    return description | ({"measures": level.measures} if level.measures else {})


def kinds_of_columns(description: Mapping[str, Any]) -> dict[str, Per]:
    if (version := description.get("format_version", 1)) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"its format version is {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade gpu-overcomm"
        )
    columns = description["columns"] if version > 1 else FIRST_COLUMNS
    return {name: Per(per) for name, per in columns.items()}


def unplaced(cover: CoverRecord) -> Array:
    """The numbers of the nodes in no community."""
    ids, sets = cover.on_host
    return np.flatnonzero(np.bincount(sets.targets, minlength=len(ids)) == 0)


def restored(
    members: Frame,
    numbers: Array,
    others: Frame,
    columns: Mapping[str, tuple[Per, Frame]],
    description: Mapping[str, Any],
    sides: Any = None,
) -> CoverRecord:
    """From a row for each membership, in any order. Every column has a value for each row.

    In a two-mode graph, `sides` has those of the members and then of the others.
    """
    runtime, stored = CpuRuntime(), None
    if sides is None:
        ids, (places, _) = number_ids(runtime, [members, others])
    else:
        nodes, is_second, prefix = from_table(
            pd.concat([members, others][: 1 + bool(len(others))]), sides
        )
        ids, (places,) = number_ids(runtime, [nodes])
        stored = Sides(np.bincount(places, is_second, len(ids)) > 0, prefix)
        stored = stored._replace(names=tuple(description.get("sides", stored.names)))
        places = places[: len(members)]
    keys = csr.pair_keys(runtime, numbers, places)
    sets, renumbered = canonical(
        runtime, csr.from_keys(runtime, keys, int(numbers.max(initial=-1)) + 1)
    )
    _, rows = np.unique(csr.pair_keys(runtime, renumbered[numbers], places), return_index=True)
    kept = []
    for name, (per, column) in columns.items():
        values = column.iloc[rows if per is Per.MEMBERSHIP else rows[sets.offsets[:-1]]]
        if name == "leader":
            if ((leaders := ids.get_indexer(values)) >= 0).all():
                kept.append(Column(name, per, leaders, "nodes"))
        elif name == "name" and len(values) == 0:
            kept.append(Column(name, per, np.zeros(0, np.int64)))
        elif name == "label":
            labels = values.convert_dtypes().to_numpy(object, na_value=None)
            kept.append(Column(name, per, labels, "labels"))
        elif values.dtype.kind in "biuf":
            kept.append(Column(name, per, values.to_numpy()))
        else:
            kept.append(Column(name, per, values.to_numpy(object), "labels"))
    order = None
    if "order" in description:  # as the differences between the nodes' places
        packed = zlib.decompressobj().decompress(
            base64.b64decode(description["order"]), 4 * len(ids) + 4
        )
        order = np.frombuffer(packed, "<i4").cumsum()
        order = order if np.array_equal(np.sort(order), np.arange(len(ids))) else None
    notes = tuple(description.get("notes", ()))
    cover = CoverRecord(ids, sets, None, tuple(kept), notes, None, stored, order)
    return lineage.restored(cover, description.get("lineage"))


def restored_level(cover: CoverRecord, description: Mapping[str, Any], parents: Any) -> LevelRecord:
    parents, is_nested = np.asarray(parents, np.int32), _NESTED_STABILITY in description
    names = ("resolution", _NESTED_STABILITY if is_nested else "stability", "best")
    resolution, stability, is_best = (description[name] for name in names)
    return LevelRecord(
        cover, resolution, stability, is_best, parents, is_nested, description.get("measures")
    )


def no_levels(file: Input) -> InputError:
    return file.error("it holds one cover and no hierarchy. Open it with read_cover")
