"""A run from nothing: at every scale, the steadiest, one resolution or a number of communities."""

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.levels import LevelRecord
from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.scales import ladder
from gpu_overcomm.methods.scales.counting import Counting
from gpu_overcomm.methods.scales.covers import LIKE_CHANCE, CoverMaker
from gpu_overcomm.methods.scales.levels import Hierarchy
from gpu_overcomm.methods.scales.placing import mended_groups, parents_in
from gpu_overcomm.methods.scales.search import Level, Scales, dense_cores, search
from gpu_overcomm.wording import counted, option

STEADIEST = Scale(None, is_steadiest=True)


def asked_scale(n_communities: int | None, resolution: float | None) -> Scale | None:
    checks.counts_or_none(n_communities=n_communities)
    if resolution is not None:
        resolution = checks.number_between("resolution", resolution, 1e-6, 1e6)
        if n_communities is not None:
            both = f"{option('n_communities')} and {option('resolution')}"
            raise InputError(f"{both} each set the scale, so give only one of them")
    if n_communities is None and resolution is None:
        return None
    return Scale(resolution, n_communities=n_communities and int(n_communities))


def fresh_cover(maker: CoverMaker, scale: Scale) -> Cover:
    network, seed, min_size = maker.network, maker.seed, maker.min_size
    if scale.n_communities is not None:
        return _so_many(maker, search(network, seed, min_size), scale.n_communities)
    if scale.is_steadiest:
        scales = search(network, seed, min_size, best_only=True)
        return maker.of_level(scales, scales.best)
    if scale.resolution is None:
        cores = dense_cores(network, seed, max(min_size, SMALLEST))
        return maker.of_cores(cores, scale, cores, ["the dense cores"])
    network.runtime.report("modularity", 0, None)
    groups = ladder.optimised(network, None, scale.resolution, seed)
    groups = mended_groups(network, groups, scale.resolution, seed, min_size)
    return maker.of_groups(groups, scale, None, ())


def fresh_hierarchy(maker: CoverMaker) -> Hierarchy:
    runtime, scales = maker.network.runtime, search(maker.network, maker.seed, maker.min_size)
    made: dict[tuple[int, bool], tuple[Level, Cover]] = {}
    for done, level in enumerate(scales.by_merit):
        runtime.report("levels", done, len(scales.levels))
        cover = maker.of_level(scales, level)
        # Placing the nodes can give two levels one count, and then the steadier stays.
        made.setdefault((len(cover), level.partition is None), (level, cover))
    levels, covers = zip(*(made[key] for key in sorted(made, reverse=True)), strict=True)
    found = [cover.record.sets.on(runtime) for cover in covers]
    parents = [np.full(found[-1].n_rows, -1, np.int32)]
    for finer, coarser, level in zip(found[-2::-1], found[::-1], levels[::-1], strict=False):
        parents.insert(0, parents_in(maker.network, finer, coarser, level.partition is None))
    return Hierarchy(
        [
            LevelRecord(
                cover.record, level.resolution, level.stability, level is scales.best, above
            )
            for cover, level, above in zip(covers, levels, parents, strict=True)
        ]
    )


def _so_many(maker: CoverMaker, scales: Scales, wanted: int) -> Cover:
    counting = Counting(maker.network, wanted, maker.seed, maker.min_size)
    notes = [LIKE_CHANCE] * (not scales.beats_chance)
    if (cores := counting.from_cores(scales)) is not None:
        cover = maker.of_cores(
            cores, Scale(None, n_communities=wanted), scales.cores, ["the dense cores", *notes]
        )
    else:
        if counting.n_scraps:
            scraps = counted(counting.n_scraps, "node")
            notes.append(f"{scraps} left out, in components too small for so few communities")
        groups, resolution = counting.from_ladder(scales)
        cover = maker.of_groups(
            groups, Scale(resolution, n_communities=wanted), scales.cores, notes
        )
    if len(cover) == wanted:
        return cover
    cause = (
        "a community must be connected"
        if len(cover) > wanted
        else f"more would fall apart, or be smaller than {option('min_size')}"
    )
    nearest = f"{len(cover):,} is the nearest to {wanted:,} that the graph allows, since {cause}"
    return Cover.from_record(cover.record.adding(notes=(nearest,)))
