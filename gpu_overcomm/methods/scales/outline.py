"""The method from the top: propose levels, gather evidence, choose, and settle the memberships."""

from collections.abc import Iterable, Iterator
from itertools import chain
from math import isfinite, log
from typing import NamedTuple, TypeVar

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import ladder, notes, placing, samples, selection, tuning
from gpu_overcomm.methods.scales.choice import Choice
from gpu_overcomm.methods.scales.evidence import Copies, Evidence, Examiner, heats
from gpu_overcomm.methods.scales.finishing import finished, placed
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.methods.scales.levels.cores import CoreLevel
from gpu_overcomm.methods.scales.levels.counting import distance
from gpu_overcomm.methods.scales.levels.kind import Judged, Level
from gpu_overcomm.methods.scales.levels.partitions import PartitionLevel
from gpu_overcomm.methods.scales.parts import Parts, loose_regions
from gpu_overcomm.methods.scales.selection import CORES, WHOLE, Verdict
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.matching import mean_jaccard
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import Array, to_host

KINDS: tuple[type[Level], ...] = (CoreLevel, PartitionLevel)
_Kind = TypeVar("_Kind", bound=Level)
STEADIEST = Scale(None, is_steadiest=True)


class Search(NamedTuple):
    """The levels, of which the last leaves the components whole, and the choice among them."""

    job: Job
    levels: list[Level]
    choice: Choice


def communities_at(job: Job, scale: Scale) -> Found:
    if scale.n_communities is not None:
        return _so_many(job, scale.n_communities)
    if scale.is_steadiest:
        return answer(search(job, job.parts))
    kind = kind_of(scale)
    found, said = kind.at_scale(job, scale)
    if kind.leaves_nodes_out:
        return finished(job, [placed(job, found, None)], scale, job.cores, notes.name_of(scale))
    return finished(job, [found], scale, job.cores_if_found, *said)


def kind_of(scale: Scale) -> type[Level]:
    return CoreLevel if scale.resolution is None else PartitionLevel


def search(job: Job, parts: Parts, goes_on: bool = False) -> Search:
    """With `goes_on`, it also finds the levels that are too coarse to win."""
    first, *later = heats(job.edges)
    copies = Copies(job.edges, job.seed, first)
    examiner, levels, rows, n_contending = Examiner(copies, parts), [], [], None
    for level, row in _proposed(job, examiner):
        levels.append(level)
        rows.append(row)
        if len(rows) > 1 and selection.is_finished(row, parts).all():
            break
        # On a small graph the prediction is too noisy to stop by.
        if not (n_contending or ladder.is_small(job.edges)) and selection.is_settled(
            Evidence.table(rows), parts
        ):
            n_contending = len(rows)
            if not goes_on:
                break
    raced, rows = _raced(job, parts, levels, rows, later, n_contending)
    verdict = selection.judge_first(Evidence.table(rows), parts, n_contending)
    if _needs_whole_cores(job, levels[CORES], verdict, parts):
        levels[CORES], rows[CORES] = _whole_cores(job, examiner)
        verdict = selection.judge_first(Evidence.table(rows), parts, n_contending)
    choice = Choice.by_part(parts, verdict)
    choice = _with_loose_regions(job, copies, parts, levels, rows[:n_contending], choice)
    return Search(job, [*raced, PartitionLevel.of_components(job, parts)], choice)


def answer(searched: Search) -> Found:
    """The chosen level in each part, with a word on any near tie."""
    _, levels, choice = searched
    verdict, main = choice.verdict, choice.main
    found = settled(searched, verdict.chosen, is_answer=True)
    if (rival := selection.runner_up(verdict, main)) is None or found.sets.n_rows == 0:
        return found
    counts, shift = verdict.n_communities[:, main], np.eye(len(choice.shares), dtype=bool)[main]
    count = found.sets.n_rows - counts[verdict.chosen[main]] + counts[rival]
    stability = choice.stability(np.where(shift, rival, verdict.chosen))
    return found.noting(
        *notes.on_runner_up(levels[rival].scale_in(choice.parts[main]), stability, count)
    )


def settled(searched: Search, picked: Array, is_answer: bool = False) -> Found:
    """The cover in which each district has the level that is `picked` for it."""
    job, levels, choice = searched
    runtime, main = job.runtime, levels[picked[choice.main]]
    by_node = runtime.array(picked)[choice.labels]
    used = np.unique(picked).tolist()
    batches: list[Communities] = []
    if CORES in used:
        nodes = None if used == [CORES] else by_node == CORES
        cores = CoreLevel.memberships([(levels[CORES], nodes)], nodes, is_answer)
        if not main.leaves_nodes_out:
            # No component may then be lost for lack of cores.
            has_none = nodes & ~placing.reached_by(job.edges, job.components, cores.sets)
            by_node, used = runtime.xp.where(has_none, WHOLE, by_node), sorted({*used, WHOLE})
        batches.append(placed(job, cores, None if nodes is None else by_node == CORES, not main.leaves_nodes_out))
    if others := [at for at in used if at != CORES]:
        picks = [(levels[at], None if len(used) == 1 else by_node == at) for at in others]
        nodes = None if others == used else by_node != CORES
        batches.append(PartitionLevel.memberships(picks, nodes, is_answer))

    doubt = str(choice.verdict.doubt[choice.main]) or None
    scale = main.scale_in(choice.parts[choice.main])._replace(is_steadiest=is_answer, doubt=doubt)
    if is_answer and len(batches) == 1 and not main.leaves_nodes_out:
        scale = scale._replace(equals_cores=_equals_cores(job, choice, batches[0]))
    is_divided = (picked != WHOLE) & (np.arange(len(picked)) != choice.main)
    said = notes.on_level(scale, choice.stability(picked)) + notes.on_other_parts(
        choice.shares @ is_divided
    )
    return finished(job, batches, scale, job.cores_if_found, *said)


def _proposed(job: Job, examiner: Examiner) -> Iterator[tuple[Level, Evidence]]:
    """The cores, and then the partitions. On a large graph, one of those gives the cores' sample."""
    copies, parts = examiner.copies, examiner.parts
    partitions = _examined(PartitionLevel.propose(job, copies, parts), examiner)
    if not isfinite(resolution := samples.resolution_of_regions(job.edges)):
        return chain([_whole_cores(job, examiner)], partitions)
    finest = []
    for level, row in partitions:
        finest.append((level, row))
        if level.resolutions.max() <= resolution:
            break
    cores = next(_examined([[CoreLevel(job, regions=level.groups)]], examiner))
    # A sample's borders hide how the cores of a cloud drift.
    is_unclear = selection.may_be_a_cloud(cores[1], parts, tuning.NEARLY_ALL)
    if (is_unclear & (parts.shares >= tuning.LEAST_RACING_SHARE)).any():
        cores = _whole_cores(job, examiner)
    return chain([cores], finest, partitions)


def _whole_cores(job: Job, examiner: Examiner) -> tuple[CoreLevel, Evidence]:
    return next(_examined(CoreLevel.propose(job, examiner.copies, examiner.parts), examiner))


def _needs_whole_cores(job: Job, cores: Level, verdict: Verdict, parts: Parts) -> bool:
    """Whether they lost on a sample by less than it may err. Among hubs that costs too much."""
    is_sampled = isinstance(cores, CoreLevel) and cores.regions is not None
    is_close = is_sampled and selection.cores_narrowly_lose(verdict, parts)
    return is_close and not samples.has_hubs(job.edges)


def _examined(batches: Iterable[list[_Kind]], examiner: Examiner) -> Iterator[tuple[_Kind, Evidence]]:
    for batch in batches:
        yield from zip(batch, batch[0].evidence(batch, examiner), strict=True)


def _raced(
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
        examiner = Examiner(Copies(job.edges, job.seed, folds), parts)
        for kind in KINDS:
            if not (own := [at for at in racing if isinstance(levels[at], kind)]):
                continue
            again = kind.rerun([levels[at] for at in own], examiner.copies)
            for at, level, row in zip(own, again, kind.evidence(again, examiner), strict=True):
                levels[at], rows[at] = level, rows[at].pooled(row)
    return levels, rows


def _with_loose_regions(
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
    by_kind = ((kind, [each for each in levels if isinstance(each, kind)]) for kind in KINDS)
    table = Evidence.table([row for kind, own in by_kind for row in kind.evidence(own, examiner)])
    verdict = selection.judge_first(table, regions, len(rows))
    homes = to_host(parts.of_groups(Partition(regions.labels, len(regions))))
    leaves = selection.prefers_own_level(
        table, verdict, regions.shares, choice.verdict.chosen[homes]
    )
    leaves[-1] = False  # the rest of the graph
    return choice.with_regions(regions, homes, verdict, leaves) if leaves.any() else choice


def _equals_cores(job: Job, choice: Choice, found: Communities) -> bool:
    """The evidence rules most cases out, without finding the whole graph's cores."""
    verdict, main = choice.verdict, choice.main
    counts = verdict.n_communities[[CORES, verdict.chosen[main]], main]
    is_alike = distance(counts[0], max(counts[1], 1)) <= log(tuning.SAME_COUNT)
    is_steady = verdict.stability[CORES, main] >= tuning.STEADY_CORES
    if job.edges.n_arcs > tuning.TINY_ARCS and not (is_alike and is_steady):
        return False
    if found.sets.n_rows != job.cores.n_rows:
        return False
    memberships = csr.transpose_unsorted(job.runtime, found.sets, job.edges.n_nodes)
    return (
        mean_jaccard(job.runtime, job.cores, memberships, found.sets.degrees)
        >= tuning.ALL_BUT_EQUAL
    )


def _so_many(job: Job, wanted: int) -> Found:
    """The steadiest level of about that count supplies them, or else the partitions do."""
    _, levels, choice = search(job, Parts.as_one(job.edges, job.components), goes_on=True)
    scores, is_listed, counts, _, doubts = (each[..., 0] for each in choice.verdict)
    listed = [at for at in np.flatnonzero(is_listed).tolist() if at != CORES] or [len(counts) - 1]
    listed = [CORES] * bool(counts[CORES]) + listed
    near = [at for at in listed if distance(counts[at], wanted) <= log(tuning.NEAR_COUNT)]
    counted = [Judged(levels[at], int(counts[at]), float(scores[at])) for at in listed]
    tried = (*sorted(near, key=lambda at: (-scores[at], at == CORES))[:1], listed[-1])
    found, scale, said = next(
        filter(None, (levels[at].with_count(wanted, counted) for at in tried))
    )
    if kind_of(scale).leaves_nodes_out:
        found, said = placed(job, found, None), (notes.name_of(scale), *said)
    scale = scale._replace(n_communities=wanted, doubt=str(doubts) or None)
    result = finished(job, [found], scale, job.cores_if_found, *said)
    return result.noting(*notes.on_count(result.sets.n_rows, wanted))
