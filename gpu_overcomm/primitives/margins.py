"""Takes a sweep's steps from supernodes down to nodes. See kernels/modularity/margins.hpp."""

from typing import NamedTuple

import numpy as np

from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.null_model import NullModel
from gpu_overcomm.primitives.partitions import Partition, stretches, sum_by_label
from gpu_overcomm.runtime.base import Array, Runtime, to_host

WHOLE_MARGIN = 1 << 16


class Sweep(NamedTuple):
    """Partitions at falling resolutions, each of which started from the one before."""

    supernodes: Partition
    labels: Array  # a row for each step, with a label for each supernode
    resolutions: tuple[float, ...]
    counts: tuple[int, ...]

    @property
    def starts(self) -> Array:
        """On the host: where each step's groups begin, if all are numbered in one run."""
        return (np.cumsum(self.counts) - self.counts).astype(np.int32)

    def end_to_end(self, runtime: Runtime) -> Partition:
        """All the steps as one partition, of a copy of the supernodes for each."""
        labels = self.labels + runtime.array(self.starts)[:, None]
        return Partition(labels.ravel(), sum(self.counts))

    def volumes(self, runtime: Runtime, null_model: NullModel) -> Array:
        """The `packed_volumes` of those groups."""
        own = null_model.packed_volumes(runtime, *self.supernodes)
        labels, n_groups = self.end_to_end(runtime)
        return sum_by_label(runtime, labels, runtime.xp.tile(own, len(self.counts)), n_groups)


def at_each_step(
    runtime: Runtime, rows: Csr, null_model: NullModel, sweep: Sweep, parts: Partition
) -> tuple[Array, Array]:
    """The group that each node chooses, in a row for each step. And on the host two tables of
    steps by parts: the weight inside the supernodes' groups, and the sum of the nodes' margins.
    """
    xp, n_steps, (supernodes, n_supernodes) = runtime.xp, len(sweep.counts), sweep.supernodes
    scratch_bytes = runtime.measure("measure_supernode_ties", rows.n_rows, rows, n_supernodes)
    shift, n_stretches = stretches(rows.n_rows, parts.n_groups)
    sums = runtime.zeros((n_stretches, parts.n_groups, n_steps, 2), xp.int64)
    choices = xp.empty((n_steps, rows.n_rows), xp.int32)
    by_supernode, starts = xp.ascontiguousarray(sweep.labels.T), runtime.array(sweep.starts)
    runtime.launch(
        "choose_at_each_step",
        runtime.plan(rows.degrees, scratch_bytes=scratch_bytes),
        rows,
        (supernodes, by_supernode, starts, sweep.volumes(runtime, null_model), n_supernodes),
        null_model.arguments(1),
        runtime.array(np.array(sweep.resolutions, float)),
        (parts, shift, sums),
        rows.n_rows,
        choices,
    )
    return choices, to_host(sums.sum(axis=0)).T
