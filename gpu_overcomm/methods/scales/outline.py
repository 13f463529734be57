"""The method from the top: propose levels, gather evidence, choose, and settle the memberships."""

from math import log
from typing import NamedTuple

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import (
    gathering,
    ladder,
    notes,
    placing,
    selection,
    tuning,
)
from gpu_overcomm.methods.scales.choice import Choice
from gpu_overcomm.methods.scales.evidence import Copies, Evidence, Examiner, heats
from gpu_overcomm.methods.scales.finishing import finished, placed
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.methods.scales.levels.cores import CoreLevel
from gpu_overcomm.methods.scales.levels.counting import distance
from gpu_overcomm.methods.scales.levels.kind import Judged, Level
from gpu_overcomm.methods.scales.levels.partitions import PartitionLevel
from gpu_overcomm.methods.scales.parts import Parts
from gpu_overcomm.methods.scales.selection import CORES, WHOLE
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.matching import mean_jaccard
from gpu_overcomm.runtime.base import Array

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
    copies = Copies(job.edges, job.seed, first, job.vouching)
    examiner, levels, rows, n_contending = Examiner(copies, parts), [], [], None
    for level, row in gathering.proposed(job, examiner):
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
    raced, rows = gathering.raced(job, parts, levels, rows, later, n_contending)
    verdict = selection.judge_first(Evidence.table(rows), parts, n_contending)
    if gathering.needs_whole_cores(job, levels[CORES], verdict, parts):
        levels[CORES], rows[CORES] = gathering.whole_cores(job, examiner)
        verdict = selection.judge_first(Evidence.table(rows), parts, n_contending)
    choice = Choice.by_part(parts, verdict)
    choice = gathering.with_loose_regions(job, copies, parts, levels, rows[:n_contending], choice)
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
        cores = levels[CORES].memberships([(levels[CORES], nodes)], nodes, is_answer)
        if not main.leaves_nodes_out:
            # No component may then be lost for lack of cores.
            has_none = nodes & ~placing.reached_by(job.edges, job.components, cores.sets)
            by_node, used = runtime.xp.where(has_none, WHOLE, by_node), sorted({*used, WHOLE})
        batches.append(
            placed(
                job, cores, None if nodes is None else by_node == CORES, not main.leaves_nodes_out
            )
        )
    if others := [at for at in used if at != CORES]:
        picks = [(levels[at], None if len(used) == 1 else by_node == at) for at in others]
        nodes = None if others == used else by_node != CORES
        batches.append(levels[WHOLE].memberships(picks, nodes, is_answer))

    doubt = str(choice.verdict.doubt[choice.main]) or None
    scale = main.scale_in(choice.parts[choice.main])._replace(is_steadiest=is_answer, doubt=doubt)
    if is_answer and len(batches) == 1 and not main.leaves_nodes_out:
        scale = scale._replace(equals_cores=_equals_cores(job, choice, batches[0]))
    is_divided = (picked != WHOLE) & (np.arange(len(picked)) != choice.main)
    said = notes.on_level(scale, choice.stability(picked)) + notes.on_other_parts(
        choice.shares @ is_divided
    )
    return finished(job, batches, scale, job.cores_if_found, *said)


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
    scores, is_listed, counts, *_, doubts = (each[..., 0] for each in choice.verdict)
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
