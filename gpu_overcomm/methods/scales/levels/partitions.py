"""A level that is a partition of high modularity, whose nodes may then join further groups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import ladder, placing, tuning
from gpu_overcomm.methods.scales.evidence import Copies, Evidence
from gpu_overcomm.methods.scales.job import Found, Job
from gpu_overcomm.methods.scales.levels.counting import Counting
from gpu_overcomm.methods.scales.levels.kind import Level
from gpu_overcomm.methods.scales.levels.repair_groups import repaired_groups
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.local_edges import LocalEdges
from gpu_overcomm.primitives.matching import mean_jaccard
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.wording import counted


@dataclass(frozen=True, eq=False)
class PartitionLevel(Level):
    job: Job
    n_communities: int
    resolution: float
    groups: Partition
    copied: list[Partition]

    @property
    def name(self) -> str:
        return f"resolution {self.resolution:.3g}"

    @classmethod
    def propose(cls, job: Job, copies: Copies) -> Iterator[Self]:
        """The ladder's levels that are worth having: at least one."""
        runtime, edges, n_cores = job.runtime, job.edges, job.cores.n_rows
        steps, is_small = ladder.resolutions(edges, n_cores), ladder.is_small(edges)
        originals = ladder.climb(edges, steps, job.seed, is_small)
        versions = ladder.climb(copies.edges, steps, job.seed + tuning.COPY_SEED, is_small)
        runtime.report("scales", 0, len(steps))
        n_linked, is_first = edges.n_linked, True
        for done, (resolution, groups, copied) in enumerate(
            zip(steps, originals, versions, strict=True)
        ):
            runtime.report("scales", done, len(steps))
            sizes = groups.sizes(runtime)
            large = sizes[sizes >= job.least_size]
            is_last = resolution == steps[-1] or (
                len(large) > 0 and int(large.max()) >= tuning.NEARLY_ALL * n_linked
            )
            is_shattered = resolution > 1 and 2 * int(large.sum()) < n_linked
            is_below_cores = resolution > tuning.USUAL_TOP and len(large) >= n_cores
            is_trivial = len(large) == 1 and is_last
            if (is_last and is_first) or not (is_shattered or is_below_cores or is_trivial):
                is_first = False
                yield cls(job, len(large), resolution, groups, [copied])
            if is_last:
                return

    def evidence(self, copies: Copies) -> Evidence:
        return copies.on_partition(self.groups, self.copied.pop())

    def memberships(self, is_best: bool, *notes: str) -> Found:
        job, runtime, scale = self.job, self.job.runtime, Scale(self.resolution, is_best)
        groups = placing.settled_groups(
            job.edges, self.groups, self.resolution, job.seed, job.min_size
        )
        if is_best and groups.n_groups == job.cores.n_rows:
            placed = groups.placed_memberships(runtime)
            likeness = mean_jaccard(runtime, job.cores, placed, groups.sizes(runtime))
            scale = scale._replace(equals_cores=likeness >= tuning.ALL_BUT_EQUAL)
        return job.found(
            placing.overlapping(job.edges, groups, self.resolution), scale, job.cores, *notes
        )

    @classmethod
    def at_scale(cls, job: Job, scale: Scale) -> Found:
        edges, resolution = job.edges, scale.resolution or 1
        job.runtime.report("modularity", 0, None)
        groups = ladder.optimised(edges, None, resolution, job.seed)
        groups = placing.mended_groups(edges, groups, resolution, job.seed, job.min_size)
        return job.found(placing.overlapping(edges, groups, resolution), scale, None)

    def with_count(self, wanted: int, levels: Sequence[Level], *notes: str) -> Found:
        job = self.job
        counting = Counting(job.edges, wanted, job.seed, job.min_size)
        if counting.n_scraps:
            scraps = counted(counting.n_scraps, "node")
            notes += (f"{scraps} left out, in components too small for so few communities",)
        rungs = [(each.resolution, each.groups) for each in levels if isinstance(each, type(self))]
        groups, resolution = counting.from_ladder(rungs)
        found = placing.overlapping(job.edges, groups, resolution)
        return job.found(found, Scale(resolution, n_communities=wanted), job.cores, *notes)

    @classmethod
    def repair(cls, job: Job, earlier: Csr, is_changed: Array, scale: Scale, *notes: str) -> Found:
        edges, resolution = LocalEdges.of(job.edges), scale.resolution or 1
        found = repaired_groups(edges, earlier, is_changed, resolution, job.seed, job.min_size)
        return job.found(found, scale, None, *notes, f"resolution {resolution:.3g}")

    @classmethod
    def unchanged(cls, job: Job, earlier: Csr, scale: Scale | None, *notes: str) -> Found:
        return job.found(earlier, scale, None, *notes)

    def stand_ins(self, found: Csr) -> tuple[Csr, ...]:
        return (found,)
