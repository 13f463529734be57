"""A tree from the top: search, take the answer, and nest the other distinct levels around it."""

from math import isnan

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import dividing, notes, tuning
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.methods.scales.known.pinning import pinned
from gpu_overcomm.methods.scales.outline import answer, search
from gpu_overcomm.methods.scales.search import Search
from gpu_overcomm.methods.scales.stacking import FoundLevel
from gpu_overcomm.methods.scales.tree import nesting
from gpu_overcomm.methods.scales.tree.scales import finer_and_coarser
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.borders import Borders
from gpu_overcomm.primitives.matching import WHOLE_JACCARD, Matches, match_sets
from gpu_overcomm.primitives.partitions import Partition, max_by_label
from gpu_overcomm.runtime.base import Array, to_host


def grown_tree(job: Job) -> list[FoundLevel]:
    """Finest first."""
    searched = search(job)
    chosen, (finer, coarser) = searched.verdict.chosen, finer_and_coarser(searched)
    levels = [_measured(searched, chosen, pinned(job, answer(searched)))._replace(is_best=True)]
    for picked in coarser if levels[0].found.sets.n_rows else ():
        levels[-1:] = _with_coarser(searched, picked, levels[-1])
    for before, picked in zip([chosen, *finer], finer, strict=False):
        levels[:0] = _finer(searched, picked, picked != before, levels[0])
    for_size, (finest, *rest) = _for_size(job, levels[0].found), levels
    most = tuning.DISTINCT * finest.found.sets.n_rows
    if len(for_size) == 1 and not finest.is_best and for_size[0].found.sets.n_rows < most:
        return [for_size[0]._replace(parents=finest.parents[for_size[0].parents]), *rest]
    return [*for_size, *levels]


def sharpness(job: Job, communities: csr.Csr) -> Array:
    """The stabilities of communities that have no level beside theirs, measured as the cores'."""
    return Borders.of(job.edges, communities).sharpness ** tuning.SHARPNESS_POWER


def _with_coarser(searched: Search, picked: Array, finer: FoundLevel) -> list[FoundLevel]:
    """Each community goes with the group that holds most of it."""
    job, runtime, children = searched.job, searched.job.runtime, finer.found.sets
    groups, resolutions = _groups(searched, picked)
    families = _matches(job, children, groups).partners
    # A part that has no coarser level keeps its communities apart.
    families[
        runtime.array(picked == searched.verdict.chosen)[searched.parts.of_sets(children)]
    ] = -1
    resolutions = max_by_label(runtime, groups.labels, resolutions, groups.n_groups)
    guide = Communities(groups.unsorted_groups(runtime), resolutions)
    unions, parents = nesting.joined(job, finer.found.communities(runtime), guide, families)
    if not 1 < unions.sets.n_rows < children.n_rows:
        return [finer]
    return [finer._replace(parents=to_host(parents)), _named(searched, picked, unions)]


def _finer(
    searched: Search, picked: Array, has_moved: Array, coarser: FoundLevel
) -> list[FoundLevel]:
    job, whole = searched.job, coarser.found.communities(searched.job.runtime)
    if not job.runtime.count(
        is_open := job.runtime.array(has_moved)[searched.parts.of_sets(whole.sets)]
    ):
        return []
    children, parents = nesting.cut(job, whole, *_groups(searched, picked), is_open)
    if children.sets.n_rows <= whole.sets.n_rows:
        return []
    return [_named(searched, picked, children)._replace(parents=to_host(parents))]


def _for_size(job: Job, above: Found) -> list[FoundLevel]:
    """The level that `max_size` asks for. Where that is far finer, some on the way to it too."""
    rounds = list(dividing.divisions(job, above.communities(job.runtime)))
    levels, parents, apart = list[FoundLevel](), None, tuning.SIZE_LEVELS_APART
    for found, holders in rounds:
        parents, last = holders if parents is None else parents[holders], rounds[-1].communities
        if (
            found is last
            or apart * above.sets.n_rows <= found.sets.n_rows <= last.sets.n_rows / apart
        ):
            middle = float(np.median(to_host(found.resolutions)))
            scale = Scale(None if isnan(middle) else middle, is_steadiest=True)
            said = notes.on_size_level(int(found.sets.degrees.max()))
            above = Found.at(found, scale, job.cores_if_found, *said)
            levels.insert(
                0, FoundLevel(above, None, False, to_host(parents), sharpness(job, found.sets))
            )
            parents = None
    return levels


def _named(searched: Search, picked: Array, communities: Communities) -> FoundLevel:
    main = int(np.argmax(searched.parts.shares * (picked != searched.verdict.chosen)))
    scale, cores = searched.scale(picked, main), searched.job.cores_if_found
    return _measured(searched, picked, Found.at(communities, scale, cores, *notes.on_level(scale)))


def _measured(searched: Search, picked: Array, found: Found) -> FoundLevel:
    """A community's stability is its mean best Jaccard index in the two levels beside its own."""
    job, top = searched.job, np.full(found.sets.n_rows, -1, np.int32)
    matches = (_matches(job, found.sets, searched.groups(picked, shift)) for shift in (-1, 1))
    stabilities = np.mean([to_host(each.jaccards) for each in matches], axis=0) / WHOLE_JACCARD
    if (is_core := np.isnan(to_host(found.communities(job.runtime).resolutions))).any():
        stabilities = np.where(is_core, sharpness(job, found.sets), stabilities)
    return FoundLevel(found, searched.measures(picked), False, top, stabilities)


def _matches(job: Job, communities: csr.Csr, groups: Partition) -> Matches:
    runtime = job.runtime
    return match_sets(
        runtime, communities, groups.memberships(runtime), groups.sizes(runtime), True
    )


def _groups(searched: Search, picked: Array) -> tuple[Partition, Array]:
    """The picked partition, and each node's resolution."""
    resolutions = searched.job.runtime.array(searched.resolutions(picked))
    return searched.groups(picked), resolutions[searched.parts.labels]
