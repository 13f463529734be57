"""A run from nothing: at the steadiest scale, at one resolution, or for a number of communities."""

from gpu_overcomm.cover import Cover
from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.methods.ego_splitting.clean_up import SMALLEST
from gpu_overcomm.methods.scales import ladder
from gpu_overcomm.methods.scales.counting import Counting
from gpu_overcomm.methods.scales.covers import LIKE_CHANCE, CoverMaker
from gpu_overcomm.methods.scales.placing import mended_groups
from gpu_overcomm.methods.scales.search import Scales, dense_cores, search
from gpu_overcomm.wording import counted, option

STEADIEST = Scale(None, is_steadiest=True)


def fresh_cover(maker: CoverMaker, scale: Scale) -> Cover:
    network, seed, min_size = maker.network, maker.seed, maker.min_size
    if scale.n_communities is not None:
        return _so_many(maker, search(network, seed, min_size), scale.n_communities)
    if scale.is_steadiest:
        scales = search(network, seed, min_size, best_only=True)
        return maker.of_level(scales, scales.best)
    if scale.resolution is None:
        cores = dense_cores(network.runtime, network.rows, seed, max(min_size, SMALLEST))
        return maker.of_cores(cores, scale, cores, ["the dense cores"])
    network.runtime.report("modularity", 0, None)
    groups = ladder.optimised(network, None, scale.resolution, seed)
    groups = mended_groups(network, groups, scale.resolution, seed, min_size)
    return maker.of_groups(groups, scale, None, ())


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
