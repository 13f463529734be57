"""Sweeps of Louvain's method side by side, with a team each. See kernels/modularity/louvain.hpp.

These give None where the device has no room for the teams, or theirs was too little for a search.
"""

from collections.abc import Sequence

import numpy as np

from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.margins import Sweep
from gpu_overcomm.primitives.modularity import SWEEPING, Effort
from gpu_overcomm.primitives.null_model import NullModel
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import Array, Runtime, to_host

STEPS_PER_MERGE = 3
"""So often, supernodes that have stayed together merge, or each step would cost as the first."""


def sweeps(
    runtime: Runtime,
    rows: Csr,
    null_model: NullModel,
    resolutions: Sequence[Sequence[float]],
    seeds: Sequence[int],
) -> list[Sweep] | None:
    """A whole sweep for each seed, over its own resolutions."""
    with_first = np.array([[2 * each[0], *each] for each in resolutions], float)
    if not (found := _launch(runtime, rows, null_model, with_first, seeds, None, -1, SWEEPING)):
        return None
    labels, counts = found
    return [
        Sweep(Partition(own[0], first), own[1:, :first], tuple(each), tuple(rest))
        for own, (first, *rest), each in zip(labels, counts.tolist(), resolutions, strict=True)
    ]


def steps(
    runtime: Runtime,
    rows: Csr,
    null_model: NullModel,
    start: Array | None,
    resolutions: Sequence[float],
    seed: int,
    effort: Effort,
    first: int = 0,
) -> list[Partition] | None:
    """A sweep from the `first` step on, for a graph of supernodes that have just merged."""
    with_first = np.array([[0, *resolutions[first:]]], float)
    found = _launch(runtime, rows, null_model, with_first, [seed], start, first, effort)
    return found and list(map(Partition, found[0][0, 1:], found[1][0, 1:].tolist()))


def _launch(
    runtime: Runtime,
    rows: Csr,
    null_model: NullModel,
    resolutions: Array,
    seeds: Sequence[int],
    start: Array | None,
    first: int,
    effort: Effort,
) -> tuple[Array, Array] | None:
    """`resolutions` has a row for each sweep. A `first` step of -1 makes the supernodes."""
    xp, n_nodes, (n_sweeps, n_rows) = runtime.xp, rows.n_rows, resolutions.shape
    plan = runtime.large_teams(n_sweeps * (n_nodes > 0), size := n_nodes + len(rows.targets))
    n_lanes = plan[0].lanes if plan else 1
    strengths, sides = null_model.for_kernels
    nodes = (strengths, null_model.resolutions, null_model.shift, sides)
    graph = (rows, n_nodes, nodes, effort.limits)
    n_bytes = int(runtime.measure("measure_multilevel", 1, graph, n_lanes)[0])
    if not runtime.has_room(n_bytes * n_sweeps):
        return None
    numbers = np.array([seed % 2**64 for seed in seeds], np.uint64)
    labels = xp.empty((n_sweeps, n_rows, n_nodes), xp.int32)
    counts = runtime.zeros((n_sweeps, n_rows), xp.int32)
    memory = (runtime.zeros(n_bytes * n_sweeps, "uint8"), n_bytes, n_lanes)
    given = (runtime.array(null_model.rate(resolutions)), runtime.array(numbers))
    start = None if start is None else xp.ascontiguousarray(start)
    rest = (start, xp.empty(4 * n_sweeps * n_nodes, xp.int32), labels, counts)
    every_step = range(min(first, 0), n_rows - 1)
    at_once = max(runtime.longest_launch // max(size, 1), 1)
    for step in every_step[::at_once]:
        if step != every_step.start:
            runtime.synchronize()  # a chance for Ctrl-C
        end = min(step + at_once, every_step.stop)
        own = (max(first, 0), every_step.stop, STEPS_PER_MERGE, every_step.start, step, end)
        runtime.launch("sweep_resolutions", plan, graph, memory, given, own, rest)
    counts = to_host(counts)
    return None if counts.min() < 0 else (labels, counts)
