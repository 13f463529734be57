"""The evidence on partitions. All runs of many levels lie end to end, and share each launch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gpu_overcomm.methods.scales.evidence import Evidence, Examiner, Versions
from gpu_overcomm.methods.scales.parts import Parts
from gpu_overcomm.primitives.modularity import weight_in_groups
from gpu_overcomm.primitives.partitions import (
    Partition,
    Runs,
    end_to_end,
    intersection,
    max_by_label,
    numbered_any,
)
from gpu_overcomm.runtime.base import Array, Runtime, to_host


class Partitions(NamedTuple):
    """A level's partitions, and the copies' at twice its resolution if there are any."""

    resolutions: Array
    original: Partition
    copied: Runs
    finer: Runs | None


def examined(
    levels: Sequence[Partitions], examiner: Examiner, least_size: int, is_cut: bool
) -> Evidence:
    """With `is_cut`, the parts are loose regions, and the last is the rest, which is not judged."""
    parts, copies, count = examiner.parts, examiner.copies, len(levels)
    runtime, chance, nodes = copies.runtime, copies.edges.chance, None
    if is_cut:
        nodes = runtime.xp.flatnonzero(parts.labels != len(parts) - 1)
        chance = chance.at(
            (runtime.xp.arange(copies.count)[:, None] * copies.n_nodes + nodes).ravel()
        )
    originals = _Stack.of(parts, [Runs.of(level.original) for level in levels], nodes)
    copied = _Stack.of(parts, [level.copied for level in levels], nodes)
    finer = _Stack.of(parts, [level.finer or level.copied for level in levels], nodes)

    earlier = (copied if copies.count > 1 else originals).members
    sizes = originals.groups.sizes(runtime) if copies.count > 1 else earlier.sizes
    cells, is_large = originals.cells, sizes >= least_size
    largest = to_host(max_by_label(runtime, cells, sizes, count * len(parts)))
    like_finer = examiner.agreement(earlier, finer.next_runs(finer.groups.sizes(runtime)), count)
    labels = runtime.xp.concatenate([level.copied.labels.reshape(1, -1) for level in levels])
    volumes = chance.inner_volumes(runtime, copied.members.rows)
    return Evidence(
        resolution=np.array([level.resolutions[: 1 if is_cut else None] for level in levels]),
        n_communities=examiner.sums(cells, is_large, count),
        placed=examiner.sums(cells, sizes * is_large, count) / parts.sizes,
        largest=largest.reshape(count, -1) / parts.sizes,
        agreement=examiner.agreement(earlier, copied.next_runs(copied.members.sizes), count),
        like_finer=np.where([[bool(level.finer)] for level in levels], like_finer, np.nan),
        inside=examiner.inside(weight_in_groups, labels),
        by_chance=examiner.by_chance(volumes, copied.cells, count),
        n_missing=examiner.n_missing,
        n_copies=copies.count,
    )


@dataclass(frozen=True)
class _Stack:
    """`groups` has a copy of the nodes for each run of each level. `cells` are as in `Versions`."""

    runtime: Runtime
    groups: Partition
    cells: Array
    shape: tuple[int, ...]  # levels, runs and nodes

    @classmethod
    def of(cls, parts: Parts, levels: Sequence[Runs], nodes: Array | None) -> Self:
        """With `nodes` it has only those, and a group that spans several parts is cut."""
        runtime = parts.runtime
        if nodes is not None:
            parts = replace(parts, labels=parts.labels[nodes])
            levels = [runs._replace(labels=runs.labels[:, nodes]) for runs in levels]
        shape = (len(levels), *levels[0].labels.shape)
        groups, numbers = end_to_end(runtime, levels)
        if nodes is not None:
            by_node, groups = numbers[groups.labels], numbered_any(runtime, *groups)
            borders = Partition(runtime.xp.tile(parts.labels, shape[0] * shape[1]), len(parts))
            groups = intersection(runtime, groups, borders)
            numbers = runtime.xp.empty(groups.n_groups, "int32")
            numbers[groups.labels] = by_node
        return cls(runtime, groups, numbers * len(parts) + parts.of_groups(groups), shape)

    @cached_property
    def members(self) -> Versions:
        members = self.groups.unsorted_groups(self.runtime)
        return Versions(members, members.degrees, self.cells)

    def next_runs(self, sizes: Array) -> Versions:
        """The nodes' groups, with each run in the place of the one before it, in a circle."""
        labels = self.groups.labels
        if self.shape[1] > 1:
            labels = self.runtime.xp.roll(labels.reshape(self.shape), -1, axis=1).ravel()
        rows = self.groups._replace(labels=labels).memberships(self.runtime)
        return Versions(rows, sizes, self.cells, is_partition=True)
