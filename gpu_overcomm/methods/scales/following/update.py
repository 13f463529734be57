"""The outline of `previous=`: see what has changed, repair or run afresh, and match the names."""

from dataclasses import replace

import numpy as np

from gpu_overcomm.cover import Cover
from gpu_overcomm.data.changes import account
from gpu_overcomm.data.cover import Column, Per
from gpu_overcomm.data.graph import GraphRecord
from gpu_overcomm.data.lineage import USUAL_MIN_SIZE, Scale
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.scales.covers import CoverMaker
from gpu_overcomm.methods.scales.following.cores import repaired_cores
from gpu_overcomm.methods.scales.following.earlier import Comparison, Earlier
from gpu_overcomm.methods.scales.following.groups import repaired_groups
from gpu_overcomm.methods.scales.following.naming import name_communities
from gpu_overcomm.methods.scales.fresh import STEADIEST, fresh_cover
from gpu_overcomm.methods.scales.placing import completed
from gpu_overcomm.methods.scales.search import search
from gpu_overcomm.primitives import csr, set_passes, sets
from gpu_overcomm.primitives.csr import Csr
from gpu_overcomm.primitives.matching import mean_jaccard
from gpu_overcomm.primitives.modularity import Network
from gpu_overcomm.runtime.base import Array, to_host
from gpu_overcomm.runtime.cpu import CpuRuntime
from gpu_overcomm.wording import counted, shown

_HOST = CpuRuntime()
_MOST_CHANGED_EDGES = 0.2  # those added and those removed, as a share of all
_LEAST_FIT = 0.1
_LEAST_KNOWN_IDS = 0.1


def updated_cover(
    maker: CoverMaker, graph: GraphRecord, earlier: Earlier, asked: Scale | None
) -> Cover:
    """`asked` is the scale that the user gave this time."""
    lineage = earlier.lineage
    min_size = lineage.min_size if maker.min_size == USUAL_MIN_SIZE else maker.min_size
    maker = replace(maker, complete=maker.complete or lineage.complete, min_size=min_size)
    comparison = Comparison(earlier, graph, maker.is_weighted)
    record = _repaired_or_fresh(maker, comparison, asked).record

    names, next_name, changes = name_communities(comparison, record.sets.on(_HOST))
    columns = [each for each in record.columns if each.name != "name"]
    assert record.lineage is not None
    record = replace(
        record,
        columns=(*columns, Column("name", Per.COMMUNITY, names)),
        notes=(account(changes, len(names)), *record.notes),
        lineage=replace(record.lineage, next_name=next_name, changes=changes),
    )
    return Cover.from_record(record)


def _repaired_or_fresh(maker: CoverMaker, comparison: Comparison, asked: Scale | None) -> Cover:
    network, lineage = maker.network.on_one_device(), comparison.earlier.lineage
    remains, scale = comparison.remains.on(network.runtime), lineage.scale
    is_changed = comparison.changed_nodes()
    is_slight = is_changed is not None and 2 * is_changed.sum() < len(is_changed)

    def afresh(reason: str) -> Cover:
        found = fresh_cover(maker, asked or scale or STEADIEST)
        return Cover.from_record(found.record.adding(notes=(f"ran afresh, since {reason}",)))

    is_same_graph = is_changed is not None and len(is_changed) > 0 and not is_changed.any()
    if not is_slight and _fit(network, remains) < _LEAST_FIT and remains.n_rows > 1:
        _refuse_strangers(comparison, least_shared=0.5)
        return afresh("the earlier communities fit this graph no better than chance")
    _refuse_strangers(comparison, _LEAST_KNOWN_IDS, of_both=False)
    if asked and scale and not _is_met(asked, scale):
        return afresh("another scale was asked for")
    if maker.min_size < lineage.min_size:
        return afresh("smaller communities were asked for")
    if is_same_graph and (scale or not asked):
        return _same(maker, remains, scale)
    if remains.n_rows == 0:
        return afresh("there were no communities")
    if is_changed is not None and _is_too_much(network, is_changed):
        return afresh(f"{is_changed.mean():.0%} of the nodes have other edges")

    notes = []
    if is_changed is None or scale is None:
        model = (
            fresh_cover(maker, asked or _fixed(scale))
            if asked or scale
            else _most_alike(maker, remains)
        )
        assert model.record.lineage is not None
        scale = scale or model.record.lineage.scale
        if is_changed is None:
            is_changed = _likely_changed(maker, comparison, model)
            notes.append(
                "the earlier cover does not record its graph, so full runs found what changed"
            )
    assert scale is not None
    if not is_changed.any():
        return _same(maker, remains, scale)
    notes.insert(0, f"repaired around {counted(int(is_changed.sum()), 'node')}")
    cover = _repaired(maker, remains, network.runtime.array(is_changed), scale, notes)
    if asked and asked.n_communities not in (None, len(cover)):
        return afresh(f"a repair gave {counted(len(cover), 'community', 'communities')}")
    return cover


def _repaired(
    maker: CoverMaker, remains: Csr, is_changed: Array, scale: Scale, notes: list[str]
) -> Cover:
    network, seed = maker.network.on_one_device(), maker.seed
    network.runtime.report("repair", 0, None)
    # Given the choice it follows the cores, since modularity cannot see a very small community.
    if scale.resolution is None or scale.equals_cores:
        cores = repaired_cores(network.runtime, network.rows, remains, is_changed, seed)
        cores = sets.sized(network.runtime, cores, maker.min_size, network.n_nodes)
        if scale.equals_cores:
            return maker.of_sets(completed(network, cores), scale, cores, notes)
        return maker.of_cores(
            cores, scale, None if maker.complete else cores, [*notes, "the dense cores"]
        )
    found = repaired_groups(network, remains, is_changed, scale.resolution, seed, maker.min_size)
    return maker.of_sets(found, scale, None, [*notes, f"resolution {scale.resolution:.3g}"])


def _same(maker: CoverMaker, remains: Csr, scale: Scale | None) -> Cover:
    notes = ["no change was found in the graph"]
    if scale is not None and scale.resolution is None:
        return maker.of_cores(remains, scale, None if maker.complete else remains, notes)
    return maker.of_sets(remains, scale, None, notes)


def _is_met(asked: Scale, scale: Scale) -> bool:
    if asked.n_communities is None:
        return asked.resolution == scale.resolution
    return asked.n_communities == scale.n_communities


def _fixed(scale: Scale | None) -> Scale:
    """The same level, with no search for a steadier one."""
    assert scale is not None
    return scale._replace(is_steadiest=False)


def _is_too_much(network: Network, is_changed: Array) -> bool:
    """Whether more nodes have changed than would if _MOST_CHANGED_EDGES had, all over the graph."""
    if (n_changed := is_changed.sum()) < _MOST_CHANGED_EDGES * len(is_changed):
        return False
    degrees = np.maximum(to_host(network.rows.degrees), 1)
    return bool(n_changed > (1 - (1 - _MOST_CHANGED_EDGES) ** degrees).sum())


def _most_alike(maker: CoverMaker, remains: Csr) -> Cover:
    """For a cover that does not say what its scale is, the graph's level that is most like it."""
    runtime, n_nodes = maker.network.runtime, maker.network.n_nodes
    scales = search(maker.network, maker.seed, maker.min_size)

    def likeness(cover: Cover) -> float:
        found = cover.record.sets.on(runtime)
        memberships = csr.transpose_unsorted(runtime, found, n_nodes)
        return mean_jaccard(runtime, remains, memberships, found.degrees)

    return max((maker.of_level(scales, level) for level in scales.by_merit), key=likeness)


def _likely_changed(maker: CoverMaker, comparison: Comparison, model: Cover) -> Array:
    """With no word of the earlier graph, the nodes that two fresh runs both place otherwise.

    Where the two differ, the cause is chance. Strengths tell more, but only of the placed nodes.
    """

    def differing(earlier: Comparison, later: Cover) -> Array:
        return earlier.ids.isin(name_communities(earlier, later.record.sets.on(_HOST)).changes.ids)

    remains, is_changed = comparison.remains, differing(comparison, model)
    if is_changed.any():
        assert model.record.lineage is not None
        second = fresh_cover(
            replace(maker, seed=(maker.seed + 1) % 2**64), _fixed(model.record.lineage.scale)
        )
        is_changed &= ~differing(replace(comparison, earlier=Earlier.of(model)), second)
    if (has_other_strength := comparison.changed_members()) is not None:
        is_changed[remains.targets] = has_other_strength[remains.targets]
    return is_changed


def _fit(network: Network, communities: Csr) -> float:
    """How many of its members' edges a community holds, from 0 for chance's share to 1 for all."""
    runtime = network.runtime
    inside = int(set_passes.member_ties(runtime, network.rows, communities).sum())
    strengths = communities._replace(weights=network.strengths[communities.targets])
    volumes = to_host(csr.row_sums(runtime, strengths)).astype(float)
    by_chance = (volumes**2).sum() / network.volume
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
