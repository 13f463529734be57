"""The method from the top: candidates, one table of measures, the best score in each part, and
then the memberships.
"""

from dataclasses import replace

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import candidates, measuring, memberships, notes, overlap, scoring
from gpu_overcomm.methods.scales.candidates import Texture
from gpu_overcomm.methods.scales.counting import so_many
from gpu_overcomm.methods.scales.density import dense_groups
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.methods.scales.known.fitting import fitted
from gpu_overcomm.methods.scales.parts import MAIN, Parts
from gpu_overcomm.methods.scales.scoring import CORES, WHOLE
from gpu_overcomm.methods.scales.search import Search
from gpu_overcomm.methods.scales.tuning import FIRM
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.partitions import Partition, numbered_any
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
    sample, table = candidates.sampled(job, parts), measuring.partition_rows(sums, parts)
    may_win = scoring.cores_may_win(table, parts, Texture.of(job, parts, sample))
    cores = candidates.cores(job, parts, may_win | needs_cores)
    sums_of_cores = measuring.of_cores(job, parts, cores)

    def judged(own: Parts) -> Search:
        of_levels, of_cores, of_sample = own.gathered(parts, sums, sums_of_cores, sample)
        rows = table if own is parts else measuring.partition_rows(of_levels, own)
        rows = rows.ending_in(measuring.cores_row(of_cores, own))
        verdict = scoring.judged(rows, partitions.resolutions, own, Texture.of(job, own, of_sample))
        searched = Search(job, own, partitions, cores, rows, verdict)
        return searched if job.known is None else fitted(searched, job.known)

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
    if parts.sizes @ (picked == CORES) < job.edges.n_nodes or not batches:
        batches.append(_of_partitions(searched, picked, nodes))
    scale = searched.scale(picked)._replace(doubt=notes.doubt_of(searched))
    said = notes.on_other_parts(parts.shares[:MAIN] @ (picked[:MAIN] != WHOLE))
    return memberships.finished(
        job, batches, scale, job.cores_if_found, *notes.on_level(scale), *said
    )


def _of_partitions(searched: Search, picked: Array, nodes: Array) -> Communities:
    """For a mask's nodes. Each part is by itself, without its edges to the others."""
    job, parts, runtime, places = searched.job, searched.parts, searched.job.runtime, None
    edges, homes, start = job.plain, parts.labels, searched.agreed(picked).labels
    if CORES in picked or len(parts) > len(job.parts):
        own = csr.keep_arcs(runtime, Partition(homes, len(parts)).memberships(runtime), nodes)
        places = csr.row_numbers(runtime, own)
        edges = edges.inside(own).under(edges.null_model.at(places)).where_quickest()
        start = numbered_any(runtime, start[places], len(start)).labels
        homes, start = edges.runtime.array(own.targets), edges.runtime.array(start)
    job, parts = replace(job, edges=edges), replace(parts, runtime=edges.runtime, labels=homes)
    resolutions = parts.by_node(searched.resolutions(picked))
    groups = memberships.groups_from(job, edges, resolutions, start)
    found, scales = overlap.of_groups(job, edges, groups, resolutions, homes, True)
    found = found.on(runtime)
    found = found if places is None else found._replace(targets=places[found.targets])
    return Communities(found, runtime.array(scales))


def answer(searched: Search) -> Found:
    """The chosen levels. The way to any runner-up is tried, so that the note's count is true."""
    job, chosen = searched.job, searched.verdict.chosen
    found = settled(searched, chosen)
    if (
        job.max_size
        or job.known
        or (rival := scoring.runner_up(searched.table, searched.verdict, MAIN)) is None
    ):
        return found
    scale = searched.scale(np.append(chosen[:MAIN], rival))
    scale = scale._replace(resolution=scale.resolution and float(f"{scale.resolution:.3g}"))
    count = job.cores.n_rows if rival == CORES else _groups_at(job, scale)[1].n_groups
    is_other = scoring.are_distinct(count, found.sets.n_rows)
    return found.noting(*notes.on_runner_up(scale, count)) if is_other else found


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


def _groups_at(job: Job, scale: Scale) -> tuple[Partition, Partition]:
    """Before and after the small ones merge."""
    job.runtime.report("modularity", 0, None)
    edges = job.edges.at_resolution(scale.resolution or 1)
    groups = memberships.connected_groups(edges, None, job.seed)
    return groups, memberships.large_groups(job.edges, groups, job.min_size)


def _at_resolution(job: Job, scale: Scale) -> Found:
    runtime, resolution = job.runtime, scale.resolution or 1
    groups, large = _groups_at(job, scale)
    was_small = groups.sizes(runtime)[groups.labels] < job.least_size
    n_merged, n_placed = (runtime.count(each & (large.labels >= 0)) for each in (was_small, True))
    said = notes.on_shattering(n_merged, n_placed, job.least_size)
    found = overlap.of_groups(job, job.edges, large, resolution)
    return memberships.finished(job, [found], scale, job.cores_if_found, *said)
