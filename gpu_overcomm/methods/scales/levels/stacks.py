"""Many runs of many levels as one partition, so that they share each launch of the evidence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from gpu_overcomm.methods.scales.evidence import Versions
from gpu_overcomm.methods.scales.parts import Parts
from gpu_overcomm.primitives.partitions import Partition, Runs, end_to_end, intersection, max_by_label, numbered_any
from gpu_overcomm.runtime.base import Array, Runtime


@dataclass(frozen=True)
class Stack:
    """`groups` has a copy of the nodes for each run of each level. `cells` are as in `Versions`."""

    runtime: Runtime
    groups: Partition
    cells: Array
    shape: tuple[int, int, int]  # levels, runs and nodes

    @classmethod
    def of(cls, parts: Parts, levels: Sequence[Runs], nodes: Array | None) -> Self:
        """With `nodes` it has only those, and a group is cut where it reaches into several parts."""
        runtime = parts.runtime
        if nodes is not None:
            parts = replace(parts, labels=parts.labels[nodes])
            levels = [runs._replace(labels=runs.labels[:, nodes]) for runs in levels]
        shape = (len(levels), *levels[0].labels.shape)
        groups, numbers = end_to_end(runtime, levels)
        if nodes is not None:
            used = numbered_any(runtime, *groups)
            borders = Partition(runtime.xp.tile(parts.labels, shape[0] * shape[1]), len(parts))
            numbers = max_by_label(runtime, used.labels, numbers[groups.labels].astype("int64"), used.n_groups)
            groups, origins = intersection(runtime, used, borders)
            numbers = numbers[origins].astype("int32")
        return cls(runtime, groups, numbers * len(parts) + parts.of_groups(groups), shape)

    @cached_property
    def members(self) -> Versions:
        members = self.groups.unsorted_groups(self.runtime)
        return Versions(members, members.degrees, self.cells)

    def next_runs(self, sizes: Array) -> Versions:
        """The nodes' groups, with each run in the place of the one before it, in a circle."""
        labels = self.runtime.xp.roll(self.groups.labels.reshape(self.shape), -1, axis=1).ravel()
        rows = self.groups._replace(labels=labels).memberships(self.runtime)
        return Versions(rows, sizes, self.cells, is_partition=True)
