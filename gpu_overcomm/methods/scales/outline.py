"""The method from the top: candidates, one table of measures, the best score in each part, and
then the memberships.
"""

from dataclasses import replace

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import candidates, measuring, memberships, notes, overlap, scoring
from gpu_overcomm.methods.scales.counting import so_many
from gpu_overcomm.methods.scales.density import dense_groups
from gpu_overcomm.methods.scales.job import Found, Job, edges_among
from gpu_overcomm.methods.scales.parts import MAIN, Parts
from gpu_overcomm.methods.scales.scoring import CORES, WHOLE
from gpu_overcomm.methods.scales.search import Search
from gpu_overcomm.methods.scales.tuning import FIRM
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.borders import Borders
from gpu_overcomm.primitives.partitions import Partition
from gpu_overcomm.runtime.base import Array

STEADIEST = Scale(None, is_steadiest=True)


def search(job: Job, needs_cores: bool = False, as_one: bool = False) -> Search:
    """With `as_one`, the whole graph is a single part."""
    edges = job.edges
    components = Parts.of(edges, Partition(0 * job.components.labels, 1)) if as_one else job.parts
    sweeps = candidates.two_sweeps(job, components)
    coarsest = Partition(sweeps[0].labels[-1], sweeps[0].counts[-1]).of(sweeps[0].supernodes)
    is_loose = components.loose_groups(edges, coarsest) & (not as_one)
    parts = components.with_branches(edges, coarsest, is_loose)

    partitions, sums = measuring.of_partitions(job, parts, sweeps)
    table, texture = sums.table(job, parts), candidates.texture(job, parts)
    cores = candidates.cores(job, parts, scoring.cores_may_win(table, parts, texture) | needs_cores)
    borders = Borders.of(edges, cores) if cores.n_rows else None

    def judged(own: Parts) -> Search:
        rows = table if own is parts else sums.table(job, own)
        rows = rows.ending_in(measuring.of_cores(job, own, cores, borders))
        close_up = texture if own is parts else candidates.texture(job, own)
        verdict = scoring.judged(rows, partitions.resolutions, own, close_up)
        return Search(job, own, partitions, cores, rows, verdict)

    searched = judged(parts)
    if parts is components:
        return searched
    # Only a branch with a clear level of its own stays apart from its component.
    plain = judged(components)
    shared = plain.verdict.chosen[components.of_parts(parts)]
    is_apart = job.runtime.array(scoring.stands_apart(searched.table, searched.verdict, shared))
    kept = components.with_branches(edges, coarsest, is_loose & is_apart[parts.labels])
    return plain if kept is components else judged(kept)


def settled(searched: Search, picked: Array) -> Found:
    """The cover in which each part has its picked level."""
    job, parts, runtime = searched.job, searched.parts, searched.job.runtime
    runtime.report("memberships", 0, None)
    has_cores, batches = runtime.array(picked == CORES), []
    nodes = ~has_cores[parts.labels]
    if CORES in picked:
        cores = csr.keep_rows(runtime, searched.cores, has_cores[parts.of_sets(searched.cores)])
        is_firm = searched.measures(np.where(picked == CORES, CORES, WHOLE))["persistence"] >= FIRM
        batches.append(overlap.of_cores(job, cores, ~nodes, picked[MAIN] != CORES, is_firm))
    if runtime.count(nodes) or not batches:
        is_cut = CORES in picked or len(parts) > len(job.parts)
        edges = edges_among(job.plain, nodes, parts.labels) if is_cut else job.plain
        resolutions, start = parts.by_node(searched.resolutions(picked)), searched.agreed(picked)
        groups = memberships.groups_from(job, edges, resolutions, start.labels, nodes)
        batches.append(overlap.of_groups(job, edges, groups, resolutions, parts.labels, True))
    scale = searched.scale(picked)._replace(doubt=notes.doubt_of(searched))
    said = notes.on_other_parts(parts.shares[:MAIN] @ (picked[:MAIN] != WHOLE))
    return memberships.finished(
        job, batches, scale, job.cores_if_found, *notes.on_level(scale), *said
    )


def answer(searched: Search) -> Found:
    """The chosen levels. The way to any runner-up is tried, so that the note's count is true."""
    job, chosen = searched.job, searched.verdict.chosen
    found = settled(searched, chosen)
    if job.max_size or (rival := scoring.runner_up(searched.table, searched.verdict, MAIN)) is None:
        return found
    scale = searched.scale(np.append(chosen[:MAIN], rival))
    scale = scale._replace(resolution=scale.resolution and float(f"{scale.resolution:.3g}"))
    other = job.cores if rival == CORES else _at_resolution(replace(job, overlap=0), scale).sets
    is_other = scoring.are_distinct(other.n_rows, found.sets.n_rows)
    return found.noting(*notes.on_runner_up(scale, other.n_rows)) if is_other else found


def communities_at(job: Job, scale: Scale) -> Found:
    if scale.n_communities is not None:
        return so_many(search(job, as_one=True), scale.n_communities)
    if scale.min_density is not None:
        return dense_groups(job, scale)
    if scale.is_steadiest:
        return answer(search(job))
    if scale.resolution is not None:
        return _at_resolution(job, scale)
    cores = overlap.of_cores(job, job.cores)
    return memberships.finished(job, [cores], scale, job.cores, notes.name_of(scale))


def _at_resolution(job: Job, scale: Scale) -> Found:
    runtime, resolution = job.runtime, scale.resolution or 1
    runtime.report("modularity", 0, None)
    groups = memberships.connected_groups(job.edges.at_resolution(resolution), None, job.seed)
    large = memberships.large_groups(job.edges, groups, job.min_size)
    was_small = groups.sizes(runtime)[groups.labels] < job.least_size
    n_merged, n_placed = (runtime.count(each & (large.labels >= 0)) for each in (was_small, True))
    said = notes.on_shattering(n_merged, n_placed, job.least_size)
    found = overlap.of_groups(job, job.edges, large, resolution)
    return memberships.finished(job, [found], scale, job.cores_if_found, *said)
