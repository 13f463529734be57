"""Shows what became of each community: as a frame, and as a line of text."""

from itertools import pairwise

import numpy as np
import pandas as pd

from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.lineage import (
    BEGAN,
    CONTINUED,
    ENDED,
    KINDS,
    MERGED,
    NO_NAME,
    SPLIT,
    Changes,
)
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array, Frame
from gpu_overcomm.runtime.cpu import CpuRuntime


def changes_frame(cover: CoverRecord) -> Frame:
    """See `Cover.changes`."""
    if cover.lineage is not None and (changes := cover.lineage.changes) is not None:
        same = cover.names[~np.isin(cover.names, changes.after)]
    else:
        same, nobody = np.zeros(0, np.int64), csr.no_rows(CpuRuntime())
        changes = Changes(same, same, same, nobody, nobody, pd.Index([]))

    def names(changed: Array) -> Frame:
        values = np.concatenate([changed, same])
        return pd.arrays.IntegerArray(values, values == NO_NAME)

    def members(rows: Csr) -> Frame:
        flat = changes.ids.take(rows.targets).tolist()
        offsets = np.pad(rows.offsets, (0, len(same)), mode="edge").tolist()
        return pd.Series([flat[start:end] for start, end in pairwise(offsets)], dtype=object)

    kinds = np.concatenate([changes.kinds, np.full(len(same), CONTINUED)])
    frame = pd.DataFrame(
        {
            "change": np.array(KINDS)[kinds],
            "before": names(changes.before),
            "after": names(changes.after),
            "gained": members(changes.gained),
            "lost": members(changes.lost),
        }
    )
    if changes.rewired is None:
        return frame
    is_rewired = np.isin(same, changes.rewired)
    return frame.assign(edges_changed=np.append(np.ones(len(changes.kinds), bool), is_rewired))


def account(changes: Changes, n_communities: int) -> str:
    """As in "40 unchanged, 3 gained or lost members, 2 merged into 1, 1 began"."""

    def count(kind: int, names: Array) -> int:
        return len(np.unique(names[changes.kinds == kind]))

    n_same = n_communities - len(np.unique(changes.after[changes.after != NO_NAME]))
    parts = [f"{n_same:,} unchanged"]
    for kind, names, text in (
        (CONTINUED, changes.before, "gained or lost members"),
        (MERGED, changes.before, f"merged into {count(MERGED, changes.after):,}"),
        (SPLIT, changes.before, f"split into {count(SPLIT, changes.after):,}"),
        (BEGAN, changes.after, "began"),
        (ENDED, changes.before, "ended"),
    ):
        if n_changed := count(kind, names):
            parts.append(f"{n_changed:,} {text}")
    return ", ".join(parts)
