"""A tree from the top: search, take the answer, and nest the other distinct levels around it."""

from dataclasses import replace
from math import isnan
from typing import NamedTuple

import numpy as np

from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.scales import confidence, dividing, notes, tuning
from gpu_overcomm.methods.scales.finishing import own_resolutions
from gpu_overcomm.methods.scales.insides import Children
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.methods.scales.levels.partitions import PartitionLevel
from gpu_overcomm.methods.scales.outline import Search, answer, search
from gpu_overcomm.methods.scales.selection import CORES, WHOLE
from gpu_overcomm.methods.scales.tree import nesting
from gpu_overcomm.methods.scales.tree.scales import finer_and_coarser
from gpu_overcomm.primitives import csr, sets
from gpu_overcomm.primitives.matching import WHOLE_JACCARD, match_sets
from gpu_overcomm.primitives.partitions import (
    Partition,
    Runs,
    end_to_end,
    intersection,
    max_by_label,
    numbered_any,
)
from gpu_overcomm.runtime.base import Array, to_host


class Tier(NamedTuple):
    """A level of a tree. Its arrays are on the host, and have a value for each community."""

    found: Found
    stability: float
    stabilities: Array
    parents: Array
    is_best: bool = False


def grown_tree(job: Job) -> list[Tier]:
    """Finest first."""
    searched = search(job, job.parts, goes_on=True)
    best, chosen = answer(searched), searched.choice.verdict.chosen
    tiers = [_tier(searched, chosen, best)._replace(is_best=True)]
    if best.sets.n_rows:
        finer, coarser = finer_and_coarser(searched.choice)
        for picked in coarser:
            tiers[-1:] = _with_coarser(searched, picked, tiers[-1])
        for before, picked in zip([chosen, *finer], finer, strict=False):
            tiers[:0] = _finer(searched, picked, picked != before, tiers[0])
    for_size = _for_size(job, tiers[0])
    if len(for_size) == 1 and not tiers[0].is_best and _is_barely_finer(for_size[0], tiers[0]):
        parents = tiers[0].parents[for_size[0].parents]
        return [for_size[0]._replace(parents=parents, stability=tiers[0].stability), *tiers[1:]]
    return [*for_size, *tiers]


def found_at(job: Job, communities: Communities, scale: Scale | None, *said: str) -> Found:
    """A level other than the best, from communities in their final order."""
    resolutions = own_resolutions(to_host(communities.resolutions), scale)
    return Found(communities.sets, scale, resolutions, job.cores_if_found, said)


def measured(job: Job, found: Found, model: Found) -> Array:
    """The stabilities of communities for which no search has runs."""
    n_runs = tuning.RUNS_FOR_A_TREE if job.edges.n_arcs <= tuning.SAMPLED_ARCS else 1
    return confidence.recurrence(job, found, model, n_runs).stability


def _with_coarser(searched: Search, picked: Array, finer: Tier) -> list[Tier]:
    """Each community goes with the group that holds most of it."""
    job, (groups, resolutions) = searched.job, _groups(searched, picked)
    runtime, children = job.runtime, finer.found.sets
    sizes, memberships = groups.sizes(runtime), groups.memberships(runtime)
    families = match_sets(runtime, children, memberships, sizes, is_partition=True).partners
    zooms = resolutions * job.parts.own_zoom
    zooms = max_by_label(runtime, groups.labels, zooms, groups.n_groups)
    # A district that has no coarser level keeps its communities apart.
    families[_mostly_in(searched, finer, picked == searched.choice.verdict.chosen)] = -1
    guide = Communities(groups.unsorted_groups(runtime), zooms)
    unions, parents = nesting.joined(job, finer.found.communities(runtime), guide, families)
    if not 1 < unions.sets.n_rows < children.n_rows:
        return [finer]
    coarser = _tier(searched, picked, _named(searched, picked, unions))
    return [finer._replace(parents=to_host(parents)), coarser]


def _finer(searched: Search, picked: Array, has_moved: Array, coarser: Tier) -> list[Tier]:
    job, whole = searched.job, coarser.found.communities(searched.job.runtime)
    if not job.runtime.count(is_open := _mostly_in(searched, coarser, has_moved)):
        return []
    children, parents = nesting.cut(job, whole, *_groups(searched, picked), is_open)
    if children.sets.n_rows <= whole.sets.n_rows:
        return []
    finer = _tier(searched, picked, _named(searched, picked, children))
    return [finer._replace(parents=to_host(parents))]


def _for_size(job: Job, finest: Tier) -> list[Tier]:
    """The level that `max_size` asks for. Where that is far finer, some on the way to it too."""
    rounds = list(dividing.divisions(job, finest.found.communities(job.runtime)))
    tiers, above, parents = list[Tier](), finest.found, None
    for each in rounds:
        parents = each.parents if parents is None else parents[each.parents]
        if each is rounds[-1] or _is_on_the_way(above, each, rounds[-1]):
            largest = int(each.communities.sets.degrees.max())
            middle = float(np.median(to_host(each.communities.resolutions)))
            scale = Scale(None if isnan(middle) else middle, is_steadiest=True)
            above = found_at(job, each.communities, scale, *notes.on_size_level(largest))
            stabilities = measured(replace(job, max_size=largest), above, finest.found)
            tiers.insert(0, Tier(above, 0.0, stabilities, to_host(parents)))
            parents = None
    return tiers


def _is_barely_finer(tier: Tier, coarser: Tier) -> bool:
    return tier.found.sets.n_rows < tuning.LEVELS_APART * coarser.found.sets.n_rows


def _is_on_the_way(above: Found, division: Children, last: Children) -> bool:
    count, most = division.communities.sets.n_rows, last.communities.sets.n_rows
    return tuning.SIZE_LEVELS_APART * above.sets.n_rows <= count <= most / tuning.SIZE_LEVELS_APART


def _mostly_in(searched: Search, tier: Tier, districts: Array) -> Array:
    """Whether each community lies mostly in the districts of a mask."""
    runtime, found = searched.job.runtime, tier.found.sets
    is_marked = runtime.array(districts)[searched.choice.labels]
    return 2 * sets.count_marked(runtime, found, is_marked) > found.degrees


def _named(searched: Search, picked: Array, communities: Communities) -> Found:
    job, levels, choice = searched
    main = int(np.argmax(choice.shares * (picked != choice.verdict.chosen)))
    scale = levels[picked[main]].scale_in(choice.parts[main])._replace(is_steadiest=True)
    return found_at(job, communities, scale, *notes.on_level(scale, choice.stability(picked)))


def _tier(searched: Search, picked: Array, found: Found) -> Tier:
    job, runtime, n_sets = searched.job, searched.job.runtime, found.sets.n_rows
    if n_sets == 0:
        stabilities = np.zeros(0)
    elif CORES in picked and (picked == searched.choice.verdict.chosen).all():
        stabilities = measured(replace(job, max_size=None), found, found)
    else:
        runs = _perturbed_runs(searched, picked)
        groups, count = end_to_end(runtime, [runs])[0], len(runs.counts)
        tiled = csr.side_by_side(runtime, [found.sets] * count, job.edges.n_nodes)
        matches = match_sets(
            runtime, tiled, groups.memberships(runtime), groups.sizes(runtime), is_partition=True
        )
        stabilities = to_host(matches.jaccards).reshape(count, -1).mean(axis=0) / WHOLE_JACCARD
    top = np.full(n_sets, -1, np.int32)
    return Tier(found, searched.choice.stability(picked), stabilities, top)


def _level(searched: Search, at: int) -> PartitionLevel:
    """The components stand in for the cores, which are no partition."""
    level = searched.levels[WHOLE if at == CORES else at]
    assert isinstance(level, PartitionLevel)
    return level


def _groups(searched: Search, picked: Array) -> tuple[Partition, Array]:
    """The partition in which each district has its picked level, and each node's resolution."""
    job, _, choice = searched
    runtime, xp = job.runtime, job.runtime.xp
    by_node, labels, resolutions, n_labels = runtime.array(picked)[choice.labels], 0, 1.0, 0
    for at in np.unique(picked).tolist():
        level = _level(searched, at)
        groups = level.groups
        if at == WHOLE:  # which for a loose region is that region
            groups = intersection(runtime, groups, Partition(choice.labels, len(picked)))
        labels = xp.where(by_node == at, groups.labels + n_labels, labels)
        resolutions = xp.where(by_node == at, job.parts.by_node(level.resolutions), resolutions)
        n_labels += groups.n_groups
    return numbered_any(runtime, labels, n_labels), resolutions


def _perturbed_runs(searched: Search, picked: Array) -> Runs:
    """The search's own: its first copies, at the picked levels and at those next to them."""
    runtime, xp, last = searched.job.runtime, searched.job.runtime.xp, len(searched.levels) - 2
    by_node, labels, counts = runtime.array(picked)[searched.choice.labels], 0, 0
    for at in np.unique(picked).tolist():
        runs = []
        for number, step in enumerate(tuning.STEPS_OF_RUNS):
            level = _level(searched, at if at in (CORES, WHOLE) else min(max(at + step, 1), last))
            own = level.copied[0] if level.copied else Runs.of(level.groups)
            runs.append(own.after(number % len(own.counts)).first)
        shifted = xp.stack([each.labels for each in runs]) + counts
        labels = xp.where(by_node == at, shifted, labels)
        counts += max(each.n_groups for each in runs)
    return Runs(labels, np.full(len(tuning.STEPS_OF_RUNS), counts))
