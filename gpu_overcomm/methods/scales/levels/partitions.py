"""A level that is a partition of high modularity, whose nodes may then join further groups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from math import isclose
from typing import ClassVar, Self

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import ladder, notes, placing, tuning
from gpu_overcomm.methods.scales.evidence import Copies, Evidence, Examiner
from gpu_overcomm.methods.scales.job import Communities, Job
from gpu_overcomm.methods.scales.levels.counting import Counting, Rung
from gpu_overcomm.methods.scales.levels.kind import Judged, Level
from gpu_overcomm.methods.scales.levels.partition_evidence import Partitions, examined
from gpu_overcomm.methods.scales.levels.repair_groups import repaired_groups
from gpu_overcomm.methods.scales.parts import Parts
from gpu_overcomm.primitives import csr, louvain
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.partitions import (
    Partition,
    Runs,
    max_by_label,
    numbered_any,
)
from gpu_overcomm.runtime.base import Array


@dataclass(frozen=True, eq=False)
class PartitionLevel(Level):
    leaves_nodes_out: ClassVar[bool] = False
    job: Job
    parts: Parts
    resolutions: Array  # on the host: each part's, as if it were the whole graph
    groups: Partition  # of the original
    copied: tuple[Runs, ...] = ()  # the copies of each heat
    finer: Runs | None = None  # the last heat's at twice the resolution
    ladder: tuple[float, ...] = ()  # the steps down to its own

    @classmethod
    def propose(cls, job: Job, copies: Copies, parts: Parts) -> Iterator[list[Self]]:
        """Each part climbs down from its own top, and all do so in step."""
        runtime, is_small = job.runtime, ladder.is_small(job.edges)
        tops = ladder.tops(parts.sizes, parts.n_arcs, is_small)
        steps, factors = ladder.resolutions(tops.max(), is_small), tops / tops.max()
        zoom, done = parts.by_node(factors / parts.shares), list[Self]()
        runtime.report("scales", 0, len(steps))
        for batch in _climbs(job, copies, zoom, steps):
            for groups, copied in batch:
                down_to = tuple(steps[: len(done) + 1])
                level = cls(job, parts, down_to[-1] * factors, groups, ladder=down_to)
                done.append(level.with_copies(copied, done))
            runtime.report("scales", len(done), len(steps))
            yield done[-len(batch) :]

    @classmethod
    def rerun(cls, levels: Sequence[Self], copies: Copies) -> list[Self]:
        last, done = levels[-1], list[Self]()
        zoom = last.parts.by_node(last.resolutions / last.ladder[-1] / last.parts.shares)
        versions = louvain.climbed(
            copies.runtime,
            copies.edges.rows_at_hand(),
            last.job.edges.zoomed(zoom).chance,
            copies.seeds,
            last.ladder,
            [len(level.ladder) - 1 for level in levels],
        )
        for level, copied in zip(levels, versions, strict=True):
            done.append(level.with_copies(copied, done))
        return done

    def with_copies(self, copied: Runs, finer_levels: Sequence[Self]) -> Self:
        at_twice = (each for each in finer_levels if isclose(each.ladder[-1], 2 * self.ladder[-1]))
        finer = next((each.copied[-1] for each in at_twice), None)
        return replace(self, copied=(*self.copied, copied), finer=finer)

    @classmethod
    def of_components(cls, job: Job, parts: Parts) -> Self:
        return cls(job, parts, tuning.WHOLE_RESOLUTION * parts.shares, job.components)

    @classmethod
    def evidence(cls, levels: Sequence[Self], examiner: Examiner) -> list[Evidence]:
        found = [
            Partitions(each.resolutions, each.groups, each.copied[-1], each.finer)
            for each in levels
        ]
        at_once = _levels_at_once(examiner.copies)
        rule = (examiner, levels[0].job.least_size, examiner.parts is not levels[0].parts)
        batches = (found[first : first + at_once] for first in range(0, len(found), at_once))
        return [row for batch in batches for row in examined(batch, *rule).rows()]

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
        edges = job.edges_among(nodes).zoomed(parts.own_zoom)
        zoomed = edges.zoomed(edges.chance.zoom * resolution)
        if runs.shape[1] > 1:
            groups = ladder.consensus(zoomed, runs, job.seed)
        else:
            groups = zoomed.moved(numbered_any(runtime, runs[:, 0], n_labels).labels, 1, job.seed)
        groups = placing.mended_groups(zoomed, groups, job.seed)
        groups = placing.large_groups(edges, groups, job.min_size, nodes)
        return with_overlaps(edges, groups, resolution)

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
        return with_overlaps(job.edges, large, resolution), notes.on_shattering(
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
        found = with_overlaps(self.job.edges, groups, resolution)
        found = found._replace(sets=placing.kept_distinct(self.job.runtime, found.sets, groups))
        return found, Scale(resolution), notes.on_scraps(counting.n_scraps)

    @classmethod
    def repair(
        cls, job: Job, earlier: Communities, nodes: Array | None, is_changed: Array, scale: Scale
    ) -> Communities:
        edges = job.edges_among(nodes)
        if scale.is_steadiest:
            edges = edges.zoomed(job.parts.own_zoom)
        return repaired_groups(
            job, LocalEdges.of(edges), nodes, earlier, is_changed, scale.resolution or 1
        )

    @property
    def n_runs(self) -> int:
        return 1 + sum(len(each.counts) for each in self.copied)

    def runs(self, count: int | None = None) -> Array:
        """A row of labels for each node, with the original's first. Runs repeat to fill a count."""
        xp = self.job.runtime.xp
        if count == 1:
            return self.groups.labels[:, None]
        runs = xp.concatenate([self.groups.labels[None], *(each.labels for each in self.copied)])
        return (runs if count is None else runs[xp.arange(count) % len(runs)]).T


def _levels_at_once(copies: Copies) -> int:
    return max(copies.runtime.labels_at_once // max(copies.edges.n_nodes, 1), 1)


def _climbs(
    job: Job, copies: Copies, zoom: Array | float, steps: list[float]
) -> Iterator[list[tuple[Partition, Runs]]]:
    """The original's and the copies' partitions. A small graph's all come at once."""
    runtime, zoomed = job.runtime, job.edges.zoomed(zoom)
    if not ladder.is_small(job.edges):
        runs = ((zoomed, job.seed), (copies.edges.zoomed(zoom), copies.seed))
        climbs = (ladder.climb(edges, steps, seed) for edges, seed in runs)
        pairs = ((own, Runs.of(copied)) for own, copied in zip(*climbs, strict=True))
        at_once = _levels_at_once(copies)
        return iter(lambda: list(islice(pairs, at_once)), [])
    graphs = [each.rows_at_hand() for each in (job.edges, copies.edges)]
    rows, seeds = csr.side_by_side(runtime, graphs, copies.n_nodes), [job.seed, *copies.seeds]
    levels = louvain.climbed(runtime, rows, zoomed.chance, seeds, steps, range(len(steps)))
    # The steps after the one at which nothing is left to merge have nothing to show.
    n_levels = 1 + sum(
        step >= tuning.LOWEST_HALF_STEP or runs.counts[0] > job.components.n_groups
        for step, runs in zip(steps, levels, strict=True)
    )
    return iter([[(runs.first, runs.after(1)) for runs in levels[:n_levels]]])


def with_overlaps(edges: Edges, groups: Partition, resolution: Array | float) -> Communities:
    """`resolution` is on top of the edges' own zoom."""
    runtime = edges.runtime
    in_all = runtime.xp.ones(edges.n_nodes) * (edges.chance.zoom * resolution)
    found = placing.overlapping(edges, groups, resolution)
    return Communities(found, max_by_label(runtime, groups.labels, in_all, groups.n_groups))
