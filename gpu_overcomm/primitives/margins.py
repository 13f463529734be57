"""Takes sweeps' steps from supernodes down to nodes. See kernels/modularity/margins.hpp."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.null_model import NullModel
from gpu_overcomm.primitives.partitions import Partition, sum_rows
from gpu_overcomm.runtime.base import Array, Runtime, to_host

WHOLE_MARGIN = 1 << 16


class Sweep(NamedTuple):
    """Partitions at falling resolutions, each of which started from the one before."""

    supernodes: Partition
    labels: Array  # a row for each step, with a label for each supernode
    resolutions: tuple[float, ...]
    counts: tuple[int, ...]


class Levels(NamedTuple):
    """The steps of several sweeps, which take turns. The first three are the kernels' `Levels`'."""

    supernodes: Array
    groups: Array
    resolutions: Array
    totals: Array  # three rows by group: the packed volume, the size, and the highest part
    starts: tuple[int, ...]  # each level's first group, and then the number of all

    @classmethod
    def of(
        cls, runtime: Runtime, sweeps: Sequence[Sweep], null_model: NullModel, parts: Array
    ) -> Self:
        xp, n_sweeps = runtime.xp, len(sweeps)
        starts = np.cumsum([0, *np.ravel([each.counts for each in sweeps], "F")], dtype=np.int32)
        firsts = np.cumsum([0, *(each.supernodes.n_groups for each in sweeps)]).tolist()
        supernodes = xp.empty((len(parts), n_sweeps), xp.int32)
        groups = xp.empty((firsts[-1], len(sweeps[0].counts)), xp.int32)
        for at, sweep in enumerate(sweeps):
            xp.add(sweep.supernodes.labels, firsts[at], out=supernodes[:, at])
            own_starts = runtime.array(starts[at:-1:n_sweeps])
            xp.add(sweep.labels.T, own_starts, out=groups[firsts[at] : firsts[at + 1]])
        totals = (null_model.for_kernels[0], None, parts.astype(xp.int64))
        for rows, count in ((supernodes, firsts[-1]), (groups, int(starts[-1]))):
            given, totals = tuple(totals), runtime.zeros((3, count), xp.int64)
            arguments = (rows, rows.shape[1], given, *totals)
            runtime.launch("add_up_groups", runtime.each(len(rows)), arguments)
        resolutions = runtime.array(np.array([each.resolutions for each in sweeps], np.float32))
        return cls(supernodes, groups, resolutions, totals, tuple(starts.tolist()))


class Choices(NamedTuple):
    """What comes of each node's choosing its group at each level."""

    labels: Array  # a row for each level
    growth: Array  # for each group, the nodes that came less those that left
    sums: Array  # on the host, by level and part: the weight inside the groups, and the margins


def at_each_level(
    runtime: Runtime, rows: Csr, null_model: NullModel, levels: Levels, parts: Partition
) -> Choices:
    xp, n_levels, n_groups = runtime.xp, len(levels.starts) - 1, levels.starts[-1]
    n_keys = max(len(levels.groups), n_groups)
    scratch_bytes = runtime.measure("measure_supernode_ties", rows.n_rows, rows, n_keys)
    shift, n_stretches = sum_rows(runtime, rows.n_rows, parts.n_groups)
    sums = runtime.zeros((n_stretches, parts.n_groups, n_levels, 2), xp.int64)
    labels, growth = xp.empty((n_levels, rows.n_rows), xp.int32), runtime.zeros(n_groups, xp.int64)
    runtime.launch(
        "choose_at_each_level",
        runtime.plan(rows.degrees, scratch_bytes=scratch_bytes),
        rows,
        (levels[:3], levels.totals[0], levels.resolutions.shape),
        n_keys,
        null_model.arguments(1),
        (parts, shift, sums),
        (rows.n_rows, labels, growth),
    )
    return Choices(labels, growth, to_host(sums.sum(axis=0)).T)
