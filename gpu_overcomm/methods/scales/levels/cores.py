"""The level of the dense cores: small groups that overlap freely, and may leave nodes out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import ladder
from gpu_overcomm.methods.scales.evidence import Copies, Evidence, Examiner
from gpu_overcomm.methods.scales.job import Communities, Job
from gpu_overcomm.methods.scales.levels.core_evidence import cores_of, on_copies, on_sample
from gpu_overcomm.methods.scales.levels.counting import distance
from gpu_overcomm.methods.scales.levels.kind import Judged, Level
from gpu_overcomm.methods.scales.levels.repair_cores import repaired_cores
from gpu_overcomm.methods.scales.parts import Parts
from gpu_overcomm.methods.scales.samples import sampled
from gpu_overcomm.primitives import csr, set_passes, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import Array


@dataclass(frozen=True, eq=False)
class CoreLevel(Level):
    leaves_nodes_out: ClassVar[bool] = True
    job: Job
    copied: Csr | None = None  # the cores of the copies, side by side
    regions: Partition | None = None  # or on a large graph, those to draw a sample from

    @classmethod
    def propose(cls, job: Job, copies: Copies, parts: Parts) -> Iterator[list[Self]]:
        yield cls.rerun([cls(job)], copies)

    @classmethod
    def rerun(cls, levels: Sequence[Self], copies: Copies) -> list[Self]:
        job = levels[0].job
        return list(levels) if levels[0].regions else [cls(job, cores_of(job, copies))]

    @classmethod
    def evidence(cls, levels: Sequence[Self], examiner: Examiner) -> list[Evidence]:
        (level,) = levels
        job, parts, copied = level.job, examiner.parts, level.copied
        if level.regions and (sample := sampled(job.edges, level.regions, parts, job.seed)):
            return on_sample(job, sample, examiner).rows()
        return on_copies(job, copied or cores_of(job, examiner.copies), examiner).rows()

    def scale_in(self, part: int) -> Scale:
        return Scale(None)

    @classmethod
    def memberships(
        cls, picks: Sequence[tuple[Self, Array | None]], nodes: Array | None, is_answer: bool
    ) -> Communities:
        job = picks[0][0].job
        return _as_cores(job, job.cores if nodes is None else job.cores_among(nodes))

    @classmethod
    def at_scale(cls, job: Job, scale: Scale) -> tuple[Communities, tuple[str, ...]]:
        return _as_cores(job, job.cores), ()

    def with_count(
        self, wanted: int, levels: Sequence[Judged]
    ) -> tuple[Communities, Scale, tuple[str, ...]] | None:
        runtime, cores = self.job.runtime, self.job.cores
        if cores.n_rows >= wanted:
            chosen = csr.take_rows(runtime, cores, runtime.xp.arange(wanted))
        else:
            others = (each for each in levels if each.level is not self)
            nearest = min(others, key=lambda each: distance(each.n_communities, wanted)).level
            more = self._densest_outside(wanted - cores.n_rows, nearest.scale_in(0).resolution or 1)
            chosen = sets.canonical(runtime, csr.stack(runtime, cores, more))[0]
        return (_as_cores(self.job, chosen), Scale(None), ()) if chosen.n_rows == wanted else None

    @classmethod
    def repair(
        cls, job: Job, earlier: Communities, nodes: Array | None, is_changed: Array, scale: Scale
    ) -> Communities:
        rows = job.edges_among(nodes).rows_at_hand()
        cores = repaired_cores(job.runtime, rows, earlier.sets, is_changed, job.seed)
        return _as_cores(job, sets.sized(job.runtime, cores, job.min_size, rows.n_rows))

    def _densest_outside(self, count: int, resolution: float) -> Csr:
        """Groups among the edges that no core holds: the densest, and no more than so many."""
        job, runtime = self.job, self.job.runtime
        rest = job.edges.filtered(sets.edges_outside, job.cores)
        pieces = rest.components(within=ladder.optimised(rest, None, resolution, job.seed).labels)
        groups, _ = sets.sets_from_labels(runtime, pieces, min_size=job.least_size)
        ties = set_passes.medians(runtime, groups, rest.member_ties(groups))
        return csr.take_rows(runtime, groups, runtime.xp.argsort(-ties, kind="stable")[:count])


def _as_cores(job: Job, cores: Csr) -> Communities:
    return Communities(cores, job.runtime.xp.full(cores.n_rows, np.nan))
