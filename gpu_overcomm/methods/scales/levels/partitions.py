"""A level that is a partition of high modularity, whose nodes may then join further groups."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import isclose
from typing import ClassVar, Self

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import ladder, notes, placing, tuning
from gpu_overcomm.methods.scales.evidence import Copies, Evidence, Examiner, Versions
from gpu_overcomm.methods.scales.job import Communities, Job
from gpu_overcomm.methods.scales.levels.counting import Counting, Rung
from gpu_overcomm.methods.scales.levels.kind import Judged, Level
from gpu_overcomm.methods.scales.levels.repair_groups import repaired_groups
from gpu_overcomm.methods.scales.parts import Parts, sum_by_part
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.modularity import arcs_in_groups
from gpu_overcomm.primitives.partitions import (
    Partition,
    intersection,
    max_by_label,
    numbered_any,
)
from gpu_overcomm.runtime.base import Array, to_host


@dataclass(frozen=True, eq=False)
class PartitionLevel(Level):
    leaves_nodes_out: ClassVar[bool] = False
    job: Job
    parts: Parts
    resolutions: Array  # on the host: each part's, as if it were the whole graph
    groups: Partition  # of the original
    copied: Partition | None = None  # of the copies, side by side
    finer: "PartitionLevel | None" = None  # the level at twice the resolution
    earlier: tuple[Array, ...] = ()  # the labels of the copies in earlier heats

    @classmethod
    def propose(cls, job: Job, copies: Copies, parts: Parts) -> Iterator[Self]:
        """Each part climbs down from its own top, and all do so in step."""
        runtime, is_small = job.runtime, ladder.is_small(job.edges)
        n_cores = sum_by_part(runtime, parts.of_sets(job.cores), job.cores.degrees > 0, len(parts))
        tops = ladder.tops(parts.sizes, n_cores, is_small)
        steps, factors = ladder.resolutions(tops.max(), is_small), tops / tops.max()
        runtime.report("scales", 0, len(steps))
        zoomed = job.edges.zoomed(parts.by_node(factors / parts.shares))
        originals = zip(steps, ladder.climb(zoomed, steps, job.seed, is_small), strict=True)
        levels = (cls(job, parts, step * factors, groups) for step, groups in originals)
        return cls._on_copies(levels, _climb(job, copies, zoomed.chance.zoom, steps), steps)

    @classmethod
    def rerun(cls, levels: Sequence[Self], copies: Copies) -> Iterator[Self]:
        top, steps = levels[0], [float(level.resolutions.max()) for level in levels]
        zoom = top.parts.by_node(top.resolutions / steps[0] / top.parts.shares)
        return cls._on_copies(levels, _climb(top.job, copies, zoom, steps), steps)

    @classmethod
    def _on_copies(
        cls, levels: Iterable[Self], versions: Iterator[Partition], steps: list[float]
    ) -> Iterator[Self]:
        done: list[Self] = []
        for level, step in zip(levels, steps, strict=True):
            level.job.runtime.report("scales", len(done), len(steps))
            finer = (each for each, at in zip(done, steps, strict=False) if isclose(at, 2 * step))
            done.append(
                replace(
                    level, copied=next(versions), finer=next(finer, None), earlier=level.of_copies
                )
            )
            yield done[-1]

    @classmethod
    def of_components(cls, job: Job, parts: Parts) -> Self:
        return cls(job, parts, tuning.WHOLE_RESOLUTION * parts.shares, job.components)

    def evidence(self, examiner: Examiner) -> Evidence:
        if examiner.parts is not self.parts:
            return self.cut_by(examiner.parts).evidence(examiner)
        runtime, parts, copied = self.job.runtime, examiner.parts, self.copied
        assert copied is not None
        earlier, later, sizes = (
            self.earlier_runs,
            self.later_runs,
            self.groups.sizes(runtime),
        )
        homes, is_large = parts.of_groups(self.groups), sizes >= self.job.least_size
        like_finer = np.full(len(parts), np.nan)
        if self.finer is not None:
            like_finer = examiner.agreement(earlier, self.finer.later_runs)
        return Evidence(
            resolution=self.resolutions,
            n_communities=examiner.sums(homes, is_large),
            placed=examiner.sums(homes, sizes * is_large) / parts.sizes,
            largest=to_host(max_by_label(runtime, homes, sizes, len(parts))) / parts.sizes,
            agreement=examiner.agreement(earlier, later),
            like_finer=like_finer,
            inside=examiner.inside(arcs_in_groups, copied.labels),
            by_chance=examiner.by_chance(
                examiner.copies.edges.chance.volumes(runtime, *copied), later.parts
            ),
            n_missing=examiner.n_missing,
            n_copies=np.full(len(parts), examiner.copies.count),
        )

    def scale_in(self, part: int) -> Scale:
        return Scale(float(self.resolutions[part] / self.parts.shares[part]))

    @classmethod
    def memberships(
        cls, picks: Sequence[tuple[Self, Array | None]], nodes: Array | None, is_answer: bool
    ) -> Communities:
        job, parts = picks[0][0].job, picks[0][0].parts
        runtime, xp = job.runtime, job.runtime.xp
        runs, resolution, n_labels = xp.zeros((1, 1), xp.int32), 1.0, 0
        n_runs = max(level.n_runs for level, _ in picks) if is_answer else 1
        for level, is_picked in picks:
            labels, own = level.runs(n_runs) + n_labels, parts.by_node(level.resolutions)
            if is_picked is not None:
                labels, own = (
                    xp.where(is_picked[:, None], labels, runs),
                    xp.where(is_picked, own, resolution),
                )
            runs, resolution, n_labels = labels, own, n_labels + level.groups.n_groups
        edges = job.edges_among(nodes).zoomed(parts.by_node(1 / parts.shares))
        zoomed = edges.zoomed(edges.chance.zoom * resolution)
        if runs.shape[1] > 1:
            groups = ladder.consensus(zoomed, runs, job.seed)
        else:
            groups = zoomed.moved(numbered_any(runtime, runs[:, 0], n_labels).labels, 1, job.seed)
        groups = placing.mended_groups(zoomed, groups, job.seed)
        groups = placing.large_groups(edges, groups, job.min_size, nodes)
        return _overlapping(edges, groups, resolution)

    @classmethod
    def at_scale(cls, job: Job, scale: Scale) -> tuple[Communities, tuple[str, ...]]:
        resolution = scale.resolution or 1
        job.runtime.report("modularity", 0, None)
        groups = ladder.optimised(job.edges, None, resolution, job.seed)
        groups = placing.mended_groups(job.edges.zoomed(resolution), groups, job.seed)
        large = placing.large_groups(job.edges, groups, job.min_size)
        was_small = groups.sizes(job.runtime)[groups.labels] < job.least_size
        n_merged, n_placed = (
            job.runtime.count(each & (large.labels >= 0)) for each in (was_small, True)
        )
        return _overlapping(job.edges, large, resolution), notes.on_shattering(
            n_merged, n_placed, job.least_size
        )

    def with_count(
        self, wanted: int, levels: Sequence[Judged]
    ) -> tuple[Communities, Scale, tuple[str, ...]]:
        counting = Counting(self.job, wanted)
        rungs = [
            Rung(float(level.resolutions[0]), level.runs(), count, stability)
            for level, count, stability in levels
            if isinstance(level, PartitionLevel)
        ]
        groups, resolution = counting.from_ladder(rungs)
        found = _overlapping(self.job.edges, groups, resolution)
        found = found._replace(sets=placing.kept_distinct(self.job.runtime, found.sets, groups))
        return found, Scale(resolution), notes.on_scraps(counting.n_scraps)

    @classmethod
    def repair(
        cls, job: Job, earlier: Communities, nodes: Array | None, is_changed: Array, scale: Scale
    ) -> Communities:
        edges = job.edges_among(nodes)
        if scale.is_steadiest:
            edges = edges.zoomed(job.parts.by_node(1 / job.parts.shares))
        return repaired_groups(
            job, LocalEdges.of(edges), nodes, earlier, is_changed, scale.resolution or 1
        )

    @property
    def of_copies(self) -> tuple[Array, ...]:
        return self.earlier if self.copied is None else (*self.earlier, self.copied.labels)

    @property
    def n_runs(self) -> int:
        return 1 + sum(map(len, self.of_copies)) // max(self.job.edges.n_nodes, 1)

    def runs(self, count: int | None = None) -> Array:
        """A row of labels for each node, with the original's first. Runs repeat to fill a count."""
        xp = self.job.runtime.xp
        if count == 1:
            return self.groups.labels[:, None]
        runs = xp.concatenate([self.groups.labels, *self.of_copies])
        runs = runs.reshape(self.n_runs, self.job.edges.n_nodes)
        return (runs if count is None else runs[xp.arange(count) % len(runs)]).T

    def cut_by(self, regions: Parts) -> Self:
        """The level as each region sees it, since a group may reach across their borders."""
        runtime = self.job.runtime

        def cut(groups: Partition) -> Partition:
            labels = runtime.xp.tile(regions.labels, len(groups.labels) // len(regions.labels))
            return intersection(runtime, groups, Partition(labels, len(regions)))[0]

        assert self.copied is not None
        resolutions = np.full(len(regions), self.resolutions[0])
        finer = self.finer and replace(self.finer, finer=None).cut_by(regions)
        return type(self)(self.job, regions, resolutions, cut(self.groups), cut(self.copied), finer)

    @property
    def earlier_runs(self) -> Versions:
        """For each copy the one before it, in a circle, or for a lone copy the original."""
        runtime, runs = self.job.runtime, self.groups
        assert self.copied is not None
        if len(self.copied.labels) > len(runs.labels):
            runs = self.copied._replace(
                labels=runtime.xp.roll(self.copied.labels, len(runs.labels))
            )
        members = runs.unsorted_groups(runtime)
        return Versions(members, members.degrees, self.parts.of_groups(runs))

    @property
    def later_runs(self) -> Versions:
        runtime, copied = self.job.runtime, self.copied
        assert copied is not None
        return Versions(
            copied.memberships(runtime), copied.sizes(runtime), self.parts.of_groups(copied)
        )


def _climb(
    job: Job, copies: Copies, zoom: Array | float, steps: list[float]
) -> Iterator[Partition]:
    edges = copies.edges.zoomed(copies.repeated(zoom))
    return ladder.climb(edges, steps, copies.seed, ladder.is_small(job.edges))


def _overlapping(edges: Edges, groups: Partition, resolution: Array | float) -> Communities:
    """`resolution` is on top of the edges' own zoom."""
    runtime = edges.runtime
    in_all = runtime.xp.ones(edges.n_nodes) * (edges.chance.zoom * resolution)
    found = placing.overlapping(edges, groups, resolution)
    return Communities(found, max_by_label(runtime, groups.labels, in_all, groups.n_groups))
