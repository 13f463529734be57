"""Gathers the evidence on the levels, and spends further runs only where the choice is close."""

from collections.abc import Iterable, Iterator
from itertools import chain
from math import isfinite
from typing import TypeVar

from gpu_overcomm.methods.scales import samples, selection, tuning
from gpu_overcomm.methods.scales.choice import Choice
from gpu_overcomm.methods.scales.evidence import Copies, Evidence, Examiner
from gpu_overcomm.methods.scales.job import Job
from gpu_overcomm.methods.scales.levels.cores import CoreLevel
from gpu_overcomm.methods.scales.levels.kind import Level
from gpu_overcomm.methods.scales.levels.partitions import PartitionLevel
from gpu_overcomm.methods.scales.parts import Parts, loose_regions
from gpu_overcomm.methods.scales.selection import Verdict
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import to_host

KINDS: tuple[type[Level], ...] = (CoreLevel, PartitionLevel)
_Kind = TypeVar("_Kind", bound=Level)


def proposed(job: Job, examiner: Examiner) -> Iterator[tuple[Level, Evidence]]:
    """The cores, and then the partitions. One of those may give the cores their sample."""
    copies, parts = examiner.copies, examiner.parts
    partitions = _examined(PartitionLevel.propose(job, copies, parts), examiner)
    if not job.has_cores:
        return chain([(CoreLevel(job), Evidence.of_no_cores(len(parts)))], partitions)
    if not isfinite(resolution := samples.resolution_of_regions(job.edges)):
        return chain([whole_cores(job, examiner)], partitions)
    finest = []
    for level, row in partitions:
        finest.append((level, row))
        if level.resolutions.max() <= resolution:
            break
    cores = next(_examined([[CoreLevel(job, regions=level.groups)]], examiner))
    # A sample's borders hide how the cores of a cloud drift.
    is_unclear = selection.may_be_a_cloud(cores[1], parts, tuning.NEARLY_ALL)
    if (is_unclear & (parts.shares >= tuning.LEAST_RACING_SHARE)).any():
        cores = whole_cores(job, examiner)
    return chain([cores], finest, partitions)


def whole_cores(job: Job, examiner: Examiner) -> tuple[CoreLevel, Evidence]:
    return next(_examined(CoreLevel.propose(job, examiner.copies, examiner.parts), examiner))


def needs_whole_cores(job: Job, cores: Level, verdict: Verdict, parts: Parts) -> bool:
    """Whether they lost on a sample by less than it may err. Among hubs that costs too much."""
    is_close = _is_sampled(cores) and selection.cores_narrowly_lose(verdict, parts)
    return is_close and not samples.has_hubs(job.edges)


def _examined(
    batches: Iterable[list[_Kind]], examiner: Examiner
) -> Iterator[tuple[_Kind, Evidence]]:
    for batch in batches:
        yield from zip(batch, batch[0].evidence(batch, examiner), strict=True)


def raced(
    job: Job,
    parts: Parts,
    levels: list[Level],
    rows: list[Evidence],
    later_heats: list[range],
    n_contending: int | None,
) -> tuple[list[Level], list[Evidence]]:
    """Runs further copies, of the levels that could still win, until the winner is clear."""
    levels, rows = list(levels), list(rows)
    for folds in later_heats:
        if not (racing := selection.still_racing(Evidence.table(rows[:n_contending]), parts)):
            break
        examiner = Examiner(Copies(job.edges, job.seed, folds, job.vouching), parts)
        for kind in KINDS:
            if not (own := [at for at in racing if isinstance(levels[at], kind)]):
                continue
            again = kind.rerun([levels[at] for at in own], examiner.copies)
            for at, level, row in zip(own, again, kind.evidence(again, examiner), strict=True):
                levels[at], rows[at] = level, rows[at].pooled(row)
    return levels, rows


def with_loose_regions(
    job: Job,
    copies: Copies,
    parts: Parts,
    levels: list[Level],
    rows: list[Evidence],
    choice: Choice,
) -> Choice:
    """A few edges between two parts make them one component, but should not give them one scale."""
    is_finished = [selection.is_finished(row, parts)[0] for row in rows[1:]]
    coarsest = levels[is_finished.index(True) + 1 if any(is_finished) else len(rows) - 1]
    assert isinstance(coarsest, PartitionLevel)
    if (regions := loose_regions(job.edges, coarsest.groups, parts)) is None:
        return choice
    examiner = Examiner(copies, regions)
    homes = to_host(parts.of_groups(Partition(regions.labels, len(regions))))
    cores, *partitions = levels
    # Judging the regions' cores takes a sample of their own, which pays only if the part has cores.
    is_skipped = _is_sampled(cores) and selection.CORES not in choice.verdict.chosen[homes[:-1]]
    first = (
        [Evidence.of_no_cores(len(regions))] if is_skipped else cores.evidence([cores], examiner)
    )
    table = Evidence.table(first + partitions[0].evidence(partitions, examiner))
    verdict = selection.judge_first(table, regions, len(rows))
    leaves = selection.prefers_own_level(
        table, verdict, regions.shares, choice.verdict.chosen[homes]
    )
    leaves[-1] = False  # the rest of the graph
    return choice.with_regions(regions, homes, verdict, leaves) if leaves.any() else choice


def _is_sampled(level: Level) -> bool:
    return isinstance(level, CoreLevel) and level.regions is not None
