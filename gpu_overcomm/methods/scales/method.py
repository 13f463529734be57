"""`communities` and `hierarchy`: the front door."""

from collections.abc import Hashable
from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.devices.trials import GROUPING
from gpu_overcomm.methods.run import checked_seed, running
from gpu_overcomm.methods.scales.covers import maker_for
from gpu_overcomm.methods.scales.following.earlier import Earlier
from gpu_overcomm.methods.scales.following.update import updated_cover
from gpu_overcomm.methods.scales.fresh import STEADIEST, asked_scale, fresh_cover, fresh_hierarchy
from gpu_overcomm.methods.scales.levels import Hierarchy
from gpu_overcomm.runtime.progress import Report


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
    asked = asked_scale(n_communities, resolution)
    min_size, seed = checks.whole_number("min_size", min_size, least=1), checked_seed(seed)
    earlier = None if previous is None else Earlier.of(previous)  # before a long read
    with running(graph, device, threads, progress, memory_limit, weight, GROUPING) as run:
        maker = maker_for(run, complete, min_size, seed)
        if earlier is None:
            return fresh_cover(maker, asked or STEADIEST)
        return updated_cover(maker, run.graph.record, earlier, asked)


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
        return fresh_hierarchy(maker_for(run, complete, min_size, seed))
