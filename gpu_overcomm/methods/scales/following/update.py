"""The outline of `previous=`: see what has changed, repair or run afresh, and match the names."""

from dataclasses import replace

import numpy as np

from gpu_overcomm.data.changes import account
from gpu_overcomm.data.cover import CoverRecord
from gpu_overcomm.data.lineage import Lineage, Scale
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.scales import memberships, notes, scoring, tuning
from gpu_overcomm.methods.scales.following.earlier import Comparison, Earlier
from gpu_overcomm.methods.scales.following.naming import Naming, name_communities
from gpu_overcomm.methods.scales.following.repair import repaired_around
from gpu_overcomm.methods.scales.job import Communities, Found, Job
from gpu_overcomm.methods.scales.memberships import finished
from gpu_overcomm.methods.scales.outline import STEADIEST, answer, communities_at, search, settled
from gpu_overcomm.methods.scales.parts import MAIN
from gpu_overcomm.methods.scales.stacking import other_picks
from gpu_overcomm.primitives import csr
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.edges import Edges
from gpu_overcomm.primitives.matching import mean_jaccard
from gpu_overcomm.primitives.null_model import expected_share
from gpu_overcomm.runtime.base import Array, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.wording import counted, shown

_HOST = CpuRuntime()


class CannotRepairError(Exception):
    """Its text is the reason."""

    @property
    def note(self) -> str:
        return f"ran afresh, since {self}"


def renamed(record: CoverRecord, naming: Naming) -> CoverRecord:
    """The new cover with the earlier one's names, and an account of what changed."""
    names, next_name, changes = naming
    record = record.named(names, next_name)
    assert record.lineage is not None
    return replace(
        record,
        notes=(account(changes, len(names)), *record.notes),
        lineage=replace(record.lineage, changes=changes),
    )


def updated(job: Job, comparison: Comparison, asked: Scale | None) -> Found:
    """`asked` is the scale that the user gave this time."""
    try:
        return repaired(job, comparison, asked)
    except CannotRepairError as reason:
        scale = asked or comparison.earlier.lineage.scale or STEADIEST
        return communities_at(job, scale).noting(reason.note)


def repaired(job: Job, comparison: Comparison, asked: Scale | None) -> Found:
    edges, lineage = job.edges, comparison.earlier.lineage
    remains, scale = comparison.remains.on(edges.runtime), lineage.scale
    resolutions = lineage.resolutions
    is_changed = comparison.changed_nodes
    is_slight = is_changed is not None and 2 * is_changed.sum() < len(is_changed)

    is_same_graph = is_changed is not None and len(is_changed) > 0 and not is_changed.any()
    if not is_slight and _fit(edges, remains) < tuning.LEAST_FIT and remains.n_rows > 1:
        refuse_strangers(comparison, 0.5, of_both=True)
        raise CannotRepairError("the earlier communities fit this graph no better than chance")
    refuse_strangers(comparison)
    if asked and scale and not _is_met(asked, scale):
        raise CannotRepairError("another scale was asked for")
    if job.overlap != lineage.overlap:
        raise CannotRepairError("another overlap was asked for")
    if (dense := asked or scale) and dense.min_density and not (is_same_graph and scale):
        raise CannotRepairError("a repair could not keep the groups dense")
    if job.min_size < lineage.min_size:
        raise CannotRepairError("smaller communities were asked for")
    if (job.max_size or np.inf) > (lineage.max_size or np.inf):
        raise CannotRepairError("larger communities were asked for")
    if lineage.complete and not job.complete and scale and scale.resolution is None:
        raise CannotRepairError("the cores alone were asked for")
    if is_same_graph and (scale or not asked):
        return _mended(job, Communities.at(job.runtime, remains, scale, resolutions), scale, None)
    if remains.n_rows == 0:
        raise CannotRepairError("there were no communities")
    # The changes may have brought out communities, which a repair at the old scale would miss.
    if scale and scale.is_steadiest and scale.doubt == "chance" and _is_clear(job):
        raise CannotRepairError("the graph now has a level that can be trusted")
    if is_changed is not None and _is_too_much(edges, is_changed):
        raise CannotRepairError(f"{is_changed.mean():.0%} of the nodes have other edges")

    said = []
    if is_changed is None or scale is None:
        known = asked or (scale and _fixed(scale, resolutions))
        model = communities_at(job, known) if known else _most_alike(job, remains)
        if scale is None:
            scale, resolutions = model.scale, _borrowed_resolutions(job, remains, model)
        if is_changed is None:
            is_changed = _likely_changed(job, comparison, model)
            said = ["the earlier cover does not record its graph, so full runs found what changed"]
    cover = _mended(
        job, Communities.at(job.runtime, remains, scale, resolutions), scale, is_changed, *said
    )
    if asked and asked.n_communities not in (None, cover.sets.n_rows) and not lineage.max_size:
        count = counted(cover.sets.n_rows, "community", "communities")
        raise CannotRepairError(f"a repair gave {count}")
    return cover


def _mended(
    job: Job, found: Communities, scale: Scale | None, is_changed: Array | None, *said: str
) -> Found:
    are_cores = scale is not None and scale.resolution is None
    if scale and is_changed is not None and is_changed.any():
        found = repaired_around(job, found, job.runtime.array(is_changed), scale)
        around = f"repaired around {counted(int(is_changed.sum()), 'node')}"
        said, scale = (around, *said, notes.name_of(scale)), scale._replace(stability=None)
    else:
        said = ("no change was found in the graph",)
    if are_cores and job.complete:
        return finished(
            job,
            [found._replace(sets=memberships.completed(job.edges, found.sets))],
            scale,
            None,
            *said,
        )
    return finished(job, [found], scale, found.sets if are_cores else None, *said)


def _borrowed_resolutions(job: Job, remains: Csr, model: Found) -> Array | None:
    """For a cover that does not record them, those of the most alike communities in a fresh one."""
    if model.resolutions is None or model.scale is None:
        return None
    usual = model.scale.resolution or np.nan
    return np.append(model.resolutions, usual)[
        memberships.parents_in(job.edges, remains, model.sets)
    ]


def _is_clear(job: Job) -> bool:
    """Whether the graph is far from random. A close call must not set off a fresh run."""
    _, parts, *_, table, verdict = search(job)
    likelihoods = table.likelihood / tuning.REPAIR_MARGIN
    is_random = scoring.is_random(likelihoods, parts.n_arcs, table.entropy)
    return bool((verdict.is_listed & ~is_random)[:, MAIN].any())


def _is_met(asked: Scale, scale: Scale) -> bool:
    if asked.n_communities is None:
        return (asked.resolution, asked.min_density) == (scale.resolution, scale.min_density)
    return asked.n_communities == scale.n_communities


def _fixed(scale: Scale | None, resolutions: Array | None) -> Scale:
    """The same level, with no search for a steadier one unless the parts have their own."""
    assert scale is not None
    return scale._replace(is_steadiest=resolutions is not None)


def _is_too_much(edges: Edges, is_changed: Array) -> bool:
    """Whether so many nodes have changed that more than MOST_CHANGED_EDGES probably have."""
    if (n_changed := is_changed.sum()) < tuning.MOST_CHANGED_EDGES * len(is_changed):
        return False
    degrees = np.maximum(to_host(edges.degrees), 1)
    return bool(n_changed > (1 - (1 - tuning.MOST_CHANGED_EDGES) ** degrees).sum())


def _most_alike(job: Job, remains: Csr) -> Found:
    """For a cover that does not say what its scale is, the graph's level that is most like it."""
    runtime, n_nodes = job.edges.runtime, job.edges.n_nodes

    def likeness(found: Csr) -> float:
        memberships = csr.transpose_unsorted(runtime, found, n_nodes)
        return mean_jaccard(runtime, remains, memberships, found.degrees)

    # Memberships are dear, so only the partitions that look most alike get theirs.
    searched = search(job, needs_cores=True)
    picks = other_picks(searched)
    picks.sort(key=lambda picked: -likeness(searched.groups(picked).unsorted_groups(runtime)))
    picks = [each for at, each in enumerate(picks) if at < 3 or (each == scoring.CORES).all()]
    levels = [answer(searched), *(settled(searched, picked) for picked in picks)]
    return max(levels, key=lambda level: likeness(level.sets))


def _likely_changed(job: Job, comparison: Comparison, model: Found) -> Array:
    """With no word of the earlier graph, the nodes that two fresh runs both place otherwise.

    Where the two differ, the cause is chance. Strengths tell more, but only of the placed nodes.
    """

    def differing(earlier: Comparison, later: Found) -> Array:
        return earlier.ids.isin(name_communities(earlier, later.sets.on(_HOST)).changes.ids)

    remains, is_changed = comparison.remains, differing(comparison, model)
    if is_changed.any():
        second = communities_at(
            replace(job, seed=(job.seed + 1) % 2**64), _fixed(model.scale, model.resolutions)
        )
        names = np.arange(model.sets.n_rows)
        first = Earlier(comparison.ids, model.sets.on(_HOST), names, Lineage(len(names)), None)
        is_changed &= ~differing(replace(comparison, earlier=first), second)
    if (has_other_strength := comparison.changed_members()) is not None:
        is_changed[remains.targets] = has_other_strength[remains.targets]
    return is_changed


def _fit(edges: Edges, communities: Csr) -> float:
    """Its members' edges that a community holds, from 0 for the null model's to 1 for all."""
    inside, total = int(edges.member_ties(communities).sum()), edges.null_model.volume
    volumes = to_host(edges.null_model.volumes_of_sets(edges.runtime, communities)).astype(float)
    expected = expected_share(volumes, volumes, total).sum() * total
    return float((inside - expected) / max(volumes.sum() - expected, 1))


def refuse_strangers(
    comparison: Comparison, least_shared: float = tuning.LEAST_FIT, of_both: bool = False
) -> None:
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
