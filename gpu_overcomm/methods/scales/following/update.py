"""The outline of `previous=`: see what has changed, repair or run afresh, and match the names."""

from dataclasses import replace

import numpy as np

from gpu_overcomm.data.changes import account
from gpu_overcomm.data.cover import Column, CoverRecord, Per
from gpu_overcomm.data.lineage import Lineage, Scale
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.scales import tuning
from gpu_overcomm.methods.scales.following.earlier import Comparison, Earlier
from gpu_overcomm.methods.scales.following.naming import name_communities
from gpu_overcomm.methods.scales.job import Found, Job
from gpu_overcomm.methods.scales.levels.cores import CoreLevel
from gpu_overcomm.methods.scales.outline import STEADIEST, communities_at, kind_of, ranked_levels
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.chance import share_by_chance
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.matching import mean_jaccard
from gpu_overcomm.runtime.base import Array, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.wording import counted, shown

_HOST = CpuRuntime()


def renamed(record: CoverRecord, comparison: Comparison) -> CoverRecord:
    """The new cover with the earlier one's names, and an account of what changed."""
    names, next_name, changes = name_communities(comparison, record.sets.on(_HOST))
    columns = [each for each in record.columns if each.name != "name"]
    assert record.lineage is not None
    return replace(
        record,
        columns=(*columns, Column("name", Per.COMMUNITY, names)),
        notes=(account(changes, len(names)), *record.notes),
        lineage=replace(record.lineage, next_name=next_name, changes=changes),
    )


def updated(job: Job, comparison: Comparison, asked: Scale | None) -> Found:
    """`asked` is the scale that the user gave this time."""
    edges, lineage = job.edges, comparison.earlier.lineage
    remains, scale = comparison.remains.on(edges.runtime), lineage.scale
    is_changed = comparison.changed_nodes()
    is_slight = is_changed is not None and 2 * is_changed.sum() < len(is_changed)

    def afresh(reason: str) -> Found:
        return communities_at(job, asked or scale or STEADIEST).noting(
            f"ran afresh, since {reason}"
        )

    is_same_graph = is_changed is not None and len(is_changed) > 0 and not is_changed.any()
    if not is_slight and _fit(edges, remains) < tuning.LEAST_FIT and remains.n_rows > 1:
        _refuse_strangers(comparison, least_shared=0.5)
        return afresh("the earlier communities fit this graph no better than chance")
    _refuse_strangers(comparison, tuning.LEAST_KNOWN_IDS, of_both=False)
    if asked and scale and not _is_met(asked, scale):
        return afresh("another scale was asked for")
    if job.min_size < lineage.min_size:
        return afresh("smaller communities were asked for")
    if is_same_graph and (scale or not asked):
        return _same(job, remains, scale)
    if remains.n_rows == 0:
        return afresh("there were no communities")
    if is_changed is not None and _is_too_much(edges, is_changed):
        return afresh(f"{is_changed.mean():.0%} of the nodes have other edges")

    notes = []
    if is_changed is None or scale is None:
        model = (
            communities_at(job, asked or _fixed(scale))
            if asked or scale
            else _most_alike(job, remains)
        )
        scale = scale or model.scale
        if is_changed is None:
            is_changed = _likely_changed(job, comparison, model)
            notes.append(
                "the earlier cover does not record its graph, so full runs found what changed"
            )
    assert scale is not None
    if not is_changed.any():
        return _same(job, remains, scale)
    notes.insert(0, f"repaired around {counted(int(is_changed.sum()), 'node')}")
    job.runtime.report("repair", 0, None)
    # Given the choice it follows the cores, since modularity cannot see a very small community.
    kind = CoreLevel if scale.equals_cores else kind_of(scale)
    cover = kind.repair(job, remains, job.runtime.array(is_changed), scale, *notes)
    if asked and asked.n_communities not in (None, cover.sets.n_rows):
        return afresh(f"a repair gave {counted(cover.sets.n_rows, 'community', 'communities')}")
    return cover


def _same(job: Job, remains: Csr, scale: Scale | None) -> Found:
    return kind_of(scale).unchanged(job, remains, scale, "no change was found in the graph")


def _is_met(asked: Scale, scale: Scale) -> bool:
    if asked.n_communities is None:
        return asked.resolution == scale.resolution
    return asked.n_communities == scale.n_communities


def _fixed(scale: Scale | None) -> Scale:
    """The same level, with no search for a steadier one."""
    assert scale is not None
    return scale._replace(is_steadiest=False)


def _is_too_much(edges: Edges, is_changed: Array) -> bool:
    """Whether so many nodes have changed that more than MOST_CHANGED_EDGES probably have."""
    if (n_changed := is_changed.sum()) < tuning.MOST_CHANGED_EDGES * len(is_changed):
        return False
    degrees = np.maximum(to_host(edges.rows_at_hand().degrees), 1)
    return bool(n_changed > (1 - (1 - tuning.MOST_CHANGED_EDGES) ** degrees).sum())


def _most_alike(job: Job, remains: Csr) -> Found:
    """For a cover that does not say what its scale is, the graph's level that is most like it."""
    runtime, n_nodes = job.edges.runtime, job.edges.n_nodes
    ranking = ranked_levels(job)

    def likeness(cover: Found) -> float:
        found = cover.sets
        memberships = csr.transpose_unsorted(runtime, found, n_nodes)
        return mean_jaccard(runtime, remains, memberships, found.degrees)

    return max(map(ranking.settled, ranking.levels), key=likeness)


def _likely_changed(job: Job, comparison: Comparison, model: Found) -> Array:
    """With no word of the earlier graph, the nodes that two fresh runs both place otherwise.

    Where the two differ, the cause is chance. Strengths tell more, but only of the placed nodes.
    """

    def differing(earlier: Comparison, later: Found) -> Array:
        return earlier.ids.isin(name_communities(earlier, later.sets.on(_HOST)).changes.ids)

    remains, is_changed = comparison.remains, differing(comparison, model)
    if is_changed.any():
        second = communities_at(replace(job, seed=(job.seed + 1) % 2**64), _fixed(model.scale))
        names = np.arange(model.sets.n_rows)
        first = Earlier(comparison.ids, model.sets.on(_HOST), names, Lineage(len(names)), None)
        is_changed &= ~differing(replace(comparison, earlier=first), second)
    if (has_other_strength := comparison.changed_members()) is not None:
        is_changed[remains.targets] = has_other_strength[remains.targets]
    return is_changed


def _fit(edges: Edges, communities: Csr) -> float:
    """How many of its members' edges a community holds, from 0 for chance's share to 1 for all."""
    inside, total = int(edges.member_ties(communities).sum()), edges.chance.volume
    volumes = to_host(edges.chance.volumes_of_sets(edges.runtime, communities)).astype(float)
    by_chance = share_by_chance(volumes, volumes, total).sum() * total
    return float((inside - by_chance) / max(volumes.sum() - by_chance, 1))


def _refuse_strangers(comparison: Comparison, least_shared: float, of_both: bool = True) -> None:
    then, now = comparison.earlier.ids, comparison.ids
    n_shared = int((comparison.numbers < len(now)).sum())
    if n_shared >= least_shared * max(len(then), len(now) * of_both):
        return
    unfit = ", and its communities fit no better than chance" * (of_both and n_shared > 0)
    raise InputError(
        f"the previous cover is of another graph: {n_shared:,} of its {counted(len(then), 'node')} "
        f"are among this graph's {len(now):,}{unfit}. It has {shown(then[:3].tolist())}, and the "
        f"graph {shown(now[:3].tolist())}"
    )
