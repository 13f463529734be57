"""The level of the dense cores: small groups that overlap freely, and may leave nodes out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import ladder, placing, tuning
from gpu_overcomm.methods.scales.evidence import Copies, Evidence
from gpu_overcomm.methods.scales.job import Found, Job, dense_cores
from gpu_overcomm.methods.scales.levels import counting
from gpu_overcomm.methods.scales.levels.kind import Level
from gpu_overcomm.methods.scales.levels.repair_cores import repaired_cores
from gpu_overcomm.primitives import csr, set_passes, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.runtime.base import Array
from gpu_overcomm.wording import counted, option

_NAME = "the dense cores"


@dataclass(frozen=True, eq=False)
class CoreLevel(Level):
    job: Job
    n_communities: int
    resolution: None = None

    @property
    def name(self) -> str:
        return _NAME

    @classmethod
    def propose(cls, job: Job, copies: Copies) -> Iterator[Self]:
        if job.cores.n_rows:
            yield cls(job, job.cores.n_rows)

    def evidence(self, copies: Copies) -> Evidence:
        job = self.job
        copied = [
            dense_cores(graph, job.seed + tuning.COPY_SEED + number, job.least_size)
            for number, graph in enumerate(copies.graphs)
        ]
        n_placed = job.runtime.count(sets.in_any(job.runtime, job.cores, job.edges.n_nodes))
        evidence = copies.on_cover(job.cores, copies.joined(copied))
        return replace(evidence, placed=n_placed / job.edges.n_linked, n_cores=job.cores.n_rows)

    def memberships(self, is_best: bool, *notes: str) -> Found:
        return _found(self.job, self.job.cores, Scale(None, is_best), self.job.cores, *notes)

    @classmethod
    def at_scale(cls, job: Job, scale: Scale) -> Found:
        return _found(job, job.cores, scale, job.cores, _NAME)

    def with_count(self, wanted: int, levels: Sequence[Level], *notes: str) -> Found | None:
        job, runtime, cores = self.job, self.job.runtime, self.job.cores
        if cores.n_rows >= wanted:
            chosen = csr.take_rows(runtime, cores, runtime.xp.arange(wanted))
        else:
            others = (level for level in levels if level is not self)
            nearest = min(others, key=lambda level: counting.distance(level.n_communities, wanted))
            more = self._densest_outside(wanted - cores.n_rows, nearest.resolution or 1)
            chosen = sets.canonical(runtime, csr.stack(runtime, cores, more))[0]
        if chosen.n_rows != wanted:
            return None
        return _found(job, chosen, Scale(None, n_communities=wanted), cores, _NAME, *notes)

    @classmethod
    def repair(cls, job: Job, earlier: Csr, is_changed: Array, scale: Scale, *notes: str) -> Found:
        runtime, edges = job.runtime, job.edges
        cores = repaired_cores(runtime, edges.rows_at_hand(), earlier, is_changed, job.seed)
        cores = sets.sized(runtime, cores, job.min_size, edges.n_nodes)
        if scale.equals_cores:
            return job.found(placing.completed(edges, cores), scale, cores, *notes)
        return cls.unchanged(job, cores, scale, *notes, _NAME)

    @classmethod
    def unchanged(cls, job: Job, earlier: Csr, scale: Scale | None, *notes: str) -> Found:
        return _found(job, earlier, scale, None if job.complete else earlier, *notes)

    def stand_ins(self, found: Csr) -> tuple[Csr, ...]:
        return placing.completed(self.job.edges, found), found

    def _densest_outside(self, count: int, resolution: float) -> Csr:
        """Groups among the edges that no core holds: the densest, and no more than so many."""
        job, runtime = self.job, self.job.runtime
        rest = job.edges.filtered(sets.edges_outside, job.cores)
        parts = rest.components(within=ladder.optimised(rest, None, resolution, job.seed).labels)
        groups, _ = sets.sets_from_labels(runtime, parts, min_size=job.least_size)
        ties = set_passes.medians(runtime, groups, rest.member_ties(groups))
        return csr.take_rows(runtime, groups, runtime.xp.argsort(-ties, kind="stable")[:count])


def _found(job: Job, chosen: Csr, scale: Scale | None, cores: Csr | None, *notes: str) -> Found:
    """`chosen` are the `cores`, or those with a few more or fewer."""
    if job.complete:
        return job.found(placing.completed(job.edges, chosen), scale, cores, *notes)
    if n_left := placing.count_placeable(job.edges, chosen):
        notes += (
            f"{counted(n_left, 'node')} outside the cores, which {option('complete')} places",
        )
    return job.found(chosen, scale, cores, *notes)
