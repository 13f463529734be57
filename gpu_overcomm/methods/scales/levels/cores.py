"""The level of the dense cores: small groups that overlap freely, and may leave nodes out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import ladder, tuning
from gpu_overcomm.methods.scales.evidence import Copies, Evidence, Examiner, Versions
from gpu_overcomm.methods.scales.job import Communities, Job, dense_cores
from gpu_overcomm.methods.scales.levels.counting import distance
from gpu_overcomm.methods.scales.levels.kind import Judged, Level
from gpu_overcomm.methods.scales.levels.repair_cores import repaired_cores
from gpu_overcomm.methods.scales.parts import Parts, sum_by_part
from gpu_overcomm.primitives import csr, set_passes, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.methods.scales.samples import Sample, has_hubs, sampled
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import Array, Runtime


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
        if levels[0].regions:
            return list(levels)
        return [cls(job, dense_cores(copies.edges, copies.seed, job.least_size))]

    @classmethod
    def evidence(cls, levels: Sequence[Self], examiner: Examiner) -> list[Evidence]:
        (level,), job = levels, levels[0].job
        if level.regions and (sample := sampled(job.edges, level.regions, examiner.parts, job.seed)):
            return level._on_sample(sample, examiner).rows()
        if level.copied is None:
            (level,) = cls.rerun([cls(job)], examiner.copies)
        return level._on_copies(examiner).rows()

    def _on_sample(self, sample: Sample, examiner: Examiner) -> Evidence:
        """An edge that leaves the sample counts as one that no core holds."""
        job, parts = replace(self.job, edges=sample.edges), examiner.parts
        copies = Copies(job.edges, job.seed, examiner.copies.folds)
        own_parts = parts.of_sample(sample.edges, sample.nodes)
        (level,) = self.rerun([type(self)(job)], copies)
        found = level._on_copies(Examiner(copies, own_parts))
        volumes = examiner.sums(own_parts.labels, self.job.edges.chance.strengths[sample.nodes])
        share, seen = np.maximum(volumes, 1) / parts.volumes, own_parts.volumes / np.maximum(volumes, 1)
        blindness = (1 + has_hubs(self.job.edges)) / seen**tuning.BLINDNESS
        return found._replace(
            n_communities=np.round(found.n_communities / share).astype(int),
            agreement=found.agreement ** blindness,
            inside=found.inside * seen,
            by_chance=found.by_chance * share,
            n_missing=examiner.n_missing,
        )

    def _on_copies(self, examiner: Examiner) -> Evidence:
        job, copied, parts, copies = self.job, self.copied, examiner.parts, examiner.copies
        assert copied is not None
        runtime, n_rows = job.runtime, copies.edges.n_nodes
        # Each copy is matched with the next, in a circle, and a lone copy with the original.
        earlier = job.cores if copies.count == 1 else _in_next_copy(copied, copies)
        counted, n_runs = copied, copies.count
        if copies.count == 1 or job.edges.n_arcs <= tuning.TINY_ARCS:
            counted, n_runs = job.cores, 1
        n_cores = examiner.sums(parts.of_sets(counted), counted.degrees > 0)
        is_placed = sets.in_any(runtime, counted, n_runs * copies.n_nodes)
        n_placed = examiner.sums(parts.labels, is_placed.reshape(n_runs, -1).sum(axis=0))
        memberships, homes = csr.transpose_unsorted(runtime, copied, n_rows), parts.of_sets(copied)
        return Evidence(
            resolution=np.inf,
            n_communities=np.round(n_cores / n_runs).astype(int),
            placed=n_placed / n_runs / parts.sizes,
            largest=0.0,
            agreement=examiner.agreement(
                Versions(earlier, earlier.degrees, parts.of_sets(earlier)),
                Versions(memberships, copied.degrees, homes),
            ),
            like_finer=np.nan,
            inside=examiner.inside(_weight_in_sets, copied),
            by_chance=examiner.by_chance(
                copies.edges.chance.volumes_of_sets(runtime, copied), homes
            ),
            n_missing=examiner.n_missing,
            n_copies=copies.count,
        )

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


def _in_next_copy(cores: Csr, copies: Copies) -> Csr:
    return cores._replace(targets=(cores.targets + copies.n_nodes) % copies.edges.n_nodes)


def _weight_in_sets(runtime: Runtime, rows: Csr, cores: Csr, parts: Array, n_parts: int) -> Array:
    inside = csr.row_sums(runtime, sets.edges_inside(runtime, rows, cores))
    return sum_by_part(runtime, parts, inside, n_parts)
