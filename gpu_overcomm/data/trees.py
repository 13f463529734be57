"""A tree's distinct communities, as a frame and as one cover."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.data.levels import LevelRecord
from gpu_overcomm.data.lineage import Lineage
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.sets import canonical
from gpu_overcomm.runtime.base import Frame, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime

_HOST = CpuRuntime()


def communities_frame(levels: Sequence[LevelRecord]) -> Frame:
    """As `Tree.to_frame`, with each one's number in its level as `community`."""
    frames, above = [], np.full(1, -1)
    for number, level in reversed(list(enumerate(levels))):
        cover = level.cover
        columns = {
            "name": cover.names,
            "parent": above[level.parents],
            "level": number,
            "size": cover.on_host[1].degrees,
            "stability": cover.columns_per(Per.COMMUNITY)["stability"].values,
            "community": np.arange(len(cover.names)),
        }
        if label := cover.columns_per(Per.COMMUNITY).get("label"):
            columns["label"] = pd.Series(label.values, dtype=object)
        frames.append(pd.DataFrame(columns))
        above = cover.names
    return pd.concat(frames).drop_duplicates("name", ignore_index=True)


def flattened(levels: Sequence[LevelRecord], chosen: Frame) -> CoverRecord:
    """Some rows of `communities_frame` as a cover."""
    best = next(level.cover for level in levels if level.is_best)
    covers = [level.cover for level in levels]
    every = reduce(
        lambda upper, lower: csr.stack(_HOST, upper, lower), (c.on_host[1] for c in covers)
    )
    firsts = np.cumsum([0, *(cover.sets.n_rows for cover in covers)])
    rows = firsts[chosen["level"].to_numpy()] + chosen["community"].to_numpy()
    ordered, places = canonical(_HOST, csr.take_rows(_HOST, every, rows))
    order = np.unique(places, return_index=True)[1]
    columns = [
        Column(name, Per.COMMUNITY, chosen[name].to_numpy()[order])
        for name in ("name", "parent", "level", "stability")
    ]
    columns += [
        Column(name, Per.COMMUNITY, chosen[name].to_numpy()[order], "labels")
        for name in {"label"} & set(chosen)
    ]
    # All that a later tree can take from one cover, such as a CSV file holds.
    lineage = (own := best.lineage) and Lineage(
        own.next_name,
        None,
        own.complete,
        own.min_size,
        own.is_weighted,
        max_size=own.max_size,
        overlap=own.overlap,
    )
    if best.graph is not None:
        cover = CoverRecord.in_graph(best.graph, ordered, best.uses_weights)
        # A tree from before there were shares stays as it was stored.
        own_columns = [each for each in cover.columns if each.name in best.columns_per(each.per)]
        return replace(cover, columns=(*own_columns, *columns), lineage=lineage)
    inner: list[Any] = [
        cover.inner_fingerprints(False, np.arange(cover.sets.n_rows)) for cover in covers
    ]
    if lineage and best.lineage:
        lineage = replace(lineage, fingerprints=best.lineage.fingerprints)
        if all(each is not None for each in inner):
            by_name = rows[order][np.argsort(columns[0].values)]
            lineage = replace(lineage, inner_fingerprints=np.hstack(inner)[by_name])
    arcs = Csr(every.offsets, np.arange(len(every.targets), dtype=np.int32))
    strengths = [to_host(cover.columns_per(Per.MEMBERSHIP)["strength"].values) for cover in covers]
    places = csr.take_rows(_HOST, arcs, rows[order]).targets
    columns.insert(0, Column("strength", Per.MEMBERSHIP, np.concatenate(strengths)[places]))
    return CoverRecord(best.ids, ordered, None, tuple(columns), (), lineage, best.sides)
