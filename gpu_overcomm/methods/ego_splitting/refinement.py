"""`refine`: the clean-up that follows ego-splitting, offered for anyone's cover."""

from collections.abc import Hashable
from typing import Any

from gpu_overcomm import checks
from gpu_overcomm.cover import Cover
from gpu_overcomm.data.groups import Communities, sets_in
from gpu_overcomm.devices.trials import SPLITTING
from gpu_overcomm.methods.ego_splitting.clean_up import clean_up
from gpu_overcomm.methods.ego_splitting.presets import PRESETS
from gpu_overcomm.methods.run import checked_seed, running
from gpu_overcomm.primitives import sets
from gpu_overcomm.runtime.progress import Report


def refine(
    graph: Any,
    cover: Communities,
    *,
    min_size: int = 5,
    max_neighbors: int | None = 2000,
    weight: Hashable | None = None,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | Report = False,
    memory_limit: int | str | None = None,
) -> Cover:
    """Cleans up a Cover or any sets of nodes, as the default preset does its own.

    Pieces of one community merge, nodes move to the communities that explain their edges, and
    communities that chance could have made are dropped.

    Parameters
    ----------
    graph
        A Graph, a path, or anything that `Graph.from_edges` takes.
    cover
        A Cover, any sets of nodes, or a label for each node.
    min_size
        Smaller communities are dropped.
    max_neighbors
        As in `ego_splitting`.
    weight, seed, device, threads, progress, memory_limit
        As in `communities`.

    Returns
    -------
    Cover
        The mended communities.

    Examples
    --------
    >>> graph = oc.Graph.from_affiliations([set("abcde"), set("efghi")])  # e is in both
    >>> cover = oc.refine(graph, [set("abcd"), set("bcde"), set("efghi")])
    >>> sorted("".join(sorted(each)) for each in cover)
    ['abcde', 'efghi']
    """
    min_size = checks.whole_number("min_size", min_size, least=1)
    checks.counts_or_none(max_neighbors=max_neighbors)
    with running(graph, device, threads, progress, memory_limit, weight, SPLITTING) as run:
        edges = run.edges.capped(max_neighbors, checked_seed(seed))
        # Ties between sets go by their order, which must not be the user's.
        given, _ = sets.canonical(run.runtime, sets_in(run.graph.record, cover).on(run.runtime))
        return run.cover(clean_up(edges, PRESETS["default"].join, given), min_size)
