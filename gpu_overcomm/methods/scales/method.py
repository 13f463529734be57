"""`communities` and `hierarchy`: the front door."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.levels import LevelRecord
from gpu_overcomm.data.lineage import Scale
from gpu_overcomm.devices.trials import GROUPING
from gpu_overcomm.errors import InputError
from gpu_overcomm.methods.run import Run, checked_seed, running
from gpu_overcomm.methods.scales.covers import CoverMaker, positive_edges
from gpu_overcomm.methods.scales.following.earlier import Earlier
from gpu_overcomm.methods.scales.following.update import updated_cover
from gpu_overcomm.methods.scales.fresh import STEADIEST, fresh_cover
from gpu_overcomm.methods.scales.levels import Hierarchy
from gpu_overcomm.methods.scales.placing import parents_in
from gpu_overcomm.methods.scales.search import Level, search
from gpu_overcomm.primitives.modularity import Network
from gpu_overcomm.runtime.progress import Report
from gpu_overcomm.wording import option


def communities(
    graph: Any,
    *,
    n_communities: int | None = None,
    resolution: float | None = None,
    complete: bool = False,
    previous: Any = None,
    min_size: int = 3,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """Finds overlapping communities at the scale that best survives the loss of some edges.

    Every community is connected. `to_frame()` marks as `core` the memberships that come from a
    dense core, and `notes` say which level was chosen, or that none is steadier than chance.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    n_communities
        Gives this many, or with a note the nearest number that the graph allows.
    resolution
        Gives the one level at this resolution of modularity, with no search. 1 is the usual one,
        and a higher one gives smaller communities.
    complete
        Where the dense cores are the steadiest level, they leave some nodes out. This places every
        node that a path leads to. All other levels do so anyway.
    previous
        The communities of an earlier state of the graph: a Cover, a file, or any sets of nodes.
        They are repaired at their own scale, around what has changed, and keep their `names`.
        `changes` says what happened. Their `complete` and `min_size` stand in for the defaults.
    min_size
        No community is smaller.
    weight
        The column or attribute with the weights, True for the usual one, or False for none. By
        default a weighted Graph's or file's own are used.
    seed
        The same graph, options and seed give the same cover on any device and thread count.

    The other options are as in `ego_splitting`.
    """
    checks.counts_or_none(n_communities=n_communities)
    if resolution is not None:
        resolution = checks.number_between("resolution", resolution, 1e-6, 1e6)
        if n_communities is not None:
            both = f"{option('n_communities')} and {option('resolution')}"
            raise InputError(f"{both} each set the scale, so give only one of them")
    min_size, seed = checks.whole_number("min_size", min_size, least=1), checked_seed(seed)
    asked = None
    if n_communities is not None or resolution is not None:
        asked = Scale(resolution, n_communities=n_communities and int(n_communities))
    earlier = None if previous is None else Earlier.of(previous)  # before a long read
    with running(graph, device, threads, progress, memory_limit, weight, GROUPING) as run:
        maker = _maker(run, complete, min_size, seed)
        if earlier is None:
            return fresh_cover(maker, asked or STEADIEST)
        return updated_cover(maker, earlier, asked)


def hierarchy(
    graph: Any,
    *,
    complete: bool = False,
    min_size: int = 3,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Hierarchy:
    """Finds the communities at every scale, from the dense cores up to a few large ones.

    Its `best` level is what `communities` returns, and the options are as there.
    """
    min_size, seed = checks.whole_number("min_size", min_size, least=1), checked_seed(seed)
    with running(graph, device, threads, progress, memory_limit, weight, GROUPING) as run:
        maker = _maker(run, complete, min_size, seed)
        scales = search(maker.network, seed, min_size)
        made: dict[tuple[int, bool], tuple[Level, Cover]] = {}
        for done, level in enumerate(scales.by_merit):
            run.runtime.report("levels", done, len(scales.levels))
            cover = maker.of_level(scales, level)
            # Placing the nodes can give two levels one count, and then the steadier stays.
            made.setdefault((len(cover), level.partition is None), (level, cover))
        levels, covers = zip(*(made[key] for key in sorted(made, reverse=True)), strict=True)
        found = [cover.record.sets.on(run.runtime) for cover in covers]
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


def _maker(run: Run, complete: bool, min_size: int, seed: int) -> CoverMaker:
    network = Network.of(run.runtime, positive_edges(run.runtime, run.rows))
    return CoverMaker(run, network, bool(complete), min_size, seed)
